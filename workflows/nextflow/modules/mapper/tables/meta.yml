name: mapper_tables
description: Add up the gene counts and junctions of each sample, and make one table of counts
keywords: [rna-seq, counts, junctions, strandedness]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      doi: ""
      licence: ["MIT"]
      identifier: ""
input:
  - parts:
      type: file
      description: All the stats, counts and junctions from MAPPER_MAP
  - - meta:
        type: map
        description: The reference's `id`
    - index:
        type: file
        description: From MAPPER_INDEX
        pattern: "*.idx"
  - program:
      type: file
      description: The script rna_tables.py
  - tables:
      type: list
      description: What to add up, out of `counts` and `junctions`
  - strandedness:
      type: string
      description: One of `auto`, `unstranded`, `forward` and `reverse`
output:
  table:
    - gene_counts.tsv:
        type: file
        description: A row for each gene, and a column for each sample
        pattern: "gene_counts.tsv"
  strandedness:
    - strandedness.tsv:
        type: file
        description: The strand that is counted for each sample, and why
        pattern: "strandedness.tsv"
  counts:
    - counts:
        type: directory
        description: Each sample's ReadsPerGene.out.tab, and its sense and antisense reads
  junctions:
    - junctions:
        type: directory
        description: Each sample's SJ.out.tab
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
