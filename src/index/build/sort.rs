//! Sorts suffixes by one word of their bases.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::packed::Bases;

/// The most suffixes that go through a radix sort, and so the size of a thread's scratch space.
pub const RADIX_LIMIT: usize = 1 << 18;

/// Fewer suffixes than this do not pay for a radix sort's histograms.
const RADIX_THRESHOLD: usize = 1 << 10;

const DIGIT_BITS: u32 = 11;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Suffix {
    /// The word of bases that is being compared.
    pub key: u64,
    /// From the top: the position, the mark of a tie, and the two bits of the base before.
    place: u64,
}

impl Suffix {
    /// The suffix at `position`, keyed by the word `depth` bases into it.
    #[inline(always)]
    pub fn new(text: Bases, position: usize, depth: usize) -> Self {
        let place = (position as u64) << 3 | u64::from(text.base_before(position));
        Self { key: text.word_at(position + depth), place }
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        (self.place >> 3) as usize
    }

    #[inline(always)]
    pub fn base_before(self) -> u8 {
        self.place as u8 & 3
    }

    /// Notes that the suffix was not told apart from the one sorted before it.
    pub fn mark_as_tied(&mut self) {
        self.place |= 4;
    }

    pub fn is_tied(self) -> bool {
        self.place & 4 != 0
    }
}

/// Sorts by key. `scratch` is only for reuse between calls.
pub fn sort_by_key(suffixes: &mut [Suffix], scratch: &mut Vec<Suffix>) {
    if !(RADIX_THRESHOLD..=RADIX_LIMIT).contains(&suffixes.len()) {
        return sort_in_place(suffixes);
    }
    if scratch.len() < suffixes.len() {
        scratch.resize(suffixes.len(), Suffix::default());
    }
    // Two digits tell nearly all suffixes apart, bar repeats.
    let scratch = &mut scratch[..suffixes.len()];
    let mut counts = [[0; 1 << DIGIT_BITS]; 2];
    for suffix in suffixes.iter() {
        counts[0][digit(suffix, 0)] += 1;
        counts[1][digit(suffix, 1)] += 1;
    }
    distribute(suffixes, scratch, 1, &mut counts[1]);
    distribute(scratch, suffixes, 0, &mut counts[0]);
    let runs = suffixes.chunk_by_mut(|a, b| (a.key ^ b.key) >> (64 - 2 * DIGIT_BITS) == 0);
    runs.filter(|run| run.len() > 1).for_each(sort_in_place);
}

/// Sorts by key, with no scratch space.
#[inline]
pub fn sort_in_place(suffixes: &mut [Suffix]) {
    if suffixes.len() > RADIX_LIMIT {
        suffixes.par_sort_unstable_by_key(|suffix| suffix.key);
    } else {
        suffixes.sort_unstable_by_key(|suffix| suffix.key);
    }
}

/// A digit of a suffix's key; place 0 is the most significant.
#[inline(always)]
fn digit(suffix: &Suffix, place: u32) -> usize {
    (suffix.key << (place * DIGIT_BITS) >> (64 - DIGIT_BITS)) as usize
}

/// One stable pass of a radix sort. It uses up the `counts` of each value of the digit.
#[inline(always)]
fn distribute(from: &[Suffix], to: &mut [Suffix], place: u32, counts: &mut [u32; 1 << DIGIT_BITS]) {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    for suffix in from {
        let next = &mut counts[digit(suffix, place)];
        to[*next as usize] = *suffix;
        *next += 1;
    }
}
