//! Which locations are reported, and so how far the search must go.

use crate::search::{Goal, NONE};

/// A proper pair may have this many errors more than its mates' own bests.
const PAIR_ALLOWANCE: u32 = 3;
/// More than any pair within the bound has.
const MAX_ERRORS: u32 = 1 << 16;
/// Locations up to this many errors worse than the best count towards MAPQ.
pub const NEAR_BEST: u32 = 1;

/// Which locations are reported.
#[derive(Clone, Copy, Debug, Default)]
pub struct Policy {
    /// List locations up to this many errors worse than the best; without it, report one.
    pub strata: Option<u32>,
    pub limit: Option<usize>,
    pub cutoff: Option<usize>,
    pub list_pairs: bool,
    /// Mates that make no proper pair are left unmapped.
    pub proper_only: bool,
    pub local: bool,
    /// Reads are too long for the search, and only the chain stage looks for them.
    pub long: bool,
    /// The primary of a split read is its first part, as sequenced.
    pub five_prime_primary: bool,
}

impl Policy {
    /// Strata enough for every location.
    pub const ALL: u32 = NONE;

    pub fn for_singles(self) -> Self {
        Self { list_pairs: false, proper_only: false, ..self }
    }

    /// What the search of one read on its own must establish.
    pub fn goal(&self, paired: bool) -> Goal {
        let any_best = !paired && self.takes_any_best();
        Goal { strata: if self.list_pairs { 0 } else { self.strata.unwrap_or(0) }, any_best }
    }

    /// Whether one of many equally good places will do.
    pub(super) fn takes_any_best(&self) -> bool {
        self.strata.is_none() && self.cutoff.is_none()
    }

    /// The errors that a proper pair may have beyond its mates' own bests, which are no choice
    /// where only proper pairs count.
    pub(super) fn allowance(&self) -> u32 {
        if self.proper_only { MAX_ERRORS } else { PAIR_ALLOWANCE }
    }

    /// How much worse than the best a listed pair may be.
    pub(super) fn pair_strata(&self) -> u32 {
        if self.list_pairs { self.strata.unwrap_or(0) } else { 0 }
    }

    /// How many of the best pairs must be known to list or count them, the primaries aside.
    pub(super) fn most_pairs(&self) -> usize {
        match (self.list_pairs, self.strata) {
            (false, _) => 0,
            (true, None) => self.cutoff.unwrap_or(0),
            (true, Some(_)) => self.cutoff.or(self.limit).unwrap_or(usize::MAX),
        }
    }

    /// How much worse than a read's best a location may be and still matter.
    pub fn horizon(&self, paired: bool) -> u32 {
        let in_pairs =
            if paired { self.allowance() + self.pair_strata().max(NEAR_BEST) } else { 0 };
        self.strata.unwrap_or(0).max(NEAR_BEST).max(in_pairs)
    }
}
