//! Handing out numbered batches of reads or pairs to many workers at once.
//!
//! A worker holds a file's lock only to read, inflate and find where records end. It checks and
//! tidies them after letting go. Where a batch ends depends on the reads alone.

use std::collections::HashSet;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, RwLock};

use anyhow::{Error, Result, ensure};

use super::batch::ReadBatch;
use super::cutter::Cutter;
use super::file::ReadFile;
use super::options::ReadOptions;
use super::{bam, mates};
use crate::input::format::Format;
use crate::input::identity::FileId;
use crate::input::lock::lock;
use crate::input::stored::Stored;
use crate::log;

/// Reading is what holds a run up once this many workers sleep in wait for it.
const LONG_QUEUE: usize = 2;

/// The reads of a run, from one file or from two files of mates.
pub struct ReadSource {
    first: ReadFile,
    second: Option<ReadFile>,
    interleaved: bool,
    header_lines: Vec<String>,
    batches_begun: AtomicU64,
    /// The workers asleep on a file's lock.
    queued: AtomicUsize,
    failed: AtomicBool,
    /// Shared by each worker with a batch in hand, so that one that fails can wait for the rest.
    in_hand: RwLock<()>,
    /// The fault of the earliest batch, so that the message does not depend on a race.
    earliest_fault: Mutex<Option<(u64, Error)>>,
}

impl ReadSource {
    /// Opens the files, or stdin for `-`, and tells their formats.
    pub fn open(reads: &Path, mates: Option<&Path>, options: ReadOptions) -> Result<Self> {
        if let (Ok(first), Some(Ok(second))) =
            (FileId::of_input(reads), mates.map(FileId::of_input))
        {
            ensure!(
                first != second,
                "{} is given twice; name the file of second mates, or give it once with \
                 --interleaved if it holds both",
                reads.display()
            );
        }
        // One program that feeds two named pipes may open either first, and writes nothing until
        // both are open.
        let opening =
            mates.map(Path::to_owned).map(|mates| std::thread::spawn(move || Stored::open(&mates)));
        let reads = Stored::open(reads)?;
        let mates =
            opening.map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        Self::new(reads, mates.transpose()?, options)
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn from_bytes(reads: &[u8], mates: Option<&[u8]>, options: ReadOptions) -> Result<Self> {
        let mates = mates.map(|mates| Stored::from_bytes("mates", mates));
        Self::new(Stored::from_bytes("reads", reads), mates, options)
    }

    pub(in crate::input) fn new(
        reads: Stored,
        mates: Option<Stored>,
        options: ReadOptions,
    ) -> Result<Self> {
        ensure!(!options.interleaved || mates.is_none(), "--interleaved takes one file, not two");
        let first = ReadFile::new(reads, options)?;
        let second = mates.map(|mates| ReadFile::new(mates, options)).transpose()?;
        let mut seen = HashSet::new();
        let header_lines = (std::iter::once(&first).chain(&second))
            .flat_map(|file| &file.header_lines)
            .filter(|line| seen.insert(bam::read_group_id(line).unwrap_or(line)))
            .cloned()
            .collect();
        Ok(Self {
            interleaved: second.is_none() && (options.interleaved || first.is_flagged_paired),
            first,
            second,
            header_lines,
            batches_begun: AtomicU64::new(0),
            queued: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
            in_hand: RwLock::default(),
            earliest_fault: Mutex::default(),
        })
    }

    pub fn is_paired(&self) -> bool {
        self.interleaved || self.second.is_some()
    }

    /// The `@RG` and `@CO` lines of unaligned BAM, without line ends and safe to print.
    pub fn header_lines(&self) -> &[String] {
        &self.header_lines
    }

    /// The size of the files as stored; `None` if one is a pipe.
    pub fn stored_size(&self) -> Option<u64> {
        self.files().map(|file| file.origin.size).sum()
    }

    pub fn stored_bytes_read(&self) -> u64 {
        self.files().map(|file| file.origin.bytes_read()).sum()
    }

    pub fn is_compressed(&self) -> bool {
        self.files().any(|file| file.is_compressed)
    }

    /// Refills `batch` and returns its number, from 0. Returns `None` at the end of the input.
    /// One caller gets the error for the first fault, and all others then get `None`.
    pub fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        batch.chunks.iter_mut().for_each(|chunk| chunk.records.clear());
        let cutter =
            self.wait_for(&self.first, || self.queued.load(Ordering::Relaxed) >= LONG_QUEUE);
        let in_hand = self.in_hand.read();
        if self.failed.load(Ordering::SeqCst) {
            return Ok(None);
        }
        let number = self.batches_begun.fetch_add(1, Ordering::Relaxed);
        let cutting = self.cut(cutter, batch);
        // The records before a fault in the structure may hold an earlier fault.
        let Err(fault) = self.check(batch).and(cutting).and_then(|()| self.check_count(batch))
        else {
            return Ok((!batch.is_empty()).then_some(number));
        };
        self.failed.store(true, Ordering::SeqCst);
        let mut earliest = lock(&self.earliest_fault);
        if earliest.as_ref().is_none_or(|&(earlier, _)| number < earlier) {
            *earliest = Some((number, fault));
        }
        drop((earliest, in_hand));
        drop(self.in_hand.write());
        let Some((_, fault)) = lock(&self.earliest_fault).take() else { return Ok(None) };
        Err(self.files().find_map(|file| lock(&file.cutter).find_damage(&fault)).unwrap_or(fault))
    }

    fn files(&self) -> impl Iterator<Item = &ReadFile> {
        std::iter::once(&self.first).chain(&self.second)
    }

    /// Whether to take records from the two files in turn. One program may be feeding both
    /// pipes, and would stall on a full one while we waited for more from the other.
    fn keeps_in_step(&self) -> bool {
        self.second.is_some() && self.files().all(ReadFile::is_pipe)
    }

    /// Takes `file`'s lock, and spends any wait inflating ahead for whoever holds it.
    fn wait_for<'a>(
        &self,
        file: &'a ReadFile,
        is_swamped: impl Fn() -> bool,
    ) -> MutexGuard<'a, Cutter> {
        loop {
            if let Ok(cutter) = file.cutter.try_lock() {
                return cutter;
            }
            let streams = self.files().filter_map(|file| file.shared_stream.as_ref());
            let is_swamped = is_swamped();
            if self.keeps_in_step()
                || streams.filter(|stream| stream.inflate_ahead(is_swamped)).count() == 0
            {
                break;
            }
        }
        self.queued.fetch_add(1, Ordering::Relaxed);
        let cutter = lock(&file.cutter);
        self.queued.fetch_sub(1, Ordering::Relaxed);
        cutter
    }

    fn cut(&self, mut cutter: MutexGuard<'_, Cutter>, batch: &mut ReadBatch) -> Result<()> {
        let [reads, mates] = &mut batch.chunks;
        let mut filling = cutter.fill(reads);
        let Some(second) = &self.second else { return filling.add_share(1).map(drop) };
        if self.keeps_in_step() {
            let mut mate_cutter = lock(&second.cutter);
            let mut mates = mate_cutter.fill(mates);
            while !filling.is_full(2) && (filling.add_records(1)? & mates.add_records(1)?) {}
            return Ok(());
        }
        // At the end of the first file, ask the second for one more, which it must not have.
        let surplus = usize::from(!filling.add_share(2)?);
        drop(filling);
        // Hand over hand: the order holds, and the next worker inflates the first file meanwhile.
        // With a lock in hand, this is no time for lengthy help.
        let mut mate_cutter = self.wait_for(second, || false);
        drop(cutter);
        mate_cutter.fill(mates).add_records(reads.records.len() + surplus).map(drop)
    }

    fn check(&self, batch: &mut ReadBatch) -> Result<()> {
        self.files()
            .zip(&mut batch.chunks)
            .try_for_each(|(file, chunk)| file.tidier.tidy(chunk))?;
        let (label, chunk) = (self.first.label(), &mut batch.chunks[0]);
        match &self.second {
            Some(second) => mates::pair_files(&mut batch.chunks, [label, second.label()]),
            None if self.interleaved => mates::pair_neighbours(chunk, label),
            None if self.first.format == Format::Bam => mates::refuse_paired(chunk, label),
            None => {
                if chunk.records_before == 0 && mates::looks_interleaved(chunk) {
                    log::warning(format_args!(
                        "{label}: the reads look like pairs; if they are, add --interleaved"
                    ));
                }
                Ok(())
            }
        }
    }

    fn check_count(&self, batch: &ReadBatch) -> Result<()> {
        let label = self.first.label();
        match &self.second {
            Some(second) => mates::refuse_surplus(&batch.chunks, [label, second.label()]),
            None if self.interleaved => mates::refuse_odd(&batch.chunks[0], label),
            None => Ok(()),
        }
    }
}
