//! Seeds that need no search: the unique phrases of the text that a read is seen to match.
//!
//! Each occurs on that one diagonal, and its reverse complement nowhere. So together they are
//! disjoint seeds of both strands of the read, with no other occurrence to verify.

use std::ops::Range;

use crate::dna::query::Query;
use crate::dna::{Conversion, window};
use crate::index::{Fold, Index, Phrases, Text};

/// The unique phrases as the reference's strands see them.
#[derive(Clone, Copy)]
pub struct MatchedSeeds<'a> {
    text: Text<'a>,
    phrases: Phrases<'a>,
    fold: Option<Fold>,
}

impl<'a> MatchedSeeds<'a> {
    pub fn new(index: &'a Index) -> Option<Self> {
        Some(Self { text: index.text(), phrases: index.phrases()?, fold: index.fold() })
    }

    #[inline(always)]
    pub fn prefetch(&self, query: Query, start: usize) {
        self.phrases.prefetch(self.as_seeded(query, start..start + query.len).start);
        self.text.prefetch(start);
    }

    /// The weight of those on the diagonal that puts the query at `start`, which must fit the text.
    #[inline(always)]
    pub fn weight(&self, query: Query, start: usize) -> u32 {
        let (mut weight, mut exact_from) = (0, start);
        for (offset, mut mask) in window::mismatches(&self.text, query, 0..query.len, start) {
            while mask != 0 {
                let position = start + offset + mask.trailing_zeros() as usize;
                weight += self.phrases.count_within(self.as_seeded(query, exact_from..position));
                exact_from = position + 1;
                mask &= mask - 1;
            }
        }
        weight + self.phrases.count_within(self.as_seeded(query, exact_from..start + query.len))
    }

    /// Where a stretch of the reference lies in the text that the query's read is seeded in.
    #[inline(always)]
    fn as_seeded(&self, query: Query, stretch: Range<usize>) -> Range<usize> {
        match self.fold {
            Some(fold) if query.conversion == Conversion::GToA => fold.mirrored_stretch(stretch),
            _ => stretch,
        }
    }
}
