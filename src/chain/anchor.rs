//! Growing seed hits into anchors.

use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::dispatch;

use super::block::{Block, Plane};
use crate::align::affine::{MATCH, MISMATCH};
use crate::dna::query::{Query, WORD, low_bits};
use crate::index::Index;
use crate::simd;

/// An anchor that scores less hardly pays for the gap that would join it to another.
pub const MIN_ANCHOR: i32 = 12;
/// An anchor stops growing once its score has fallen this far below its best.
const DROP: i32 = 20;

/// In an exact tandem array every seed hit could grow as long as the read. So once the anchors hold
/// this many times its bases, and a great many in all, each further one is kept short.
const MAX_COVERAGE: usize = 64;
const FREE_BASES: usize = 1 << 22;
const SHORT_REACH: usize = 256;

/// A base of one strand that is likely to lie on a diagonal. It is one number, which orders by strand,
/// diagonal and offset, since sorting is much of this stage's time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeedHit(u64);

const OFFSET_BITS: u32 = 25;

impl SeedHit {
    /// It `is_sure` if none of its seed's occurrences was passed over.
    #[inline(always)]
    pub fn new(reverse: bool, diagonal: isize, offset: usize, is_sure: bool) -> Self {
        let line =
            ((diagonal + (1 << OFFSET_BITS)) as u64) | u64::from(reverse) << (62 - OFFSET_BITS);
        Self((line << OFFSET_BITS | offset as u64) << 1 | u64::from(is_sure))
    }

    #[inline(always)]
    fn is_reverse(self) -> bool {
        self.0 >> 63 == 1
    }

    #[inline(always)]
    fn diagonal(self) -> isize {
        (self.0 << 1 >> (OFFSET_BITS + 2)) as isize - (1 << OFFSET_BITS)
    }

    #[inline(always)]
    fn offset(self) -> usize {
        (self.0 >> 1) as usize % (1 << OFFSET_BITS)
    }

    #[inline(always)]
    pub fn is_sure(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The best-scoring run of a diagonal around a seed hit. It may hold mismatches.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub reverse: bool,
    pub contig: usize,
    pub block: Block,
    pub score: i32,
    /// What counts against a chain that holds it.
    pub prior: i32,
    pub is_sure: bool,
}

impl Anchor {
    /// What lies within some bases of its strand. The bases cut off are taken for matches.
    pub fn within(&self, bases: &Range<usize>) -> Option<Self> {
        let block = self.block.within(bases)?;
        let score = self.score - MATCH * (self.block.len() - block.len()) as i32;
        Some(Self { block, score, ..*self })
    }
}

/// Uses up the seed hits, and adds the anchors that score enough.
pub fn grow_all(
    index: &Index,
    strands: [Query; 2],
    hits: &mut Vec<SeedHit>,
    out: &mut Vec<Anchor>,
) {
    hits.sort_unstable();
    let (text, contigs) = (index.text(), index.contigs());
    dispatch!(simd::level(), _simd => {
        let (mut rest, mut allowance) = (&hits[..], FREE_BASES.max(MAX_COVERAGE * strands[0].len));
        while let Some(&hit) = rest.split_off_first() {
            let (reverse, diagonal, offset) = (hit.is_reverse(), hit.diagonal(), hit.offset());
            let position = offset.saturating_add_signed(diagonal).min(text.len() - 1);
            let (contig, query) = (contigs.at(position), strands[usize::from(reverse)]);
            let plane = Plane { text, contig: contigs.span(contig), query, introns: None, circle: None };
            let (block, score) = grow(&plane, diagonal, offset, if allowance > 0 { query.len } else { SHORT_REACH });
            allowance = allowance.saturating_sub(block.len());
            let (last, mut is_sure) = (SeedHit::new(reverse, diagonal, block.end, true), hit.is_sure());
            while let Some((next, later)) = rest.split_first() && *next <= last {
                is_sure |= next.is_sure();
                rest = later;
            }
            if score >= MIN_ANCHOR {
                out.push(Anchor { reverse, contig, block, score, prior: 0, is_sure });
            }
        }
    });
    hits.clear();
}

/// Leaves one of each anchor, by strand and diagonal.
pub fn tidy(anchors: &mut Vec<Anchor>) {
    // They come in a few sorted runs, which the stable sort only has to merge.
    anchors
        .sort_by_key(|one| SeedHit::new(one.reverse, one.block.diagonal, one.block.start, false));
    anchors.dedup_by(|copy, kept| {
        let is_copy =
            (copy.reverse, copy.block, copy.contig) == (kept.reverse, kept.block, kept.contig);
        if is_copy {
            kept.prior = kept.prior.min(copy.prior);
            kept.is_sure |= copy.is_sure;
        }
        is_copy
    });
}

#[inline(always)]
fn grow(plane: &Plane, diagonal: isize, offset: usize, reach: usize) -> (Block, i32) {
    let room = plane.inside(diagonal);
    let offset = offset.clamp(room.start, room.end);
    let (right, right_score) = best_run(
        reach.min(room.end - offset),
        #[inline(always)]
        |passed| plane.compare(diagonal, offset + passed).0,
    );
    let (left, left_score) = best_run(
        reach.min(offset - room.start),
        #[inline(always)]
        |passed| {
            let count = (offset - passed).min(WORD);
            (plane.compare(diagonal, offset - passed - count).0 << (WORD - count)).reverse_bits()
        },
    );
    (Block { diagonal, start: offset - left, end: offset + right }, left_score + right_score)
}

/// The length and score of the best start of `len` bases. `mismatches` marks 64 of them at a time.
#[inline(always)]
fn best_run(len: usize, mismatches: impl Fn(usize) -> u64) -> (usize, i32) {
    let (mut best, mut lost) = ((0, 0), 0);
    for first in (0..len).step_by(WORD) {
        let mut mask = mismatches(first) & low_bits(len - first);
        while mask != 0 {
            let at = first + mask.trailing_zeros() as usize;
            let score = MATCH * at as i32 - lost;
            best = select_unpredictable(score > best.1, (at, score), best);
            if score - MISMATCH < best.1 - DROP {
                return best;
            }
            lost += MATCH + MISMATCH;
            mask &= mask - 1;
        }
    }
    let score = MATCH * len as i32 - lost;
    if score > best.1 { (len, score) } else { best }
}
