//! A group of reads, both strands of each, in the two forms that the search works on: a code a
//! byte for stepping through the index, and bit planes for comparing with the text.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x64};

use super::conversion::{Conversion, in_three_letters};
use crate::dna::{self, Planes, UNKNOWN, funnel};
use crate::simd;

/// Bases in a [`Word`].
pub const WORD: usize = 64;

/// 64 bases, with a mark on each that matches nothing.
#[derive(Clone, Copy, Default)]
pub struct Word {
    pub planes: Planes,
    pub unknown: u64,
}

/// A mask of the lowest `count` bits; all of them from 64 up.
#[inline(always)]
pub fn low_bits(count: usize) -> u64 {
    if count < WORD { (1 << count) - 1 } else { u64::MAX }
}

/// One strand of one read of the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct QueryId(u32);

impl QueryId {
    pub fn new(read: usize, reverse: bool) -> Self {
        Self(2 * read as u32 + u32::from(reverse))
    }

    pub fn both(read: usize) -> [Self; 2] {
        [Self::new(read, false), Self::new(read, true)]
    }

    pub fn read(self) -> usize {
        self.number() / 2
    }

    pub fn is_reverse(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn turned(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn number(self) -> usize {
        self.0 as usize
    }
}

/// A read as it would lie on the forward strand of the text.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub len: usize,
    /// Both slices run on past the query's end, so that wide loads need no special case there.
    pub padded_codes: &'a [u8],
    pub words: &'a [Word],
    pub conversion: Conversion,
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn codes(&self) -> &'a [u8] {
        &self.padded_codes[..self.len]
    }

    /// How many of its bases its conversion could have changed, and did not.
    pub fn unconverted(&self) -> usize {
        let source = self.conversion.product().map(|product| product ^ 2);
        self.codes().iter().filter(|&&code| Some(code) == source).count()
    }

    /// How often neighbours differ among the first 64 of some bases.
    #[inline(always)]
    fn changes(&self, bases: &Range<usize>) -> u32 {
        let Planes { low, high } = self.word_at(bases.start).planes;
        ((low ^ low >> 1 | high ^ high >> 1) & low_bits(bases.len()) >> 1).count_ones()
    }

    /// Whether nearly all of some of its bases are one letter.
    #[inline(always)]
    pub fn is_one_letter(&self, bases: Range<usize>) -> bool {
        // Each other letter makes at most two changes, and this count is much the quicker.
        if 4 * self.changes(&bases) as usize > bases.len() {
            return false;
        }
        let mut counts = [0; 4];
        for offset in bases.clone().step_by(WORD) {
            let Word { planes: Planes { low, high }, unknown } = self.word_at(offset);
            let known = !unknown & low_bits(bases.end - offset);
            let letters = [!low & !high, low & !high, high & !low, low & high];
            for (count, letter) in counts.iter_mut().zip(letters) {
                *count += (letter & known).count_ones() as usize;
            }
        }
        8 * counts.into_iter().fold(0, usize::max) >= 7 * bases.len()
    }

    /// A bit for each of the 64 bases from `offset` that does not match `theirs`.
    #[inline(always)]
    pub fn mismatches(&self, offset: usize, theirs: Word) -> u64 {
        let mine = self.word_at(offset);
        self.conversion.differences(mine.planes, theirs.planes) | mine.unknown | theirs.unknown
    }

    /// The 64 bases from `offset`. Those past the query's end are arbitrary.
    #[inline(always)]
    pub fn word_at(&self, offset: usize) -> Word {
        let (word, shift) = (self.words[offset / WORD], offset % WORD);
        if shift == 0 {
            return word;
        }
        let next = self.words[offset / WORD + 1];
        Word {
            planes: word.planes.shifted(next.planes, shift),
            unknown: funnel(word.unknown, next.unknown, shift),
        }
    }
}

#[derive(Clone, Copy)]
struct Extent {
    first_word: u32,
    len: u32,
    conversion: Conversion,
}

/// The queries lie one after another, each from a word's start, between two words of padding.
#[derive(Default)]
pub struct Queries {
    codes: Vec<u8>,
    /// The same in three letters, if the reads are converted.
    seed_codes: Vec<u8>,
    words: Vec<Word>,
    extents: Vec<Extent>,
    longest: usize,
}

impl Queries {
    /// Replaces the group by these reads of upper-case letters.
    pub fn load<'a>(&mut self, reads: impl Iterator<Item = &'a [u8]> + Clone) {
        self.extents.clear();
        self.seed_codes.clear();
        self.longest = reads.clone().map(<[u8]>::len).max().unwrap_or(0);
        let mut words = 1;
        for read in reads.clone() {
            for _strand in 0..2 {
                let (first_word, len) = (words as u32, read.len() as u32);
                self.extents.push(Extent { first_word, len, conversion: Conversion::None });
                words += read.len().div_ceil(WORD);
            }
        }
        self.codes.resize((words + 1) * WORD, UNKNOWN);
        self.words.resize(words + 1, Word::default());
        dispatch!(simd::level(), simd => self.encode(simd, reads));
    }

    #[inline(always)]
    fn encode<'a, S: Simd>(&mut self, simd: S, reads: impl Iterator<Item = &'a [u8]>) {
        let splat = |byte: u8| u8x64::splat(simd, byte);
        for (read, extents) in reads.zip(self.extents.chunks_exact(2)) {
            let [forward, reverse] = [0, 1].map(|strand| extents[strand].first_word as usize);
            self.codes[forward * WORD..][..read.len()].copy_from_slice(read);
            for word in forward..reverse {
                let bytes = &mut self.codes[word * WORD..][..WORD];
                bytes.iter_mut().for_each(|byte| *byte = dna::code(*byte));
                self.words[word] = pack(u8x64::from_slice(simd, bytes));
            }
            for nth in 0..reverse - forward {
                let end = forward * WORD + read.len() - nth * WORD;
                let codes = u8x64::from_slice(simd, &self.codes[end - WORD..end]).reverse();
                let codes = (codes ^ splat(3)).min(splat(UNKNOWN));
                codes.store_slice(&mut self.codes[(reverse + nth) * WORD..][..WORD]);
                self.words[reverse + nth] = pack(codes);
            }
            // So that a query with no unknown base has no marks at all.
            for last in [reverse - 1, 2 * reverse - forward - 1]
                .into_iter()
                .filter(|_| read.len() % WORD > 0)
            {
                self.words[last].unknown &= low_bits(read.len() % WORD);
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, id: QueryId) -> Query<'_> {
        let Extent { first_word, len, conversion } = self.extents[id.number()];
        Query {
            conversion,
            len: len as usize,
            padded_codes: &self.codes[first_word as usize * WORD..],
            words: &self.words[first_word as usize..],
        }
    }

    /// All the queries and the padding between them, each at its [`Self::origin`].
    #[inline(always)]
    pub fn joined(&self) -> Query<'_> {
        Query {
            len: self.codes.len(),
            padded_codes: &self.codes,
            words: &self.words,
            conversion: Conversion::None,
        }
    }

    /// A query's [`Self::origin`], length and conversion.
    #[inline(always)]
    pub fn outline(&self, id: QueryId) -> (u32, u32, Conversion) {
        let Extent { first_word, len, conversion } = self.extents[id.number()];
        (first_word * WORD as u32, len, conversion)
    }

    /// Gives each read, as it was sequenced, a conversion.
    pub fn convert(&mut self, conversion: impl Fn(usize) -> Conversion) {
        for (read, [forward, reverse]) in self.extents.as_chunks_mut().0.iter_mut().enumerate() {
            forward.conversion = conversion(read);
            reverse.conversion = forward.conversion.turned();
        }
        self.seed_codes.extend(self.codes.iter().map(|&code| in_three_letters(code)));
    }

    pub fn are_converted(&self) -> bool {
        !self.seed_codes.is_empty()
    }

    /// The strands of a read that seeds are taken from: both, or the one that lacks its Cs.
    #[inline(always)]
    pub fn seeded(&self, read: usize) -> impl Iterator<Item = QueryId> {
        let is_seeded = |id: &QueryId| self.extents[id.number()].conversion != Conversion::GToA;
        QueryId::both(read).into_iter().filter(is_seeded)
    }

    /// The first of those.
    #[inline(always)]
    pub fn first_seeded(&self, read: usize) -> QueryId {
        QueryId::new(read, self.extents[2 * read].conversion == Conversion::GToA)
    }

    /// Replaces every base of a query by one that matches nothing.
    pub fn blank(&mut self, id: QueryId) {
        let Extent { first_word, len, .. } = self.extents[id.number()];
        let words = first_word as usize..first_word as usize + (len as usize).div_ceil(WORD);
        self.codes[words.start * WORD..words.end * WORD].fill(UNKNOWN);
        self.words[words].fill(Word { planes: Planes::default(), unknown: u64::MAX });
    }

    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The codes of all queries as seeds see them, so that one number can point at any base of any of them.
    #[inline(always)]
    pub fn all_codes(&self) -> &[u8] {
        if self.are_converted() { &self.seed_codes } else { &self.codes }
    }

    /// Where a query begins in [`Self::all_codes`]. At least a word lies before it.
    #[inline(always)]
    pub fn origin(&self, id: QueryId) -> u32 {
        self.extents[id.number()].first_word * WORD as u32
    }
}

#[inline(always)]
fn pack<S: Simd>(codes: u8x64<S>) -> Word {
    let planes = Planes { low: bits_of(codes, 1), high: bits_of(codes, 2) };
    Word { planes, unknown: bits_of(codes, UNKNOWN) }
}

#[inline(always)]
fn bits_of<S: Simd>(codes: u8x64<S>, bit: u8) -> u64 {
    (codes & bit).simd_eq(bit).to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_letter_means_seven_bases_in_eight() {
        let (mut rng, mut seen) = (fastrand::Rng::with_seed(7), [0; 2]);
        for &common in b"ACGTN".repeat(400).iter() {
            let letter = |_| if rng.u8(..8) == 0 { b"ACGTN"[rng.usize(..5)] } else { common };
            let (read, mut queries) = (Vec::from_iter((0..200).map(letter)), Queries::default());
            queries.load([&read[..]].into_iter());
            let bases = rng.usize(..100)..rng.usize(100..=200);
            let count = |base| read[bases.clone()].iter().filter(|&&own| own == base).count();
            let expected = dna::BASES.into_iter().any(|base| 8 * count(base) >= 7 * bases.len());
            assert_eq!(queries.get(QueryId::new(0, false)).is_one_letter(bases), expected);
            seen[usize::from(expected)] += 1;
        }
        assert!(seen[0] > 500 && seen[1] > 500);
    }
}
