name: mapper_index
description: Build the index of a reference
keywords: [index, fasta, reference]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      doi: ""
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: The reference's `id`; as `genes` and `alt`, the names of any such files in `fasta`
    - fasta:
        type: file
        description: One or more FASTA files, and any annotation and list of ALT contigs; plain or compressed
output:
  index:
    - - meta:
          type: map
          description: The reference's `id`
      - "*.idx":
          type: file
          description: The index
          pattern: "*.idx"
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
