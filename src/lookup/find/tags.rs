//! A q-gram filter over a large set of exact patterns.
//!
//! Each pattern is filed under a key: q of its bases, free of classes, or their reverse complement
//! if that is less. One pass over the text then serves all patterns and both strands. A Bloom
//! filter that fits the cache turns most positions away, and the rest go through the table in
//! stages, so that their cache misses overlap.

use std::ops::Range;

use fearless_simd::dispatch;
use rayon::slice::ParallelSliceMut;

use super::patterns::Pattern;
use super::{Occurrence, Patterns};
use crate::dna::UNKNOWN;
use crate::simd::{self, prefetch};

/// Patterns are filed in tiers by the longest key they offer, so that a few short ones do not
/// blunt the filter for all. These are the least lengths of the tiers.
const TIERS: [usize; 5] = [4, 8, 12, 16, 22];
const LONGEST_KEY: usize = 32;
/// So few patterns are quicker to match one by one than with a pass of their own.
const FEW: usize = 24;

const PATTERNS_PER_FILTER_WORD: usize = 4;
const PATTERNS_PER_BUCKET: usize = 2;
/// How many items ahead a stage prefetches.
const AHEAD: usize = 16;
/// The bases that an unaligned 128-bit load always holds whole.
const COMPARED: usize = 30;

pub struct Tags<'a> {
    patterns: &'a Patterns,
    /// Where each pattern's key begins.
    key_starts: Vec<u8>,
    tables: Vec<Table>,
}

struct Table {
    q: usize,
    filter: Vec<u64>,
    /// The high half of a key's hash and then its pattern's number, ascending.
    entries: Vec<u64>,
    /// Where each bucket of entries begins.
    buckets: Vec<u32>,
}

#[derive(Default)]
pub struct Scratch {
    /// The text's two strands as classes, packed as patterns are.
    strands: [Vec<u8>; 2],
    /// The start and hash of each q-gram that may be a key.
    qgrams: Vec<(u32, u64)>,
    /// The start of a key, and a pattern that may have it.
    candidates: Vec<(u32, u32)>,
}

impl<'a> Tags<'a> {
    /// Files the patterns that are worth it, and returns the numbers of the others.
    pub fn new(patterns: &'a Patterns) -> (Self, Vec<u32>) {
        let mut tiers = TIERS.map(|_| (LONGEST_KEY, Vec::new()));
        let (mut key_starts, mut others) = (Vec::with_capacity(patterns.len()), Vec::new());
        for number in 0..patterns.len() as u32 {
            let key = longest_key(patterns.get(number));
            key_starts.push(key.start as u8);
            match TIERS.iter().rposition(|&least| least <= key.len()) {
                Some(tier) => {
                    let (q, members) = &mut tiers[tier];
                    *q = key.len().min(*q);
                    members.push(u64::from(number));
                }
                None => others.push(number),
            }
        }
        let mut tags = Self { patterns, key_starts, tables: Vec::new() };
        for (q, members) in tiers {
            if members.len() > FEW {
                tags.tables.push(tags.table(q, members));
            } else {
                others.extend(members.into_iter().map(|number| number as u32));
            }
        }
        (tags, others)
    }

    fn table(&self, q: usize, mut entries: Vec<u64>) -> Table {
        let mut filter = vec![0; entries.len().div_ceil(PATTERNS_PER_FILTER_WORD)];
        for entry in &mut entries {
            let (pattern, mut qgram) = (self.patterns.get(*entry as u32), Qgram::new(q));
            let key = pattern.classes().skip(self.key_starts[*entry as usize].into()).take(q);
            key.for_each(|class| qgram.push(class.trailing_zeros() as u8));
            let (hash, words) = (qgram.hash(), filter.len());
            filter[slot(hash, words)] |= filter_bits(hash);
            *entry |= hash >> 32 << 32;
        }
        entries.par_sort_unstable();
        let count = entries.len().div_ceil(PATTERNS_PER_BUCKET);
        let mut buckets = Vec::with_capacity(count + 1);
        for (nth, &entry) in entries.iter().enumerate() {
            buckets.resize(slot(entry, count) + 1, nth as u32);
        }
        buckets.resize(count + 1, entries.len() as u32);
        Table { q, filter, entries, buckets }
    }

    /// Appends the occurrences that lie in a text and begin among its first `starts` bases.
    /// `codes` are those of its two strands.
    pub fn scan(
        &self,
        codes: [&[u8]; 2],
        starts: usize,
        scratch: &mut Scratch,
        found: &mut Vec<Occurrence>,
    ) {
        if self.tables.is_empty() {
            return;
        }
        for (packed, codes) in scratch.strands.iter_mut().zip(codes) {
            let class = |code: Option<&u8>| code.map_or(0, |code| 1 << code & 0xf);
            packed.clear();
            packed.extend(codes.chunks(2).map(|two| class(two.first()) | class(two.get(1)) << 4));
        }
        for table in &self.tables {
            dispatch!(simd::level(), _simd => {
                table.sift(codes[0], &mut scratch.qgrams);
                table.look_up(&scratch.qgrams, &mut scratch.candidates);
                self.confirm(table.q, codes[0].len(), starts, scratch, found);
            });
        }
    }

    #[inline(always)]
    fn confirm(
        &self,
        q: usize,
        bases: usize,
        starts: usize,
        Scratch { strands, candidates, .. }: &Scratch,
        found: &mut Vec<Occurrence>,
    ) {
        for (nth, &(position, number)) in candidates.iter().enumerate() {
            if let Some(&(_, later)) = candidates.get(nth + 2 * AHEAD) {
                self.patterns.prefetch_extent(later);
                prefetch(&self.key_starts, later as usize);
            }
            if let Some(&(_, next)) = candidates.get(nth + AHEAD) {
                self.patterns.prefetch(next);
            }
            let pattern = self.patterns.get(number);
            let before_key = usize::from(self.key_starts[number as usize]);
            let key_positions = [position as usize, bases - q - position as usize];
            for (reverse, key) in [false, true].into_iter().zip(key_positions) {
                let Some(at) = key.checked_sub(before_key) else { continue };
                let Some(after) = bases.checked_sub(at + pattern.len) else { continue };
                let start = if reverse { after } else { at };
                if start < starts && occurs(pattern, &strands[usize::from(reverse)], at) {
                    let end = start + pattern.len;
                    found.push(Occurrence { start, end, pattern: number, reverse, errors: 0 });
                }
            }
        }
    }
}

impl Table {
    /// Lists the q-grams of a text that pass the Bloom filter.
    #[inline(always)]
    fn sift(&self, codes: &[u8], qgrams: &mut Vec<(u32, u64)>) {
        let (mut qgram, mut clean_from) = (Qgram::new(self.q), 0);
        qgrams.clear();
        for (last, &code) in codes.iter().enumerate() {
            qgram.push(code & 3);
            if code == UNKNOWN {
                clean_from = last + 1;
            } else if last + 1 >= clean_from + self.q {
                qgrams.push(((last + 1 - self.q) as u32, qgram.hash()));
            }
        }
        let mut kept = 0;
        for nth in 0..qgrams.len() {
            if let Some(&(_, later)) = qgrams.get(nth + 2 * AHEAD) {
                prefetch(&self.filter, slot(later, self.filter.len()));
            }
            let hash = qgrams[nth].1;
            qgrams[kept] = qgrams[nth];
            kept +=
                usize::from(filter_bits(hash) & !self.filter[slot(hash, self.filter.len())] == 0);
        }
        qgrams.truncate(kept);
    }

    #[inline(always)]
    fn look_up(&self, qgrams: &[(u32, u64)], candidates: &mut Vec<(u32, u32)>) {
        let bucket = |hash: u64| slot(hash, self.buckets.len() - 1);
        candidates.clear();
        for (nth, &(position, hash)) in qgrams.iter().enumerate() {
            if let Some(&(_, later)) = qgrams.get(nth + 2 * AHEAD) {
                prefetch(&self.buckets, bucket(later));
            }
            if let Some(&(_, next)) = qgrams.get(nth + AHEAD) {
                prefetch(&self.entries, self.buckets[bucket(next)] as usize);
            }
            let [first, after] = [0, 1].map(|next| self.buckets[bucket(hash) + next] as usize);
            let alike =
                self.entries[first..after].iter().filter(|&entry| (entry ^ hash) >> 32 == 0);
            candidates.extend(alike.map(|&entry| (position, entry as u32)));
        }
    }
}

/// The latest q bases of a sequence, on both strands.
struct Qgram {
    forward: u64,
    reverse: u64,
    spare_bits: usize,
}

impl Qgram {
    fn new(q: usize) -> Self {
        Self { forward: 0, reverse: 0, spare_bits: 64 - 2 * q }
    }

    #[inline(always)]
    fn push(&mut self, code: u8) {
        self.forward = self.forward << 2 | u64::from(code);
        self.reverse = self.reverse >> 2 | u64::from(code ^ 3) << 62;
    }

    /// The same for both strands.
    #[inline(always)]
    fn hash(&self) -> u64 {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let forward = self.forward & u64::MAX >> self.spare_bits;
        let product = u128::from(forward.min(self.reverse >> self.spare_bits)) * u128::from(ODD);
        product as u64 ^ (product >> 64) as u64
    }
}

/// One of `slots`, by the high half of a hash, and ascending with it.
#[inline(always)]
fn slot(hash: u64, slots: usize) -> usize {
    ((hash >> 32) as usize * slots) >> 32
}

#[inline(always)]
fn filter_bits(hash: u64) -> u64 {
    1 << (hash >> 14 & 63) | 1 << (hash >> 20 & 63) | 1 << (hash >> 26 & 63)
}

/// The longest stretch without classes, among those whose start fits a byte.
fn longest_key(pattern: Pattern) -> Range<usize> {
    let (mut longest, mut start) = (0..0, 0);
    for (last, class) in pattern.classes().enumerate() {
        if start > u8::MAX.into() || longest.len() == LONGEST_KEY {
            break;
        } else if class & (class - 1) != 0 {
            start = last + 1;
        } else if last + 1 - start > longest.len() {
            longest = start..last + 1;
        }
    }
    longest
}

/// A text base has one bit or none, so each match leaves one bit of it in the pattern's class.
#[inline(always)]
fn occurs(pattern: Pattern, text: &[u8], start: usize) -> bool {
    (0..pattern.len).step_by(COMPARED).all(|offset| {
        let bases = COMPARED.min(pattern.len - offset);
        let shared = classes_at(pattern.packed, offset) & classes_at(text, start + offset);
        (shared << (128 - 4 * bases)).count_ones() as usize == bases
    })
}

#[inline(always)]
fn classes_at(packed: &[u8], position: usize) -> u128 {
    let rest = &packed[position / 2..];
    let bytes = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|nth| rest.get(nth).copied().unwrap_or(0)));
    u128::from_le_bytes(bytes) >> (position % 2 * 4)
}
