//! The best local alignment within a band of diagonals, under affine gap costs.
//!
//! An alignment begins and ends with a pair of bases, and has a pair between any two gaps. Each
//! end of the read that it leaves out costs [`CLIP`].

mod band;
mod fill;
mod matrix;
mod operands;
mod strip;
#[cfg(test)]
mod tests;
mod trace;

use std::hint::select_unpredictable;
use std::ops::{Range, RangeInclusive};

use fearless_simd::Level;

use self::band::Band;
use self::fill::Scratch;
use self::matrix::Cell;
use self::trace::Tracer;
use super::cigar::{Op, Run};
use crate::dna::UNKNOWN;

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

/// The aligned parts of a read and a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineAlignment {
    /// Always above zero; the cost of clips is included.
    pub score: i32,
    pub read: Range<usize>,
    pub text: Range<usize>,
}

/// Scratch space, which grows to the largest problem seen.
pub struct Aligner {
    level: Level,
    scratch: Scratch,
    tracer: Tracer,
}

impl Default for Aligner {
    fn default() -> Self {
        Self { level: crate::simd::level(), scratch: Scratch::default(), tracer: Tracer::default() }
    }
}

impl Aligner {
    /// The best alignment of two sequences of base codes, if any scores above zero. A diagonal is
    /// a text index less a read index; the band may reach outside the text.
    ///
    /// `cigar` is replaced, soft clips included, and its gaps are left-aligned. Ties go against
    /// gaps first, then against clips, then to the lower diagonal.
    pub fn align(
        &mut self,
        read: &[u8],
        text: &[u8],
        diagonals: RangeInclusive<isize>,
        cigar: &mut Vec<Run>,
    ) -> Option<AffineAlignment> {
        cigar.clear();
        let band = Band::new(read, text, diagonals)?;
        if i8::holds(read.len()) {
            self.tracer.best(&self.scratch.fill_bytes(self.level, &band), cigar)
        } else {
            self.tracer.best(&self.scratch.fill_words(self.level, &band), cigar)
        }
    }
}

/// The score of an alignment that has these `errors`, any pair of unequal letters a mismatch.
#[inline]
pub fn score(cigar: &[Run], errors: u32) -> i32 {
    let of_run = |run: &Run| match (run.op, run.len as i32) {
        (Op::Match, len) => MATCH * len,
        (Op::SoftClip, _) => -CLIP,
        // The bases of a gap are errors, but no mismatches.
        (Op::Insertion | Op::Deletion, len) => (MATCH + MISMATCH - GAP_EXTEND) * len - GAP_OPEN,
    };
    cigar.iter().map(of_run).sum::<i32>() - (MATCH + MISMATCH) * errors as i32
}

/// The score of two base codes.
#[inline(always)]
fn pair_score(read: u8, text: u8) -> i32 {
    let known = select_unpredictable(read == text, MATCH, -MISMATCH);
    select_unpredictable((read | text) < UNKNOWN, known, -AMBIGUOUS)
}
