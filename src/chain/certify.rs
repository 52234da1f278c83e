//! Sparing a read its seeds, where the lossless search has already led to its place.
//!
//! The diagonals that the search suggests are followed first. If the best chain on them matches
//! enough unique substrings of the text, any other place differs from the read in each of those, and
//! only the bases that the chain leaves out are seeded.

use std::ops::Range;

use super::block::turned;
use super::chainer::{Chainer, FIRM_SUPPORT};
use super::local::LocalAlignment;
use crate::align::affine::MATCH;
use crate::dna::query::Queries;

/// Another place could make up for its differences only where the chain has lost points. So it must
/// match one more unique substring for each so many.
const LOSS_PER_SUBSTRING: usize = 25;

/// The best chain on the suggested diagonals, if it has firm support.
pub(super) struct Suggestion {
    reverse: bool,
    diagonal: isize,
    /// Its bases, along the read as sequenced.
    part: Range<usize>,
    is_certified: bool,
    is_confirmed_by_mate: bool,
}

impl Chainer<'_> {
    /// Takes note of strands and diagonals that an earlier search has led to.
    pub fn suggest(&mut self, queries: &Queries, diagonals: impl Iterator<Item = (bool, isize)>) {
        for (reverse, diagonal) in diagonals {
            if self.finder.has_unique_substrings() && !self.diagonals.contains(&(reverse, diagonal))
            {
                self.finder.prefetch(self.read.strand(queries, reverse), diagonal);
                self.diagonals.push((reverse, diagonal));
            }
        }
    }

    /// Follows the suggested diagonals. Returns the strand and the text of the whole read along the
    /// best chain on them, if that has firm support.
    pub fn follow_suggestions(&mut self, queries: &Queries) -> Option<(bool, Range<isize>)> {
        if self.may_be_supported(queries) {
            for &(reverse, diagonal) in &self.diagonals {
                self.finder.follow(self.read.strand(queries, reverse), reverse, diagonal);
            }
            self.finder.grow(queries, self.read, &mut self.anchors);
            self.link_all(self.costs.min_score);
            self.suggestion = self.weigh_best_chain(queries);
        }
        self.diagonals.clear();
        let Suggestion { reverse, diagonal, .. } = *self.suggestion.as_ref()?;
        Some((reverse, diagonal..diagonal + self.read.len as isize))
    }

    /// Says that the place which [`Self::follow_suggestions`] returned makes a pair with the mate's.
    pub fn confirm_by_mate(&mut self) {
        if let Some(suggestion) = &mut self.suggestion {
            (suggestion.is_certified, suggestion.is_confirmed_by_mate) = (true, true);
        }
    }

    pub fn is_certified(&self) -> bool {
        self.suggestion.as_ref().is_some_and(|suggestion| suggestion.is_certified)
    }

    /// Seeds the whole read, but for the bases that are certified.
    pub fn seed_read(&mut self, queries: &Queries) {
        self.follow_suggestions(queries);
        let (len, least) = (self.read.len, self.costs.min_rest());
        let certified = self.suggestion.as_ref().filter(|suggestion| suggestion.is_certified);
        let certified = certified.map_or(len..len, |suggestion| suggestion.part.clone());
        for rest in [0..certified.start, certified.end..len] {
            if rest.len() >= least.min(len) {
                self.seed(queries, rest);
            }
        }
    }

    /// Whether the whole read is unlikely to fit far better than along `local`, which has this `score`.
    pub fn certifies(&self, queries: &Queries, local: &LocalAlignment, score: i32) -> bool {
        let query = self.read.strand(queries, local.reverse);
        let lost = MATCH * self.read.len as i32 - score;
        let is_whole = self.read.len - local.part().len() < self.costs.min_rest();
        (is_whole && self.suggestion.as_ref().is_some_and(|own| own.is_confirmed_by_mate))
            || are_enough(self.finder.unique_substrings(query, &local.path), lost)
    }

    /// A quick test, which spares most reads in repeats the chaining.
    fn may_be_supported(&self, queries: &Queries) -> bool {
        let mut matched = 0;
        self.diagonals.iter().any(|&(reverse, diagonal)| {
            matched +=
                self.finder.unique_substrings_on(self.read.strand(queries, reverse), diagonal);
            matched >= FIRM_SUPPORT
        })
    }

    fn weigh_best_chain(&self, queries: &Queries) -> Option<Suggestion> {
        let best = self.chains.ranked.first()?;
        let (query, blocks) = (self.read.strand(queries, best.reverse), self.chains.blocks(best));
        let matched = self.finder.unique_substrings(query, blocks);
        (matched >= FIRM_SUPPORT).then(|| Suggestion {
            reverse: best.reverse,
            diagonal: blocks[0].diagonal,
            part: turned(&best.bases, best.reverse, self.read.len),
            is_certified: are_enough(matched, MATCH * best.bases.len() as i32 - best.score),
            is_confirmed_by_mate: false,
        })
    }
}

fn are_enough(matched: usize, lost: i32) -> bool {
    matched >= FIRM_SUPPORT + lost.max(0) as usize / LOSS_PER_SUBSTRING
}
