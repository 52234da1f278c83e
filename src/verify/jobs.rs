//! Candidates gathered into vectors, and their bases laid out by lane.

use std::ops::Range;

use bytemuck::Pod;
use fearless_simd::{SimdInt, prelude::*, u64x2};

use crate::dna::Conversion;
use crate::dna::query::{Queries, WORD, Word};
use crate::index::{Text, window};

/// The most lanes of any vector: 512 bits of 16.
pub const MAX_LANES: usize = 32;

/// One candidate: `len` bases of the group from `origin`, against the band whose lowest diagonal
/// puts the first of them at `start`.
#[derive(Clone, Copy, Default)]
pub struct Job {
    pub start: isize,
    pub origin: u32,
    pub len: u16,
    pub bound: u8,
    pub conversion: Conversion,
}

/// Up to a vector's jobs.
#[derive(Clone, Copy)]
pub struct Jobs<'a> {
    pub text: Text<'a>,
    pub queries: &'a Queries,
    pub each: &'a [Job],
    /// One for each, if a band may leave its contig or meet an ambiguous letter. With none, a
    /// job that begins outside the text is compared with arbitrary bases.
    pub contigs: &'a [Range<usize>],
}

/// One word of each lane's sequence.
#[derive(Default)]
pub struct Staged {
    planes: [[u64; 2]; MAX_LANES],
    unknown: [u64; MAX_LANES],
}

/// A word of every lane, cut into lane-sized pieces, by plane. A last slot takes the first piece
/// of the next word.
pub type Pieces<V> = [[V; 5]; 3];

impl Staged {
    #[inline(always)]
    fn set(&mut self, lane: usize, word: Word) {
        (self.planes[lane], self.unknown[lane]) =
            ([word.planes.low, word.planes.high], word.unknown);
    }

    #[inline(always)]
    pub fn load_text<S: Simd>(&mut self, simd: S, jobs: Jobs, offset: usize) {
        if !jobs.contigs.is_empty() {
            for ((lane, job), contig) in (0..MAX_LANES).zip(jobs.each).zip(jobs.contigs) {
                self.set(lane, window::word_at(jobs.text, contig, job.start + offset as isize));
            }
            return;
        }
        // Past the text's end any bases will do.
        let words: &[[u64; 2]] = bytemuck::cast_slice(jobs.text.words());
        let words = words.get(offset / WORD..).unwrap_or_default();
        for (planes, job) in self.planes.iter_mut().zip(jobs.each) {
            let first = job.start as usize / WORD;
            if let Some(&[word, next]) = words.get(first..first + 2) {
                let (word, next) = (u64x2::simd_from(simd, word), u64x2::simd_from(simd, next));
                let shift = (job.start as usize % WORD) as u32;
                *planes = (word >> shift | next << 1 << (63 - shift)).into();
            }
        }
    }

    /// Returns whether any of the bases may be unknown.
    #[inline(always)]
    pub fn load_reads(&mut self, jobs: Jobs, offset: usize) -> bool {
        let (all, mut unknown) = (jobs.queries.joined(), 0);
        for (lane, job) in (0..MAX_LANES).zip(jobs.each) {
            if offset < usize::from(job.len) {
                let word = all.word_at(job.origin as usize + offset);
                unknown |= word.unknown;
                self.set(lane, word);
            }
        }
        unknown != 0
    }

    /// Turns a word for each lane into a vector for each plane and piece of the words.
    #[inline(always)]
    pub fn transpose<S: Simd, V>(&self, simd: S, unknowns: bool, pieces: &mut Pieces<V>)
    where
        V: SimdInt<S, Element: Pod>,
    {
        let count = 8 / size_of::<V::Element>();
        let planes: &[V::Element] = bytemuck::cast_slice(&self.planes);
        let mut vectors = [pieces[0][0]; 8];
        for nth in 0..2 * count {
            vectors[nth] = V::from_slice(simd, &planes[nth * V::LEN..][..V::LEN]);
        }
        unzip(&mut vectors, 2 * count);
        pieces[0][..count].copy_from_slice(&vectors[..count]);
        pieces[1][..count].copy_from_slice(&vectors[count..2 * count]);
        if unknowns {
            let unknown: &[V::Element] = bytemuck::cast_slice(&self.unknown);
            for nth in 0..count {
                vectors[nth] = V::from_slice(simd, &unknown[nth * V::LEN..][..V::LEN]);
            }
            unzip(&mut vectors, count);
            pieces[2][..count].copy_from_slice(&vectors[..count]);
        }
    }
}

/// Deals the elements of the first `count` vectors out among them, like cards.
#[inline(always)]
fn unzip<S: Simd, V: SimdInt<S>>(vectors: &mut [V; 8], count: usize) {
    for _ in 0..count.ilog2() {
        let before = *vectors;
        for pair in 0..count / 2 {
            (vectors[pair], vectors[count / 2 + pair]) =
                before[2 * pair].deinterleave(before[2 * pair + 1]);
        }
    }
}
