name: mapper_report
description: Add up the statistics of each sample, as a table and for MultiQC
keywords: [statistics, multiqc, report]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      doi: ""
      licence: ["MIT"]
      identifier: ""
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
        description: The version, for pipelines that do not read the topic
        pattern: "versions.yml"
  versions_mapper:
    - - ${task.process}:
          type: string
          description: The process
      - mapper:
          type: string
          description: The tool
      - mapper --version | cut -d ' ' -f 2:
          type: eval
          description: Its version
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The process
      - mapper:
          type: string
          description: The tool
      - mapper --version | cut -d ' ' -f 2:
          type: eval
          description: Its version
authors: []
