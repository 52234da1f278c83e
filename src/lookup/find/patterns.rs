//! A set of named patterns, packed so that millions take little memory.

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::Occurrence;

/// A set of bases: bit `i` stands for the base whose code is `i`.
pub type Class = u8;

/// The IUPAC letter of each class from 1.
const LETTERS: &[u8; 15] = b"ACMGRSVTWYHKDBN";

/// The bits of an extent that hold the pattern's length.
const LENGTH_BITS: u32 = 24;

/// The class of an IUPAC letter in either case, or the empty one for any other byte.
fn class_of(letter: u8) -> Class {
    const TABLE: [Class; 256] = {
        let mut table = [0; 256];
        let mut nth = 0;
        while nth < LETTERS.len() {
            table[LETTERS[nth] as usize] = nth as Class + 1;
            nth += 1;
        }
        table[b'U' as usize] = table[b'T' as usize];
        table
    };
    TABLE[usize::from(letter.to_ascii_uppercase())]
}

#[derive(Default)]
pub struct Patterns {
    /// For each pattern, its classes at two to a byte and then its name.
    bytes: Vec<u8>,
    /// For each pattern, where its bytes begin and then its length.
    extents: Vec<u64>,
    longest: usize,
}

#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    pub len: usize,
    /// The classes, the first in the low half of the first byte. Arbitrary bytes follow.
    pub packed: &'a [u8],
}

impl Pattern<'_> {
    pub fn classes(&self) -> impl DoubleEndedIterator<Item = Class> + ExactSizeIterator {
        (0..self.len).map(|at| self.packed[at / 2] >> (at % 2 * 4) & 0xf)
    }
}

impl Patterns {
    /// Adds a pattern that is to be found with up to `errors`.
    pub fn push(&mut self, name: &[u8], letters: &[u8], errors: u32) -> Result<()> {
        if let Some(letter) = letters.iter().find(|&&letter| class_of(letter) == 0) {
            bail!("'{}' is not an IUPAC code", letter.escape_ascii());
        }
        ensure!(!letters.is_empty(), "the pattern is empty");
        ensure!(
            letters.len() > errors as usize,
            "with {errors} errors a pattern of {} bases occurs everywhere; lower --max-errors",
            letters.len()
        );
        ensure!(letters.len() < 1 << LENGTH_BITS, "the pattern has 2^{LENGTH_BITS} bases or more");
        ensure!(self.len() < u32::MAX as usize, "there are too many patterns; split the file");
        self.extents.push((self.bytes.len() as u64) << LENGTH_BITS | letters.len() as u64);
        let pack =
            |two: &[u8]| class_of(two[0]) | two.get(1).map_or(0, |&next| class_of(next) << 4);
        self.bytes.extend(letters.chunks(2).map(pack));
        self.bytes.extend_from_slice(name);
        self.longest = self.longest.max(letters.len());
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.extents.len()
    }

    pub fn longest(&self) -> usize {
        self.longest
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> Pattern<'_> {
        let (first, len) = split(self.extents[number as usize]);
        Pattern { len, packed: &self.bytes[first..] }
    }

    #[inline]
    pub fn name(&self, number: u32) -> &[u8] {
        let (first, len) = split(self.extents[number as usize]);
        let next = self.extents.get(number as usize + 1);
        &self.bytes[first + len.div_ceil(2)..next.map_or(self.bytes.len(), |&next| split(next).0)]
    }

    /// Prefetches what tells where a pattern is, which [`Self::prefetch`] needs.
    #[inline(always)]
    pub fn prefetch_extent(&self, number: u32) {
        crate::simd::prefetch(&self.extents, number as usize);
    }

    #[inline(always)]
    pub fn prefetch(&self, number: u32) {
        let first = split(self.extents[number as usize]).0;
        crate::simd::prefetch(&self.bytes, first);
        crate::simd::prefetch(&self.bytes, first + size_of::<u128>());
    }
}

#[inline(always)]
fn split(extent: u64) -> (usize, usize) {
    ((extent >> LENGTH_BITS) as usize, extent as usize & ((1 << LENGTH_BITS) - 1))
}

/// A pattern as it would lie on the forward strand of the text.
pub struct Motif {
    pub pattern: u32,
    pub reverse: bool,
    pub classes: Vec<Class>,
    /// The bases that must match without an error.
    pub exact: Range<usize>,
}

/// Whether a class holds the base with this code. None holds an unknown letter.
#[inline(always)]
pub fn admits(class: Class, code: u8) -> bool {
    class >> code & 1 == 1
}

impl Motif {
    /// The forward strand of a pattern, and the reverse.
    pub fn both(patterns: &Patterns, pattern: u32, exact_suffix: usize) -> [Self; 2] {
        let classes: Vec<Class> = patterns.get(pattern).classes().collect();
        let opposite = classes.iter().rev().map(|class| class.reverse_bits() >> 4).collect();
        let (len, exact) = (classes.len(), exact_suffix.min(classes.len()));
        [
            Self { pattern, reverse: false, classes, exact: len - exact..len },
            Self { pattern, reverse: true, classes: opposite, exact: 0..exact },
        ]
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The mismatches against as many codes, unless one falls where none may.
    pub fn mismatches(&self, codes: &[u8]) -> Option<u32> {
        let within = |part: Range<usize>| {
            let pairs = self.classes[part.clone()].iter().zip(&codes[part]);
            pairs.filter(|&(&class, &code)| !admits(class, code)).count() as u32
        };
        (within(self.exact.clone()) == 0).then(|| within(0..self.len()))
    }

    pub fn occurrence(&self, span: Range<usize>, errors: u32) -> Occurrence {
        let Self { pattern, reverse, .. } = *self;
        Occurrence { start: span.start, end: span.end, pattern, reverse, errors }
    }
}
