# Defaults. Override them with --config or --configfile, which must also set `reference` and
# `samples`.

# GTF or GFF3, for spliced reads.
genes: ""
# The strand that gene_counts.tsv counts: auto, unstranded, forward or reverse.
strandedness: auto
# The kit's list of cell barcodes, for single cells.
barcodes: ""
# BWA's ref.fa.alt, or a list of the ALT contigs' names.
alt: ""
# The names of circular contigs.
circular: []
# `map_options` is passed to every `mapper map`. Unless set, it is `-x cells` if there are barcodes,
# `-x rna` if there are genes, and else `-x dna`. `mark_duplicates`, unless set, is true for all but
# `-x long`.
# --orientation and --insert-size, which a chunk takes from its run's library.
library_options: ""
# Passed to `mapper index`.
index_options: ""
# Passed to the job that sorts and marks duplicates: --umi-tag or --tmp-dir, say.
finish_options: ""
# Reads, or pairs, in one job. With 0, no run is cut up.
chunk_size: 0
# Threads of a job that indexes, maps or gathers.
threads: 8
# The PL of each read group.
platform: ILLUMINA
# bam or cram.
format: bam
# bai, or csi if a contig has more than 2^29 bases.
bam_index: bai
outdir: results
