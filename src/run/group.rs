//! Takes a batch of reads through the search, a group at a time.

use std::ops::Range;

use anyhow::Result;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::settings::Settings;
use crate::dna::query::QueryId;
use crate::input::ReadBatch;
use crate::map::{Orientation, SearchedRead};
use crate::search::{NONE, Overflow, Search};
use crate::trim::Trimmed;

/// Reads searched in lockstep: enough to keep memory busy in the last rounds, few enough to stay
/// in the second-level cache.
const GROUP: usize = 1024;
/// A group with too many occurrences is cut into this many.
const SPLIT: usize = 8;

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

/// The reads of a group, in input order.
#[derive(Default)]
pub struct Group<'b> {
    pub reads: Vec<Trimmed<'b>>,
    pub subjects: Vec<SearchedRead<'b>>,
}

impl<'b> Group<'b> {
    fn load(
        &mut self,
        batch: &'b ReadBatch,
        reads: Range<usize>,
        layout: Layout,
        settings: &Settings,
    ) {
        self.reads.clear();
        for first in reads.step_by(layout.reads()) {
            match layout {
                Layout::Singles => self.reads.push(settings.trimming.trim(batch.get(first))),
                Layout::Pairs(_) => {
                    let mates = [batch.get(first), batch.get(first + 1)];
                    self.reads.extend(settings.trimming.trim_pair(mates));
                }
            }
        }
        self.subjects.clear();
        self.subjects.extend(self.reads.iter().enumerate().map(|(read, trimmed)| SearchedRead {
            number: read,
            other_version: None,
            len: trimmed.kept.len(),
            qualities: trimmed.qualities(),
            hash: xxh3_64_with_seed(trimmed.read.name, xxh3_64(trimmed.read.bases)),
            is_too_short: settings.bound.for_length(trimmed.kept.len()).is_none(),
        }));
        // Unless the orientation tells them apart, mates are searched and placed in an order that
        // their content sets, so it cannot matter which file holds which.
        if matches!(layout, Layout::Pairs(Some(Orientation::Fr | Orientation::Rf))) {
            for [first, second] in self.subjects.as_chunks_mut().0 {
                if first.hash > second.hash {
                    (first.number, second.number) = (second.number, first.number);
                }
            }
        }
    }

    /// The tie-break hash of a read, by its number in the search.
    pub fn hash(&self, read: usize) -> u64 {
        self.subjects[self.own(self.subjects[self.own(read)].number)].hash
    }

    /// The read that a number in the search stands for, where the second versions come last. This
    /// is asked at every step, so it does not divide.
    fn own(&self, read: usize) -> usize {
        read.checked_sub(self.reads.len()).unwrap_or(read)
    }

    /// The reads in the search, where each is twice if it may have been converted either way.
    pub fn searched(&self, settings: &Settings) -> usize {
        self.reads.len() * settings.protocol.map_or(1, |protocol| protocol.conversions().len())
    }

    /// Has the best effort made for that version of each read or pair which fits better.
    fn choose_versions(&mut self, search: &Search, layout: Layout) {
        let count = self.reads.len();
        for subjects in self.subjects.chunks_mut(layout.reads()) {
            let misfit = |shift: usize| -> (u32, usize) {
                let reads = subjects.iter().map(|subject| subject.number + shift);
                let errors = |read| search.progress(read).ends.iter().map(|end| end.errors()).min();
                let survivors =
                    |read| search.queries().get(QueryId::new(read, false)).unconverted();
                (
                    reads.clone().map(|read| errors(read).unwrap_or(NONE)).sum(),
                    reads.map(survivors).sum(),
                )
            };
            let shift = if misfit(count) < misfit(0) { count } else { 0 };
            for subject in subjects {
                (subject.number, subject.other_version) =
                    (subject.number + shift, Some(subject.number + count - shift));
            }
        }
    }

    /// A search that is `divisible` may overflow.
    pub fn start(&self, search: &mut Search, layout: Layout, settings: &Settings, divisible: bool) {
        // Changing places with the mate is its own inverse.
        let (count, all) = (self.reads.len(), self.searched(settings));
        let searched =
            self.subjects.iter().map(|subject| self.reads[self.own(subject.number)].bases());
        let bounded = searched.map(|bases| (bases, settings.bound.for_length(bases.len())));
        search.start(Vec::from_iter(bounded).repeat(all / count.max(1)).iter().copied(), divisible);
        if let Some(protocol) = settings.protocol {
            let faces_back =
                !matches!(layout, Layout::Singles | Layout::Pairs(Some(Orientation::Ff)));
            let conversion = |read: usize| {
                let first = protocol.conversions()[read / count];
                if faces_back && self.subjects[read % count].number % 2 == 1 {
                    first.turned()
                } else {
                    first
                }
            };
            search.convert(conversion, all > count);
        }

        let Some(reverse) = settings.only_strand else { return };
        for (nth, subject) in self.subjects.iter().enumerate() {
            let wanted = match layout {
                Layout::Pairs(facing) if nth % 2 == 1 => {
                    facing.map(|facing| reverse == (facing == Orientation::Ff))
                }
                _ => Some(reverse),
            };
            for read in (subject.number % count..all).step_by(count) {
                wanted.inspect(|&reverse| search.rule_out(QueryId::new(read, !reverse)));
            }
        }
    }
}

/// For each group of some `reads` of a batch in order, runs `find` and then `report`.
pub fn for_each_group(
    search: &mut Search,
    (batch, reads): (&ReadBatch, Range<usize>),
    layout: Layout,
    settings: &Settings,
    find: impl Fn(&mut Search, &Group) -> Result<(), Overflow>,
    mut report: impl FnMut(&mut Search, &Group) -> Result<()>,
) -> Result<()> {
    let (mut group, unit) = (Group::default(), layout.reads());
    let mut waiting: Vec<Range<usize>> = pieces(reads, GROUP).rev().collect();
    while let Some(reads) = waiting.pop() {
        group.load(batch, reads.clone(), layout, settings);
        group.start(search, layout, settings, reads.len() > unit);
        match find(search, &group) {
            Ok(()) => {
                if group.searched(settings) > group.reads.len() {
                    group.choose_versions(search, layout);
                }
                report(search, &group)?;
            }
            Err(Overflow) => waiting
                .extend(pieces(reads.clone(), reads.len().div_ceil(SPLIT * unit) * unit).rev()),
        }
    }
    Ok(())
}

fn pieces(reads: Range<usize>, size: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    reads.clone().step_by(size).map(move |start| start..reads.end.min(start + size))
}
