process MAPPER_INDEX {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(fasta)

    output:
    tuple val(meta), path("*.idx"), emit: index
    path "versions.yml"           , emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def memory = task.memory ? "--memory ${task.memory.toMega()}M" : ''
    """
    mapper index ${args} --threads ${task.cpus} ${memory} --output ${prefix}.idx ${fasta}

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        mapper: \$(mapper --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch ${prefix}.idx

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        mapper: \$(mapper --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
