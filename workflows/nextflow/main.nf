// A sample sheet in; a sorted, indexed BAM for each run or sample, and MultiQC's input, out.

include { MAPPER_INDEX  } from './modules/mapper/index/main'
include { MAPPER_MAP    } from './modules/mapper/map/main'
include { MAPPER_REPORT } from './modules/mapper/report/main'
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
    def jobs = mappingJobs(existingFile(settings.input), settings.by_sample).collect { meta, files ->
        [meta + [options: settings.map_options], files.collect { name -> existingFile(name) }]
    }

    MAPPER_INDEX(channel.value([about, [reference] + annotations.values()]))
    MAPPER_MAP(channel.fromList(jobs), MAPPER_INDEX.out.index, true)
    MAPPER_REPORT(MAPPER_MAP.out.stats.map { _meta, stats -> stats }.collect())
}
