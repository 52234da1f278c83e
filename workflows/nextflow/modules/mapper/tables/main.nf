process MAPPER_TABLES {
    label 'process_single'

    input:
    path parts, stageAs: 'parts/*'
    tuple val(meta), path(index)
    path program
    val tables
    val strandedness

    output:
    path "gene_counts.tsv" , emit: table, optional: true
    path "strandedness.tsv", emit: strandedness, optional: true
    path "counts"          , emit: counts, optional: true
    path "junctions"       , emit: junctions, optional: true
    path "versions.yml"    , emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    // Nextflow escapes only some characters of a path, and none once it is part of a string.
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def flags = tables.collect { table -> "--${table}" }.join(' ')
    def joining = "python3 ${quote.call(program)} join --strandedness=${quote.call(strandedness)} counts/*.out.tab"
    """
    python3 ${quote.call(program)} sum ${flags} --index=${quote.call(index)} --parts=parts parts/*.json
    ${tables.contains('counts') ? joining : ''}
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    """
    mkdir -p counts junctions
    touch gene_counts.tsv strandedness.tsv
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
