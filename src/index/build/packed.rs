//! The text at two bits a base, laid out so that comparing words compares suffixes.

use std::cmp::Ordering;
use std::ops::Range;

use anyhow::Result;

use crate::dna::Planes;
use crate::index::memory::HugeArray;
use crate::simd::prefetch;

/// The bases in a word.
pub const WORD: usize = 32;

/// The first base of a word is its most significant. The text reads as if endless A's followed it.
pub struct PackedText {
    /// Ends with the word that holds position `len`, and one more.
    words: Vec<u64>,
    len: usize,
}

impl PackedText {
    pub fn new() -> Self {
        Self { words: vec![0; 2], len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn base(&self, position: usize) -> u8 {
        self.bases().base_before(position + 1)
    }

    pub fn bases(&self) -> Bases<'_> {
        Bases { words: &self.words, len: self.len }
    }

    /// Appends the first `count` bases of `word`, whose other bits are zero.
    #[inline]
    pub fn push(&mut self, word: u64, count: usize) {
        let (at, offset) = (self.len / WORD, self.len % WORD);
        let spread = u128::from(word) << 64 >> (2 * offset);
        self.words[at] |= (spread >> 64) as u64;
        self.words[at + 1] = spread as u64;
        self.len += count;
        if offset + count >= WORD {
            self.words.push(0);
        }
    }

    /// Moves the words to huge pages, since sorting reads them at random.
    pub fn into_words(self) -> Result<HugeArray<u64>> {
        let mut words = HugeArray::zeroed(self.words.len())?;
        words.copy_from_slice(&self.words);
        Ok(words)
    }
}

/// The words of a finished [`PackedText`].
#[derive(Clone, Copy)]
pub struct Bases<'a> {
    pub words: &'a [u64],
    pub len: usize,
}

impl Bases<'_> {
    /// The 32 bases from any position.
    #[inline(always)]
    pub fn word_at(&self, position: usize) -> u64 {
        let position = position.min(self.len);
        let next = self.words[position / WORD + 1];
        window(self.words[position / WORD], next, position % WORD)
    }

    /// Compares two suffixes by the words that start within `depths`. Returns the depth of the
    /// first word that differs, and how the first suffix's compares.
    pub fn parting(
        &self,
        first: usize,
        second: usize,
        depths: Range<usize>,
    ) -> Option<(usize, Ordering)> {
        if first == second {
            return None;
        }
        let count = depths.len().div_ceil(WORD);
        let words_of =
            |position: usize| self.words.get((position + depths.start) / WORD..)?.get(..=count);
        let differing = match (words_of(first), words_of(second)) {
            // Away from the text's end, the words need no clamping and no checks.
            (Some(ours), Some(theirs)) => {
                let [our_offset, their_offset] =
                    [first, second].map(|at| (at + depths.start) % WORD);
                (0..count).find(|&i| {
                    window(ours[i], ours[i + 1], our_offset)
                        != window(theirs[i], theirs[i + 1], their_offset)
                })?
            }
            _ => depths
                .clone()
                .step_by(WORD)
                .position(|depth| self.word_at(first + depth) != self.word_at(second + depth))?,
        };
        let depth = depths.start + differing * WORD;
        Some((depth, self.word_at(first + depth).cmp(&self.word_at(second + depth))))
    }

    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        prefetch(self.words, position / WORD);
        prefetch(self.words, position / WORD + 1);
    }

    /// The base before `position`; A for the first.
    #[inline(always)]
    pub fn base_before(&self, position: usize) -> u8 {
        let Some(before) = position.checked_sub(1) else { return 0 };
        (self.words[before / WORD] >> (62 - 2 * (before % WORD))) as u8 & 3
    }

    /// The `i`th 64 bases as bit planes.
    pub fn planes(&self, i: usize) -> Planes {
        let [first, second] = [0, WORD].map(|half| self.word_at(64 * i + half).reverse_bits());
        let plane = |shift: u32| even_bits(first >> shift) | even_bits(second >> shift) << 32;
        Planes { low: plane(1), high: plane(0) }
    }
}

/// The 32 bases that begin `offset` (under 32) bases into `word` and run on into `next`.
#[inline(always)]
pub fn window(word: u64, next: u64, offset: usize) -> u64 {
    word << (2 * offset) | next >> 1 >> (63 - 2 * offset)
}

/// Bits 0, 2, 4 and so on, moved together.
fn even_bits(mut word: u64) -> u64 {
    word &= 0x5555_5555_5555_5555;
    word = (word | word >> 1) & 0x3333_3333_3333_3333;
    word = (word | word >> 2) & 0x0F0F_0F0F_0F0F_0F0F;
    word = (word | word >> 4) & 0x00FF_00FF_00FF_00FF;
    word = (word | word >> 8) & 0x0000_FFFF_0000_FFFF;
    (word | word >> 16) & 0xFFFF_FFFF
}
