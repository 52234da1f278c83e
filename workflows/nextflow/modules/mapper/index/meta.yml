name: mapper_index
description: Build the index of a reference
keywords: [index, fasta, reference]
tools:
  - mapper:
      description: A fast read mapper that misses nothing within its error bound
      licence: ["MIT"]
input:
  - - meta:
        type: map
        description: The reference's `id`
    - fasta:
        type: file
        description: One or more FASTA files, plain or compressed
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
        description: The tools' versions
        pattern: "versions.yml"
