//! Runs of bases paired along one diagonal, and the plane of query and text that they lie in.

use std::ops::Range;

use crate::align::affine::{AMBIGUOUS, MISMATCH};
use crate::align::cigar::{CigarOp, Op};
use crate::dna::query::{Query, WORD, Word, low_bits};
use crate::index::window::{self, Window};
use crate::index::{Circle, Text};
use crate::reference::Introns;

/// The query's bases `start..end`, each against the text at its offset plus `diagonal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub diagonal: isize,
    pub start: usize,
    pub end: usize,
}

impl Block {
    #[inline]
    pub fn bases(&self) -> Range<usize> {
        self.start..self.end
    }

    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline]
    pub fn text(&self) -> Range<usize> {
        self.start.wrapping_add_signed(self.diagonal)..self.end.wrapping_add_signed(self.diagonal)
    }

    /// The same, in a query that has `bases` more before it.
    pub fn after(self, bases: usize) -> Self {
        let (start, end) = (self.start + bases, self.end + bases);
        Self { diagonal: self.diagonal - bases as isize, start, end }
    }

    /// What lies within some bases of the query, if anything does.
    pub fn within(&self, bases: &Range<usize>) -> Option<Self> {
        let (start, end) = (self.start.max(bases.start), self.end.min(bases.end));
        (start < end).then_some(Self { start, end, ..*self })
    }

    /// Whether `next` begins and ends later, in the query and in the text.
    #[inline]
    pub fn precedes(&self, next: &Self) -> bool {
        let is_before = |a: Range<usize>, b: Range<usize>| a.start < b.start && a.end < b.end;
        is_before(self.bases(), next.bases()) && is_before(self.text(), next.text())
    }
}

/// The blocks of an alignment that begins at `start` in the text.
pub fn blocks_of(start: usize, cigar: &[CigarOp]) -> impl Iterator<Item = Block> {
    let (mut offset, mut position) = (0, start);
    cigar.iter().filter_map(move |&CigarOp { op, len }| {
        let (len, diagonal) = (len as usize, position as isize - offset as isize);
        let block = Block { diagonal, start: offset, end: offset + len };
        offset += if op.is_on_read() { len } else { 0 };
        position += if op.is_on_reference() { len } else { 0 };
        (op == Op::Match).then_some(block)
    })
}

/// Some bases of a read of `len`, counted from its other end if `reverse`.
pub fn turned(bases: &Range<usize>, reverse: bool, len: usize) -> Range<usize> {
    if reverse { len - bases.end..len - bases.start } else { bases.clone() }
}

/// One strand of a read against one contig.
pub struct Plane<'a> {
    pub text: Text<'a>,
    pub contig: Range<usize>,
    pub query: Query<'a>,
    /// Present if a gap in the text may be an intron.
    pub introns: Option<&'a Introns>,
    /// Present if the contig goes on without end, round and round this.
    pub circle: Option<Circle>,
}

impl Plane<'_> {
    /// The 64 bases of the text from a position.
    #[inline(always)]
    pub fn word_at(&self, position: isize) -> Word {
        let position = self.circle.map_or(position, |circle| circle.in_first_lap(position));
        window::word_at(self.text, &self.contig, position)
    }

    pub fn load(&self, text: Range<isize>, window: &mut Window) {
        window.fill(
            text,
            #[inline(always)]
            |position| self.word_at(position),
        );
    }

    /// The bases of the query that a diagonal puts inside the contig.
    #[inline(always)]
    pub fn inside(&self, diagonal: isize) -> Range<usize> {
        let offset =
            |position: usize| (position as isize - diagonal).clamp(0, self.query.len as isize);
        offset(self.contig.start) as usize..offset(self.contig.end) as usize
    }

    /// Which of the 64 bases from `offset` differ on a diagonal, and which of those are unknown.
    /// What lies past the query's end is arbitrary.
    #[inline(always)]
    pub fn compare(&self, diagonal: isize, offset: usize) -> (u64, u64) {
        let theirs = self.word_at(diagonal + offset as isize);
        (self.query.mismatches(offset, theirs), self.query.word_at(offset).unknown | theirs.unknown)
    }

    pub fn differs(&self, diagonal: isize, offset: usize) -> bool {
        self.compare(diagonal, offset).0 & 1 != 0
    }

    /// Calls `visit` with the offset and the cost of each pair of a block that does not match.
    #[inline(always)]
    pub fn for_each_mismatch(&self, block: &Block, mut visit: impl FnMut(usize, i32)) {
        for offset in block.bases().step_by(WORD) {
            let (differing, unknown) = self.compare(block.diagonal, offset);
            let mut mask = differing & low_bits(block.end - offset);
            while mask != 0 {
                let nth = mask.trailing_zeros();
                let cost = if unknown >> nth & 1 == 1 { AMBIGUOUS } else { MISMATCH };
                visit(offset + nth as usize, cost);
                mask &= mask - 1;
            }
        }
    }
}
