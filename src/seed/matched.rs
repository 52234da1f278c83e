//! Seeds that need no search: the unique phrases of the text that a read is seen to match.
//!
//! Each occurs on that one diagonal, and its reverse complement nowhere. So together they are
//! disjoint seeds of both strands of the read, with no other occurrence to verify.

use crate::dna::query::Query;
use crate::dna::window;
use crate::index::{Phrases, Text};

/// The weight of those on the diagonal that puts the whole query at `start`, which must fit the text.
#[inline(always)]
pub fn matched_weight(text: &Text, phrases: Phrases, query: Query, start: usize) -> u32 {
    let (mut weight, mut exact_from) = (0, start);
    for (offset, mut mask) in window::mismatches(text, query, 0..query.len, start) {
        while mask != 0 {
            let position = start + offset + mask.trailing_zeros() as usize;
            weight += phrases.count_within(exact_from..position);
            exact_from = position + 1;
            mask &= mask - 1;
        }
    }
    weight + phrases.count_within(exact_from..start + query.len)
}
