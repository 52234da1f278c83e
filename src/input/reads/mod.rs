//! Files of reads, as batches for the workers.
//!
//! The [`source`] has each [`file`]'s [`cutter`] find where records end, by the rules of their
//! format. Then [`tidy`] checks each record, and [`mates`] each pair.

mod batch;
mod cutter;
mod fasta;
mod fastq;
mod file;
mod header;
mod mate_names;
mod mates;
mod options;
mod pipes;
mod read_groups;
mod source;
mod tags;
mod tidy;
mod unaligned;

pub use batch::{Read, ReadBatch};
pub use header::lasting_lines;
pub use options::ReadOptions;
pub use source::ReadSource;
