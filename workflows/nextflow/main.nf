// A sample sheet in; a sorted, indexed BAM for each run or sample, and MultiQC's input, out.

include { MAPPER_INDEX  } from './modules/mapper/index/main'
include { MAPPER_MAP    } from './modules/mapper/map/main'
include { MAPPER_REPORT } from './modules/mapper/report/main'
include { mappingJobs   } from './sample_sheet'

workflow {
    if (!params.reference || !params.input) {
        error("Give --reference ref.fa and --input samples.csv")
    }
    def reference = file(params.reference, checkIfExists: true)
    def annotations = [genes: params.genes, alt: params.alt]
        .findAll { _key, name -> name }
        .collectEntries { key, name -> [key, file(name, checkIfExists: true)] }
    def about = [id: 'reference'] + annotations.collectEntries { key, given -> [key, given.name] }
    def jobs = mappingJobs(file(params.input, checkIfExists: true), params.by_sample).collect { meta, files ->
        [meta, files.collect { name -> file(name, checkIfExists: true) }]
    }

    MAPPER_INDEX(channel.value([about, [reference] + annotations.values()]))
    MAPPER_MAP(channel.fromList(jobs), MAPPER_INDEX.out.index, true)
    MAPPER_REPORT(MAPPER_MAP.out.stats.map { _meta, stats -> stats }.collect())
}
