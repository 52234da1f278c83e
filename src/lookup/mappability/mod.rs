//! How unique each stretch of a reference is, as a bedGraph track.
//!
//! The reference is cut into pieces that are scored independently. [`count`] finds how many
//! locations each Q-mer of a piece has, and this module turns the counts into scores.

mod bedgraph;
mod count;
mod extend;
#[cfg(test)]
mod tests;

use std::ops::Range;

use anyhow::Result;

use crate::index::Index;
use crate::jobs::{self, Sink};
use crate::kind::LibraryKind;
use crate::map::{Policy, SearchedRead, Stages, mapq};
use crate::reference::Target;
use crate::search::{Metric, NEAR_BEST, Search};
use count::Counter;

/// Positions to a job.
const PIECE: usize = 1 << 17;

/// A score of 1 in fixed point, in which sums do not depend on where a piece begins.
const ONE: u64 = 1 << 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Score {
    /// One over the number of locations of the Q-mer that starts at a position.
    Start,
    /// The mean of that over the Q-mers that cover the position.
    Pileup,
    /// The mean, over those Q-mers, of the chance by its MAPQ that one is placed rightly.
    Gms,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Q. A read of this length must be long enough for `errors`.
    pub length: usize,
    pub errors: u32,
    pub metric: Metric,
    pub score: Score,
}

/// Writes the track of the whole reference. `on_piece` is told the positions in each piece done.
pub fn write(
    index: &Index,
    settings: Settings,
    out: Sink,
    on_piece: &(dyn Fn(usize) + Sync),
) -> Result<()> {
    write_in_pieces(index, settings, PIECE, out, on_piece)
}

fn write_in_pieces(
    index: &Index,
    settings: Settings,
    size: usize,
    out: Sink,
    on_piece: &(dyn Fn(usize) + Sync),
) -> Result<()> {
    let contigs = index.contigs();
    let pieces: Vec<Range<usize>> = (0..contigs.len())
        .map(|id| contigs.span(id))
        .flat_map(|span| span.clone().step_by(size).map(move |at| at..span.end.min(at + size)))
        .collect();
    let mut joiner = bedgraph::Joiner::new(out);
    let new_scorer = || Scorer::new(index, settings);
    jobs::run(pieces.len(), &mut joiner, new_scorer, |scorer, job, output| {
        let (piece, contig) = (&pieces[job], contigs.at(pieces[job].start));
        let span = contigs.span(contig);
        let values = scorer.score(&span, piece.clone())?;
        bedgraph::write(&mut output.bytes, contigs.name(contig), piece.start - span.start, &values);
        on_piece(piece.len());
        Ok(())
    })?;
    Ok(joiner.finish()?)
}

struct Scorer<'a> {
    index: &'a Index,
    settings: Settings,
    counter: Counter<'a>,
    letters: Vec<u8>,
}

impl<'a> Scorer<'a> {
    fn new(index: &'a Index, settings: Settings) -> Self {
        // A Q-mer matches its own place exactly, so locations with more errors leave MAPQ alone.
        let errors = match settings.score {
            Score::Gms => settings.errors.min(NEAR_BEST),
            Score::Start | Score::Pileup => settings.errors,
        };
        let counter = Counter::new(index, settings.length, errors, settings.metric);
        Self { index, settings, counter, letters: Vec::new() }
    }

    /// The value at each position of a piece of a contig.
    fn score(&mut self, contig: &Range<usize>, piece: Range<usize>) -> Result<Vec<f32>> {
        let overhang = self.settings.length - 1;
        let lookback = if self.settings.score == Score::Start { 0 } else { overhang };
        let first = piece.start.saturating_sub(lookback).max(contig.start);
        self.letters.clear();
        self.index.text().letters(first..contig.end.min(piece.end + overhang), &mut self.letters);
        let counts = self.counter.count(&self.letters, first)?;
        let scores = match self.settings.score {
            Score::Gms => self.chances(&counts)?,
            Score::Start | Score::Pileup => {
                counts.iter().map(|&count| ONE.checked_div(count).unwrap_or(0)).collect()
            }
        };
        Ok(means(&scores, lookback, piece.start - first..piece.end - first))
    }

    /// The chance that each Q-mer is placed rightly. Those with a rival are mapped as reads.
    fn chances(&self, counts: &[u64]) -> Result<Vec<u64>> {
        let Settings { length, errors, metric, .. } = self.settings;
        let chance = |mapq: u8| (ONE as f64 * (1.0 - 10f64.powf(-f64::from(mapq) / 10.0))) as u64;
        let unique = chance(mapq::of_unique(length, self.index.contigs().bases()));
        let mut chances: Vec<u64> = counts.iter().map(|&count| count.min(1) * unique).collect();

        let rivalled: Vec<usize> = (0..counts.len()).filter(|&start| counts[start] > 1).collect();
        let reads: Vec<_> =
            rivalled.iter().map(|&start| &self.letters[start..][..length]).collect();
        let policy = Policy::default();
        let mut stages = Stages::new(Target::plain(self.index), LibraryKind::default(), policy);
        let mut search = Search::new(self.index, metric, policy.horizon(false));
        search.for_each(&reads, errors, policy.goal(false), |search, number, read| {
            let mapping = stages.map_singles(search, &[SearchedRead::bare(search, read)]);
            chances[rivalled[number]] = chance(mapping.mapped[0].mapq());
            Ok(())
        })?;
        Ok(chances)
    }
}

/// For each position, the mean of the scores at it and up to `lookback` before; 0 if it has none.
fn means(scores: &[u64], lookback: usize, positions: Range<usize>) -> Vec<f32> {
    let (mut covering, mut sum) = (0..0, 0);
    let mean_at = |position: usize| {
        let [start, end] =
            [position.saturating_sub(lookback), position + 1].map(|at| at.min(scores.len()));
        sum += scores[covering.end..end].iter().sum::<u64>();
        sum -= scores[covering.start..start].iter().sum::<u64>();
        covering = start..end;
        (sum as f64 / (ONE * covering.len().max(1) as u64) as f64) as f32
    };
    positions.map(mean_at).collect()
}
