//! Handing out numbered batches of reads or pairs to many workers at once.
//!
//! A worker holds a file's lock only to read, inflate and find where records end. It checks and
//! tidies them after letting go. Where a batch ends depends on the reads alone.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, RwLock};

use anyhow::{Context, Error, Result, ensure};

use super::batch::ReadBatch;
use super::cutter::Cutter;
use super::header::ReadGroups;
use super::tidy::Tidier;
use super::unaligned::collate::{self, Collator};
use super::unaligned::cram::{self, CramReference};
use super::unaligned::{self, bam};
use super::{header, mates, pipes};
use crate::input::compression::{Decompressed, SharedStream};
use crate::input::format::Format;
use crate::input::limits::Limits;
use crate::input::scanner::Scanner;
use crate::input::stored::{FileId, Origin, Stored};
use crate::input::words::quoted;
use crate::lock::lock;
use crate::log;

#[derive(Clone, Default)]
pub struct ReadOptions {
    /// One file holds both mates, one after the other.
    pub interleaved: bool,
    /// Single reads may stand among the pairs of one file.
    pub singles: bool,
    /// Reads may have millions of bases, and tags to match.
    pub long: bool,
    /// Qualities are offset by 64.
    pub phred64: bool,
    /// Comments that are SAM tags are kept.
    pub copy_comments: bool,
    /// Lines for the header, as [`lasting_lines`](super::header::lasting_lines) gives them.
    pub header_lines: Vec<String>,
    /// The reads' own `RG` tags will not be written, and so need no lines.
    pub replaces_read_groups: bool,
    pub cram_reference: Option<Arc<dyn CramReference>>,
    /// Where the mates of an aligned file may wait, if not in `TMPDIR`.
    pub spill_folder: Option<PathBuf>,
}

/// Reading is what holds a run up once this many workers sleep in wait for it.
const LONG_QUEUE: usize = 2;

/// Where each read's mate is.
enum Layout {
    Single,
    Interleaved,
    /// Next to it, if it has one. Unless `by_name`, flags must say so too.
    Mixed {
        by_name: bool,
    },
    TwoFiles(Box<ReadFile>),
}

/// The reads of a run, from one file or from two files of mates.
pub struct ReadSource {
    first: ReadFile,
    layout: Layout,
    header_lines: Vec<String>,
    /// `None` if no read's own group will be written.
    read_groups: Option<ReadGroups>,
    /// Read early, if the header depends on it.
    first_batch: Mutex<Option<ReadBatch>>,
    warned_of_orphan: AtomicBool,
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
        let Some(mates) = mates else { return Self::new(Stored::open(reads)?, None, options) };
        if let (Ok(first), Ok(second)) = (FileId::of_input(reads), FileId::of_input(mates)) {
            ensure!(
                first != second,
                "{} is given twice; name the file of second mates, or give it once with \
                 --interleaved if it holds both",
                reads.display()
            );
        }
        let [reads, mates] = pipes::open_both([reads, mates])?;
        Self::new(reads, Some(mates), options)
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
        let is_one_file = options.interleaved || options.singles;
        ensure!(
            !is_one_file || mates.is_none(),
            "--interleaved and --singles take one file, not two"
        );
        ensure!(
            !options.long || mates.is_none(),
            "long reads have no mates; give one file, or several with commas between them"
        );
        let first = ReadFile::new(reads, &options, mates.is_none())?;
        let second = mates.map(|mates| ReadFile::new(mates, &options, false)).transpose()?;
        let files = || std::iter::once(&first).chain(&second);
        let own_lines = files().flat_map(|file| &file.header_lines);
        let header_lines = header::merged(options.header_lines.iter().chain(own_lines));
        let has_tags = options.copy_comments || files().any(|file| file.format.has_flags());
        let layout = match second {
            Some(second) => Layout::TwoFiles(Box::new(second)),
            None if options.singles || (first.is_aligned && first.is_flagged_paired) => {
                Layout::Mixed { by_name: options.interleaved || !first.format.has_flags() }
            }
            None if options.interleaved || first.is_flagged_paired => Layout::Interleaved,
            None => Layout::Single,
        };
        let mut source = Self {
            first,
            layout,
            header_lines,
            read_groups: None,
            first_batch: Mutex::default(),
            warned_of_orphan: AtomicBool::new(false),
            batches_begun: AtomicU64::new(0),
            queued: AtomicUsize::new(0),
            failed: AtomicBool::new(false),
            in_hand: RwLock::default(),
            earliest_fault: Mutex::default(),
        };
        let mut batch = ReadBatch::default();
        if has_tags && !options.replaces_read_groups && source.next_batch(&mut batch)?.is_some() {
            source.read_groups = Some(ReadGroups::declare(&batch, &mut source.header_lines));
            source.first_batch = Mutex::new(Some(batch));
        }
        Ok(source)
    }

    /// Whether there may be pairs; [`ReadBatch::runs`] says where.
    pub fn is_paired(&self) -> bool {
        !matches!(self.layout, Layout::Single)
    }

    /// The name of the first file.
    pub fn label(&self) -> &str {
        self.first.label()
    }

    pub fn is_empty(&self) -> bool {
        self.files().all(|file| file.is_empty)
    }

    /// Whether reads may have `RG` tags of their own that will be written.
    pub fn has_read_groups(&self) -> bool {
        self.read_groups.is_some()
    }

    /// The `@RG`, `@PG` and `@CO` lines that go with the reads, without line ends and safe to print.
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

    /// The memory that reading an aligned file takes.
    pub fn footprint(&self) -> usize {
        self.first.footprint
    }

    pub fn is_compressed(&self) -> bool {
        self.files().any(|file| file.is_compressed)
    }

    /// Refills `batch` and returns its number, from 0. Returns `None` at the end of the input.
    /// One caller gets the error for the first fault, and all others then get `None`.
    pub fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        if let Some(first) = lock(&self.first_batch).take() {
            *batch = first;
            return Ok(Some(0));
        }
        batch.is_paired = self.is_paired();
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
        let second = match &self.layout {
            Layout::TwoFiles(second) => Some(&**second),
            _ => None,
        };
        std::iter::once(&self.first).chain(second)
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
            if streams.filter(|stream| stream.inflate_ahead(is_swamped)).count() == 0 {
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
        let second = match &self.layout {
            Layout::Single | Layout::Interleaved => return filling.add_share(1).map(drop),
            Layout::Mixed { by_name } => return filling.add_mixed(*by_name),
            Layout::TwoFiles(second) => second,
        };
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
        for (file, chunk) in self.files().zip(&mut batch.chunks) {
            file.tidier.tidy(chunk)?;
            self.read_groups.as_ref().map_or(Ok(()), |groups| groups.check(chunk, file.label()))?;
        }
        let (label, chunk) = (self.first.label(), &mut batch.chunks[0]);
        match &self.layout {
            Layout::TwoFiles(second) => {
                mates::pair_files(&mut batch.chunks, [label, second.label()])
            }
            Layout::Interleaved => mates::pair_neighbours(chunk, label),
            Layout::Mixed { .. } => {
                if let Some(orphan) = mates::first_orphan(chunk)
                    && !self.warned_of_orphan.swap(true, Ordering::Relaxed)
                {
                    log::warning(format_args!(
                        "{label}: reads flagged as paired, such as {}, have no mate beside them and \
                         are mapped as single; if their mates stand apart, use `samtools collate`",
                        quoted(chunk.name(orphan))
                    ));
                }
                mates::pair_neighbours(chunk, label)
            }
            Layout::Single if self.first.format.has_flags() => mates::refuse_paired(chunk, label),
            Layout::Single => {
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
        match &self.layout {
            Layout::TwoFiles(second) => {
                mates::refuse_surplus(&batch.chunks, [label, second.label()])
            }
            Layout::Interleaved => mates::refuse_odd(&batch.chunks[0], label),
            Layout::Single | Layout::Mixed { .. } => Ok(()),
        }
    }
}

pub struct ReadFile {
    pub origin: Origin,
    pub format: Format,
    pub is_compressed: bool,
    /// Whether one of its first records is aligned, or has an aligned mate.
    is_aligned: bool,
    footprint: usize,
    /// Whether its first read is flagged as paired, or in an aligned file any of the first.
    pub is_flagged_paired: bool,
    /// It has no reads, though it may have a header.
    pub is_empty: bool,
    pub header_lines: Vec<String>,
    pub shared_stream: Option<SharedStream>,
    pub cutter: Mutex<Cutter>,
    pub tidier: Tidier,
}

impl ReadFile {
    /// Reads as far as the first record.
    pub fn new(stored: Stored, options: &ReadOptions, is_only_file: bool) -> Result<Self> {
        let origin = stored.origin.clone();
        let label = || origin.label.clone();
        let mut scanner = Scanner::new(stored).with_context(label)?;
        let (format, header) = Format::detect(&mut scanner)
            .and_then(|format| Ok((format, unaligned::read_header(format, &mut scanner)?)))
            .map_err(|fault| scanner.find_damage(&fault).unwrap_or(fault))
            .with_context(label)?;
        let header_lines = header::lasting_lines(&header)
            .map_err(|fault| scanner.find_damage(&fault).unwrap_or(fault))
            .with_context(label)?;
        let is_compressed = scanner.is_compressed() || format == Format::Cram;
        let limits = Limits::new(options.long);
        let reference = options.cram_reference.as_ref();
        let mut scanner = unaligned::recoded(format, &header, scanner, limits, reference)?;
        let has_contigs = is_only_file && header.lines().any(|line| line.starts_with("@SQ"));
        let head = format.has_flags().then(|| bam::head(&mut scanner, has_contigs));
        let head = head.transpose().with_context(|| label() + ", record 1")?.unwrap_or_default();
        let (is_aligned, is_flagged_paired) = (is_only_file && head.is_aligned, head.is_paired);
        let mut footprint = 0;
        if is_aligned || has_contigs {
            let holds_contigs = is_aligned && format == Format::Cram;
            footprint =
                collate::FOOTPRINT + if holds_contigs { cram::footprint(&header) } else { 0 };
            let (shared, folder) = (scanner.shared_stream(), options.spill_folder.clone());
            let collator = Collator::new(
                scanner,
                label(),
                limits,
                is_aligned,
                folder.unwrap_or_else(std::env::temp_dir),
            );
            let (bytes, windows) = (Box::new(collator), Default::default());
            scanner = Scanner::over(Decompressed { bytes, is_compressed, shared, windows });
        }
        let is_empty = format == Format::Empty
            || (format.has_flags() && scanner.peek(1).with_context(label)?.is_empty());
        // Two of the longest reads would be a batch of twice the time and memory.
        let cuts_anywhere =
            options.long && !(options.interleaved || options.singles || is_flagged_paired);
        Ok(Self {
            format,
            is_compressed,
            is_aligned,
            footprint,
            is_flagged_paired,
            is_empty,
            header_lines,
            shared_stream: scanner.shared_stream(),
            cutter: Mutex::new(Cutter::new(scanner, format, label(), limits, cuts_anywhere)),
            tidier: Tidier::new(label(), format, options),
            origin,
        })
    }

    pub fn label(&self) -> &str {
        &self.origin.label
    }
}
