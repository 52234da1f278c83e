//! Growing seed hits into anchors.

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

/// A base of one strand that is likely to lie on a diagonal.
#[derive(Clone, Copy)]
pub struct SeedHit {
    pub reverse: bool,
    pub diagonal: isize,
    pub offset: usize,
    /// What counts against a chain that it leads to.
    pub prior: i32,
    /// Whether none of its seed's occurrences was passed over.
    pub is_sure: bool,
}

/// The best-scoring run of a diagonal around a seed hit. It may hold mismatches.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub reverse: bool,
    pub contig: usize,
    pub block: Block,
    pub score: i32,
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
    hits.sort_unstable_by_key(|hit| key(hit.reverse, hit.diagonal, hit.offset));
    let (text, contigs) = (index.text(), index.contigs());
    dispatch!(simd::level(), _simd => {
        let (mut rest, mut allowance) = (&hits[..], FREE_BASES.max(MAX_COVERAGE * strands[0].len));
        while let Some(hit) = rest.first() {
            let position = hit.offset.saturating_add_signed(hit.diagonal).min(text.len() - 1);
            let (contig, query) = (contigs.at(position), strands[usize::from(hit.reverse)]);
            let plane = Plane { text, contig: contigs.span(contig), query, introns: None, circle: None };
            let (block, score) = grow(&plane, hit, if allowance > 0 { query.len } else { SHORT_REACH });
            allowance = allowance.saturating_sub(block.len());
            let SeedHit { reverse, prior, is_sure, .. } = *hit;
            let mut anchor = Anchor { reverse, contig, block, score, prior, is_sure };
            rest = &rest[1..];
            while let Some((next, later)) = rest.split_first()
                && (next.reverse, next.diagonal) == (reverse, block.diagonal)
                && next.offset <= block.end
            {
                anchor.prior = anchor.prior.min(next.prior);
                anchor.is_sure |= next.is_sure;
                rest = later;
            }
            if score >= MIN_ANCHOR {
                out.push(anchor);
            }
        }
    });
    hits.clear();
}

/// One number that orders by strand, diagonal and offset. Sorting is much of this stage's time.
#[inline(always)]
fn key(reverse: bool, diagonal: isize, offset: usize) -> u64 {
    const OFFSET_BITS: u32 = 24;
    let diagonal = (diagonal + (1 << OFFSET_BITS)) as u64;
    u64::from(reverse) << 63 | diagonal << OFFSET_BITS | offset as u64
}

/// Leaves one of each anchor, by strand and diagonal.
pub fn tidy(anchors: &mut Vec<Anchor>) {
    // They come in a few sorted runs, which the stable sort only has to merge.
    anchors.sort_by_key(|one| key(one.reverse, one.block.diagonal, one.block.start));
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
fn grow(plane: &Plane, &SeedHit { diagonal, offset, .. }: &SeedHit, reach: usize) -> (Block, i32) {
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
            if score > best.1 {
                best = (at, score);
            } else if score - MISMATCH < best.1 - DROP {
                return best;
            }
            lost += MATCH + MISMATCH;
            mask &= mask - 1;
        }
    }
    let score = MATCH * len as i32 - lost;
    if score > best.1 { (len, score) } else { best }
}
