process MAPPER_REPORT {
    label 'process_single'

    input:
    path stats

    output:
    path "samples.tsv" , emit: table
    path "*_mqc.json"  , emit: multiqc
    path "versions.yml", emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    // Nextflow escapes only some characters of a path, and none once it is part of a string.
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def files = (stats instanceof List ? stats : [stats]).collect(quote).join(' ')
    """
    mapper report --multiqc . -- ${files} > samples.tsv
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    """
    touch samples.tsv mapper_general_mqc.json
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
