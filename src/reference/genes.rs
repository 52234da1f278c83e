//! The annotated genes, and whose exons lie where. `docs/index.md` gives the stored layout.

use std::ops::Range;

use anyhow::{Context, Result};

use super::intervals::Intervals;
use super::transcripts::Transcripts;
use crate::index::DAMAGED;
use crate::input::{self, Strand};

/// A gene is known by its number, which follows the annotation's order.
pub struct Genes {
    /// A line for each, with its ID and its name.
    table: String,
    count: usize,
    /// The exons of each gene and strand, joined where they overlap.
    exons: Intervals<(u32, Strand)>,
    isoforms: Intervals<Isoform>,
}

pub struct Isoform {
    pub gene: u32,
    pub strand: Strand,
    /// Ascending, and at least one.
    pub exons: Vec<Range<usize>>,
}

impl Genes {
    /// The bytes that an index stores for these transcripts' genes.
    pub fn stored(transcripts: &[input::Transcript]) -> Vec<u8> {
        let mut genes: Vec<&input::Gene> = transcripts.iter().map(|one| &*one.gene).collect();
        genes.sort_unstable();
        genes.dedup();
        let number = |one: &input::Transcript| genes.partition_point(|&gene| *gene < *one.gene);
        let mut bytes =
            Vec::from_iter(transcripts.iter().flat_map(|one| number(one).to_le_bytes()));
        for input::Gene { id, name, .. } in genes {
            bytes.extend(format!("{id}\t{name}\n").bytes());
        }
        bytes
    }

    /// The most that this is for so many identifiers, with so many bytes in them and in names.
    pub fn most_stored(identifiers: usize, name_bytes: usize) -> usize {
        identifiers * (size_of::<u64>() + 2) + 2 * name_bytes
    }

    pub fn from_bytes(bytes: &[u8], transcripts: &Transcripts) -> Result<Self> {
        Self::parse(bytes, transcripts).context(DAMAGED)
    }

    fn parse(bytes: &[u8], transcripts: &Transcripts) -> Option<Self> {
        let (numbers, table) = bytes.split_at_checked(transcripts.len() * size_of::<u64>())?;
        let table = str::from_utf8(table).ok()?.to_owned();
        let (count, mut exons, mut isoforms) = (table.lines().count(), Vec::new(), Vec::new());
        for (&number, transcript) in numbers.as_chunks().0.iter().zip(transcripts.all()) {
            let gene = u32::try_from(u64::from_le_bytes(number)).ok();
            let owner = (gene.filter(|&gene| (gene as usize) < count)?, transcript.strand);
            exons.extend(transcript.exons.iter().map(|exon| (exon.clone(), owner)));
            let span = transcript.exons.first()?.start..transcript.exons.last()?.end;
            let (gene, strand) = owner;
            isoforms.push((span, Isoform { gene, strand, exons: transcript.exons.clone() }));
        }
        exons.sort_unstable_by_key(|(exon, owner)| (*owner, exon.start));
        exons.dedup_by(|(next, owner), (kept, same)| {
            let is_joined = owner == same && next.start <= kept.end;
            if is_joined {
                kept.end = kept.end.max(next.end);
            }
            is_joined
        });
        Some(Self {
            table,
            count,
            exons: Intervals::new(exons),
            isoforms: Intervals::new(isoforms),
        })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// Each one's ID and name.
    pub fn names(&self) -> impl Iterator<Item = [&str; 2]> {
        self.table.lines().map(|line| line.split_once('\t').unwrap_or((line, line)).into())
    }

    /// The transcripts that begin before `span` ends, and end after it begins.
    #[inline]
    pub fn isoforms_in(&self, span: Range<usize>) -> impl Iterator<Item = &Isoform> {
        self.isoforms.meeting(span)
    }

    /// The number and the strand of each gene with an exon in `span`, perhaps more than once.
    #[inline]
    pub fn with_exons_in(&self, span: Range<usize>) -> impl Iterator<Item = (usize, Strand)> {
        self.exons.meeting(span).map(|&(gene, strand)| (gene as usize, strand))
    }
}
