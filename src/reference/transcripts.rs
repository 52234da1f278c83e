//! The annotated transcripts, as an index stores them. `docs/index.md` gives the layout.

use std::ops::Range;

use anyhow::{Context, Result};

use crate::dna;
use crate::index::build::{Reference, TextSize};
use crate::index::{Contigs, DAMAGED, Text};
use crate::input::{self, ReferenceSink, Strand};

const STRANDS: [Strand; 3] = [Strand::Forward, Strand::Reverse, Strand::Unknown];

pub struct Transcript {
    name: String,
    pub strand: Strand,
    /// Ascending, and apart.
    pub exons: Vec<Range<usize>>,
}

/// In order of their exons.
#[derive(Default)]
pub struct Transcripts(Vec<Transcript>);

impl Transcripts {
    /// `contigs` are the names and lengths that the annotation was read with.
    pub fn new(annotation: Vec<input::Transcript>, contigs: &[(&str, usize)]) -> Self {
        let origins =
            contigs.iter().scan(0, |end, &(_, len)| Some(std::mem::replace(end, *end + len)));
        let origins: Vec<usize> = origins.collect();
        let placed = annotation.into_iter().map(
            |input::Transcript { name, contig, strand, exons, .. }| {
                let shifted =
                    |exon: Range<usize>| origins[contig] + exon.start..origins[contig] + exon.end;
                Transcript { name, strand, exons: exons.into_iter().map(shifted).collect() }
            },
        );
        Self(placed.collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn all(&self) -> &[Transcript] {
        &self.0
    }

    /// The exons and the strand of those that have introns. Of several with the same exons, one.
    pub fn spliced(&self) -> impl Iterator<Item = (&[Range<usize>], Strand)> {
        let distinct = self.0.chunk_by(|a, b| a.exons == b.exons).map(|same| &same[0]);
        distinct.filter(|one| one.exons.len() > 1).map(|one| (&one.exons[..], one.strand))
    }

    /// The size of the text that [`Self::spliced`] comes to.
    pub fn spliced_size(&self) -> TextSize {
        let bases = self.spliced().flat_map(|(exons, _)| exons).map(Range::len).sum();
        TextSize { contigs: self.spliced().count(), name_bytes: 0, bases }
    }

    /// The size of [`Self::to_reference`].
    pub fn size(&self) -> TextSize {
        TextSize {
            contigs: self.len(),
            name_bytes: self.0.iter().map(|each| each.name.len()).sum(),
            bases: self.0.iter().flat_map(|each| &each.exons).map(Range::len).sum(),
        }
    }

    /// Each as a contig of its own, from its 5' end.
    pub fn to_reference(&self, text: Text) -> Result<Reference> {
        let (mut reference, mut letters) = (Reference::new(usize::MAX), Vec::new());
        for Transcript { name, strand, exons } in &self.0 {
            letters.clear();
            exons.iter().for_each(|exon| text.letters(exon.clone(), &mut letters));
            if *strand == Strand::Reverse {
                letters.reverse();
                letters.iter_mut().for_each(|letter| *letter = dna::complement(*letter));
            }
            reference.begin_contig(name)?;
            reference.letters(&letters)?;
            reference.end_contig()?;
        }
        Ok(reference)
    }

    /// The length of [`Self::to_bytes`] for so many transcripts, exons and bytes of names.
    pub fn stored_len(transcripts: usize, exons: usize, name_bytes: usize) -> usize {
        (3 * transcripts + 2 * exons) * size_of::<u64>() + name_bytes
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for Transcript { name, strand, exons } in &self.0 {
            let edges = exons.iter().flat_map(|exon| [exon.start, exon.end]);
            let numbers = [*strand as usize, exons.len(), name.len()].into_iter().chain(edges);
            bytes.extend(numbers.flat_map(usize::to_le_bytes));
            bytes.extend(name.bytes());
        }
        bytes
    }

    pub fn from_bytes(mut bytes: &[u8], contigs: &Contigs) -> Result<Self> {
        let mut transcripts = Vec::new();
        while !bytes.is_empty() {
            transcripts.push(Transcript::take(&mut bytes, contigs).context(DAMAGED)?);
        }
        Ok(Self(transcripts))
    }
}

impl Transcript {
    fn take(bytes: &mut &[u8], contigs: &Contigs) -> Option<Self> {
        let mut number = || Some(usize::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?));
        let (strand, count, name_len) = (*STRANDS.get(number()?)?, number()?, number()?);
        let mut exons: Vec<_> =
            (0..count).map(|_| Some(number()?..number()?)).collect::<Option<_>>()?;
        exons.shrink_to_fit();
        let name = str::from_utf8(bytes.split_off(..name_len)?).ok()?.to_owned();
        let edges = exons.iter().flat_map(|exon| [exon.start, exon.end]);
        let is_sound = edges.is_sorted_by(|a, b| a < b)
            && exons.last()?.end <= contigs.span(contigs.at(exons[0].start)).end
            && name.bytes().all(|byte| byte.is_ascii_graphic());
        is_sound.then_some(Self { name, strand, exons })
    }
}
