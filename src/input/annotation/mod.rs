//! What other files say about a reference: its transcripts, its junctions and its ALT contigs.
//! A kit's list of barcodes is such a table too.
//!
//! Each reader takes the reference's contigs as names and lengths, and numbers them in that order.
//! Positions count from 0 within a contig, and a range leaves out its end.

mod alt;
mod attributes;
mod barcodes;
mod contigs;
mod feature;
mod hierarchy;
mod junctions;
mod lines;
#[cfg(test)]
mod tests;
mod transcripts;

use std::path::Path;

use anyhow::Result;

pub use feature::Strand;
pub use junctions::{Junction, Junctions};
pub use transcripts::{Annotation, Gene, Transcript};

use super::stored::Stored;

/// The transcripts of a GTF or GFF3 file, if they take at most `room` bytes.
pub fn read_annotation(path: &Path, contigs: &[(&str, usize)], room: usize) -> Result<Annotation> {
    transcripts::read(Stored::open(path)?, contigs, room)
}

/// Adds the introns of STAR's `SJ.out.tab` or of BED to `junctions`.
pub fn read_junctions(
    path: &Path,
    contigs: &[(&str, usize)],
    junctions: &mut Junctions,
) -> Result<()> {
    junctions::read(Stored::open(path)?, contigs, junctions)
}

/// The contigs that BWA's `ref.fa.alt` or a list names, ascending, each once; but no decoys.
pub fn read_alt_names(path: &Path, contigs: &[(&str, usize)]) -> Result<Vec<usize>> {
    alt::read(Stored::open(path)?, contigs)
}

/// The length of the cell barcodes in a list, and each one packed.
pub fn read_barcodes(path: &Path) -> Result<(usize, Vec<u64>)> {
    barcodes::read(Stored::open(path)?)
}

/// The same readers, of bytes and with no limit on memory.
#[cfg(any(test, feature = "internals"))]
pub mod from_bytes {
    use super::*;

    pub fn transcripts(bytes: &[u8], contigs: &[(&str, usize)]) -> Result<Vec<Transcript>> {
        let annotation =
            transcripts::read(Stored::from_bytes("genes", bytes), contigs, usize::MAX)?;
        Ok(annotation.transcripts.unwrap_or_default())
    }

    pub fn junctions(bytes: &[u8], contigs: &[(&str, usize)]) -> Result<Vec<Junction>> {
        let mut all = Junctions::at_most(usize::MAX);
        junctions::read(Stored::from_bytes("introns", bytes), contigs, &mut all)?;
        Ok(all.into_list().unwrap_or_default())
    }

    pub fn alt_contigs(bytes: &[u8], contigs: &[(&str, usize)]) -> Result<Vec<usize>> {
        alt::read(Stored::from_bytes("alts", bytes), contigs)
    }
}
