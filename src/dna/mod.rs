//! Letters, their two-bit codes, and runs of 64 bases as bit planes.

mod conversion;
pub mod query;
pub mod span;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

pub use conversion::{Conversion, in_three_letters};

/// The letters of the codes 0 to 3. A code's complement is `code ^ 3`.
pub const BASES: [u8; 4] = *b"ACGT";

/// The code of every other letter. It matches nothing, not even itself.
pub const UNKNOWN: u8 = 4;

/// The code of an upper-case letter.
#[inline(always)]
pub fn code(letter: u8) -> u8 {
    // Arithmetic rather than a table, so that loops over it vectorise.
    let known = (letter == b'A') | (letter == b'C') | (letter == b'G') | (letter == b'T');
    if known { ((letter >> 1) ^ (letter >> 2)) & 3 } else { UNKNOWN }
}

/// The codes of 1 to 32 known letters in one number, which sorts as they do.
#[inline]
pub fn packed(letters: &[u8]) -> Option<u64> {
    let codes = letters.iter().map(|&letter| code(letter));
    let (all, seen) =
        codes.fold((0, 0), |(all, seen), code| (all << 2 | u64::from(code), seen | code));
    (seen < UNKNOWN && (1..=32).contains(&letters.len())).then_some(all)
}

pub fn unpacked(packed: u64, len: usize) -> impl Iterator<Item = u8> {
    (0..len).rev().map(move |nth| BASES[(packed >> (2 * nth)) as usize & 3])
}

/// The complement of an upper-case IUPAC letter; any other byte is its own.
#[inline(always)]
pub fn complement(letter: u8) -> u8 {
    const TABLE: [u8; 256] = {
        let (from, to) = (b"ACGTRYKMBDHV", b"TGCAYRMKVHDB");
        let mut table = [0; 256];
        let mut i = 0;
        while i < table.len() {
            table[i] = i as u8;
            i += 1;
        }
        i = 0;
        while i < from.len() {
            table[from[i] as usize] = to[i];
            i += 1;
        }
        table
    };
    TABLE[usize::from(letter)]
}

/// The codes of 64 bases: bit `i` of each word belongs to base `i`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Planes {
    pub low: u64,
    pub high: u64,
}

impl Planes {
    /// The 64 bases that begin `offset` (under 64) bases into `self` and run on into `next`.
    #[inline(always)]
    pub fn shifted(self, next: Self, offset: usize) -> Self {
        Self { low: funnel(self.low, next.low, offset), high: funnel(self.high, next.high, offset) }
    }

    /// The low and the high planes of a vector's worth of `words`, and then those of the words after.
    #[inline(always)]
    pub fn in_lanes<S: Simd>(simd: S, words: &[Self]) -> [(S::u64s, S::u64s); 2] {
        let lanes = S::u64s::LEN;
        let halves: &[u64] = bytemuck::cast_slice(&words[..=lanes]);
        let vector = |first: usize| S::u64s::from_slice(simd, &halves[first..][..lanes]);
        [vector(0).deinterleave(vector(lanes)), vector(2).deinterleave(vector(lanes + 2))]
    }

    /// A bit for each base that differs.
    #[inline(always)]
    pub fn differences(self, other: Self) -> u64 {
        (self.low ^ other.low) | (self.high ^ other.high)
    }
}

/// The 64 bits that begin `offset` (under 64) bits into `word` and run on into `next`.
#[inline(always)]
pub fn funnel(word: u64, next: u64, offset: usize) -> u64 {
    ((u128::from(next) << 64 | u128::from(word)) >> (offset % 64)) as u64
}

/// A number that orders places at random, but the same way for the same `hash`.
pub fn shuffled((reverse, position): (bool, usize), hash: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64_with_seed(
        &((position as u64) << 1 | u64::from(reverse)).to_le_bytes(),
        hash,
    )
}
