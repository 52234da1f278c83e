//! Diagonals that are worth a gapped alignment, judged by their best ungapped parts.

use std::ops::Range;

use crate::align::affine::{GAP_EXTEND, GAP_OPEN, MATCH, MISMATCH};
use crate::dna::query::{Query, WORD, low_bits};
pub use crate::dna::span::{compete, hull, overlap};
use crate::dna::window;
use crate::index::Text;

/// The longest gap that is looked for.
pub const LONGEST_GAP: isize = 50;
/// A lead stops growing at this many diagonals.
const WIDEST: usize = 1000;

/// A chance hit of a seed has more mismatches than this in every 32 bases around it.
const CHANCE_MISMATCHES: u32 = 9;

/// A diagonal that a seed points to. Of two clues to one diagonal, the stronger sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Clue {
    pub reverse: bool,
    pub diagonal: isize,
    /// How much less the other mate scores beside it than at its best place.
    pub mate_loss: i32,
    /// Whether the seed has occurrences that were passed over.
    pub is_partial: bool,
}

impl Clue {
    /// Whether it looks like more than a chance hit.
    #[inline(always)]
    pub fn is_promising(&self, text: Text, query: Query) -> bool {
        let (mut promising, mut earlier) = (query.len < WORD, u64::MAX);
        for offset in (0..query.len).step_by(WORD) {
            let mask = self.mismatches(text, query, offset);
            let windows = [earlier >> 48 | mask << 16, mask, mask >> 16, mask >> 32];
            promising |=
                windows.into_iter().any(|window| (window as u32).count_ones() <= CHANCE_MISMATCHES);
            earlier = mask;
        }
        promising
    }

    /// For a word of the query. What lies past its end mismatches.
    #[inline(always)]
    fn mismatches(&self, text: Text, query: Query, offset: usize) -> u64 {
        let theirs = window::word_at(text, &(0..text.len()), self.diagonal + offset as isize);
        query.word_at(offset).mismatches(theirs) | !low_bits(query.len - offset)
    }
}

/// Neighbouring diagonals of one strand. A lead of only one is a *piece*.
#[derive(Clone)]
pub struct Lead {
    pub reverse: bool,
    pub diagonals: Range<isize>,
    /// The diagonal that it grew from, and the bases of the query that score there.
    pub diagonal: isize,
    pub core: Range<usize>,
    /// The bases that score on any of the diagonals, and roughly what they score together.
    covered: Range<usize>,
    pub score: i32,
    mate_loss: i32,
    /// Whether a seed led here none of whose occurrences was passed over.
    pub is_sure: bool,
}

impl Lead {
    #[inline(always)]
    pub fn piece(text: Text, query: Query, clue: &Clue) -> Self {
        // The stretch with the highest score, from one mismatch to the next.
        let (mut best, mut core) = (0, 0..0);
        let (mut score, mut start, mut next) = (0, 0, 0);
        for offset in (0..=query.len).step_by(WORD) {
            let mut mask =
                if offset < query.len { clue.mismatches(text, query, offset) } else { 1 };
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
        Self {
            reverse: clue.reverse,
            diagonals: clue.diagonal..clue.diagonal + 1,
            diagonal: clue.diagonal,
            covered: core.clone(),
            core,
            score: best,
            mate_loss: clue.mate_loss,
            is_sure: !clue.is_partial,
        }
    }

    /// Takes in, best first, those of the sorted `pieces` that gaps could join to it, and marks
    /// them as `joined`. The outcome must not hang on their order, which a copy on the other
    /// strand reverses.
    pub fn grow(&mut self, pieces: &[Self], joined: &mut [bool]) {
        while self.diagonals.len() < WIDEST {
            let reach = [self.diagonals.start - LONGEST_GAP, self.diagonals.end + LONGEST_GAP];
            let [low, high] = reach.map(|edge| {
                pieces
                    .partition_point(|piece| (piece.reverse, piece.diagonal) < (self.reverse, edge))
            });
            // A distant piece waits, or those that lie before it would count as covered.
            let gains = (low..high).filter_map(|nth| {
                let gain = self.gain(&pieces[nth])?;
                let spanned = hull(&self.covered, &pieces[nth].core).len();
                let between = spanned.saturating_sub(self.covered.len() + pieces[nth].core.len());
                Some((gain - MISMATCH * between as i32, gain, nth))
            });
            let Some((_, gain, nth)) = gains.max() else { return };
            self.score += gain.max(0);
            self.covered = hull(&self.covered, &pieces[nth].covered);
            self.diagonals = hull(&self.diagonals, &pieces[nth].diagonals);
            self.is_sure |= pieces[nth].is_sure;
            joined[nth] = true;
        }
    }

    /// Roughly what a piece would add to the score. One that scores the same bases is a rival, as
    /// in a tandem repeat, rather than the other side of a gap.
    pub fn gain(&self, piece: &Self) -> Option<i32> {
        let added = piece.score - MATCH * overlap(&self.covered, &piece.core) as i32;
        let shift = hull(&self.diagonals, &piece.diagonals).len() - self.diagonals.len();
        (added > GAP_OPEN).then(|| added - GAP_OPEN - GAP_EXTEND * shift as i32)
    }

    /// What leads are ranked by.
    pub fn merit(&self) -> i32 {
        self.score - self.mate_loss
    }

    pub fn has_gap(&self) -> bool {
        self.diagonals.len() > 1
    }

    /// The longer of the read's two ends that it does not cover.
    pub fn unexplained(&self, len: usize) -> usize {
        self.covered.start.max(len - self.covered.end)
    }

    /// Whether nearly all the bases that score are one letter.
    pub fn is_homopolymer(&self, query: Query) -> bool {
        let codes = &query.codes()[self.core.clone()];
        // Each other letter makes at most two changes, and this count is much the quicker.
        let changes = codes.array_windows().filter(|[a, b]| a != b).count();
        let count = |base: u8| codes.iter().filter(|&&code| code == base).count();
        4 * changes <= codes.len() && (0..4).any(|base| 8 * count(base) >= 7 * codes.len())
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
