process MAPPER_MAP {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(reads, stageAs: 'reads?/*')
    tuple val(meta2), path(index)
    val sort_bam

    output:
    tuple val(meta), path("*.bam")    , emit: bam, optional: true
    tuple val(meta), path("*.bam.csi"), emit: csi, optional: true
    tuple val(meta), path("*.cram")   , emit: cram, optional: true
    tuple val(meta), path("*.crai")   , emit: crai, optional: true
    tuple val(meta), path("*.json")   , emit: stats
    tuple val(meta), path("*.ReadsPerGene.out.tab"), emit: counts, optional: true
    tuple val(meta), path("*.SJ.out.tab")          , emit: junctions, optional: true
    tuple val(meta), path("*.matrix")              , emit: matrix, optional: true
    path "versions.yml"               , emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    // Nextflow escapes only some characters of a path, and none once it is part of a string.
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def format = args =~ /(-O|--format)[ =]?cram/ ? 'cram' : 'bam'
    def sort = !sort_bam ? '' : format == 'bam' ? '--sort --csi' : '--sort'
    def memory = sort_bam && task.memory ? "--memory ${task.memory.toMega()}M" : ''
    def sample = meta.sample ?: meta.id
    def lanes = meta.lanes ?: [meta.id]
    def groups = meta.read_group ? [meta.read_group] : lanes.collect { id -> "@RG\\tID:${id}\\tSM:${sample}\\tLB:${sample}" }
    def read_groups = groups.collect { line -> "--read-group ${quote.call(line)}" }.join(' ')
    def table_flags = [counts: "--gene-counts=${prefix}.ReadsPerGene.out.tab", junctions: "--write-junctions=${prefix}.SJ.out.tab", matrix: "--matrix=${prefix}.matrix"]
    def tables = (meta.tables ?: []).collect { table -> quote.call(table_flags[table]) }.join(' ')
    def given = (reads instanceof List ? reads : [reads]).collect { name -> name.toString() }
    def barcode_list = meta.has_barcodes ? quote.call("--barcodes=${given.last()}") : ''
    def staged = meta.has_barcodes ? given.init() : given
    // Commas part lanes, so a file with one in its name is read through a link.
    def files = staged.withIndex().collect { name, at -> name.contains(',') ? "lane_file_${at}" : name }
    def links = [staged, files].transpose().findAll { name, _link -> name.contains(',') }
    def linking = links.collect { name, link -> "ln -sf -- ${quote.call(name)} ${link}" }.join('; ')
    def mates = files.collate(files.size().intdiv(lanes.size())).transpose().collect { names -> quote.call(names.join(',')) }.join(' ')
    """
    ${linking}
    mapper map ${args} ${sort} ${memory} --threads ${task.cpus} ${read_groups} ${tables} ${barcode_list} \\
        --stats=${quote.call(prefix)}.json --output=${quote.call(prefix)}.${format} -- ${quote.call(index)} ${mates}
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def prefix = task.ext.prefix ?: "${meta.id}"
    def suffixes = [counts: 'ReadsPerGene.out.tab', junctions: 'SJ.out.tab']
    def tables = ((meta.tables ?: []) - 'matrix').collect { table -> quote.call("${prefix}.${suffixes[table]}") }.join(' ')
    def matrix = 'matrix' in (meta.tables ?: []) ? "mkdir -- ${quote.call(prefix)}.matrix" : ''
    """
    ${matrix}
    touch -- ${quote.call(prefix)}.bam ${quote.call(prefix)}.json ${tables}
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
