//! Diagonals that are worth a gapped alignment, told from chance hits by their best ungapped part.

use std::ops::Range;

use crate::align::affine::{MATCH, MISMATCH};
use crate::index::Text;
use crate::query::{Query, WORD, low_bits};
use crate::window;

/// The longest gap that is looked for.
pub const LONGEST_GAP: isize = 50;

/// A chance hit of a seed has more mismatches than this in every 32 bases around it.
const CHANCE_MISMATCHES: u32 = 9;

/// Neighbouring diagonals of one strand.
#[derive(Clone)]
pub struct Lead {
    pub reverse: bool,
    pub diagonals: Range<isize>,
    /// The best diagonal, and the bases of the query that score there.
    pub diagonal: isize,
    pub core: Range<usize>,
    /// The bases that score on any of the diagonals, and roughly what they score together.
    pub covered: Range<usize>,
    pub score: i32,
    /// Whether a seed led here none of whose occurrences was passed over.
    pub is_sure: bool,
}

impl Lead {
    /// Looks at one diagonal.
    #[inline(always)]
    pub fn new(
        text: Text,
        query: Query,
        reverse: bool,
        diagonal: isize,
        is_sure: bool,
    ) -> Option<Self> {
        let whole_text = 0..text.len();
        let mismatches = |offset: usize| {
            let theirs = window::word_at(text, &whole_text, diagonal + offset as isize);
            query.word_at(offset).mismatches(theirs) | !low_bits(query.len - offset)
        };
        let (mut promising, mut earlier) = (query.len < WORD, u64::MAX);
        for mask in (0..query.len).step_by(WORD).map(mismatches) {
            let windows = [earlier >> 48 | mask << 16, mask, mask >> 16, mask >> 32];
            promising |=
                windows.into_iter().any(|window| (window as u32).count_ones() <= CHANCE_MISMATCHES);
            earlier = mask;
        }
        if !promising {
            return None;
        }

        // The stretch with the highest score, from one mismatch to the next.
        let (mut best, mut core) = (0, 0..0);
        let (mut score, mut start, mut next) = (0, 0, 0);
        for offset in (0..=query.len).step_by(WORD) {
            let mut mask = if offset < query.len { mismatches(offset) } else { 1 };
            while mask != 0 && next <= query.len {
                let at = offset + mask.trailing_zeros() as usize;
                score += MATCH * (at - next) as i32;
                if score > best {
                    (best, core) = (score, start..at);
                }
                (score, next) = ((score - MISMATCH).max(0), at + 1);
                start = if score == 0 { next } else { start };
                mask &= mask - 1;
            }
        }
        let (diagonals, covered) = (diagonal..diagonal + 1, core.clone());
        Some(Self { reverse, diagonals, diagonal, core, covered, score: best, is_sure })
    }

    /// Takes in the next diagonal if a gap could join the two. One that scores the same bases is a
    /// rival, as in a tandem repeat, rather than the other side of a gap.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let shared = overlap(&self.covered, &next.core);
        let joins = self.reverse == next.reverse
            && next.diagonal < self.diagonals.end + LONGEST_GAP
            && self.diagonals.len() < 20 * LONGEST_GAP as usize
            && 4 * shared < 3 * self.covered.len().max(next.core.len());
        if joins {
            if next.core.len() > self.core.len() {
                (self.diagonal, self.core) = (next.diagonal, next.core.clone());
            }
            self.score = next.score.max(self.score + (next.score - MATCH * shared as i32).max(0));
            self.covered =
                self.covered.start.min(next.core.start)..self.covered.end.max(next.core.end);
            self.diagonals.end = next.diagonals.end;
            self.is_sure |= next.is_sure;
        }
        joins
    }

    /// Whether nearly all the bases that score are one letter.
    pub fn is_homopolymer(&self, query: Query) -> bool {
        let codes = &query.codes()[self.core.clone()];
        let count = |base: u8| codes.iter().filter(|&&code| code == base).count();
        (0..4).any(|base| 8 * count(base) >= 7 * codes.len())
    }

    /// The bases that it covers, counted along the read as sequenced.
    pub fn part(&self, len: usize) -> Range<usize> {
        if self.reverse {
            len - self.covered.end..len - self.covered.start
        } else {
            self.covered.clone()
        }
    }
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// Whether two parts of a read are mostly the same bases, so that only one can be right.
pub fn compete(a: &Range<usize>, b: &Range<usize>) -> bool {
    2 * overlap(a, b) > a.len().min(b.len())
}
