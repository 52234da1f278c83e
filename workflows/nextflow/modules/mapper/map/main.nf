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
    path "versions.yml"               , emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def format = args =~ /(-O|--format)[ =]?cram/ ? 'cram' : 'bam'
    def sort = !sort_bam ? '' : format == 'bam' ? '--sort --csi' : '--sort'
    def memory = sort_bam && task.memory ? "--memory ${task.memory.toMega()}M" : ''
    def sample = meta.sample ?: meta.id
    def lanes = meta.lanes ?: [meta.id]
    def groups = meta.read_group ? [meta.read_group] : lanes.collect { id -> "@RG\\tID:${id}\\tSM:${sample}\\tLB:${sample}" }
    def read_groups = groups.collect { line -> "--read-group '${line}'" }.join(' ')
    def files = reads instanceof List ? reads : [reads]
    def mates = files.collate(files.size().intdiv(lanes.size())).transpose().collect { names -> names.join(',') }.join(' ')
    """
    mapper map ${args} ${sort} ${memory} --threads ${task.cpus} ${read_groups} \\
        --stats ${prefix}.json --output ${prefix}.${format} ${index} ${mates}
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch ${prefix}.bam ${prefix}.json
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
