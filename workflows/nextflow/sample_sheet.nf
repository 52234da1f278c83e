// The sample sheet. Nextflow's splitCsv keeps a byte-order mark, and fails on a doubled quote.

// `fq` for reads.fq.gz, and nothing for a name that is not like a file of reads.
def readsSuffix(name) {
    def suffixes = name.toLowerCase().findAll(/\.(?:fastq|fq|fasta|fa|fna|bam|sam|cram)\b/)
    return suffixes ? suffixes.last().substring(1) : ''
}

// The cells of each row that has any, by its first line. Spreadsheets write an empty row as commas.
def readRows(sheet) {
    // Unlike getText, this bears with a note in another encoding.
    def text = new String(sheet.bytes, 'UTF-8').replaceFirst('^\uFEFF', '').replaceAll('\r\n?', '\n')
    def headings = text.readLines().find { each -> each.toLowerCase().contains('fastq_1') } ?: ''
    def delimiter = [',', ';', '\t'].find { mark -> headings.contains(mark) } ?: ','
    def rows = []
    def line = 0
    // Each cell with the delimiter or line break before it. Quotes may hold more of both.
    def cells = ('\n' + text) =~ '([,\n]) *(?:"((?:[^"]++|"")*+)"?)?([^,\n]*)'.replace(',', delimiter)
    cells.each { whole, before, quoted, plain ->
        if (before == '\n') {
            rows.add([line: line + 1, cells: []])
        }
        line += whole.count('\n')
        def cell = (quoted ?: '').replace('""', '"') + plain
        if (cell.contains('\n') && readsSuffix(cell.substring(cell.indexOf('\n')))) {
            error("${sheet}, line ${rows.last().line}: a quote is not closed, and hides the next runs")
        }
        rows.last().cells.add(cell.replaceAll(/^[\s\h]+|[\s\h]+\z/, ''))
    }
    return rows.findAll { row -> row.cells.any() }.collectEntries { row -> [row.line, row.cells] }
}

// Refuses a row whose mates may be in a cell that is not read.
def checkOtherCells(place, header, cells) {
    def extra = cells.drop(header.size()).find()
    if (extra) {
        error("${place}: '${extra}' has no heading")
    }
    if (header.contains('fastq_2')) {
        return
    }
    def suffixes = ['fastq', 'fq', readsSuffix(cells[header.indexOf('fastq_1')] ?: '')].findAll()
    cells.take(header.size()).eachWithIndex { cell, at ->
        def heading = header[at]
        def isLikeMates = heading ==~ /(?i)(fastq|fq|reads?|mates?|r)[ _.-]*r?2/ || suffixes.contains(readsSuffix(cell))
        if (cell && heading != 'sample' && heading != 'fastq_1' && isLikeMates) {
            error("${place}: '${cell}' looks like mates, but is under '${heading}'; head it fastq_2, or add an empty fastq_2 column")
        }
    }
}

// A URL or an absolute path stands alone, wherever the sheet is. Any other path starts from the sheet.
def locate(sheet, name) {
    def standsAlone = name.startsWith('/') || name ==~ '[A-Za-z][A-Za-z0-9+.-]*://.*'
    return standsAlone ? file(name, glob: false) : sheet.resolveSibling(name)
}

// A map for each run: its `id`, its `sample`, and its `files`.
def readRuns(sheet) {
    def rows = readRows(sheet)
    def written = rows ? rows.remove(rows.keySet().min()) : []
    // Capitals matter only where they tell two columns apart.
    def header = written.collect { heading -> written.contains(heading.toLowerCase()) ? heading : heading.toLowerCase() }
    if (!header.containsAll(['sample', 'fastq_1'])) {
        error("${sheet}: the first line must be sample,fastq_1,fastq_2")
    }
    def repeated = ['sample', 'fastq_1', 'fastq_2'].find { heading -> header.count(heading) > 1 }
    if (repeated) {
        error("${sheet}: more than one column is headed ${repeated}")
    }
    def runs = []
    rows.each { line, cells ->
        def place = "${sheet}, line ${line}"
        checkOtherCells(place, header, cells)
        def row = [header, cells].transpose().collectEntries()
        if (row.sample || row.fastq_1 || row.fastq_2) {
            if (!(row.sample ==~ /[A-Za-z0-9_][A-Za-z0-9_.-]*/)) {
                error("${place}: name the sample with letters, digits, _, . and -")
            }
            if (!row.fastq_1) {
                error("${place}: fastq_1 is empty")
            }
            if (row.fastq_1 == row.fastq_2) {
                error("${place}: fastq_1 and fastq_2 are the same file")
            }
            def number = 1 + runs.count { run -> run.sample == row.sample }
            def files = [row.fastq_1, row.fastq_2].findAll().collect { name -> locate(sheet, name) }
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
            error("${sheet}: ${sample} has both single and paired runs; leave out --by_sample, or for cells give runs of one kind")
        }
        [[id: sample, sample: sample, lanes: lanes.collect { run -> run.id }], lanes.collectMany { run -> run.files }]
    }
}
