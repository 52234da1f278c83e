//! The q-gram table, which stands for the first q steps of a backward search.

use super::fm::Rows;
use super::shape::Shape;
use crate::simd::prefetch;

#[derive(Clone, Copy)]
pub struct Qgrams<'a> {
    /// The low bits of each q-gram's first row.
    entries: &'a [u32],
    /// The q-grams at which the high bits go up by one. There are none under 2^32 rows.
    carries: &'a [u64],
    entry_bits: u32,
    q: usize,
}

impl<'a> Qgrams<'a> {
    pub fn new(shape: &Shape, entries: &'a [u32], carries: &'a [u64]) -> Self {
        Self { entries, carries, entry_bits: shape.entry_bits, q: shape.q }
    }

    #[inline(always)]
    pub fn q(&self) -> usize {
        self.q
    }

    #[inline(always)]
    pub fn prefetch(&self, code: usize, len: usize) {
        let (first, after) = self.completions(code, len);
        prefetch(self.entries, first);
        prefetch(self.entries, after);
    }

    #[inline(always)]
    pub fn rows(&self, code: usize, len: usize) -> Rows {
        let (first, after) = self.completions(code, len);
        let mut rows =
            Rows { start: self.entries[first] as usize, end: self.entries[after] as usize };
        if !self.carries.is_empty() {
            rows.start += self.high_bits(first);
            rows.end += self.high_bits(after);
        }
        rows
    }

    /// The bounds of the q-grams that begin with the `len` bases of `code`.
    #[inline(always)]
    fn completions(&self, code: usize, len: usize) -> (usize, usize) {
        let free_bits = 2 * (self.q - len);
        (code << free_bits, (code + 1) << free_bits)
    }

    #[inline]
    fn high_bits(&self, qgram: usize) -> usize {
        self.carries.partition_point(|&carry| carry <= qgram as u64) << self.entry_bits
    }
}
