//! The problem to solve: two sequences, and the diagonals that an alignment may use.

use std::ops::RangeInclusive;

use super::cell::Cell;
use super::scores::{CLIP, pair_score};
use crate::dna::Conversion;

/// A cell of the band is a row, which is a read index, and a column, which counts diagonals from
/// the first.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    pub read: &'a [u8],
    pub text: &'a [u8],
    pub first_diagonal: isize,
    pub width: usize,
    pub conversion: Conversion,
}

impl<'a> Band<'a> {
    /// The part of `diagonals` that meets both sequences, unless it is empty or the read is so
    /// long that its score could overflow.
    pub fn new(read: &'a [u8], text: &'a [u8], diagonals: RangeInclusive<isize>) -> Option<Self> {
        let first_diagonal = (*diagonals.start()).max(1 - read.len() as isize);
        let last = (*diagonals.end()).min(text.len() as isize - 1);
        let usable = !read.is_empty() && !text.is_empty() && i16::holds(read.len());
        (usable && first_diagonal <= last).then(|| {
            let width = last.abs_diff(first_diagonal) + 1;
            Self { read, text, first_diagonal, width, conversion: Conversion::None }
        })
    }

    /// A cell's index in the text. Left of the text it wraps round, and so is out of range too.
    #[inline(always)]
    pub fn text_index(&self, row: usize, column: usize) -> usize {
        (row + column).wrapping_add_signed(self.first_diagonal)
    }

    #[inline(always)]
    pub fn pair_score(&self, read: u8, text: u8) -> i32 {
        let compared = self.conversion.compared_bits(read);
        pair_score(read & compared, text & compared)
    }

    /// What pairing a cell's two bases gains, if it lies in the text. Reaching an end of the read
    /// wins back the cost of a clip, which makes the problem plain local alignment.
    #[inline(always)]
    pub fn gain(&self, row: usize, column: usize) -> Option<i32> {
        let text = *self.text.get(self.text_index(row, column))?;
        let ends = i32::from(row == 0) + i32::from(row + 1 == self.read.len());
        Some(self.pair_score(self.read[row], text) + ends * CLIP)
    }
}
