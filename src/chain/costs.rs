//! What the chain stage is told about a kind of library.

use super::block::{Block, Plane};
use crate::align::affine::{GAP_EXTEND, GAP_OPEN};
use crate::index::Circle;
use crate::kind::LibraryKind;
use crate::reference::length_bits;

/// A matching base is one of four.
pub const BITS_PER_POINT: i32 = 2;

/// A shorter tandem duplication is written as an insertion, as a repeat's expansion must be.
pub const MIN_DUPLICATION: usize = 1000;

/// How many further places of a long read are aligned with the best.
const RIVALS: usize = 5;
/// A listing mode aligns up to so many places, with up to the second number of bases in all.
pub const MAX_LISTED: usize = 200;
const LISTED_BASES: usize = 8_000_000;
/// Bases of a noisy read that stand in place of as many of the text cost a point for every so many.
const REPLACED_BASES: usize = 8;

const SPLICED_LONG_STRIDE: usize = 16;
/// What a gap costs a noisy read, besides a point for each of its bases.
const NOISY_GAP_OPEN: i32 = 2;

/// Scores are those of [`crate::align::affine`]: a point for each matching base.
#[derive(Clone, Copy)]
pub struct Costs {
    /// The least score, clips aside, of a local alignment that may lie anywhere.
    pub min_score: i32,
    /// Bases between the ends of neighbouring seeds.
    pub seed_stride: usize,
    /// The most bases between two anchors of a chain.
    pub longest_unanchored: usize,
    /// Beyond this a gap parts two local alignments.
    pub longest_gap: usize,
    /// A long gap costs this, and a point for every so many bases.
    pub long_gap_open: i32,
    pub long_gap_bases: usize,
    /// Whether reads have stretches with an error in every few bases. Their anchors lie far apart,
    /// and the differences of a path cost about half, so that it is not cut there.
    pub is_noisy: bool,
    /// Whether a long read's further places are wanted for themselves, however much worse they are.
    pub lists_places: bool,
    /// The lengths of a gap in the text that make it a new intron.
    pub shortest_intron: usize,
    pub longest_intron: usize,
    /// The length of the circle that the read lies on, if it does.
    pub(super) lap: Option<usize>,
}

impl Costs {
    const DNA: Self = Self {
        min_score: 30,
        seed_stride: 9,
        longest_unanchored: 300,
        longest_gap: 100,
        long_gap_open: 18,
        long_gap_bases: 4,
        is_noisy: false,
        lists_places: false,
        shortest_intron: 1,
        longest_intron: 0,
        lap: None,
    };

    const LONG: Self = Self {
        min_score: 40,
        seed_stride: 64,
        longest_unanchored: 10_000,
        longest_gap: 50_000,
        long_gap_open: 30,
        long_gap_bases: 50,
        is_noisy: true,
        lists_places: false,
        shortest_intron: 1,
        longest_intron: 0,
        lap: None,
    };

    pub fn of(kind: LibraryKind) -> Self {
        let mut costs = if kind.is_long { Self::LONG } else { Self::DNA };
        // Three letters match by chance more often.
        if kind.is_converted() {
            costs.min_score += costs.min_score / 5;
        }
        // Exons are short, so their seeds lie closer.
        if let Some(limits) = kind.introns {
            costs.seed_stride =
                if kind.is_long { SPLICED_LONG_STRIDE } else { costs.seed_stride * 7 / 9 };
            (costs.shortest_intron, costs.longest_intron) = (limits.shortest, limits.longest);
        }
        costs
    }

    /// How many further places are aligned for so many bases of a long read.
    pub(super) fn rivals(&self, bases: usize) -> usize {
        let listed = if self.lists_places { LISTED_BASES / bases.max(1) } else { 0 };
        listed.clamp(RIVALS, MAX_LISTED - 1)
    }

    pub(super) fn is_spliced(&self) -> bool {
        self.longest_intron > 0
    }

    /// The same costs on one contig.
    #[inline]
    pub(super) fn on(self, circle: Option<Circle>) -> Self {
        Self { lap: circle.map(|circle| circle.len), ..self }
    }

    /// The most bases of a circle that a gap may skip. To skip nearly a lap is to go a little way
    /// back, which is a duplication, and to skip more than a lap is to skip less.
    #[inline]
    pub(super) fn longest_skip(&self) -> usize {
        self.lap.map_or(usize::MAX, |lap| lap.saturating_sub(MIN_DUPLICATION).max(lap / 2))
    }

    /// What a step between diagonals costs, if it is allowed. An intron is taken for GT-AG.
    #[inline]
    pub(super) fn shift(&self, shift: isize) -> Option<i32> {
        let len = shift.unsigned_abs();
        if shift > 0 && len > self.longest_skip() {
            return None;
        }
        if shift >= self.shortest_intron as isize && len <= self.longest_intron {
            return Some(length_bits(len) / BITS_PER_POINT);
        }
        (len <= self.longest_gap).then(|| self.gap(len))
    }

    /// What a path is charged for a mismatch or a long gap of some cost.
    #[inline]
    pub(super) fn charged(&self, cost: i32) -> i32 {
        if self.is_noisy { (cost + 1) / 2 } else { cost }
    }

    /// The furthest that a step may go.
    pub(super) fn longest_shift(&self) -> usize {
        self.longest_gap.max(self.longest_intron)
    }

    /// What the gap between two blocks of a path costs.
    #[inline]
    pub(super) fn between(&self, before: &Block, after: &Block, plane: &Plane) -> i32 {
        let skipped = before.text().end..after.text().start;
        let gap = |len: usize| match self.gap(len) {
            cost if self.is_noisy && len > 0 => {
                self.charged(cost).max(self.long_gap_open / 2).min(NOISY_GAP_OPEN + len as i32)
            }
            cost => cost,
        };
        let inserted = after.start - before.end;
        gap(inserted)
            + match plane.introns.filter(|introns| introns.admits(&skipped)) {
                Some(introns) => introns.describe(plane.text, &skipped).bits / BITS_PER_POINT,
                // Or copies of a repeat that happen to lie in line would make one alignment.
                None if self.is_noisy => {
                    gap(skipped.len()) + (inserted.min(skipped.len()) / REPLACED_BASES) as i32
                }
                None => gap(skipped.len()),
            }
    }

    /// Concave, so that one long gap beats two short ones.
    #[inline]
    pub(super) fn gap(&self, len: usize) -> i32 {
        short_gap(len).min(self.long_gap_open + (len / self.long_gap_bases) as i32)
    }

    /// Whether the affine aligner would charge more for this gap.
    pub(super) fn is_long(&self, len: usize) -> bool {
        self.gap(len) < short_gap(len)
    }

    /// Two parts of a read may overlap by this many bases, and no fewer are worth seeking.
    pub fn min_rest(&self) -> usize {
        self.min_score as usize / 2
    }
}

fn short_gap(len: usize) -> i32 {
    if len == 0 { 0 } else { GAP_OPEN + GAP_EXTEND * len as i32 }
}
