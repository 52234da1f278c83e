//! Holds records and their signatures until the last has come, in memory or on disk.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use anyhow::Result;
use rayon::prelude::*;

use super::duplicates::{Judge, Libraries, Signature, Signer, UmiJoiner};
use super::finisher::{Finished, Marking, Phase, Plan, Progress};
use super::order::Order;
use super::reads::{Grouping, ReadId, ReadSet};
use super::sort::{Item, Pile, Sorter};
use crate::lock::lock;
use crate::output::{BamRecord, Header};
use crate::{log, memory};

pub struct Store<'a> {
    plan: &'a Plan,
    libraries: Libraries,
    records: Sorter<Order>,
    signatures: Sorter<Signature>,
    /// One for each thread, which fills it from lane to lane.
    shelves: Vec<Mutex<Shelf>>,
    /// The reads or pairs in each batch so far.
    batch_sizes: Mutex<Vec<u32>>,
    /// The UMI tags that no mapped read has had so far.
    unseen_tags: Mutex<Vec<[u8; 2]>>,
}

#[derive(Default)]
struct Shelf {
    records: Pile<Order>,
    signatures: Pile<Signature>,
    record_count: usize,
    /// By library, the further records and the unmapped ones, if duplicates are marked.
    others: BTreeMap<usize, [u64; 2]>,
}

/// One thread's way into the store.
pub struct Clerk<'s> {
    store: &'s Store<'s>,
    shelf: MutexGuard<'s, Shelf>,
    signer: Option<Signer<'s>>,
    grouping: Grouping,
    /// The reads begun in the batch in hand, and the records of the latest.
    reads: u32,
    records: u64,
}

impl<'a> Store<'a> {
    pub fn new(plan: &'a Plan, header: &Header) -> Result<Self> {
        // Their limit on read groups need not hold for sorting alone.
        let no_groups = Header::default();
        Ok(Self {
            plan,
            libraries: Libraries::new(if plan.marking.is_some() { header } else { &no_groups })?,
            records: Sorter::new(&plan.spill_folder)?,
            signatures: Sorter::new(&plan.spill_folder)?,
            shelves: (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect(),
            batch_sizes: Mutex::default(),
            unseen_tags: Mutex::new(
                plan.marking.iter().flat_map(|own| own.umi_tags.clone()).collect(),
            ),
        })
    }

    pub fn batches(&self) -> u64 {
        lock(&self.batch_sizes).len() as u64
    }

    pub fn clerk(&self, thread: usize) -> Clerk<'_> {
        let signer =
            self.plan.marking.as_ref().map(|marking| Signer::new(&self.libraries, marking));
        let (shelf, grouping) = (lock(&self.shelves[thread]), Grouping::default());
        Clerk { store: self, shelf, signer, grouping, reads: 0, records: 0 }
    }

    fn spill(&self, shelf: &mut Shelf) -> Result<()> {
        self.records.spill(&mut shelf.records)?;
        self.signatures.spill(&mut shelf.signatures)
    }

    /// Finds the duplicates, and then gives `write` the records as [`Sorter::drain`] does, with the
    /// duplicates and the number of all records.
    pub fn drain(
        mut self,
        progress: Progress,
        mut write: impl FnMut(&[Item<Order>], bool, Option<&ReadSet>, usize) -> Result<usize>,
    ) -> Result<Finished> {
        if self.records.spilled() > 0 {
            self.shelves.par_iter().try_for_each(|shelf| self.spill(&mut lock(shelf)))?;
        }
        let (mut total, mut others) = (0, Vec::new());
        for shelf in &self.shelves {
            let shelf = std::mem::take(&mut *lock(shelf));
            total += shelf.record_count;
            others.extend(shelf.others);
            self.records.keep(shelf.records);
            self.signatures.keep(shelf.signatures);
        }
        let spilled = self.records.spilled() + self.signatures.spilled();
        let on_pass = |items| progress(Phase::Merging, items, total);
        let (mut budget, mut mapping) = (self.plan.memory, None);
        if let Some(Marking { mends_umis, optical_distance, .. }) = self.plan.marking {
            for tag in lock(&self.unseen_tags).iter().filter(|_| total > 0) {
                log::warning(format_args!(
                    "no mapped read has the tag {}; for --umi-tag RX, `mapper map` takes the UMI with \
                     --umi-from-name if it ends the read's name, or with --read-structure if it is \
                     among the bases, and --copy-comments keeps a comment such as RX:Z:ACGT",
                    tag.escape_ascii()
                ));
            }
            let duplicates = ReadSet::new(&lock(&self.batch_sizes));
            budget = budget.saturating_sub(duplicates.footprint()).max(budget / 4);
            let mut judge = Judge::new(&self.libraries, optical_distance, duplicates);
            others.into_iter().for_each(|(library, counts)| judge.add_others(library, counts));
            let mut joiner = UmiJoiner::default();
            memory::release();
            progress(Phase::Marking, 0, total);
            self.signatures.drain(budget, on_pass, |signatures, _| {
                for &Item { key, payload } in signatures {
                    if mends_umis { joiner.add(key, payload, &mut judge) } else { judge.add(key) }
                }
                progress(Phase::Marking, signatures.len(), total);
                Ok(signatures.len())
            })?;
            joiner.flush(&mut judge);
            mapping = Some(judge.finish());
        }
        let (duplicates, metrics) = mapping.unzip();
        memory::release();
        progress(Phase::Writing, 0, total);
        let write =
            |items: &[Item<Order>], is_last| write(items, is_last, duplicates.as_ref(), total);
        self.records.drain(budget, on_pass, write)?;
        Ok(Finished { index: None, duplicates: metrics, spilled })
    }
}

impl Clerk<'_> {
    /// Takes some of a batch's records.
    pub fn add(&mut self, batch: u64, records: &[u8]) -> Result<()> {
        let (store, shelf) = (self.store, &mut *self.shelf);
        let share = store.plan.memory / store.shelves.len();
        for record in BamRecord::all(records) {
            if self.grouping.begins_read(record) {
                (self.reads, self.records) = (self.reads + 1, 0);
            }
            let read = ReadId { batch: batch as u32, number: self.reads - 1 };
            let place = record.place().filter(|_| store.plan.layout.is_sorted);
            shelf.records.push(Order::new(place, read, self.records), record.bytes());
            (self.records, shelf.record_count) = (self.records + 1, shelf.record_count + 1);
            match self.signer.as_mut().filter(|_| record.is_primary()) {
                Some(signer) if self.grouping.awaits_mate() => signer.hold(record),
                Some(signer) => signer.sign(record, read, &mut shelf.signatures),
                None => {}
            }
            if self.signer.is_some() && !(record.is_mapped() && record.is_primary()) {
                let others = shelf.others.entry(store.libraries.of_record(record)).or_default();
                others[usize::from(!record.is_mapped())] += 1;
            }
            if shelf.records.footprint() + shelf.signatures.footprint() >= share {
                store.spill(shelf)?;
            }
        }
        Ok(())
    }

    pub fn end_batch(&mut self, batch: u64) {
        let (mut sizes, batch) = (lock(&self.store.batch_sizes), batch as usize);
        if sizes.len() <= batch {
            sizes.resize(batch + 1, 0);
        }
        sizes[batch] = std::mem::take(&mut self.reads);
        for tag in self.signer.iter().flat_map(Signer::seen_tags) {
            lock(&self.store.unseen_tags).retain(|unseen| unseen != tag);
        }
    }
}
