//! Produces the suffixes in order, as many at a time as memory allows.
//!
//! Suffixes fall into buckets by their first few bases. Each pass over the text gathers a range of
//! buckets, which threads then sort one by one in their caches.

use std::ops::Range;
use std::slice::IterMut;

use anyhow::Result;
use fearless_simd::dispatch;
use rayon::prelude::*;

use super::order::SuffixOrder;
use super::packed::{Bases, WORD, window};
use super::sort::Suffix;
use crate::index::memory::HugeArray;
use crate::simd;

/// The most stripes that the text is cut into, for threads to scan.
pub const MAX_STRIPES: usize = 64;

/// How many suffixes are gathered between prefetching a slot and writing to it.
const WRITE_DELAY: usize = 32;

pub struct Buckets<'a> {
    text: Bases<'a>,
    /// The bases that choose a suffix's bucket.
    prefix: usize,
    stripes: Vec<Stripe>,
    sizes: Vec<usize>,
}

/// A range of the text's words, and how many of its suffixes fall in each bucket.
struct Stripe {
    words: Range<usize>,
    sizes: Vec<usize>,
}

impl<'a> Buckets<'a> {
    pub fn count(text: Bases<'a>, prefix: usize) -> Self {
        let words = text.len.div_ceil(WORD);
        let stride = words.div_ceil(rayon::current_num_threads().min(MAX_STRIPES));
        let stripes: Vec<Stripe> = (0..words.div_ceil(stride))
            .into_par_iter()
            .map(|i| Stripe::count(text, prefix, i * stride..words.min((i + 1) * stride)))
            .collect();
        let size = |bucket: usize| stripes.iter().map(|stripe| stripe.sizes[bucket]).sum();
        Self { text, prefix, sizes: (0..1 << (2 * prefix)).map(size).collect(), stripes }
    }

    /// Hands all non-empty suffixes to `emit` in order, holding at most `capacity` (2 or more).
    pub fn sort(
        &self,
        order: &SuffixOrder,
        capacity: usize,
        mut emit: impl FnMut(&[Suffix]) -> Result<()>,
    ) -> Result<()> {
        let mut space = HugeArray::zeroed(capacity)?;
        let mut first = 0;
        while first < self.sizes.len() {
            let (mut after, mut total) = (first, 0);
            while let Some(size) = self.sizes.get(after).filter(|&size| total + size <= capacity) {
                (after, total) = (after + 1, total + size);
            }
            if after == first {
                self.sort_oversized(first, order, &mut space, &mut emit)?;
                after += 1;
            } else if total > 0 {
                self.sort_range(first..after, order, &mut space[..total]);
                emit(&space[..total])?;
            }
            first = after;
        }
        Ok(())
    }

    /// Fills `space` with the suffixes of `buckets`, in order.
    fn sort_range(&self, buckets: Range<usize>, order: &SuffixOrder, mut space: &mut [Suffix]) {
        self.gather(buckets.clone(), space);
        let parts: Vec<_> =
            self.sizes[buckets].iter().map(|&size| take(&mut space, size)).collect();
        // Buckets differ in size, so threads must be able to steal a few at a time.
        parts.into_par_iter().with_max_len(16).for_each_init(Vec::new, |scratch, bucket| {
            order.sort(bucket, self.prefix, scratch);
        });
    }

    fn gather(&self, buckets: Range<usize>, mut space: &mut [Suffix]) {
        // Each stripe gets its own part of each bucket.
        let mut outlets: Vec<Vec<IterMut<Suffix>>> =
            self.stripes.iter().map(|_| Vec::with_capacity(buckets.len())).collect();
        for bucket in buckets.clone() {
            for (stripe, outlets) in self.stripes.iter().zip(&mut outlets) {
                outlets.push(take(&mut space, stripe.sizes[bucket]).iter_mut());
            }
        }
        self.stripes.par_iter().zip(outlets).for_each(|(stripe, mut outlets)| {
            // Nearly every write misses the cache, so each waits in a ring until its line has come.
            let mut waiting: [Option<(&mut Suffix, Suffix)>; WRITE_DELAY] = Default::default();
            let mut turn = 0;
            let write = |(slot, suffix): (&mut Suffix, Suffix)| *slot = suffix;
            self.scan(stripe.words.clone(), buckets.clone(), |bucket, suffix| {
                let outlet = &mut outlets[bucket - buckets.start];
                simd::prefetch(outlet.as_slice(), 0);
                let slot = outlet.next().expect("it was counted");
                waiting[turn % WRITE_DELAY].replace((slot, suffix)).into_iter().for_each(write);
                turn += 1;
            });
            waiting.into_iter().flatten().for_each(write);
        });
    }

    /// Emits a bucket that `space` cannot hold, such as megabases of one letter make.
    ///
    /// Each pass selects the least suffixes not yet emitted: whenever `space` fills, its greater
    /// half is dropped, and so is every later suffix that is no less.
    fn sort_oversized(
        &self,
        bucket: usize,
        order: &SuffixOrder,
        space: &mut [Suffix],
        emit: &mut impl FnMut(&[Suffix]) -> Result<()>,
    ) -> Result<()> {
        let compare = |a: &Suffix, b: &Suffix| order.compare(a.position(), b.position());
        let mut least_left: Option<Suffix> = None;
        loop {
            let (mut kept, mut least_dropped) = (0, None);
            self.scan(0..self.text.len.div_ceil(WORD), bucket..bucket + 1, |_, suffix| {
                if least_left.is_some_and(|least| compare(&suffix, &least).is_lt())
                    || least_dropped.is_some_and(|least| compare(&suffix, &least).is_gt())
                {
                    return;
                }
                space[kept] = suffix;
                kept += 1;
                if kept == space.len() {
                    kept /= 2;
                    least_dropped = Some(*space.select_nth_unstable_by(kept, compare).1);
                }
            });
            order.sort(&mut space[..kept], self.prefix, &mut Vec::new());
            emit(&space[..kept])?;
            if least_dropped.is_none() {
                return Ok(());
            }
            least_left = least_dropped;
        }
    }

    /// Visits the suffixes that start in `words` and fall in `buckets`.
    fn scan(
        &self,
        words: Range<usize>,
        buckets: Range<usize>,
        mut visit: impl FnMut(usize, Suffix),
    ) {
        dispatch!(simd::level(), _simd => {
            // Copied, so that the writes do not force them to be loaded again.
            let (text, prefix, buckets) = (self.text, self.prefix, buckets.clone());
            for i in words {
                let (word, next) = (text.words[i], text.words[i + 1]);
                // A mask first, since a branch on each suffix would often be mispredicted.
                let mut hits = 0u64;
                for offset in 0..WORD {
                    let from_start = bucket_of(word, next, offset, prefix).wrapping_sub(buckets.start);
                    hits |= u64::from(from_start < buckets.len()) << offset;
                }
                hits &= (1 << (text.len - i * WORD).min(WORD)) - 1;
                while hits != 0 {
                    let offset = hits.trailing_zeros() as usize;
                    hits &= hits - 1;
                    let suffix = Suffix::new(text, i * WORD + offset, prefix);
                    visit(bucket_of(word, next, offset, prefix), suffix);
                }
            }
        });
    }
}

impl Stripe {
    fn count(text: Bases, prefix: usize, words: Range<usize>) -> Self {
        let mut sizes = vec![0; 1 << (2 * prefix)];
        for i in words.clone() {
            let (word, next) = (text.words[i], text.words[i + 1]);
            for offset in 0..WORD.min(text.len - i * WORD) {
                sizes[bucket_of(word, next, offset, prefix)] += 1;
            }
        }
        Self { words, sizes }
    }
}

#[inline(always)]
fn bucket_of(word: u64, next: u64, offset: usize, prefix: usize) -> usize {
    (window(word, next, offset) >> (64 - 2 * prefix)) as usize
}

fn take<'s>(space: &mut &'s mut [Suffix], len: usize) -> &'s mut [Suffix] {
    space.split_off_mut(..len).expect("the space holds the buckets")
}
