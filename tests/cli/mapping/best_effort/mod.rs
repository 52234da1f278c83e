//! The heuristic stages, on reads whose origin is known: clipping, splitting, rescue, new introns,
//! long reads and the estimate of insert sizes.

mod divergent;
mod insert_size;
mod local;
mod local_repeats;
mod long_reads;
mod rna;
mod split_reads;
