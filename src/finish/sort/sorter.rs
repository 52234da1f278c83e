//! Spilling piles, and merging them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;
use std::sync::Mutex;

use anyhow::Result;
use rayon::prelude::*;

use super::pile::{Item, Key, Page, Pile, sorted, sorted_in_parallel};
use super::spill::{BLOCK, Link, RunWriter, Spill};
use crate::lock::lock;

/// A merge has memory for this many blocks of each run, so that most of a wave is new.
const BLOCKS_A_RUN: usize = 4;
/// The blocks that a thread loads at a time.
const BLOCKS_A_JOB: usize = 16;

pub struct Sorter<K> {
    spill: Spill,
    runs: Mutex<Vec<Link<K>>>,
    /// What stays in memory. Either this or `runs` is empty.
    kept: Vec<Page<K>>,
}

impl<K: Key> Sorter<K> {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self { spill: Spill::create(folder)?, runs: Mutex::default(), kept: Vec::new() })
    }

    /// The bytes on disk.
    pub fn spilled(&self) -> u64 {
        self.spill.size()
    }

    /// Moves a pile's items to disk.
    pub fn spill(&self, pile: &mut Pile<K>) -> Result<()> {
        let pages = std::mem::take(pile).into_pages();
        let mut writer = RunWriter::new(&self.spill)?;
        writer.add(&sorted(&pages))?;
        let run = writer.finish()?;
        lock(&self.runs).extend(run);
        Ok(())
    }

    /// Takes a pile as it is, provided that none has been spilled.
    pub fn keep(&mut self, pile: Pile<K>) {
        self.kept.extend(pile.into_pages());
    }

    /// Hands all items to `consume` in order, a wave at a time, and tells it which is the last.
    /// It returns how many it took; the others begin the next wave. `on_pass` is told the items
    /// done in each step of a pass that only lessens the number of runs.
    pub fn drain(
        self,
        memory: usize,
        mut on_pass: impl FnMut(usize),
        mut consume: impl FnMut(&[Item<K>], bool) -> Result<usize>,
    ) -> Result<()> {
        let Self { mut spill, runs, kept } = self;
        let mut runs = std::mem::take(&mut *lock(&runs));
        if runs.is_empty() {
            return consume(&sorted_in_parallel(&kept), true).map(drop);
        }
        assert!(kept.is_empty(), "piles are all spilled or all kept");
        let most_runs = (memory / (BLOCKS_A_RUN * BLOCK)).max(2);
        while runs.len() > most_runs {
            let (next, mut longer) = (Spill::create(spill.folder())?, Vec::new());
            for runs in runs.chunks(most_runs) {
                let mut writer = RunWriter::new(&next)?;
                merge(&spill, runs, memory, |items, _| {
                    on_pass(items.len());
                    writer.add(items).map(|()| items.len())
                })?;
                longer.extend(writer.finish()?);
            }
            (spill, runs) = (next, longer);
        }
        merge(&spill, &runs, memory, consume)
    }
}

fn merge<K: Key>(
    spill: &Spill,
    runs: &[Link<K>],
    memory: usize,
    mut consume: impl FnMut(&[Item<K>], bool) -> Result<usize>,
) -> Result<()> {
    let mut on_disk: BinaryHeap<_> = runs.iter().copied().map(Reverse).collect();
    let (mut links, mut pages) = (Vec::<Link<K>>::new(), Vec::new());
    // Whatever is less than this has been consumed.
    let mut done = None;
    loop {
        let (held, mut used) = (links.len(), links.iter().map(Link::footprint).sum::<usize>());
        while (used < memory || links.len() == held)
            && let Some(Reverse(link)) = on_disk.pop()
        {
            on_disk.extend(spill.follow(&link)?.map(Reverse));
            used += link.footprint();
            links.push(link);
            // Allocated here, since memory that each thread freed would stay with that thread.
            pages.push(link.page());
        }
        (links[held..].par_chunks(BLOCKS_A_JOB).zip(pages[held..].par_chunks_mut(BLOCKS_A_JOB)))
            .try_for_each(|(links, pages)| spill.load(links, pages))?;

        let items = sorted_in_parallel(&pages);
        let items = &items[items.partition_point(|item| Some(item.key) < done)..];
        let Some(Reverse(Link { first: frontier, .. })) = on_disk.peek() else {
            return consume(items, true).map(drop);
        };
        let ready = &items[..items.partition_point(|item| item.key < *frontier)];
        let taken = consume(ready, false)?;
        done = Some(ready.get(taken).map_or(*frontier, |item| item.key));
        (links, pages) =
            links.into_iter().zip(pages).filter(|(link, _)| Some(link.last) >= done).unzip();
    }
}
