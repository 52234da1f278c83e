//! The index of the spliced transcripts, and the way from it back to the genome.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::index::{Boundaries, DAMAGED, Index};

/// Each of its contigs is a transcript, whose exons are spelt as the genome's forward strand is.
pub struct TranscriptomeIndex {
    index: Index,
    /// Where each exon block begins in this text, and then the text's end.
    starts: Boundaries,
    /// Where each begins in the reference.
    origins: Vec<usize>,
}

impl TranscriptomeIndex {
    /// `transcripts` are the exon blocks that `index` was built from.
    pub fn new<'r>(
        index: Index,
        transcripts: impl Iterator<Item = &'r [Range<usize>]>,
    ) -> Result<Self> {
        let (mut starts, mut origins, mut ends) = (vec![0], Vec::new(), Vec::new());
        for exons in transcripts {
            for exon in exons {
                starts.push(starts[origins.len()] + exon.len());
                origins.push(exon.start);
            }
            ends.push(starts[origins.len()]);
        }
        let contigs = index.contigs();
        ensure!((0..contigs.len()).map(|id| contigs.span(id).end).eq(ends), DAMAGED);
        Ok(Self { index, starts: Boundaries::new(starts), origins })
    }

    pub fn index(&self) -> &Index {
        &self.index
    }

    /// The position in the reference of one of its bases.
    #[inline]
    pub fn origin(&self, position: usize) -> usize {
        let exon = self.starts.count_through(position) - 1;
        self.origins[exon] + position - self.starts.positions()[exon]
    }

    /// The stretches of the reference that make up some of its bases.
    #[inline]
    pub fn exons(&self, bases: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let first = self.starts.count_through(bases.start) - 1;
        let spans = self.starts.positions()[first..].array_windows();
        spans.zip(&self.origins[first..]).map_while(move |(&[start, end], origin)| {
            (start < bases.end).then(|| {
                origin + bases.start.saturating_sub(start)..origin + end.min(bases.end) - start
            })
        })
    }
}
