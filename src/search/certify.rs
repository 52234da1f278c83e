//! Raising `proven` with no search, by the unique substrings that a read matches at its best end.

use fearless_simd::dispatch;

use super::Search;
use crate::dna::query::{Query, QueryId};
use crate::seed::Candidate;
use crate::simd;
use crate::verify::{Check, RADII};

/// The most that the narrowest lanes can prove.
const MAX_WEIGHT: u32 = RADII[0] + 1;

impl Search<'_> {
    /// How many of them a whole query matches from `start`, if the index has them.
    pub fn unique_substrings(&self, query: Query, start: usize) -> Option<u32> {
        let matched = self.matched.filter(|_| start + query.len <= self.index.text().len())?;
        Some(dispatch!(simd::level(), _simd => matched.weight(query, 0..query.len, start)))
    }

    /// Looks at each of the reads whose best end is new. The substrings are its seeds, and their
    /// one occurrence is verified as any other; the verifier mostly remembers that it has been.
    pub(super) fn certify(&mut self, reads: impl Iterator<Item = usize>) {
        let Some(matched) = self.matched else { return };
        let mut due = std::mem::take(&mut self.due);
        for read in reads {
            let progress = &mut self.reads[read];
            if progress.proven < MAX_WEIGHT.min(progress.bound + 1)
                && let Some(end) = progress.take_new_best()
                && let Some(start) = end.position().checked_sub(progress.len as usize)
            {
                due.push((QueryId::new(read, end.is_reverse()), start));
            }
        }
        due.iter().for_each(|&(query, start)| matched.prefetch(self.queries.get(query), start));
        self.checks.clear();
        dispatch!(simd::level(), _simd => for &(query, start) in &due {
            let (read, diagonal) = (query.read(), start as isize);
            let weight = matched.weight(self.queries.get(query), 0..self.reads[read].len as usize, start);
            let weight = weight.min(MAX_WEIGHT).min(self.reads[read].bound + 1);
            if weight > self.reads[read].proven
                && let (Some(width), bound) = self.lanes_for(read, weight - 1)
            {
                self.reads[read].proven = weight;
                self.candidates.push(Candidate { diagonal, request: self.checks.len() as u32 });
                self.checks.push(Check { query, bound, width });
            }
        });
        self.verify_candidates();
        due.drain(..).for_each(|(query, _)| self.reads[query.read()].tidy(self.horizon));
        self.due = due;
    }
}
