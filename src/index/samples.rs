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

/// Packs sampled positions into the words that [`Samples`] reads.
pub struct SamplePacker {
    /// The words that are complete. The caller drains them.
    pub words: Vec<u64>,
    partial: u64,
    filled: usize,
    bits: usize,
    sampling: usize,
}

impl SamplePacker {
    pub fn new(shape: &Shape) -> Self {
        let (bits, sampling) = (shape.sample_bits(), shape.sampling);
        Self { words: Vec::new(), partial: 0, filled: 0, bits, sampling }
    }

    #[inline]
    pub fn push(&mut self, position: usize) {
        let value = if self.sampling == 1 { position } else { position / self.sampling } as u64;
        self.partial |= value << self.filled;
        self.filled += self.bits;
        if self.filled >= 64 {
            self.words.push(self.partial);
            self.filled -= 64;
            self.partial = value >> (self.bits - self.filled);
        }
    }

    /// The words not yet drained, and the spare one.
    pub fn finish(mut self) -> Vec<u64> {
        if self.filled > 0 {
            self.words.push(self.partial);
        }
        self.words.push(0);
        self.words
    }
}
