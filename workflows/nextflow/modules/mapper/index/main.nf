process MAPPER_INDEX {
    tag "${meta.id}"
    label 'process_high'

    input:
    tuple val(meta), path(fasta)

    output:
    tuple val(meta), path("*.idx"), emit: index
    path "versions.yml"           , emit: versions
    tuple val("${task.process}"), val('mapper'), eval("mapper --version | cut -d ' ' -f 2"), topic: versions, emit: versions_mapper

    when:
    task.ext.when == null || task.ext.when

    script:
    // Nextflow escapes only some characters of a path, and none once it is part of a string.
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: "${meta.id}"
    def memory = task.memory ? "--memory ${task.memory.toMega()}M" : ''
    def annotations = [genes: meta.genes, alt: meta.alt].findAll { _flag, name -> name }
    def flags = annotations.collect { flag, name -> quote.call("--${flag}=${name}") }.join(' ')
    def files = (fasta instanceof List ? fasta : [fasta]).collect { staged -> staged.toString() }
    def references = (files - annotations.values()).collect(quote).join(' ')
    """
    mapper index ${args} ${flags} --threads ${task.cpus} ${memory} --output=${quote.call(prefix)}.idx -- ${references}
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """

    stub:
    def quote = { word -> "'" + word.toString().replace("'", "'\\''") + "'" }
    def prefix = task.ext.prefix ?: "${meta.id}"
    """
    touch -- ${quote.call(prefix)}.idx
    printf '"%s":\\n    %s: %s\\n' '${task.process}' \$(mapper --version) > versions.yml
    """
}
