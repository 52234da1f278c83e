process MAPPER_MAP {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(reads, stageAs: 'reads?/*')
    tuple val(meta2), path(index)
    val sort_bam

    output:
    tuple val(meta), path("*.bam")    , emit: bam
    tuple val(meta), path("*.bam.csi"), emit: csi, optional: true
    tuple val(meta), path("*.json")   , emit: stats
    path "versions.yml"               , emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def read_group = meta.read_group ?: "@RG\\tID:${meta.id}\\tSM:${meta.sample ?: meta.id}"
    """
    map_reads() {
        mapper map ${args} --threads ${task.cpus} --read-group '${read_group}' \\
            --stats ${prefix}.json "\$@" ${index} ${reads}
    }

    set -o pipefail
    if ${sort_bam}; then
        map_reads --format ubam |
            samtools sort ${args2} --threads \$((${task.cpus} - 1)) --write-index -o ${prefix}.bam
    else
        map_reads --output ${prefix}.bam
    fi
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch ${prefix}.bam ${prefix}.json
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
