//! Whether the unanchored bases beside an anchor are worth the affine aligner's time.

use std::ops::Range;

use fearless_simd::dispatch;

use super::block::Plane;
use crate::align::affine::{CLIP, GAP_EXTEND, GAP_OPEN, MATCH};
use crate::dna::Planes;
use crate::dna::query::{WORD, low_bits};
use crate::simd;

/// Diagonals on each side of the anchors in which a gap that no anchor shows is sought.
const MAX_REACH: usize = 23;
/// The anchor may have run this many bases past the gap.
const OVERRUN: usize = 4;
/// Matches in a row that adapter and noise seldom have.
const RUN: usize = 7;
/// Among fewer unanchored bases than this a gap is short, and must pay with few matches.
const SHORT_FLANK: usize = 12;

/// A gap must be paid for by the bases beyond it, so few unanchored bases need a narrow band.
pub fn reach(flank: usize) -> usize {
    MAX_REACH.min(flank.saturating_add(3))
}

/// Whether a gap could pay among some unanchored bases beside an anchor on `diagonal`. Beyond it
/// there must be a run of matches, or a shorter one that spares the read's end its clip.
pub fn may_hold_more(flank: Range<usize>, diagonal: isize, plane: &Plane) -> bool {
    flank.len() > 2 && dispatch!(simd::level(), _simd => has_run(&flank, diagonal, plane))
}

#[inline(always)]
fn has_run(flank: &Range<usize>, diagonal: isize, plane: &Plane) -> bool {
    let (query, is_few) = (plane.query, flank.len() < SHORT_FLANK);
    let bases = flank.start.saturating_sub(OVERRUN)..query.len.min(flank.end + OVERRUN);
    let (run, gaps) =
        if is_few { (RUN - 2, 1..reach(flank.len()) + 1) } else { (RUN, 0..MAX_REACH + 1) };
    for offset in bases.clone().step_by(WORD + 1 - RUN) {
        let first = diagonal + offset as isize - MAX_REACH as isize;
        let near = plane.word_at(first).planes;
        let far = plane.word_at(first + WORD as isize).planes;
        let (mine, len) = (query.word_at(offset), WORD.min(bases.end - offset));
        // An unknown base costs little, but a long tail of them is no match.
        let spared = if is_few { mine.unknown } else { 0 };
        let equal = |shift: usize| {
            // `Planes::shifted` goes through 128 bits, which costs this test 40% more instructions.
            let shifted = |near: u64, far: u64| near >> shift | far << 1 << (63 - shift);
            let theirs =
                Planes { low: shifted(near.low, far.low), high: shifted(near.high, far.high) };
            (!query.conversion.differences(mine.planes, theirs) | spared) & low_bits(len)
        };
        let mut found = 0;
        for shift in MAX_REACH + 1 - gaps.end..MAX_REACH + gaps.end {
            found |=
                if shift.abs_diff(MAX_REACH) >= gaps.start { runs(equal(shift), run) } else { 0 };
        }
        let spares_clip = |shift: usize| {
            let at_end = match flank.start {
                0 => equal(shift).trailing_ones(),
                _ => (equal(shift) << (WORD - len)).leading_ones(),
            };
            MATCH * at_end as i32 + CLIP > GAP_OPEN + GAP_EXTEND * shift.abs_diff(MAX_REACH) as i32
        };
        // A longer gap needs more matches than make a run.
        let short_gaps = [MAX_REACH - 2, MAX_REACH - 1, MAX_REACH + 1, MAX_REACH + 2];
        if found != 0 || (is_few && short_gaps.into_iter().any(spares_clip)) {
            return true;
        }
    }
    false
}

/// A bit for the start of each `len` set bits in a row, where that is from 4 to 8.
#[inline(always)]
fn runs(bits: u64, len: usize) -> u64 {
    let two = bits & bits >> 1;
    let four = two & two >> 2;
    four & four >> (len - 4)
}
