process MAPPER_REPORT {
    label 'process_single'

    input:
    path stats

    output:
    path "samples.tsv" , emit: table
    path "*_mqc.json"  , emit: multiqc
    path "versions.yml", emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    """
    mapper report --multiqc . ${stats} > samples.tsv

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        mapper: \$(mapper --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    """
    touch samples.tsv mapper_general_mqc.json

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        mapper: \$(mapper --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
