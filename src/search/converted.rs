//! What converted reads change in the search: where seeds come from, and nothing else.
//!
//! Two bases that match under a conversion are the same in three letters, so seeds in the
//! [folded text](Fold) miss no alignment. Verification then compares the true letters.

use super::Search;
use crate::dna::Conversion;
use crate::dna::query::Queries;
use crate::index::Fold;
use crate::seed::{Candidate, Request};

impl Search<'_> {
    /// Gives each read of the group its conversion. If it `has_twins`, the second half of the group
    /// is the first again.
    pub fn convert(&mut self, conversion: impl Fn(usize) -> Conversion, has_twins: bool) {
        self.queries.convert(conversion);
        self.has_twins = has_twins;
    }

    pub(super) fn seeded_strands(&self) -> usize {
        if self.fold.is_some() { 1 } else { 2 }
    }

    /// Lets twins share their fewest errors, so that the wrong one needs no deep proof.
    pub(super) fn share_between_twins(&mut self) {
        let half = if self.has_twins { self.reads.len() / 2 } else { 0 };
        let (firsts, seconds) = self.reads.split_at_mut(half);
        for (first, second) in firsts.iter_mut().zip(seconds) {
            first.best = first.best.min(second.best);
            second.best = first.best;
        }
    }
}

/// Takes candidates from the folded text to the reference. Each request has two checks, the second
/// for its query's other strand. An alignment's middle never hangs over the end of the text.
pub(super) fn unfold(
    fold: Fold,
    queries: &Queries,
    requests: &[Request],
    candidates: &mut [Candidate],
) {
    for Candidate { diagonal, request } in candidates {
        let len = queries.get(requests[*request as usize].query).len;
        let is_beyond = fold.is_beyond(*diagonal + len as isize / 2);
        *diagonal = if is_beyond { fold.mirrored(*diagonal, len) } else { *diagonal };
        *request = 2 * *request + u32::from(is_beyond);
    }
}
