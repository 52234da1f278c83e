//! Files of reads, as batches for the workers.
//!
//! The [`source`] has each [`file`]'s [`cutter`] find where records end, by the rules of their
//! format. Then [`tidy`] checks each record, and [`mates`] each pair.

mod batch;
mod cutter;
mod fasta;
mod fastq;
mod header;
mod mates;
mod pipes;
mod source;
mod structure;
mod tags;
mod tidy;
mod unaligned;

pub use batch::{Read, ReadBatch};
pub use header::lasting_lines;
pub use source::{ReadOptions, ReadSource};
pub use structure::ReadStructure;
pub use unaligned::cram::CramReference;
