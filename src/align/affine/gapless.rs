//! The best clipped alignment on a single diagonal.

use std::hint::select_unpredictable;

use fearless_simd::{Level, dispatch, prelude::*};

use super::{AffineAlignment, CLIP, MATCH, pair_score};
use crate::dna::UNKNOWN;

/// What [`Aligner::align`](super::Aligner::align) finds in a band of one diagonal, in time that
/// goes with the number of mismatches.
pub fn gapless(read: &[u8], text: &[u8], diagonal: isize) -> Option<AffineAlignment> {
    gapless_at(crate::simd::level(), read, text, diagonal)
}

pub(super) fn gapless_at(
    level: Level,
    read: &[u8],
    text: &[u8],
    diagonal: isize,
) -> Option<AffineAlignment> {
    let (read_start, text_start) = (diagonal.min(0).unsigned_abs(), diagonal.max(0) as usize);
    let (bases, text) = (read.get(read_start..)?, text.get(text_start..)?);
    let len = bases.len().min(text.len());
    let (bases, text) = (&bases[..len], &text[..len]);

    let mut stretches = Stretches::new(if read_start == 0 { CLIP } else { 0 });
    dispatch!(level, simd => stretches.scan(simd, bases, text));
    stretches.match_up_to(len, if read_start + len == read.len() { CLIP } else { 0 });

    let Stretch { gain, start, end } = stretches.best;
    (gain > 2 * CLIP).then(|| AffineAlignment {
        score: gain - 2 * CLIP,
        read: read_start + start..read_start + end,
        text: text_start + start..text_start + end,
    })
}

/// A stretch gains its score, and `CLIP` for each end of the read that it reaches.
#[derive(Clone, Copy)]
struct Stretch {
    gain: i32,
    start: usize,
    end: usize,
}

/// Kadane's search for the best stretch, taking a run of matches at a time.
struct Stretches {
    current: Stretch,
    best: Stretch,
}

impl Stretches {
    fn new(start_bonus: i32) -> Self {
        let empty = Stretch { gain: start_bonus, start: 0, end: 0 };
        Self { current: empty, best: empty }
    }

    /// Goes as far as the last pair that does not match.
    #[inline(always)]
    fn scan<S: Simd>(&mut self, simd: S, read: &[u8], text: &[u8]) {
        let lanes = S::u8s::LEN;
        for start in (0..read.len()).step_by(lanes) {
            let mut others = if read.len() < lanes {
                let pairs = read.iter().zip(text).rev();
                pairs.fold(0, |bits, (&a, &b)| bits << 1 | u64::from(pair_score(a, b) != MATCH))
            } else {
                // The last vector overlaps the one before.
                let at = start.min(read.len() - lanes);
                let ours = S::u8s::from_slice(simd, &read[at..][..lanes]);
                let theirs = S::u8s::from_slice(simd, &text[at..][..lanes]);
                (ours.simd_ne(theirs) | ours.simd_ge(UNKNOWN)).to_bitmask() >> (start - at)
            };
            while others != 0 {
                let at = start + others.trailing_zeros() as usize;
                others &= others - 1;
                self.match_up_to(at, 0);
                let gain = self.current.gain + pair_score(read[at], text[at]);
                let start = select_unpredictable(gain < 0, at + 1, self.current.start);
                self.current = Stretch { gain: gain.max(0), start, end: at + 1 };
            }
        }
    }

    #[inline(always)]
    fn match_up_to(&mut self, end: usize, bonus: i32) {
        self.current.gain += (end - self.current.end) as i32 * MATCH + bonus;
        self.current.end = end;
        if self.current.gain >= self.best.gain {
            self.best = self.current;
        }
    }
}
