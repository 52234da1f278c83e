//! An open lane: its batches, which can be looked at before they are mapped, and the library of
//! each of its pairs.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

use crate::input::{ReadBatch, ReadSource, ReadStructure};
use crate::lock::lock;
use crate::output::{ReadGroup, header_field};

/// The batches of a look at the first reads.
pub const SAMPLE: usize = 12;

pub struct Lane<'a> {
    source: ReadSource,
    /// The one that replaces the reads' own.
    read_group: Option<&'a ReadGroup>,
    /// What each batch is given when it has been read.
    structure: Option<ReadStructure>,
    /// Each `LB` once; reads with none are of the library "".
    libraries: Vec<String>,
    /// By the ID of a read group, which is empty for reads with none.
    library_numbers: HashMap<Vec<u8>, usize>,
    /// The batches that have been read, and wait to be mapped.
    ahead: Mutex<BTreeMap<u64, Arc<ReadBatch>>>,
    batches_read: AtomicU64,
}

/// Neighbours in a batch: single reads, or pairs of one library.
pub struct Run {
    pub reads: Range<usize>,
    /// Its number in the lane; `None` for single reads.
    pub library: Option<usize>,
}

/// The lanes after the one in hand, as far as the first that cannot be read twice.
pub trait LaterLanes: Sync {
    /// Opens, one by one, those that have a wanted library.
    fn open<'s>(
        &'s self,
        is_wanted: &'s dyn Fn(&str) -> bool,
    ) -> Box<dyn Iterator<Item = Result<Lane<'s>>> + 's>;
}

impl<'a> Lane<'a> {
    pub fn new(source: ReadSource, read_group: Option<&'a ReadGroup>) -> Self {
        let (mut numbers, mut library_numbers) = (HashMap::new(), HashMap::new());
        let own_groups = source.header_lines().iter().filter(|line| line.starts_with("@RG"));
        for line in own_groups.filter(|_| source.has_read_groups()) {
            let (name, next) = (header_field(line, "LB").unwrap_or_default(), numbers.len());
            let id = header_field(line, "ID").unwrap_or_default();
            library_numbers.insert(id.into(), *numbers.entry(name).or_insert(next));
        }
        if numbers.len() != 1 {
            let (name, next) = (read_group.and_then(ReadGroup::library), numbers.len());
            let ungrouped = *numbers.entry(name.unwrap_or_default()).or_insert(next);
            library_numbers.insert(Vec::new(), ungrouped);
        }
        let mut libraries = vec![String::new(); numbers.len()];
        numbers.into_iter().for_each(|(name, number)| libraries[number] = name.to_owned());
        Self {
            source,
            read_group,
            structure: None,
            libraries,
            library_numbers,
            ahead: Mutex::default(),
            batches_read: AtomicU64::new(0),
        }
    }

    pub fn source(&self) -> &ReadSource {
        &self.source
    }

    /// Whether there may be pairs to map.
    pub fn is_paired(&self) -> bool {
        self.source.is_paired() && self.structure.as_ref().is_none_or(ReadStructure::keeps_pairs)
    }

    /// Applies `structure` to all its reads, none of which has been taken yet.
    pub fn set_structure(&mut self, structure: &ReadStructure) -> Result<()> {
        for batch in self.look_ahead(0..1) {
            self.named(structure.check(&*batch?))?;
        }
        for batch in lock(&self.ahead).values_mut() {
            structure.apply(Arc::make_mut(batch), self.source.label())?;
        }
        self.structure = Some(structure.clone());
        Ok(())
    }

    /// Its first batches, which then wait to be mapped.
    pub fn sample(&self) -> Result<Vec<Arc<ReadBatch>>> {
        self.look_ahead(0..SAMPLE as u64).collect()
    }

    /// Gives an error the name of its first file.
    pub fn named<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.with_context(|| self.source.label().to_owned())
    }

    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }

    pub(super) fn read_group(&self) -> Option<&'a str> {
        self.read_group.map(ReadGroup::id)
    }

    /// Whether the reads' own groups must tell their libraries.
    pub(super) fn is_mixed(&self) -> bool {
        self.libraries.len() > 1
    }

    /// A pair is of its first mate's library.
    pub(super) fn runs(&self, batch: &ReadBatch) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (reads, are_pairs) in batch.runs() {
            if !are_pairs || !self.is_mixed() {
                runs.push(Run { reads, library: are_pairs.then_some(0) });
                continue;
            }
            for first in reads.step_by(2) {
                // The source has refused any group that the header lacks.
                let id = batch.get(first).read_group().unwrap_or_default();
                let library = Some(self.library_numbers[id]);
                match runs.last_mut().filter(|run| run.library == library) {
                    Some(run) => run.reads.end += 2,
                    None => runs.push(Run { reads: first..first + 2, library }),
                }
            }
        }
        runs
    }

    /// Refills `batch` with the first that is still to be mapped, and returns its number.
    pub(super) fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        let waiting = lock(&self.ahead).pop_first();
        let Some((number, waiting)) = waiting else { return self.read(batch) };
        *batch = Arc::into_inner(waiting).expect("no sample outlasts its estimate");
        Ok(Some(number))
    }

    pub(super) fn put_back(&self, number: u64, batch: ReadBatch) {
        lock(&self.ahead).insert(number, Arc::new(batch));
    }

    pub(super) fn first_waiting(&self) -> Option<(u64, Arc<ReadBatch>)> {
        lock(&self.ahead).first_key_value().map(|(&number, batch)| (number, Arc::clone(batch)))
    }

    /// The batches with these numbers that are still to be mapped. Each is read when it is asked
    /// for, and then waits. Nobody else may take batches meanwhile.
    pub(super) fn look_ahead(
        &self,
        numbers: Range<u64>,
    ) -> impl Iterator<Item = Result<Arc<ReadBatch>>> {
        let look = |number: u64| -> Result<Option<Arc<ReadBatch>>> {
            let mut batch = ReadBatch::default();
            if number >= self.batches_read()
                && let Some(number) = self.read(&mut batch)?
            {
                self.put_back(number, batch);
            }
            Ok(lock(&self.ahead).get(&number).cloned())
        };
        let numbers = numbers.take_while(|&number| number <= self.batches_read());
        numbers.filter_map(move |number| look(number).transpose())
    }

    pub(super) fn batches_read(&self) -> u64 {
        self.batches_read.load(Ordering::Relaxed)
    }

    /// All the batches of a lane that is only looked into.
    pub(super) fn peek(&self) -> impl Iterator<Item = Result<Arc<ReadBatch>>> {
        std::iter::from_fn(|| {
            let mut batch = ReadBatch::default();
            self.next_batch(&mut batch).map(|number| number.map(|_| Arc::new(batch))).transpose()
        })
    }

    fn read(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        let number = self.source.next_batch(batch)?;
        if let Some(structure) = self.structure.as_ref().filter(|_| number.is_some()) {
            structure.apply(batch, self.source.label())?;
        }
        self.batches_read.fetch_max(number.map_or(0, |number| number + 1), Ordering::Relaxed);
        Ok(number)
    }
}
