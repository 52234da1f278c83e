//! Takes a batch of reads through the search, a group at a time.

use std::ops::Range;

use anyhow::Result;

use super::Options;
use crate::dna::query::QueryId;
use crate::input::ReadBatch;
use crate::search::pair::Orientation;
use crate::search::{NONE, Overflow, Search, last_first};
use crate::trim::Trimmed;

/// Reads searched in lockstep: enough to keep memory busy in the last rounds, few enough to stay
/// in the second-level cache.
const GROUP: usize = 1024;
/// A group with too many occurrences is cut into this many.
const SPLIT: usize = 8;
/// Where one best location will do, few groups have this many occurrences, so they need little memory.
const ROOM_FOR_BESTS: usize = 1 << 18;

/// How the reads of a batch belong together.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Singles,
    /// Mates that face a known way, or not.
    Pairs(Option<Orientation>),
}

impl Layout {
    /// The reads of one template.
    pub fn reads(self) -> usize {
        if self == Self::Singles { 1 } else { 2 }
    }
}

/// A read after trimming, as the stages after the search know it.
#[derive(Clone, Copy)]
pub struct SearchedRead<'a> {
    /// Its number in the search's group.
    pub number: usize,
    /// That of the same read converted the other way, if it may have been.
    pub other_version: Option<usize>,
    pub len: usize,
    /// Phred+33, or empty.
    pub qualities: &'a [u8],
    /// Breaks its ties.
    pub hash: u64,
    pub is_too_short: bool,
    pub is_damaged: bool,
}

impl SearchedRead<'_> {
    /// A plain sequence: it has no qualities, and it does not matter how its ties fall.
    pub fn bare(search: &Search, read: usize) -> Self {
        let len = search.progress(read).len as usize;
        Self {
            number: read,
            other_version: None,
            len,
            qualities: &[],
            hash: 0,
            is_too_short: false,
            is_damaged: false,
        }
    }

    /// The fewest errors that it may have, as far as the search has proven.
    pub(super) fn least_possible(&self, search: &Search) -> u32 {
        self.proven(search).min(search.progress(self.number).best)
    }

    pub(super) fn proven(&self, search: &Search) -> u32 {
        let own = search.progress(self.number).proven;
        self.other_version
            .map_or(own, |other_version| own.min(search.progress(other_version).proven))
    }

    /// The quality at `offset` along one of its strands.
    #[inline]
    pub(super) fn quality(&self, reverse: bool, offset: usize) -> Option<u8> {
        let offset = if reverse { self.qualities.len().wrapping_sub(offset + 1) } else { offset };
        self.qualities.get(offset).copied()
    }
}

/// Reads that are searched together, in input order.
pub struct Group<'b> {
    batch: &'b ReadBatch,
    pub layout: Layout,
    options: &'b Options,
    pub trimmed: Vec<Trimmed<'b>>,
    pub reads: Vec<SearchedRead<'b>>,
}

impl<'b> Group<'b> {
    pub fn new(batch: &'b ReadBatch, layout: Layout, options: &'b Options) -> Self {
        Self { batch, layout, options, trimmed: Vec::new(), reads: Vec::new() }
    }

    /// Becomes each group of some `reads` of the batch in turn, and runs `find` and then `report`.
    pub fn for_each(
        mut self,
        search: &mut Search,
        reads: Range<usize>,
        find: impl Fn(&mut Search, &Group) -> Result<(), Overflow>,
        mut report: impl FnMut(&mut Search, &Group) -> Result<()>,
    ) -> Result<()> {
        let (unit, mut waiting) = (self.layout.reads(), Vec::from_iter(last_first(reads, GROUP)));
        while let Some(reads) = waiting.pop() {
            self.load(reads.clone());
            self.start(search, reads.len() > unit);
            if let Err(Overflow) = find(search, &self) {
                let size = reads.len().div_ceil(SPLIT * unit) * unit;
                waiting.extend(last_first(reads, size));
                continue;
            }
            if self.has_both_versions() {
                self.choose_versions(search);
            }
            report(search, &self)?;
        }
        Ok(())
    }

    fn load(&mut self, reads: Range<usize>) {
        let (batch, Options { trimming, bound, kind, .. }) = (self.batch, self.options);
        self.trimmed.clear();
        for first in reads.step_by(self.layout.reads()) {
            if self.layout == Layout::Singles {
                self.trimmed.push(trimming.trim(batch.get(first)));
            } else {
                self.trimmed.extend(trimming.trim_pair([batch.get(first), batch.get(first + 1)]));
            }
        }
        self.reads.clear();
        self.reads.extend(self.trimmed.iter().enumerate().map(|(number, trimmed)| SearchedRead {
            number,
            other_version: None,
            len: trimmed.kept.len(),
            qualities: trimmed.qualities(),
            hash: trimmed.hash(),
            is_too_short: bound.for_length(trimmed.kept.len()).is_none(),
            is_damaged: kind.is_damaged,
        }));
        // Unless the orientation tells them apart, mates are searched and paired in an order that
        // their content sets, so it cannot matter which file holds which.
        if matches!(self.layout, Layout::Pairs(Some(Orientation::Fr | Orientation::Rf))) {
            for [first, second] in self.reads.as_chunks_mut().0 {
                if first.hash > second.hash {
                    (first.number, second.number) = (second.number, first.number);
                }
            }
        }
    }

    /// The tie-break hash of a read, by its number in the search.
    pub fn hash(&self, number: usize) -> u64 {
        self.reads[self.own(self.reads[self.own(number)].number)].hash
    }

    /// The read that a number in the search stands for, where the second versions come last. This
    /// is asked at every step, so it does not divide.
    fn own(&self, number: usize) -> usize {
        number.checked_sub(self.reads.len()).unwrap_or(number)
    }

    /// Whether each read is searched twice, in its C→T and its G→A version.
    pub fn has_both_versions(&self) -> bool {
        self.options.kind.protocol.is_some_and(|protocol| protocol.conversions().len() > 1)
    }

    /// How many reads the search has.
    pub fn searched(&self) -> usize {
        self.reads.len() << usize::from(self.has_both_versions())
    }

    /// Has the best effort made for that version of each read or pair which fits better.
    fn choose_versions(&mut self, search: &Search) {
        let count = self.reads.len();
        let errors = |read| search.progress(read).ends.iter().map(|end| end.errors()).min();
        let survivors = |read| search.queries().get(QueryId::new(read, false)).unconverted();
        for reads in self.reads.chunks_mut(self.layout.reads()) {
            let misfit = |shift: usize| -> (u32, usize) {
                let numbers = reads.iter().map(|read| read.number + shift);
                let all_errors = numbers.clone().map(|read| errors(read).unwrap_or(NONE)).sum();
                (all_errors, numbers.map(survivors).sum())
            };
            let shift = if misfit(count) < misfit(0) { count } else { 0 };
            for read in reads {
                read.other_version = Some(read.number + count - shift);
                read.number += shift;
            }
        }
    }

    /// A search that is `divisible` may overflow.
    pub fn start(&self, search: &mut Search, divisible: bool) {
        let Options { bound, kind, only_strand, .. } = *self.options;
        // Changing places with the mate is its own inverse.
        let (count, all, layout) = (self.reads.len(), self.searched(), self.layout);
        let searched = self.reads.iter().map(|read| self.trimmed[self.own(read.number)].bases());
        let bounded = searched.map(|bases| (bases, bound.for_length(bases.len())));
        search.start(Vec::from_iter(bounded).repeat(all / count.max(1)).iter().copied(), divisible);
        if divisible && self.options.policy.takes_any_best() {
            search.set_room(ROOM_FOR_BESTS);
        }
        if let Some(protocol) = kind.protocol {
            let faces_back =
                !matches!(layout, Layout::Singles | Layout::Pairs(Some(Orientation::Ff)));
            let conversion = |number: usize| {
                let first = protocol.conversions()[number / count];
                let is_second_mate = self.reads[number % count].number % 2 == 1;
                if faces_back && is_second_mate { first.turned() } else { first }
            };
            search.convert(conversion, all > count);
        }

        let Some(reverse) = only_strand else { return };
        for (nth, read) in self.reads.iter().enumerate() {
            let reverse = match (layout, nth % 2) {
                (Layout::Pairs(None), 1) => continue,
                (Layout::Pairs(Some(facing)), 1) => reverse == (facing == Orientation::Ff),
                _ => reverse,
            };
            for number in (read.number % count..all).step_by(count) {
                search.rule_out(QueryId::new(number, !reverse));
            }
        }
    }
}
