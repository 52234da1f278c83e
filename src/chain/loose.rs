//! Whether the loose bases beside an anchor are worth the affine aligner's time.

use std::ops::Range;

use fearless_simd::dispatch;

use super::block::Plane;
use crate::align::affine::{CLIP, GAP_EXTEND, GAP_OPEN, MATCH};
use crate::dna::query::{WORD, low_bits};
use crate::dna::window;
use crate::simd;

/// Diagonals on each side of the anchors in which a gap that no anchor shows is sought.
const MOST_REACH: usize = 23;
/// The anchor may have run this many bases past the gap.
const OVERRUN: usize = 4;
/// Matches in a row that adapter and noise seldom have.
const RUN: usize = 7;
/// Among fewer loose bases than this a gap is short, and must pay with few matches.
const FEW_LOOSE: usize = 12;

/// A gap must be paid for by the bases beyond it, so few loose bases need a narrow band.
pub fn reach(loose: usize) -> usize {
    MOST_REACH.min(loose.saturating_add(3))
}

/// Whether a gap could pay among some loose bases beside an anchor on `diagonal`. Beyond it there
/// must be a run of matches, or a shorter one that spares the read's end its clip.
pub fn may_hold_more(loose: Range<usize>, diagonal: isize, plane: &Plane) -> bool {
    loose.len() > 2 && dispatch!(simd::level(), _simd => has_run(&loose, diagonal, plane))
}

#[inline(always)]
fn has_run(loose: &Range<usize>, diagonal: isize, plane: &Plane) -> bool {
    let (query, is_few) = (plane.query, loose.len() < FEW_LOOSE);
    let bases = loose.start.saturating_sub(OVERRUN)..query.len.min(loose.end + OVERRUN);
    let reach = if is_few { reach(loose.len()) } else { MOST_REACH };
    for offset in bases.clone().step_by(WORD + 1 - RUN) {
        let first = diagonal + offset as isize - reach as isize;
        let near = window::word_at(plane.text, &plane.contig, first).planes;
        let far = window::word_at(plane.text, &plane.contig, first + WORD as isize).planes;
        let (mine, len) = (query.word_at(offset), WORD.min(bases.end - offset));
        let equal = |shift: usize| {
            let differing = query.conversion.differences(mine.planes, near.shifted(far, shift));
            // An unknown base costs little, but a long tail of them is no match.
            (!differing | if is_few { mine.unknown } else { 0 }) & low_bits(len)
        };
        let mut found = 0;
        if is_few {
            for shift in (0..reach).chain(reach + 1..=2 * reach) {
                let (equal, gap) = (equal(shift), shift.abs_diff(reach) as i32);
                let at_end = match loose.start {
                    0 => equal.trailing_ones(),
                    _ => (equal << (WORD - len)).leading_ones(),
                };
                let pays = MATCH * at_end as i32 + CLIP > GAP_OPEN + GAP_EXTEND * gap;
                found |= u64::from(pays) | runs(equal, RUN - 2);
            }
        } else {
            for shift in 0..2 * MOST_REACH + 1 {
                found |= runs(equal(shift), RUN);
            }
        }
        if found != 0 {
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
