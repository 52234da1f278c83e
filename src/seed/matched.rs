//! Seeds that need no search: the unique substrings of the text that a read is seen to match.
//!
//! Each occurs on that one diagonal, and its reverse complement nowhere. So together they are
//! disjoint seeds of both strands of the read, with no other occurrence to verify.

use std::ops::Range;

use crate::dna::Conversion;
use crate::dna::query::{Query, low_bits};
use crate::index::{CELL, Index, Text, ThreeLetterText, UniqueSubstrings, window};

/// The unique substrings as the reference's strands see them.
#[derive(Clone, Copy)]
pub struct MatchedSeeds<'a> {
    text: Text<'a>,
    unique_substrings: UniqueSubstrings<'a>,
    three_letter: Option<ThreeLetterText>,
}

impl<'a> MatchedSeeds<'a> {
    pub fn new(index: &'a Index) -> Option<Self> {
        Some(Self {
            text: index.text(),
            unique_substrings: index.unique_substrings()?,
            three_letter: index.three_letter(),
        })
    }

    #[inline(always)]
    pub fn prefetch(&self, query: Query, start: usize) {
        self.unique_substrings.prefetch(self.as_seeded(query, start..start + query.len).start);
        self.text.prefetch(start);
    }

    /// The weight of those that a `part` of the query matches from `start`. It must fit the text.
    #[inline(always)]
    pub fn weight(&self, query: Query, part: Range<usize>, start: usize) -> u32 {
        let (mut weight, mut exact_from, end) = (0, start, start + part.len());
        for (offset, mask) in window::mismatches(&self.text, query, part, start) {
            // Where mismatches crowd, only those that follow some matches can close a substring.
            let crowded = (1..=CELL).fold(0, |crowded, by| crowded | mask << by);
            let mut closing = mask & !crowded;
            while closing != 0 {
                let nth = closing.trailing_zeros() as usize;
                let before = (mask & low_bits(nth)).checked_ilog2();
                let from = before.map_or(exact_from, |last| start + offset + last as usize + 1);
                weight += self.count_within(query, from..start + offset + nth);
                closing &= closing - 1;
            }
            exact_from =
                mask.checked_ilog2().map_or(exact_from, |last| start + offset + last as usize + 1);
        }
        weight + self.count_within(query, exact_from..end)
    }

    #[inline(always)]
    fn count_within(&self, query: Query, stretch: Range<usize>) -> u32 {
        self.unique_substrings.count_within(self.as_seeded(query, stretch))
    }

    /// Where a stretch of the reference lies in the text that the query's read is seeded in.
    #[inline(always)]
    fn as_seeded(&self, query: Query, stretch: Range<usize>) -> Range<usize> {
        match self.three_letter {
            Some(three_letter) if query.conversion == Conversion::GToA => {
                three_letter.mirrored_stretch(stretch)
            }
            _ => stretch,
        }
    }
}
