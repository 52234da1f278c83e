name: mapper_map
description: Map single reads or pairs, missing nothing within the error bound
keywords: [map, align, fastq, bam]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      doi: ""
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: The run's `id`, and perhaps its `sample` or a whole `read_group` line; `lanes` lists the IDs of several runs, and `tables` may list `counts`, `junctions` and `matrix`
    - reads:
        type: file
        description: One file of reads, or two of mates; with `lanes`, those of each run in turn; with `meta.has_barcodes`, the kit's list of cell barcodes comes last
  - - meta2:
        type: map
        description: The reference's `id`
    - index:
        type: file
        description: From MAPPER_INDEX
        pattern: "*.idx"
  - sort_bam:
      type: boolean
      description: Whether the output is sorted and indexed
output:
  bam:
    - - meta:
          type: map
          description: As given
      - "*.bam":
          type: file
          description: The alignments
          pattern: "*.bam"
  csi:
    - - meta:
          type: map
          description: As given
      - "*.bam.csi":
          type: file
          description: Their index, if they are sorted
          pattern: "*.bam.csi"
  cram:
    - - meta:
          type: map
          description: As given
      - "*.cram":
          type: file
          description: The alignments, in place of BAM, if `ext.args` has `-O cram`
          pattern: "*.cram"
  crai:
    - - meta:
          type: map
          description: As given
      - "*.crai":
          type: file
          description: Their index, if they are sorted
          pattern: "*.crai"
  stats:
    - - meta:
          type: map
          description: As given
      - "*.json":
          type: file
          description: Counts and histograms, for MAPPER_REPORT
          pattern: "*.json"
  counts:
    - - meta:
          type: map
          description: As given
      - "*.ReadsPerGene.out.tab":
          type: file
          description: The reads in each gene, if `meta.tables` has `counts`
          pattern: "*.ReadsPerGene.out.tab"
  junctions:
    - - meta:
          type: map
          description: As given
      - "*.SJ.out.tab":
          type: file
          description: The junctions, if `meta.tables` has `junctions`
          pattern: "*.SJ.out.tab"
  matrix:
    - - meta:
          type: map
          description: As given
      - "*.matrix":
          type: directory
          description: The genes and cells of `-x cells`, in `raw` and `filtered`, if `meta.tables` has `matrix`
          pattern: "*.matrix"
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
