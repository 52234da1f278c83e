// The sample sheet. Nextflow's splitCsv keeps a byte-order mark, and fails on a doubled quote.

def splitFields(line) {
    def fields = (',' + line).findAll(/,\s*"(?:[^"]|"")*"\s*|,[^,]*/)
    return fields.collect { field ->
        def text = field.substring(1).trim()
        text ==~ /".*"/ ? text.substring(1, text.size() - 1).replace('""', '"').trim() : text
    }
}

// A map for each run: its `id`, its `sample`, and its `files`, whose paths start from the sheet.
def readRuns(sheet) {
    def lines = sheet.getText('UTF-8').replaceFirst('^\uFEFF', '').readLines()
    def header = splitFields(lines ? lines[0] : '')
    if (!header.containsAll(['sample', 'fastq_1'])) {
        error("${sheet}: the first line must be sample,fastq_1,fastq_2")
    }
    def runs = []
    lines.eachWithIndex { line, at ->
        def fields = splitFields(line)
        if (at > 0 && fields.any()) {
            def row = [header, fields].transpose().collectEntries()
            if (!(row.sample ==~ /[A-Za-z0-9_][A-Za-z0-9_.-]*/)) {
                error("${sheet}, line ${at + 1}: name the sample with letters, digits, _, . and -")
            }
            if (!row.fastq_1) {
                error("${sheet}, line ${at + 1}: fastq_1 is empty")
            }
            def number = 1 + runs.count { run -> run.sample == row.sample }
            def files = [row.fastq_1, row.fastq_2].findAll().collect { name -> sheet.resolveSibling(name) }
            runs.add([id: "${row.sample}.${number}".toString(), sample: row.sample, files: files])
        }
    }
    if (!runs) {
        error("${sheet} lists no sample")
    }
    return runs
}

// The `meta` and files of MAPPER_MAP for each run, or for each sample with its runs as lanes.
def mappingJobs(sheet, bySample) {
    def runs = readRuns(sheet)
    if (!bySample) {
        return runs.collect { run -> [[id: run.id, sample: run.sample], run.files] }
    }
    return runs.groupBy { run -> run.sample }.collect { sample, lanes ->
        if (lanes.any { run -> run.files.size() != lanes[0].files.size() }) {
            error("${sheet}: ${sample} has both single and paired runs; leave out --by_sample")
        }
        [[id: sample, sample: sample, lanes: lanes.collect { run -> run.id }], lanes.collectMany { run -> run.files }]
    }
}
