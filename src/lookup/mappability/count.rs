//! The number of locations of every Q-mer of a sequence, with neighbours sharing one search.
//!
//! A block of consecutive Q-mers has a common core. Wherever one of them lies within `k` errors, so
//! does the core. So only the core is searched, and each place found is extended both ways, which
//! tells at once which of the block's Q-mers reach it ([`super::extend`]):
//!
//! ```text
//!   Q-mers   ------==========
//!               ---==========---
//!                  ==========------
//!                     core
//! ```
//!
//! Without gaps, each place is one location. With gaps that holds unless the core is a tandem
//! repeat. Take two alignments whose cores end at most `2k` apart. If they pair some base with the
//! same text base, their best ways to get there are the same, so they begin together and are one
//! location. If they never do, they lay the core on itself with a small shift and at most `2k`
//! errors, which [`is_tandem`] rules out. Alignments further apart neither share a start nor lie in
//! one valley. A block whose core fails the test is halved, which lengthens the core, down to
//! single Q-mers, whose locations are listed as those of a read are.

use std::collections::HashMap;
use std::iter::once;
use std::ops::Range;

use anyhow::Result;

use super::extend::{Extender, common_prefix};
use crate::dna::query::{Queries, QueryId, low_bits};
use crate::dna::{self, UNKNOWN};
use crate::index::Index;
use crate::map::{Aligner, Alignment, SearchedRead};
use crate::reference::Target;
use crate::search::{ALL_STRATA, End, Goal, Metric, Search};

/// The Q-mers of a block are the bits of a word.
const LARGEST_BLOCK: usize = 64;

/// A core of this many bases, and so many more for each error, is seldom found by chance.
const RARE_BASES: usize = 16;
const RARE_BASES_PER_ERROR: usize = 5;

/// The starts of consecutive Q-mers.
type Block = Range<usize>;

pub struct Counter<'a> {
    search: Search<'a>,
    tally: Tally<'a>,
    block_size: usize,
}

/// Turns what the search found for a core into counts.
struct Tally<'a> {
    index: &'a Index,
    length: usize,
    errors: u32,
    /// How far gaps can take an alignment off its diagonal.
    drift: usize,
    /// The sequence, and where it lies in the text.
    strands: Queries,
    origin: usize,
    /// Each Q-mer's count less that of the one before it.
    changes: Vec<i64>,
    /// The places of the core in hand, as the Q-mers that reach each.
    places: Vec<u64>,
    extender: Extender,
    aligner: Aligner<'a>,
    alignments: Vec<Alignment>,
}

impl<'a> Counter<'a> {
    pub fn new(index: &'a Index, length: usize, errors: u32, metric: Metric) -> Self {
        let metric = if errors == 0 { Metric::Hamming } else { metric };
        let drift = if metric == Metric::Edit { errors as usize } else { 0 };
        // A shorter core serves more Q-mers, but is found in more places that none of them reaches.
        let core = (length * 3 / 4).max(RARE_BASES + RARE_BASES_PER_ERROR * errors as usize);
        let (strands, changes, places, alignments) = Default::default();
        let tally = Tally {
            index,
            length,
            errors,
            drift,
            strands,
            origin: 0,
            changes,
            places,
            extender: Extender::new(errors as usize, drift),
            aligner: Aligner::new(Target::plain(index)),
            alignments,
        };
        let block_size = (length.saturating_sub(core) + 1).min(LARGEST_BLOCK);
        Self { search: Search::new(index, metric, ALL_STRATA), tally, block_size }
    }

    /// The count for each Q-mer of the letters that lie at `origin` in the text, or 0 for one that
    /// holds an unknown letter.
    pub fn count(&mut self, letters: &[u8], origin: usize) -> Result<Vec<u64>> {
        let mut waiting = self.blocks(letters);
        let Self { search, tally, .. } = self;
        let qmers = (letters.len() + 1).saturating_sub(tally.length);
        tally.strands.load(once(letters));
        tally.origin = origin;
        tally.changes.clear();
        tally.changes.resize(qmers + 1, 0);

        let goal = Goal::EVERY_LOCATION;
        // An exact tandem array has few different Q-mers, each with very many locations.
        let (mut first_with, mut copies) = (HashMap::new(), Vec::new());
        while !waiting.is_empty() {
            let (mut blocks, mut cores) = (Vec::new(), Vec::new());
            while let Some(block) = waiting.pop() {
                let core = &letters[block.end - 1..block.start + tally.length];
                if block.len() > 1 && tally.drift > 0 && is_tandem(core, tally.drift) {
                    waiting.extend(halves(&block));
                } else if block.len() == 1
                    && let first = *first_with.entry(core).or_insert(block.start)
                    && first != block.start
                {
                    copies.push((block.start, first));
                } else {
                    blocks.push(block);
                    cores.push(core);
                }
            }
            search.for_each(&cores, tally.errors, goal, |search, number, read| {
                let block = &blocks[number];
                if block.len() == 1 {
                    tally.add_single(search, read, block.start);
                } else if !tally.add_block(&search.progress(read).ends, block) {
                    waiting.extend(halves(block));
                }
                Ok(())
            })?;
        }
        let counts = tally.changes[..qmers].iter().scan(0, |count, change| {
            *count += change;
            Some(*count as u64)
        });
        let mut counts: Vec<u64> = counts.collect();
        copies.into_iter().for_each(|(copy, first)| counts[copy] = counts[first]);
        Ok(counts)
    }

    /// Blocks that hold all the Q-mers without an unknown letter.
    fn blocks(&self, letters: &[u8]) -> Vec<Block> {
        let (mut blocks, mut first, size) = (Vec::new(), 0, self.block_size);
        for known in letters.split(|&letter| dna::code(letter) == UNKNOWN) {
            let end = first + (known.len() + 1).saturating_sub(self.tally.length);
            blocks.extend((first..end).step_by(size).map(|start| start..end.min(start + size)));
            first += known.len() + 1;
        }
        blocks
    }
}

impl Tally<'_> {
    fn add(&mut self, qmers: Range<usize>, count: usize) {
        self.changes[qmers.start] += count as i64;
        self.changes[qmers.end] -= count as i64;
    }

    fn add_single(&mut self, search: &Search, read: usize, start: usize) {
        let mut count = search.progress(read).ends.len();
        if self.drift > 0 && count > 1 {
            self.aligner.clear();
            self.aligner.list(
                search,
                &SearchedRead::bare(search, read),
                self.errors,
                &mut self.alignments,
            );
            count = self.alignments.len();
        }
        self.add(start..start + 1, count);
    }

    /// Counts a block from the ends of its core, unless some place might be several locations.
    fn add_block(&mut self, ends: &[End], block: &Block) -> bool {
        // Each end stands for those up to `drift` away, which the search leaves out.
        let nearby = 4 * self.drift as u64;
        self.places.clear();
        for place in ends.chunk_by(|one, next| next.place() - one.place() <= nearby) {
            let Some(qmers) = self.qmers_at(place, block) else { return false };
            self.places.push(qmers);
        }
        while let Some(mut qmers) = self.places.pop() {
            while qmers != 0 {
                let first = qmers.trailing_zeros() as usize;
                let after = first + (qmers >> first).trailing_ones() as usize;
                self.add(block.start + first..block.start + after, 1);
                qmers &= !low_bits(after);
            }
        }
        true
    }

    /// A bit for each Q-mer of the block that has a location where its core has these ends.
    fn qmers_at(&mut self, place: &[End], block: &Block) -> Option<u64> {
        let (mut first, mut last) = (usize::MAX, 0);
        for end in place {
            let slack = self.drift.saturating_sub(end.errors() as usize);
            (first, last) = (first.min(end.position() - slack), last.max(end.position() + slack));
        }
        if last - first > 2 * self.drift {
            return None;
        }
        let reverse = place[0].is_reverse();
        if !reverse && (first..=last).contains(&(self.origin + block.start + self.length)) {
            return Some(low_bits(block.len()));
        }
        let codes = self.strands.get(QueryId::new(0, reverse)).codes();
        let spanned = block.len() - 1 + self.length;
        let start = if reverse { codes.len() - block.start - spanned } else { block.start };
        let (text, contigs) = (self.index.text(), self.index.contigs());
        let contig = contigs.span(contigs.at(place[0].position() - 1));
        let halves = codes[start..][..spanned].split_at(self.length);
        let qmers = self.extender.qmers(text, contig, halves, first..last + 1);
        Some(if reverse { qmers.reverse_bits() >> (LARGEST_BLOCK - block.len()) } else { qmers })
    }
}

fn halves(block: &Block) -> [Block; 2] {
    let middle = block.start.midpoint(block.end);
    [block.start..middle, middle..block.end]
}

/// Whether two alignments of `core` with up to `errors` each could run side by side without
/// meeting.
///
/// They would be at most `4 * errors` diagonals apart, and between their errors the core would
/// match itself at such a shift. Letting the shift change freely at each error can only say yes
/// more often, and makes the greedy choice the best.
fn is_tandem(core: &[u8], errors: usize) -> bool {
    let shifts = 1..=4 * errors;
    let rows = core.len().saturating_sub(*shifts.end());
    let mut row = 0;
    for _ in 0..=2 * errors {
        if row >= rows {
            return true;
        }
        let runs = shifts.clone().map(|shift| common_prefix(&core[row..], &core[row + shift..]));
        row += runs.max().unwrap_or(0) + 1;
    }
    row > rows
}
