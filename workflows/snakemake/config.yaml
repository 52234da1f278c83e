# Defaults. Override them with --config or --configfile, which must also set `reference` and
# `samples`.

# Passed to every `mapper map`.
map_options: --local
# --orientation and --insert-size, which a chunk takes from its run's library.
library_options: ""
# Passed to `mapper index`.
index_options: ""
# Reads, or pairs, in one job. With 0, one job maps a whole line of the sample sheet.
chunk_size: 0
# Threads of a job that indexes or maps.
threads: 8
# The PL of each read group.
platform: ILLUMINA
# bai, or csi if a contig has more than 2^29 bases.
bam_index: bai
outdir: results
