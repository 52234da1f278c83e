//! What other files say about a reference: its transcripts, its junctions and its ALT contigs.
//!
//! Each reader takes the reference's contigs as names and lengths, and numbers them in that order.
//! Positions count from 0 within a contig, and a range leaves out its end.

mod alt;
mod contigs;
mod feature;
mod junctions;
mod lines;
mod strand;
#[cfg(test)]
mod tests;
mod transcripts;

use std::path::Path;

use anyhow::Result;

pub use junctions::Junction;
pub use strand::Strand;
pub use transcripts::Transcript;

use super::stored::Stored;

/// The transcripts of a GTF or GFF3 file, by contig and position. There is at least one.
pub fn read_annotation(path: &Path, contigs: &[(&str, usize)]) -> Result<Vec<Transcript>> {
    transcripts::read(Stored::open(path)?, contigs)
}

/// The introns of STAR's `SJ.out.tab` or of BED, by contig and position, each once.
pub fn read_junctions(path: &Path, contigs: &[(&str, usize)]) -> Result<Vec<Junction>> {
    junctions::read(Stored::open(path)?, contigs)
}

/// The contigs that BWA's `ref.fa.alt` or a list names, ascending, each once.
pub fn read_alt_names(path: &Path, contigs: &[(&str, usize)]) -> Result<Vec<usize>> {
    alt::read(Stored::open(path)?, contigs)
}
