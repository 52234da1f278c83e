// The parameters, checked. Nextflow 25 makes numbers and booleans of what looks like one, and 26
// leaves it as text. Both give `true` for a value that is empty or missing, or is one word with a
// leading dash.

// Null if it is not set.
def pathSetting(given, key) {
    def text = given[key]?.toString()
    if (text == 'true') {
        error("--${key} needs a path")
    }
    return text in ['', 'false'] ? null : text
}

def switchSetting(given, key) {
    def text = (given[key] ?: false).toString().toLowerCase()
    if (text != 'true' && text != 'false') {
        error("--${key} must be true or false, not ${given[key]}")
    }
    return text == 'true'
}

// Only the command line tells an empty value from one that Nextflow took for a parameter of its own.
def optionsSetting(given, key, commandLine) {
    def text = given[key] instanceof List ? given[key].join(' ') : given[key]?.toString()
    if (text != 'true') {
        return text
    }
    def words = commandLine.split(' ').toList()
    def next = words.contains('--' + key) ? words[words.lastIndexOf('--' + key) + 1] : null
    if (next?.startsWith('-')) {
        error("Nextflow does not take ${next} as the value of --${key}; write --${key}='${next}'")
    }
    return ''
}

// The processes read these three from nextflow.config.
def checkProcessSettings(given) {
    if (!(given.cpus ==~ /[1-9][0-9]*/)) {
        error("--cpus must be a whole number of 1 or more, not ${given.cpus}")
    }
    // Without a unit, it would be bytes. With no value at all, there is no limit.
    if (given.memory && !(given.memory ==~ /[0-9.]+\s*[KMGTkmgt]B?|[0-9]{7,}/)) {
        error("--memory must be a size such as 16GB, not ${given.memory}")
    }
    if (!pathSetting(given, 'outdir')) {
        error("--outdir needs a path")
    }
}

// The tables of spliced reads to make. A flag can be given only once, so one in the options is left to them.
def rnaTables(hasGenes, mapOptions) {
    if (!hasGenes || !(mapOptions =~ /(^|\s)((-x|--preset)[\s=]*['"]?rna|--spliced)\b/)) {
        return []
    }
    def flags = [counts: '--gene-counts', junctions: '--write-junctions']
    return flags.findAll { _table, flag -> !mapOptions.contains(flag) }.keySet().toList()
}

def checkCells(isCells, barcodes, hasGenes, mapOptions) {
    if (barcodes && !isCells) {
        error("--barcodes needs -x cells in --map_options")
    }
    if (isCells && !hasGenes) {
        error("-x cells needs --genes")
    }
    if (isCells && !barcodes && !(mapOptions =~ /--barcodes|--read-structure/)) {
        error("-x cells needs --barcodes, or --read-structure in --map_options")
    }
}

def readSettings(given, commandLine) {
    def paths = ['reference', 'input', 'genes', 'barcodes', 'alt'].collectEntries { key -> [key, pathSetting(given, key)] }
    if (!paths.reference || !paths.input) {
        error("Give --reference ref.fa and --input samples.csv")
    }
    checkProcessSettings(given)
    def indexOptions = optionsSetting(given, 'index_options', commandLine) ?: ''
    def mapOptions = optionsSetting(given, 'map_options', commandLine)
    if (mapOptions == null) {
        mapOptions = paths.barcodes ? '-x cells' : paths.genes ? '-x rna' : '-x dna'
    }
    def hasGenes = paths.genes || indexOptions.contains('--genes')
    def isCells = (mapOptions =~ /(^|\s)(-x|--preset)[\s=]*['"]?cells\b/).find()
    checkCells(isCells, paths.barcodes, hasGenes, mapOptions)
    // Matrices cannot be added up, so one job takes all of a sample's runs.
    def bySample = switchSetting(given, 'by_sample') || isCells
    if (mapOptions =~ /(-x|--preset)[ =]*bisulfite/ && !indexOptions.contains('--bisulfite')) {
        indexOptions += ' --bisulfite'
    }
    if (bySample && !mapOptions.contains('--mark-duplicates')) {
        mapOptions += ' --mark-duplicates'
    }
    def strandedness = given.strandedness?.toString()
    if (!(strandedness in ['auto', 'unstranded', 'forward', 'reverse'])) {
        error("--strandedness must be auto, unstranded, forward or reverse, not ${strandedness}")
    }
    def rna = [tables: isCells ? ['matrix'] : rnaTables(hasGenes, mapOptions), cells: isCells, strandedness: strandedness]
    return paths + rna + [by_sample: bySample, index_options: indexOptions.trim(), map_options: mapOptions.trim()]
}
