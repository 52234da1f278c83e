//! The sampled suffix array: positions divided by the sampling, in as few bits as the largest needs.

use super::shape::Shape;
use crate::simd::prefetch;

#[derive(Clone, Copy)]
pub struct Samples<'a> {
    bytes: &'a [u8],
    bits: usize,
    sampling: usize,
}

impl<'a> Samples<'a> {
    pub fn new(shape: &Shape, bytes: &'a [u8]) -> Self {
        Self { bytes, bits: shape.sample_bits(), sampling: shape.sampling }
    }

    #[inline(always)]
    pub fn sampling(&self) -> usize {
        self.sampling
    }

    #[inline(always)]
    pub fn prefetch(&self, i: usize) {
        // One load in nine straddles two cache lines.
        let first = i * self.bits / 8;
        prefetch(self.bytes, first);
        prefetch(self.bytes, first + 7);
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> usize {
        let (first, shift) = (i * self.bits / 8, i * self.bits % 8);
        let word = u64::from_le_bytes(self.bytes[first..first + 8].try_into().expect("8 bytes"));
        ((word >> shift) as usize & ((1 << self.bits) - 1)) * self.sampling
    }
}

/// Packs samples into the words that [`Samples`] reads.
pub struct SamplePacker {
    words: Vec<u64>,
    /// The word in progress, and how many of its bits are in use.
    partial: (u64, usize),
    bits: usize,
}

impl SamplePacker {
    pub fn new(shape: &Shape) -> Self {
        Self { words: Vec::new(), partial: (0, 0), bits: shape.sample_bits() }
    }

    /// Adds positions that have been divided by the sampling. Returns the words they complete.
    pub fn pack(&mut self, values: &[u64]) -> &[u64] {
        let (bits, (mut word, mut filled)) = (self.bits, self.partial);
        self.words.resize(values.len(), 0);
        let (words, mut complete) = (&mut self.words[..], 0);
        for &value in values {
            word |= value << filled;
            words[complete] = word;
            let overflow = value >> 1 >> (63 - filled);
            filled += bits;
            word = if filled >= 64 { overflow } else { word };
            complete += filled / 64;
            filled %= 64;
        }
        self.partial = (word, filled);
        &self.words[..complete]
    }

    /// The last word, if it is incomplete, and the spare one.
    pub fn finish(self) -> Vec<u64> {
        let (word, filled) = self.partial;
        if filled > 0 { vec![word, 0] } else { vec![0] }
    }
}
