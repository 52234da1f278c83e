//! An index in memory.

use anyhow::{Context, Result, ensure};
use bytemuck::Pod;

use super::contig_maps::{ContigMap, Role};
use super::contigs::Contigs;
use super::file::{self, Header, OptionalSection, Pages, Section};
use super::fm::Fm;
use super::qgrams::Qgrams;
use super::rank::Ranks;
use super::samples::Samples;
use super::text::{Irregularities, Text};
use super::three_letter::ThreeLetterText;
use super::unique_substrings::UniqueSubstrings;

/// An index file in memory, checked against its checksums.
pub struct Index {
    bytes: Pages,
    header: Header,
    contigs: Contigs,
    irregularities: Irregularities,
    /// The index that seeds are sought in, in place of this one, if reads are converted.
    converted: Option<Box<Self>>,
}

impl Index {
    /// Loads an index from the bytes of its file.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        file::load_bytes(bytes).and_then(|(header, bytes)| Self::assemble(header, bytes))
    }

    /// Indexes named sequences of upper-case letters in memory.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_contigs(contigs: &[(&str, &[u8])], sampling: usize) -> Self {
        use super::build;

        let reference = build::Reference::from_contigs(contigs);
        let plan = build::Plan::new(&reference, Some(sampling)).expect("there is no budget");
        Self::from_bytes(&build::to_bytes(reference, &plan)).expect("a new index is valid")
    }

    pub(super) fn assemble(header: Header, bytes: Pages) -> Result<Self> {
        let contigs = read_contigs(&header, &bytes)?;
        let runs = section(&header, &bytes, Section::UnknownRuns);
        let irregularities = Irregularities::new(runs, &contigs).context(file::DAMAGED)?;
        Ok(Self { bytes, header, contigs, irregularities, converted: None })
    }

    /// An original reference has `roles`, and a text that is made of one has `contig_maps`.
    pub(super) fn related(mut self, roles: &[Role], contig_maps: &[ContigMap]) -> Result<Self> {
        let lens = (0..self.contigs.len()).map(|id| self.contigs.span(id).len());
        ensure!(
            contig_maps.is_empty() || lens.eq(contig_maps.iter().map(ContigMap::mapped_len)),
            file::DAMAGED
        );
        self.contigs.relate(roles, contig_maps);
        Ok(self)
    }

    /// One for each contig, unless this text is the reference as it was given.
    pub fn contig_maps(&self) -> &[ContigMap] {
        self.contigs.contig_maps()
    }

    pub(super) fn with_converted(self, converted: Self) -> Result<Self> {
        ensure!(converted.header.shape.bases == 2 * self.header.shape.bases, file::DAMAGED);
        Ok(Self { converted: Some(Box::new(converted)), ..self })
    }

    /// If reads are converted, how the positions of the FM-index and the unique substrings lie.
    pub fn three_letter(&self) -> Option<ThreeLetterText> {
        self.converted.as_ref().map(|_| ThreeLetterText { bases: self.header.shape.bases })
    }

    /// The FM-index. Take it once for a batch of queries.
    pub fn fm(&self) -> Fm<'_> {
        if let Some(converted) = &self.converted {
            return converted.fm().in_three_letters();
        }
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
    #[inline]
    pub fn text(&self) -> Text<'_> {
        let (words, runs) = (self.section(Section::Text), self.section(Section::UnknownRuns));
        Text::new(words, runs, &self.irregularities, &self.contigs)
    }

    /// Older files have none.
    pub fn unique_substrings(&self) -> Option<UniqueSubstrings<'_>> {
        if let Some(converted) = &self.converted {
            return converted.unique_substrings();
        }
        let range = self.header.optional_section(OptionalSection::UniqueSubstrings)?;
        Some(UniqueSubstrings::new(bytemuck::cast_slice(&self.bytes[range])))
    }

    #[inline(always)]
    pub fn contigs(&self) -> &Contigs {
        &self.contigs
    }

    #[cfg(test)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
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
