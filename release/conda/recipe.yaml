# `release/build conda` builds this. A channel's copy gives the source's URL and checksum in place.
context:
  version: "0.2.0"

package:
  name: mapper
  version: ${{ version }}

source:
  url: ${{ env.get("SOURCE_URL") }}
  sha256: ${{ env.get("SOURCE_SHA256") }}

build:
  number: 0
  script: build.sh

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("rust") }}
    - ${{ stdlib("c") }}
  run_exports:
    - ${{ pin_subpackage("mapper", upper_bound="x.x") }}

tests:
  - script:
      - mapper --version | grep -Fx "mapper ${{ version }}"
      - mapper index data/bee.fa
      - mapper map -x dna --sort --mark-duplicates -o bee.bam data/bee.idx data/bee_1.fq.gz data/bee_2.fq.gz
      - test -f "$PREFIX/share/man/man1/mapper-map.1"
    files:
      source:
        - data/bee.fa
        - data/bee_?.fq.gz

about:
  summary: A fast read mapper that misses nothing within its error bound
  license: MIT
  license_file:
    - LICENSE
    - THIRD-PARTY

extra:
  additional-platforms:
    - linux-aarch64
