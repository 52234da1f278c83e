//! The text as one contig sees it: its ambiguous letters, and all that lies outside it, match
//! nothing. A mismatch against the outside costs what an overhanging base does, so no kernel needs
//! a special case for the ends of contigs.

use std::ops::Range;

use fearless_simd::{dispatch, mask8x64, prelude::*, u8x64};

use crate::dna::query::{Query, WORD, Word, low_bits};
use crate::dna::{Planes, UNKNOWN};
use crate::index::Text;
use crate::simd;

/// The 64 bases from `position`, which may lie outside the contig, or the text.
#[inline(always)]
pub fn word_at(text: Text, contig: &Range<usize>, position: isize) -> Word {
    let inside = position as usize;
    if (contig.start..contig.end.saturating_sub(WORD)).contains(&inside) {
        return Word { planes: text.planes_at(inside), unknown: text.unknown_at(inside) };
    }
    let first = position.max(contig.start as isize) as usize;
    let before = (first as isize - position) as usize;
    if first >= contig.end || before >= WORD {
        return Word { planes: Planes::default(), unknown: u64::MAX };
    }
    let Planes { low, high } = text.planes_at(first);
    let known = !text.unknown_at(first) & low_bits(contig.end - first);
    Word {
        planes: Planes { low: low << before, high: high << before },
        unknown: !(known << before),
    }
}

/// The mismatches of `part` of a query against the text from `position`, which must fit the
/// text: a mask for each 64 bases, with the offset into the part of the first.
#[inline(always)]
pub fn mismatches<'a>(
    text: &'a Text,
    query: Query<'a>,
    part: Range<usize>,
    position: usize,
) -> Mismatches<'a> {
    Mismatches { text, query, part, position, offset: 0 }
}

pub struct Mismatches<'a> {
    text: &'a Text<'a>,
    query: Query<'a>,
    part: Range<usize>,
    position: usize,
    offset: usize,
}

impl Iterator for Mismatches<'_> {
    type Item = (usize, u64);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (offset, position) = (self.offset, self.position + self.offset);
        if offset >= self.part.len() {
            return None;
        }
        self.offset += WORD;
        let unknown = self.text.unknown_at(position);
        let theirs = Word { planes: self.text.planes_at(position), unknown };
        let mask = self.query.mismatches(self.part.start + offset, theirs);
        Some((offset, mask & low_bits(self.part.len() - offset)))
    }
}

/// A stretch of the text, a code a byte.
#[derive(Default)]
pub struct Window {
    codes: Vec<u8>,
    len: usize,
}

impl Window {
    pub fn load(&mut self, text: Text, contig: Range<usize>, range: Range<isize>) {
        self.fill(
            range,
            #[inline(always)]
            |position| word_at(text, &contig, position),
        );
    }

    /// Loads some positions, of which `word_at` gives 64 at a time.
    #[inline(always)]
    pub fn fill(&mut self, range: Range<isize>, word_at: impl Fn(isize) -> Word) {
        self.len = range.len();
        self.codes.resize((self.len.div_ceil(WORD) + 1) * WORD, UNKNOWN);
        dispatch!(simd::level(), simd => self.unpack(simd, range.start, word_at));
    }

    #[inline(always)]
    fn unpack<S: Simd>(&mut self, simd: S, start: isize, word_at: impl Fn(isize) -> Word) {
        let zero = u8x64::splat(simd, 0);
        let words = self.codes.chunks_exact_mut(WORD).take(self.len.div_ceil(WORD));
        for (bytes, position) in words.zip((start..).step_by(WORD)) {
            let Word { planes, unknown } = word_at(position);
            let low = mask8x64::from_bitmask(simd, planes.low).select(zero + 1, zero);
            let high = mask8x64::from_bitmask(simd, planes.high).select(zero + 2, zero);
            mask8x64::from_bitmask(simd, unknown)
                .select(zero + UNKNOWN, low | high)
                .store_slice(bytes);
        }
    }

    pub fn codes(&self) -> &[u8] {
        &self.codes[..self.len]
    }

    /// The codes, and then at least a word of arbitrary ones.
    pub fn padded_codes(&self) -> &[u8] {
        &self.codes
    }
}
