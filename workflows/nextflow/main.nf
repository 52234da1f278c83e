// A sample sheet in; a sorted, indexed BAM for each of its lines, and MultiQC's input, out.

include { MAPPER_INDEX  } from './modules/mapper/index/main'
include { MAPPER_MAP    } from './modules/mapper/map/main'
include { MAPPER_REPORT } from './modules/mapper/report/main'

workflow {
    if (!params.reference || !params.input) {
        error("Give --reference ref.fa and --input samples.csv")
    }
    def reference = file(params.reference, checkIfExists: true)
    def sheet = file(params.input, checkIfExists: true)

    def rows = sheet.splitCsv(header: true, strip: true)
    def runs = rows.withIndex().collect { row, line ->
        def number = rows.take(line + 1).count { other -> other.sample == row.sample }
        def names = [row.fastq_1, row.fastq_2].findAll()
        def reads = names.collect { name -> file(sheet.parent.resolve(name), checkIfExists: true) }
        [[id: "${row.sample}.${number}".toString(), sample: row.sample], reads]
    }

    MAPPER_INDEX(channel.value([[id: 'reference'], reference]))
    MAPPER_MAP(channel.fromList(runs), MAPPER_INDEX.out.index, true)
    MAPPER_REPORT(MAPPER_MAP.out.stats.map { _meta, stats -> stats }.collect())
}
