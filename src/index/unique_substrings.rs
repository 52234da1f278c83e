//! Unique substrings: the text, cut into short stretches that each occur once on its two strands.
//!
//! A read that matches one of them holds a seed whose only occurrence is known without a search.

use std::ops::Range;

use crate::dna::funnel;
use crate::dna::query::low_bits;
use crate::simd::prefetch;

/// Substrings begin at multiples of this many bases.
pub const CELL: usize = 4;
/// A longer stretch between two cuts lies in a repeat, and does not count.
pub const LONGEST: usize = 32 * CELL;

/// A bit for each cell, set if a cut lies before it.
#[derive(Clone, Copy)]
pub struct UniqueSubstrings<'a> {
    cuts: &'a [u64],
}

impl<'a> UniqueSubstrings<'a> {
    /// The words that a text needs, one of them spare.
    pub fn words(bases: usize) -> usize {
        bases / CELL / 64 + 2
    }

    pub(super) fn new(cuts: &'a [u64]) -> Self {
        Self { cuts }
    }

    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        prefetch(self.cuts, position / CELL / 64);
    }

    /// How many substrings lie wholly within the first 250 or so bases of a stretch of the text.
    #[inline(always)]
    pub fn count_within(&self, stretch: Range<usize>) -> u32 {
        let first = stretch.start.div_ceil(CELL);
        // A stretch that begins in the text's last cell may begin in the spare word.
        let next = self.cuts.get(first / 64 + 1).copied().unwrap_or(0);
        let cuts = funnel(self.cuts[first / 64], next, first % 64)
            & low_bits((stretch.end / CELL + 1).saturating_sub(first));
        if cuts == 0 {
            return 0;
        }
        // A word has room for only one stretch that is too long.
        let between = !cuts & u64::MAX >> cuts.leading_zeros() & u64::MAX << cuts.trailing_zeros();
        let too_long =
            (0..(LONGEST / CELL).ilog2()).fold(between, |run, log| run & run >> (1 << log));
        cuts.count_ones() - 1 - u32::from(too_long != 0)
    }
}
