//! Searching the short lines and fields of a file on vectors, inlined into the loop over records.
//!
//! A call to `memchr` costs more than searching a field does. These searches load whole blocks,
//! and so look past the field into the text that follows it, in place of handling a tail.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

const BLOCK: usize = 64;

/// The first position in `range` that `marks` sets a bit for, or else the end of `range`.
#[inline(always)]
pub fn first<S: Simd>(
    simd: S,
    text: &[u8],
    range: Range<usize>,
    marks: impl Fn(u8x64<S>) -> u64,
) -> usize {
    let mut start = range.start;
    while start < range.end {
        let bits = marks(match text[start..].first_chunk() {
            Some(block) => u8x64::load_array_ref(simd, block),
            None => u8x64::load_array(simd, padded(&text[start..])),
        });
        if bits != 0 {
            return range.end.min(start + bits.trailing_zeros() as usize);
        }
        start += BLOCK;
    }
    range.end
}

/// Whether `marks` sets a bit for any position in `range`.
#[inline(always)]
pub fn any<S: Simd>(
    simd: S,
    text: &[u8],
    range: Range<usize>,
    marks: impl Fn(u8x64<S>) -> u64,
) -> bool {
    first(simd, text, range.clone(), marks) < range.end
}

/// Marks all but `ACGTN`.
#[inline(always)]
pub fn unusual_bases<S: Simd>(block: u8x64<S>) -> u64 {
    let a_or_c = (block & !2).simd_eq(b'A');
    !(a_or_c | block.simd_eq(b'G') | block.simd_eq(b'T') | block.simd_eq(b'N')).to_bitmask()
}

#[cold]
fn padded(tail: &[u8]) -> [u8; BLOCK] {
    let mut block = [0; BLOCK];
    block[..tail.len()].copy_from_slice(tail);
    block
}
