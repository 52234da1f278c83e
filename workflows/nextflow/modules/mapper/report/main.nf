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
    """
    mapper report --multiqc . ${stats} > samples.tsv
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    """
    touch samples.tsv mapper_general_mqc.json
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
