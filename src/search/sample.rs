//! A fair sample of a read's occurrences, for when any one of its best locations will do.
//!
//! If nothing can have fewer errors than a location in the sample, that is a best one. If many in
//! the sample are, MAPQ is zero whatever the rest hold, and they need not be looked at.

use std::ops::Range;

use super::Progress;
use crate::index::Rows;
use crate::seed::Hit;

/// The occurrences that stand in for all.
pub const SAMPLE: usize = 32;

/// So many equally good locations or pairs in a sample settle a read.
pub const MANY_TIES: usize = SAMPLE / 2;

/// More occurrences than this are dear to verify.
const CROWD: usize = 64 * SAMPLE;

/// Whether a sample with so many best locations settles a read. Occurrences that run from one
/// contig into the next, or through N, are no locations, so the rest of a few may hold none.
pub fn settles(ties: usize, occurrences: usize) -> bool {
    ties >= if occurrences > CROWD { MANY_TIES } else { SAMPLE }
}

impl Progress {
    /// About how many locations its best ends make at least. Those in a row may share their start,
    /// as they do at the edge of a homopolymer, but only as far as the errors let them lie apart.
    pub(super) fn sure_ties(&self) -> usize {
        let best = Vec::from_iter(self.ends.iter().filter(|end| end.errors() == self.best));
        let rows = best.chunk_by(|a, b| a.position() + 1 == b.position());
        rows.map(|row| row.len().saturating_sub(2 * self.best as usize).max(1)).sum()
    }

    /// A location whose row lies beside a false occurrence is seldom in a sample that settles the
    /// read. So in any other sample too, each location gets its chance of one in [`SAMPLE`] to win.
    pub(super) fn draw_from_sample(&mut self, hash: u64) {
        if self.is_sampled() && self.best == self.proven && self.count_with(self.best) < SAMPLE {
            let mut best = self.ends.iter().filter(|end| end.errors() == self.best);
            // The low bits have drawn the sample.
            self.drawn = best.nth((hash >> 48) as usize % SAMPLE).copied();
        }
    }
}

/// A sample that settles nothing means choosing the seeds again. For more than one seed that is
/// dear, so only verifying very many occurrences is dearer.
pub fn is_worth_sampling(weight: u32, occurrences: usize) -> bool {
    occurrences > if weight == 1 { 2 * SAMPLE } else { CROWD }
}

/// Cuts the hits of some requests down to [`SAMPLE`] consecutive occurrences, counted in a circle
/// from a drawn one, so that each is equally likely to be kept.
pub fn keep_sample(hits: &mut Vec<Hit>, requests: Range<usize>, occurrences: usize, hash: u64) {
    let first = (hash % occurrences as u64) as usize;
    let mut passed = 0;
    for number in 0..hits.len() {
        let hit = hits[number];
        if requests.contains(&(hit.request as usize)) {
            let row = |nth: usize| hit.rows.start + nth.saturating_sub(passed).min(hit.rows.len());
            hits[number].rows = Rows { start: row(first), end: row(first + SAMPLE) };
            let mut wrapped = hit;
            wrapped.rows.end = row((first + SAMPLE).saturating_sub(occurrences));
            hits.push(wrapped);
            passed += hit.rows.len();
        }
    }
}
