//! Takes a batch of reads through the search, a group at a time.

use std::ops::Range;

use anyhow::Result;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Settings;
use crate::input::ReadBatch;
use crate::output::Entry;
use crate::place::Subject;
use crate::search::{Overflow, Search};

/// Reads searched in lockstep: enough to keep memory busy in the last rounds, few enough to stay
/// in the second-level cache.
const GROUP: usize = 512;
/// A group with too many occurrences is cut into this many.
const SPLIT: usize = 8;

/// The reads of a group, trimmed.
#[derive(Default)]
pub struct Group<'b> {
    pub entries: Vec<Entry<'b>>,
    pub subjects: Vec<Subject<'b>>,
}

impl<'b> Group<'b> {
    fn load(
        &mut self,
        batch: &'b ReadBatch,
        reads: Range<usize>,
        paired: bool,
        settings: &Settings,
    ) {
        self.entries.clear();
        self.entries.extend(reads.map(|read| batch.get(read)).enumerate().map(|(number, read)| {
            Entry {
                read,
                kept: if paired { 0 } else { settings.trimming.kept(read.bases, read.qualities) },
                number,
            }
        }));
        if paired {
            for [first, second] in self.entries.as_chunks_mut().0 {
                let mates = [first.read, second.read];
                [first.kept, second.kept] = settings
                    .trimming
                    .kept_of_pair(mates.map(|mate| mate.bases), mates.map(|mate| mate.qualities));
            }
        }
        self.subjects.clear();
        self.subjects.extend(self.entries.iter().map(|&Entry { read, kept, number }| Subject {
            read: number,
            qualities: read.qualities.get(..kept).unwrap_or_default(),
            draw: xxh3_64_with_seed(read.name, xxh3_64(read.bases)),
            is_too_short: settings.bound.for_length(kept).is_none(),
        }));
    }
}

/// For each group of a batch in order, runs `find` and then `report`.
pub fn for_each_group(
    search: &mut Search,
    batch: &ReadBatch,
    paired: bool,
    settings: &Settings,
    find: impl Fn(&mut Search, &Group) -> Result<(), Overflow>,
    mut report: impl FnMut(&mut Search, &Group) -> Result<()>,
) -> Result<()> {
    let unit = if paired { 2 } else { 1 };
    let mut group = Group::default();
    let mut waiting: Vec<Range<usize>> = pieces(0..batch.len(), GROUP).rev().collect();
    while let Some(reads) = waiting.pop() {
        group.load(batch, reads.clone(), paired, settings);
        let mapped = group
            .entries
            .iter()
            .map(|entry| (&entry.read.bases[..entry.kept], settings.bound.for_length(entry.kept)));
        search.start(mapped, reads.len() > unit);
        match find(search, &group) {
            Ok(()) => report(search, &group)?,
            Err(Overflow) => waiting
                .extend(pieces(reads.clone(), reads.len().div_ceil(SPLIT * unit) * unit).rev()),
        }
    }
    Ok(())
}

fn pieces(reads: Range<usize>, size: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    reads.clone().step_by(size).map(move |start| start..reads.end.min(start + size))
}
