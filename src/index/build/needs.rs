//! The memory that each stage of a build takes.

use super::passes::MAX_STRIPES;
use super::sort::{RADIX_LIMIT, Suffix};
use super::{table, unique_substrings};
use crate::index::file::{Section, Tally};
use crate::index::shape::Shape;

/// The period of the difference cover, which holds 56 of its residues: under one in 36.
pub const PERIOD: usize = 2048;
pub const BASES_PER_COVERED: usize = 36;

/// The mean number of suffixes that a bucket should stay under, to be sorted in cache.
const BUCKET: usize = 1 << 15;

/// More buckets than 4 to this power make gathering miss the cache.
const LONGEST_PREFIX: usize = 8;

/// The program itself, the input's decompressor and the output's buffers.
pub const OVERHEAD: usize = 32 << 20;

/// The decompressor's share of that.
const USUAL_WINDOW: usize = 10 << 20;

/// What checking the names for duplicates takes for each contig, besides the name.
const NAME_CHECK: usize = 96;

/// A lower bound on the budget, whatever the sampling, for a reference of which this much is read.
pub fn least_memory(bases: usize, tally: &Tally) -> usize {
    OVERHEAD + contig_memory(tally) + bases / 4 * 3
}

/// The memory in use with this much of a reference read, if its decompressor's `window` is large.
pub fn reading_memory(bases: usize, tally: &Tally, window: usize) -> Option<usize> {
    Some(OVERHEAD + contig_memory(tally) + bases / 4 + window.checked_sub(USUAL_WINDOW)?)
}

/// The memory of the build's stages, in bytes.
pub struct Needs {
    /// While suffixes are sorted, without the suffixes themselves.
    pub beside_pass: usize,
    /// The greatest of the other stages.
    otherwise: usize,
}

impl Needs {
    pub fn new(shape: &Shape, tally: &Tally, threads: usize) -> Self {
        let (text, blocks) = (Section::Text.len(shape, tally), Section::Blocks.len(shape, tally));
        let covered = shape.bases / BASES_PER_COVERED;
        let ranks = covered * size_of::<i32>();
        // A count and a slice for each bucket: one set for each stripe, and one for the whole.
        let buckets = (threads.min(MAX_STRIPES) + 1) * (3 * size_of::<usize>());
        let scratch = (threads * RADIX_LIMIT).min(shape.bases) * size_of::<Suffix>();
        let always = OVERHEAD + contig_memory(tally) + scratch;
        let ranking = text + ranks + covered * size_of::<Suffix>();
        Self {
            beside_pass: always + text + ranks + blocks + (buckets << (2 * prefix(shape.bases))),
            otherwise: always
                + ranking.max(
                    blocks
                        + unique_substrings::memory(shape.bases)
                        + text.max(table::memory(shape)),
                ),
        }
    }

    pub fn peak(&self, capacity: usize) -> usize {
        self.otherwise.max(self.beside_pass + capacity * size_of::<Suffix>())
    }
}

/// What contigs and unknown runs take. The allocator may keep it after they have been written.
fn contig_memory(tally: &Tally) -> usize {
    tally.bytes() + tally.name_bytes + tally.contigs * NAME_CHECK
}

/// The bases that choose a suffix's bucket.
pub fn prefix(bases: usize) -> usize {
    (1..LONGEST_PREFIX).find(|prefix| bases >> (2 * prefix) <= BUCKET).unwrap_or(LONGEST_PREFIX)
}
