//! The text of a [`Mosaic`](crate::index::Mosaic), cut from a reference that has been read.

use std::ops::Range;

use anyhow::Result;

use super::plan::Plan;
use super::reference::{Content, Reference};
use super::{Build, Filling};
use crate::dna::BASES;
use crate::input::ReferenceSink;

/// A further text keeps the densest sampling that leaves it at most this many samples.
const MOST_SAMPLES: usize = 1 << 27;
const SPARSEST: usize = 8;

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

    /// A text with a contig for each row of tiles, unless there is none. It waits while this one
    /// is indexed, so it comes out of this one's budget.
    pub fn mosaic<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r [Range<usize>]>,
    ) -> Result<Option<Filling>> {
        let (mut mosaic, mut letters) = (Self::new(self.budget), Vec::new());
        for row in rows {
            letters.clear();
            for tile in row {
                self.content()?.letters(tile.clone(), &mut letters);
            }
            mosaic.begin_contig("")?;
            mosaic.letters(&letters)?;
            mosaic.end_contig()?;
        }
        if mosaic.bases == 0 {
            return Ok(None);
        }
        let plan = Plan::beside_another(&mosaic)?;
        self.held += mosaic.bases / 4;
        Ok(Some(Filling::Index(Box::new(Build::plain(mosaic, plan)))))
    }
}

impl Plan {
    /// Plans for a text that is searched beside the reference, and must add little to it.
    pub fn beside_another(reference: &Reference) -> Result<Self> {
        let sampling = reference.bases.div_ceil(MOST_SAMPLES).next_power_of_two();
        Self::new(reference, Some(sampling.min(SPARSEST)))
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
