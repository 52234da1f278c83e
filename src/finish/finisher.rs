//! The stage as its callers see it: batches of encoded records in, a whole file out.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

use super::duplicates::Metrics;
use super::order;
use super::store::{Clerk, Store};
use crate::index::Index;
use crate::jobs::Sink;
use crate::output::{
    AlignmentFile, BamRecord, Format, Header, Layout, OrderedWriter, Packer, Packet, Packing,
};

#[derive(Clone)]
pub struct Plan {
    pub layout: Layout,
    pub marking: Option<Marking>,
    /// What the records that wait may take, in all threads together.
    pub memory: usize,
    pub spill_folder: PathBuf,
}

/// How duplicates are found.
#[derive(Clone)]
pub struct Marking {
    /// The tags that duplicates must share. The last is the UMI.
    pub umi_tags: Vec<[u8; 2]>,
    /// Whether UMIs that differ by an error are one.
    pub mends_umis: bool,
    pub optical_distance: u16,
    /// Whether duplicates are left out.
    pub removes: bool,
}

impl Plan {
    /// Whether no record can be written before the last has come.
    pub fn holds_records(&self) -> bool {
        self.layout.is_sorted || self.marking.is_some()
    }

    /// The format that records are best encoded for.
    pub fn encoding(&self) -> Format {
        if self.holds_records() { Format::Bam } else { self.layout.format }
    }
}

/// The steps after the last record has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Marking,
    /// A pass that only lessens the number of runs, under a very small budget.
    Merging,
    Writing,
}

/// Is told a phase, the work in it that was just done, and all its work.
pub type Progress<'a> = &'a (dyn Fn(Phase, usize, usize) + Sync);

/// Appends the tags that a record is to gain when it is written, as BAM holds them.
pub type LateTags<'a> = &'a (dyn Fn(BamRecord, &mut Vec<u8>) -> Result<()> + Sync);

#[derive(Default)]
pub struct Finished {
    /// The bytes of the output's index.
    pub index: Option<Vec<u8>>,
    pub duplicates: Option<Vec<Metrics>>,
    /// The bytes that had to wait on disk.
    pub spilled: u64,
}

/// The packets that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 4 << 20;
/// Spare memory adds up to this, so that a batch ten times as slow as the rest idles no thread.
const SPARE_WAITING_BYTES: usize = 12 << 20;

type Writer<'f, 'a> = OrderedWriter<&'f mut AlignmentFile<Sink<'a>>, Packet>;

pub struct Finisher<'a> {
    plan: &'a Plan,
    packing: Packing<'a>,
    file: AlignmentFile<Sink<'a>>,
    /// Absent if records go straight to the file.
    store: Option<Store<'a>>,
}

/// Where one thread hands in its batches, which are numbered from 0 without gaps.
pub struct Intake<'i, 'f, 'a> {
    writer: &'i Writer<'f, 'a>,
    route: Route<'i>,
}

enum Route<'i> {
    File { packer: Packer<'i>, packet: Packet },
    Store { clerk: Clerk<'i>, earlier_batches: u64 },
}

impl<'a> Finisher<'a> {
    /// Begins the file, for records that are encoded as BAM or as the plan would have them. This
    /// and the other calls belong on the rayon pool.
    pub fn new(
        plan: &'a Plan,
        encoding: Format,
        header: &'a Header,
        index: &'a Index,
        out: Sink<'a>,
    ) -> Result<Self> {
        let store = plan.holds_records().then(|| Store::new(plan, header)).transpose()?;
        let file = AlignmentFile::begin(out, &plan.layout, header, index.contigs())?;
        let packing = Packing::new(encoding, plan.layout, header, index);
        Ok(Self { plan, packing, file, store })
    }

    /// Runs `work` on every thread. Its batches follow those of earlier calls.
    pub fn gather<T: Send>(
        &mut self,
        work: impl Fn(&mut Intake) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let Self { plan, packing, file, store } = self;
        let spare = if store.is_some() { 0 } else { plan.memory };
        let (writer, store) = (writer(file, spare), store.as_ref());
        let earlier_batches = store.map_or(0, Store::batches);
        let results = rayon::broadcast(|thread| {
            writer.supervise(|| {
                let route = match store {
                    Some(store) => {
                        Route::Store { clerk: store.clerk(thread.index()), earlier_batches }
                    }
                    None => Route::File { packer: packing.packer(), packet: Packet::default() },
                };
                work(&mut Intake { writer: &writer, route })
            })
        });
        results.into_iter().collect()
    }

    /// Writes whatever has been held back, and ends the file.
    pub fn finish(self, late_tags: Option<LateTags>, progress: Progress) -> Result<Finished> {
        let Self { plan, packing, mut file, store } = self;
        let Some(store) = store else {
            return Ok(Finished { index: file.end()?, ..Finished::default() });
        };
        let removes = plan.marking.as_ref().is_some_and(|marking| marking.removes);
        let finished = store.drain(progress, |items, is_last, duplicates, total| {
            let parts = order::cut(items, is_last, plan.layout.format);
            let (writer, next) = (writer(&mut file, 0), AtomicUsize::new(0));
            let pack = || {
                let mut packer = packing.packer();
                let (mut records, mut packet) = (Vec::new(), Packet::default());
                loop {
                    let number = next.fetch_add(1, Ordering::Relaxed);
                    let Some(part) = parts.get(number).filter(|_| !writer.is_aborted()) else {
                        return Ok(());
                    };
                    order::gather(part, duplicates, removes, late_tags, &mut records)?;
                    packer.pack(&mut records, &mut packet);
                    writer.submit(number as u64, &mut packet)?;
                    progress(Phase::Writing, part.len(), total);
                }
            };
            rayon::broadcast(|_| writer.supervise(pack)).into_iter().collect::<Result<()>>()?;
            Ok(parts.iter().map(|part| part.len()).sum())
        })?;
        Ok(Finished { index: file.end()?, ..finished })
    }
}

fn writer<'f, 'a>(file: &'f mut AlignmentFile<Sink<'a>>, spare: usize) -> Writer<'f, 'a> {
    let threads = rayon::current_num_threads();
    OrderedWriter::new(file, WAITING_BYTES * threads + spare.min(SPARE_WAITING_BYTES * threads))
}

impl Intake<'_, '_, '_> {
    /// Whether another thread has failed, so that there is no point in going on.
    pub fn is_aborted(&self) -> bool {
        self.writer.is_aborted()
    }

    /// Takes an early part of a batch, and empties `records`. It may wait for the earlier batches.
    pub fn add_part(&mut self, batch: u64, records: &mut Vec<u8>) -> Result<()> {
        match &mut self.route {
            Route::File { packer, packet } => {
                packer.pack(records, packet);
                self.writer.stream(batch, packet)
            }
            Route::Store { clerk, earlier_batches } => {
                clerk.add(*earlier_batches + batch, records).map(|()| records.clear())
            }
        }
    }

    /// Takes a batch, or the rest of it, and empties `records`.
    pub fn add(&mut self, batch: u64, records: &mut Vec<u8>) -> Result<()> {
        match &mut self.route {
            Route::File { packer, packet } => {
                packer.pack(records, packet);
                self.writer.submit(batch, packet)
            }
            Route::Store { clerk, earlier_batches } => {
                clerk.add(*earlier_batches + batch, records)?;
                clerk.end_batch(*earlier_batches + batch);
                records.clear();
                Ok(())
            }
        }
    }
}
