//! The heuristic stages, on reads whose origin is known: clipping, splitting, rescue, new introns,
//! fusions, counts of RNA, long reads and the estimate of insert sizes.

mod divergent;
mod fusions;
mod insert_size;
mod local;
mod local_repeats;
mod long_reads;
mod long_rna;
mod rna;
mod rna_counts;
mod split_reads;
