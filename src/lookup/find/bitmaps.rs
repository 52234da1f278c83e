//! Bit-parallel matching with classes and mismatches, 512 text positions at a time.
//!
//! A stretch of text becomes one bitmap for each class, set where the class holds the base. Shifted
//! by `i`, the bitmap of a pattern's `i`th class tells for every start whether that base matches.
//! Mismatches are counted in unary across further bitmaps, and a block is left as soon as all its
//! starts have too many, which takes a handful of steps however long the pattern is.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::dispatch;

use super::patterns::Class;
use crate::dna::query::{WORD, Word, low_bits};
use crate::simd;

/// Starts to a stretch: few enough that its bitmaps stay in the cache.
pub const STRETCH: usize = 1 << 15;

const LANES: usize = 8;
type Block = [u64; LANES];

#[derive(Default)]
pub struct Bitmaps {
    by_class: [Vec<u64>; 16],
    /// Entry `e` marks the starts with more than `e` mismatches.
    beyond: Vec<Block>,
}

impl Bitmaps {
    /// Takes a stretch of `len` bases. `word_at` gives the 64 from an offset into it.
    pub fn load(&mut self, len: usize, word_at: impl Fn(usize) -> Word) {
        let words = len.div_ceil(WORD);
        self.by_class.iter_mut().for_each(|bitmap| bitmap.resize(words + LANES + 1, 0));
        for nth in 0..words {
            let Word { planes, unknown } = word_at(nth * WORD);
            let (low, high) = (planes.low, planes.high);
            let bases = [!low & !high, low & !high, !low & high, low & high];
            for (code, bits) in bases.into_iter().enumerate() {
                self.by_class[1 << code][nth] = bits & !unknown;
            }
        }
        for class in (1..self.by_class.len()).filter(|class| !class.is_power_of_two()) {
            let (smaller, rest) = self.by_class.split_at_mut(class);
            let others = class & (class - 1);
            let parts = smaller[others].iter().zip(&smaller[class - others]);
            rest[0].iter_mut().zip(parts).for_each(|(bits, (some, more))| *bits = some | more);
        }
    }

    /// Reports, in order, each of the first `starts` offsets at which `classes` has at most
    /// `mismatches` and none in `exact`, with their number. It must fit the stretch at all of them.
    pub fn scan(
        &mut self,
        classes: &[Class],
        exact: &Range<usize>,
        mismatches: u32,
        starts: usize,
        mut report: impl FnMut(usize, u32),
    ) {
        self.beyond.resize(mismatches as usize + 1, [0; LANES]);
        dispatch!(simd::level(), _simd => self.scan_blocks(classes, exact, starts, &mut report));
    }

    #[inline(always)]
    fn scan_blocks(
        &mut self,
        classes: &[Class],
        exact: &Range<usize>,
        starts: usize,
        report: &mut impl FnMut(usize, u32),
    ) {
        for first in (0..starts).step_by(LANES * WORD) {
            let failed = self.compare(classes, exact, first / WORD);
            for (lane, from) in (first..starts).step_by(WORD).take(LANES).enumerate() {
                let mut matched = !failed[lane] & low_bits(starts - from);
                while matched != 0 {
                    let bit = matched.trailing_zeros();
                    let passed = self.beyond.iter().filter(|block| block[lane] >> bit & 1 == 1);
                    report(from + bit as usize, passed.count() as u32);
                    matched &= matched - 1;
                }
            }
        }
    }

    /// Marks the starts, in the block from `word`, at which the pattern does not occur.
    #[inline(always)]
    fn compare(&mut self, classes: &[Class], exact: &Range<usize>, word: usize) -> Block {
        self.beyond.fill([0; LANES]);
        let (mut failed, allowed) = ([0; LANES], self.beyond.len() - 1);
        for (offset, &class) in classes.iter().enumerate() {
            let bitmap = &self.by_class[usize::from(class)][word + offset / WORD..][..LANES + 1];
            let shift = offset % WORD;
            let missed: Block =
                from_fn(|lane| !(bitmap[lane] >> shift | bitmap[lane + 1] << 1 << (63 - shift)));
            let mut carry = missed;
            if !exact.contains(&offset) {
                for level in &mut self.beyond[..allowed] {
                    let before = *level;
                    *level = from_fn(|lane| before[lane] | carry[lane]);
                    carry = from_fn(|lane| before[lane] & missed[lane]);
                }
            }
            failed = from_fn(|lane| failed[lane] | carry[lane]);
            if failed.iter().fold(u64::MAX, |all, lane| all & lane) == u64::MAX {
                break;
            }
        }
        failed
    }
}
