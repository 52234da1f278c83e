//! The index of a reference: an FM-index to find seeds, and the text and contigs to verify them.
//!
//! The text is the contigs' forward strands, joined with no separators. Every letter other than
//! A, C, G and T stands in it as a pseudo-random base, so a hit is only a candidate until it has
//! been checked against [`Text`]. `docs/index.md` describes the file and how it is built.

mod boundaries;
pub mod build;
mod contigs;
mod file;
mod fm;
mod free_memory;
mod memory;
mod naming;
mod qgrams;
mod rank;
mod rows;
mod samples;
mod shape;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use anyhow::{Context, Result};
use bytemuck::Pod;
use memmap2::Mmap;

pub use contigs::Contigs;
#[cfg(any(test, feature = "internals"))]
pub use file::reseal;
pub use file::{Header, Residence, Section};
pub use fm::Fm;
pub use free_memory::free_memory;
pub use naming::{default_path, is_named_like_a_reference};
pub use rows::Rows;
pub use shape::MAX_SAMPLING;
pub use text::Text;

use qgrams::Qgrams;
use rank::Ranks;
use samples::Samples;
use text::Irregularities;

/// An index file in memory, checked against its checksums.
pub struct Index {
    bytes: Mmap,
    header: Header,
    contigs: Contigs,
    irregularities: Irregularities,
}

impl Index {
    /// Loads an index and verifies all of it, in parallel on the current rayon pool.
    pub fn open(path: &Path, residence: Residence) -> Result<Self> {
        file::load(path, residence)
            .and_then(|(header, bytes)| Self::assemble(header, bytes))
            .with_context(|| path.display().to_string())
    }

    /// Opens an index for its text and contigs alone, and verifies only those parts of it.
    pub fn open_text(path: &Path) -> Result<Self> {
        let parts = [Section::Contigs, Section::Names, Section::Text, Section::UnknownRuns];
        file::load_parts(path, &parts)
            .and_then(|(header, bytes)| Self::assemble(header, bytes))
            .with_context(|| path.display().to_string())
    }

    /// Whether `path` is a regular file that begins as an index does.
    pub fn is_index(path: &Path) -> bool {
        file::has_magic(path)
    }

    /// Checks that a file is an index of the right version and length, reading only its header.
    pub fn check_header(path: &Path) -> Result<Header> {
        file::open(path).map(|(header, _)| header).with_context(|| path.display().to_string())
    }

    /// Reads an index's header and contigs, and verifies only those parts of it.
    pub fn outline(path: &Path) -> Result<(Header, Contigs)> {
        file::load_parts(path, &[Section::Contigs, Section::Names])
            .and_then(|(header, bytes)| {
                let contigs = read_contigs(&header, &bytes)?;
                Ok((header, contigs))
            })
            .with_context(|| path.display().to_string())
    }

    /// Loads an index from the bytes of its file.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        file::load_bytes(bytes).and_then(|(header, bytes)| Self::assemble(header, bytes))
    }

    /// Indexes named sequences of upper-case letters in memory.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_contigs(contigs: &[(&str, &[u8])], sampling: usize) -> Self {
        let reference = build::Reference::from_contigs(contigs);
        let plan = build::Plan::new(&reference, Some(sampling)).expect("there is no budget");
        Self::from_bytes(&build::to_bytes(reference, &plan)).expect("a new index is valid")
    }

    fn assemble(header: Header, bytes: Mmap) -> Result<Self> {
        let contigs = read_contigs(&header, &bytes)?;
        let runs = section(&header, &bytes, Section::UnknownRuns);
        let irregularities = Irregularities::new(runs, &contigs).context(file::DAMAGED)?;
        Ok(Self { bytes, header, contigs, irregularities })
    }

    /// The FM-index. Take it once for a batch of queries.
    pub fn fm(&self) -> Fm<'_> {
        let shape = &self.header.shape;
        let primary = self.section::<u64>(Section::PrimaryRow)[0] as usize;
        let (blocks, superblocks) =
            (self.section(Section::Blocks), self.section(Section::Superblocks));
        Fm::new(
            shape,
            Ranks::new(shape, blocks, superblocks, primary),
            Qgrams::new(shape, self.section(Section::Qgrams), self.section(Section::QgramCarries)),
            Samples::new(shape, self.section(Section::Samples)),
        )
    }

    /// The text. Take it once for a batch of queries.
    pub fn text(&self) -> Text<'_> {
        let (words, runs) = (self.section(Section::Text), self.section(Section::UnknownRuns));
        Text::new(words, runs, &self.irregularities, &self.contigs)
    }

    #[inline(always)]
    pub fn contigs(&self) -> &Contigs {
        &self.contigs
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    fn section<T: Pod>(&self, which: Section) -> &[T] {
        section(&self.header, &self.bytes, which)
    }
}

/// A section's items. Parsing the header has checked its place, alignment and length.
fn section<'a, T: Pod>(header: &Header, bytes: &'a [u8], which: Section) -> &'a [T] {
    bytemuck::cast_slice(&bytes[header.range(which)])
}

fn read_contigs(header: &Header, bytes: &[u8]) -> Result<Contigs> {
    let records = section(header, bytes, Section::Contigs);
    Contigs::new(records, section(header, bytes, Section::Names), header.shape.bases)
        .context(file::DAMAGED)
}
