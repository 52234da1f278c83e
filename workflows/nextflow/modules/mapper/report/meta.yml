name: mapper_report
description: Add up the statistics of each sample, as a table and for MultiQC
keywords: [statistics, multiqc, report]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      licence: ["MIT"]
input:
  - stats:
      type: file
      description: All the stats from MAPPER_MAP
      pattern: "*.json"
output:
  table:
    - samples.tsv:
        type: file
        description: A line for each sample
        pattern: "samples.tsv"
  multiqc:
    - "*_mqc.json":
        type: file
        description: Custom content for MultiQC
        pattern: "*_mqc.json"
  versions:
    - versions.yml:
        type: file
        description: The tools' versions
        pattern: "versions.yml"
