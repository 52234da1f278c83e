//! Files of reads, as batches for the workers.
//!
//! The [`source`] has each [`file`]'s [`cutter`] find where records end, by the rules of their
//! format. Then [`tidy`] checks each record, and [`mates`] each pair.

mod bam;
mod batch;
mod cutter;
mod fasta;
mod fastq;
mod file;
mod mates;
mod options;
mod source;
mod sweep;
mod tags;
mod tidy;

pub use batch::{Read, ReadBatch};
pub use options::ReadOptions;
pub use source::ReadSource;
