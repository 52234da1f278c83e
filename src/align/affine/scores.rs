//! What matches gain, and mismatches, gaps and clips cost.

use std::hint::select_unpredictable;

use crate::align::cigar::{CigarOp, Op};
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

/// The score of an alignment that has these `errors`, any pair of unequal letters a mismatch.
#[inline]
pub fn score(cigar: &[CigarOp], errors: u32) -> i32 {
    let of_run = |run: &CigarOp| match (run.op, run.len as i32) {
        (Op::Match, len) => MATCH * len,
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
