// A sample sheet in; a sorted, indexed BAM for each run or sample, and MultiQC's input, out.
// With genes, also a table of counts and each sample's junctions, or each sample's matrix of cells.

include { MAPPER_INDEX  } from './modules/mapper/index/main'
include { MAPPER_MAP    } from './modules/mapper/map/main'
include { MAPPER_REPORT } from './modules/mapper/report/main'
include { MAPPER_TABLES } from './modules/mapper/tables/main'
include { mappingJobs   } from './sample_sheet'
include { readSettings  } from './settings'

// Brackets and stars in a name are letters of it, not a pattern.
def existingFile(name) {
    return file(name, checkIfExists: true, glob: false)
}

workflow {
    def settings = readSettings(params, workflow.commandLine)
    def reference = existingFile(settings.reference)
    def annotations = [genes: settings.genes, alt: settings.alt]
        .findAll { _key, name -> name }
        .collectEntries { key, name -> [key, existingFile(name)] }
    def about = [id: 'reference', options: settings.index_options] + annotations.collectEntries { key, given -> [key, given.name] }
    def wanted = settings.tables ? [tables: settings.tables] : [:]
    def barcodes = settings.barcodes ? [existingFile(settings.barcodes)] : []
    def kit = barcodes ? [has_barcodes: true] : [:]
    def jobs = mappingJobs(existingFile(settings.input), settings.by_sample).collect { meta, files ->
        [meta + [options: settings.map_options] + wanted + kit, files.collect { name -> existingFile(name) } + barcodes]
    }

    MAPPER_INDEX(channel.value([about, [reference] + annotations.values()]))
    MAPPER_MAP(channel.fromList(jobs), MAPPER_INDEX.out.index, true)
    if (settings.tables && !settings.cells) {
        def parts = MAPPER_MAP.out.stats.mix(MAPPER_MAP.out.counts, MAPPER_MAP.out.junctions).map { _meta, part -> part }
        def program = existingFile("${moduleDir}/../rna_tables.py")
        MAPPER_TABLES(parts.collect(), MAPPER_INDEX.out.index, program, settings.tables, settings.strandedness)
    }
    MAPPER_REPORT(MAPPER_MAP.out.stats.map { _meta, stats -> stats }.collect())
}
