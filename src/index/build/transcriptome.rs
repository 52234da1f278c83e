//! The text of a transcriptome index, cut from a reference that has been read.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::needs::least_memory;
use super::plan::Plan;
use super::reference::{Content, Reference};
use super::{Build, Filling};
use crate::dna::BASES;
use crate::index::file::Tally;
use crate::index::shape::MAX_BASES;
use crate::input::ReferenceSink;

/// A further text keeps the densest sampling that leaves it at most this many samples.
const MAX_SAMPLES: usize = 1 << 27;
const SPARSEST: usize = 8;

/// The letters that are copied at a time.
const PIECE: usize = 1 << 20;

/// The size of a text that has not been spelt out.
#[derive(Clone, Copy, Default)]
pub struct TextSize {
    pub contigs: usize,
    pub name_bytes: usize,
    pub bases: usize,
}

/// What an annotation adds to a build.
pub struct GeneNeeds {
    /// The bytes that it takes until its tables are made.
    pub reading: usize,
    /// The bytes of those tables.
    pub tables: usize,
    pub spliced: TextSize,
}

impl Reference {
    /// Each contig's name and length.
    pub fn contigs(&self) -> Result<Vec<(&str, usize)>> {
        let (content, mut before) = (self.content()?, (0, 0));
        let described = content.contigs.iter().map(|contig| {
            let ends = (contig.name_end as usize, contig.end as usize);
            let starts = std::mem::replace(&mut before, ends);
            Ok((str::from_utf8(&content.names[starts.0..ends.0])?, ends.1 - starts.1))
        });
        described.collect()
    }

    /// Refuses genes that cannot be indexed with it, before any of their text is spelt out. The
    /// budget that it then names is enough for every stage.
    pub fn expect_genes(&mut self, genes: &GeneNeeds, sampling: Option<usize>) -> Result<()> {
        let spliced = genes.spliced;
        let reading = least_memory(self.bases, &self.tally) + genes.reading + spliced.packed();
        self.reading_memory = self.reading_memory.max(reading);
        let mut genome = Self::new(self.budget);
        (genome.bases, genome.tally) = (self.bases, self.tally);
        genome.hold(genes.tables + spliced.packed());
        let mut least = Plan::least_memory(&genome, sampling)?.max(self.reading_memory);
        if spliced.bases > 0 {
            let mut transcriptome = spliced.outline(self.budget);
            transcriptome.hold(genes.tables);
            least = least.max(Plan::least_memory(&transcriptome, Some(spliced.sampling()))?);
        }
        ensure!(
            least <= self.budget,
            "indexing the reference with these genes needs about {0} MiB of memory, but the budget \
             is {1} MiB; give --memory {0}M or more, on a machine that has it",
            least.div_ceil(1 << 20),
            self.budget >> 20,
        );
        Ok(())
    }

    /// A text with a contig for each transcript's exon blocks, unless there is none. It waits while this
    /// one is indexed, so it comes out of this one's budget.
    pub fn transcriptome<'r>(
        &mut self,
        transcripts: impl Iterator<Item = &'r [Range<usize>]>,
    ) -> Result<Option<Filling>> {
        let (mut transcriptome, mut letters) = (Self::new(self.budget), Vec::new());
        transcriptome.hold(self.held);
        for exons in transcripts {
            transcriptome.begin_contig("")?;
            for exon in exons {
                for start in exon.clone().step_by(PIECE) {
                    letters.clear();
                    self.content()?.letters(start..exon.end.min(start + PIECE), &mut letters);
                    transcriptome.letters(&letters)?;
                }
            }
            transcriptome.end_contig()?;
        }
        if transcriptome.bases == 0 {
            return Ok(None);
        }
        let plan = Plan::new(&transcriptome, Some(TextSize::of(&transcriptome).sampling()))?;
        self.hold(transcriptome.bases / 4 + transcriptome.tally.bytes());
        Ok(Some(Filling::Index(Box::new(Build::plain(transcriptome, plan)))))
    }
}

impl TextSize {
    pub const MAX_BASES: usize = MAX_BASES;

    fn of(reference: &Reference) -> Self {
        let Tally { contigs, name_bytes, .. } = reference.tally;
        Self { contigs, name_bytes, bases: reference.bases }
    }

    /// The most memory that [`text_only`](super::text_only) takes: the text as it grows, in words
    /// and in planes.
    pub fn memory_to_spell(self) -> usize {
        4 * self.packed()
    }

    fn sampling(self) -> usize {
        self.bases.div_ceil(MAX_SAMPLES).next_power_of_two().min(SPARSEST)
    }

    fn tally(self) -> Tally {
        Tally { contigs: self.contigs, name_bytes: self.name_bytes, unknown_runs: 0 }
    }

    /// The bytes that it takes while it waits.
    fn packed(self) -> usize {
        self.bases / 4 + self.tally().bytes()
    }

    /// A reference of this size with no letters, to plan with.
    fn outline(self, budget: usize) -> Reference {
        let mut outline = Reference::new(budget);
        (outline.bases, outline.tally) = (self.bases, self.tally());
        outline
    }
}

impl Content {
    pub(super) fn letters(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let first = out.len();
        out.extend(range.clone().map(|position| BASES[usize::from(self.text.base(position))]));
        let later = &self.runs[self.runs.partition_point(|run| run.span().end <= range.start)..];
        for run in later.iter().take_while(|run| run.span().start < range.end) {
            let span = run.span().start.max(range.start)..run.span().end.min(range.end);
            out[first + span.start - range.start..][..span.len()].fill(run.letter as u8);
        }
    }
}
