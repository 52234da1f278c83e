//! From what the search found to what is reported: the primary, its mate, MAPQ and the rest.

mod candidates;
mod library;
mod likelihood;
mod local;
mod location;
mod pair;
mod pair_search;
mod single;

pub use library::{Library, Observation, Orientation, observe};
pub use likelihood::mapq_of_unique;
pub use location::{Alignments, Location, Origin};
pub use pair_search::search_pairs;

use crate::index::Index;
use crate::search::{Goal, NONE};

/// A proper pair may have this many errors more than its mates' own bests.
const PAIR_ALLOWANCE: u32 = 3;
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
    pub local: bool,
}

impl Policy {
    /// Strata enough for every location.
    pub const ALL: u32 = NONE;

    /// What the search of one read on its own must establish.
    pub fn goal(&self, paired: bool) -> Goal {
        let any_best = !paired && self.strata.is_none() && self.cutoff.is_none();
        Goal { strata: if self.list_pairs { 0 } else { self.strata.unwrap_or(0) }, any_best }
    }

    /// How much worse than the best a listed pair may be.
    fn pair_strata(&self) -> u32 {
        if self.list_pairs { self.strata.unwrap_or(0) } else { 0 }
    }

    /// How many of the best pairs must be known to list or count them, the primaries aside.
    fn most_pairs(&self) -> usize {
        match (self.list_pairs, self.strata) {
            (false, _) => 0,
            (true, None) => self.cutoff.unwrap_or(0),
            (true, Some(_)) => self.cutoff.or(self.limit).unwrap_or(usize::MAX),
        }
    }

    /// How much worse than a read's best a location may be and still matter.
    pub fn horizon(&self, paired: bool) -> u32 {
        let in_pairs = if paired { PAIR_ALLOWANCE + self.pair_strata().max(NEAR_BEST) } else { 0 };
        self.strata.unwrap_or(0).max(NEAR_BEST).max(in_pairs)
    }
}

/// The part of a read that is mapped.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its number in the search's group.
    pub read: usize,
    /// Phred+33, or empty.
    pub qualities: &'a [u8],
    /// The read's own random number, which breaks its ties.
    pub draw: u64,
    pub is_too_short: bool,
}

impl Subject<'_> {
    /// The quality at `offset` along one of its strands.
    #[inline]
    fn quality(&self, reverse: bool, offset: usize) -> Option<u8> {
        let offset = if reverse { self.qualities.len().wrapping_sub(offset + 1) } else { offset };
        self.qualities.get(offset).copied()
    }
}

/// Why a read has no primary location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unmapped {
    #[default]
    NoLocation,
    TooShort,
    OverCutoff,
}

/// What is reported for one read.
#[derive(Default)]
pub struct Placement {
    pub primary: Option<Location>,
    pub unmapped: Unmapped,
    pub mapq: u8,
    /// Whether another location is known that is as good as the primary.
    pub is_repeated: bool,
    /// Best first.
    pub secondaries: Vec<Location>,
    /// Whether `--limit` left some out.
    pub is_cut: bool,
    /// The other part of a chimeric read, with its MAPQ.
    pub supplementary: Option<(Location, u8)>,
}

impl Placement {
    fn reset(&mut self, subject: &Subject) {
        let mut secondaries = std::mem::take(&mut self.secondaries);
        secondaries.clear();
        let unmapped = if subject.is_too_short { Unmapped::TooShort } else { Unmapped::NoLocation };
        *self = Self { secondaries, unmapped, ..Self::default() };
    }

    fn withdraw(&mut self) {
        *self = Self { unmapped: Unmapped::OverCutoff, ..Self::default() };
    }
}

/// Places one read or pair at a time, and holds the result until the next.
pub struct Placer<'a> {
    pub policy: Policy,
    pub alignments: Alignments<'a>,
    /// A single read's is the first.
    pub placements: [Placement; 2],
    pub is_proper: bool,
    /// With `--list-pairs`, the proper pairs other than the primaries, best first.
    pub other_pairs: Vec<[Location; 2]>,
    candidates: [candidates::Candidates; 2],
    pairings: Vec<pair::Pairing>,
    /// The summed odds of the pairings that there was no room for.
    dropped_odds: f64,
    local: local::Finder,
}

impl<'a> Placer<'a> {
    pub fn new(index: &'a Index, policy: Policy) -> Self {
        Self {
            policy,
            alignments: Alignments::new(index),
            placements: Default::default(),
            is_proper: false,
            other_pairs: Vec::new(),
            candidates: Default::default(),
            pairings: Vec::new(),
            dropped_odds: 0.0,
            local: local::Finder::default(),
        }
    }
}
