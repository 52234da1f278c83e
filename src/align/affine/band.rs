//! The problem to solve: two sequences, their scores, and the diagonals that may be used.

use std::hint::select_unpredictable;
use std::ops::RangeInclusive;

use super::matrix::Cell;
use crate::align::cigar::{CigarOp, Op};
use crate::dna::{Conversion, UNKNOWN};

/// The reward for two equal bases.
pub const MATCH: i32 = 1;
/// The cost of two different bases.
pub const MISMATCH: i32 = 4;
/// The cost of a pair in which either base is unknown.
pub const AMBIGUOUS: i32 = 1;
/// A gap of `n` bases costs `GAP_OPEN + n * GAP_EXTEND`.
pub const GAP_OPEN: i32 = 6;
pub const GAP_EXTEND: i32 = 1;
/// The cost of clipping an end of the read, by however much.
pub const CLIP: i32 = 5;

/// The score of an alignment that has these `errors`, any pair of unequal letters a mismatch.
#[inline]
pub fn score(cigar: &[CigarOp], errors: u32) -> i32 {
    let of_run = |run: &CigarOp| match (run.op, run.len as i32) {
        (Op::Match | Op::Equal | Op::Different, len) => MATCH * len,
        (Op::SoftClip, _) => -CLIP,
        (Op::Intron, _) => 0,
        // The bases of a gap are errors, but no mismatches.
        (Op::Insertion | Op::Deletion, len) => (MATCH + MISMATCH - GAP_EXTEND) * len - GAP_OPEN,
    };
    cigar.iter().map(of_run).sum::<i32>() - (MATCH + MISMATCH) * errors as i32
}

/// The score of two base codes.
#[inline(always)]
pub fn pair_score(read: u8, text: u8) -> i32 {
    let known = select_unpredictable(read == text, MATCH, -MISMATCH);
    select_unpredictable((read | text) < UNKNOWN, known, -AMBIGUOUS)
}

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
