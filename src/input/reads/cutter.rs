//! Cutting one file of reads into chunks. This is the serial part of reading, so it does little.

use anyhow::{Context, Error, Result};
use fearless_simd::{Simd, dispatch};

use super::batch::{Chunk, Record};
use super::unaligned::bam;
use super::{fasta, fastq, mates};
use crate::input::format::Format;
use crate::input::limits::Limits;
use crate::input::scanner::Scanner;
use crate::simd;

/// A batch ends at whichever of these it reaches first.
const BATCH_READS: usize = 2048;
const BATCH_BASES: usize = 400_000;
const BATCH_BYTES: usize = 16 << 20;

pub struct Cutter {
    scanner: Scanner,
    format: Format,
    label: String,
    limits: Limits,
    /// Whether a batch may end after any read, since none has its mate next to it.
    cuts_anywhere: bool,
    records_cut: u64,
    /// A read that the last chunk left for the next, where its mate may be. Its text stays taken.
    held_back: Option<Record>,
}

impl Cutter {
    /// `scanner` must stand at the first record.
    pub fn new(
        scanner: Scanner,
        format: Format,
        label: String,
        limits: Limits,
        cuts_anywhere: bool,
    ) -> Self {
        Self { scanner, format, label, limits, cuts_anywhere, records_cut: 0, held_back: None }
    }

    /// Empties `chunk` to take the next records, which are read straight into its buffer.
    pub fn fill<'a>(&'a mut self, chunk: &'a mut Chunk) -> Filling<'a> {
        chunk.records.clear();
        chunk.records_before = self.records_cut;
        let held_back = self.held_back.take();
        let kept_from = held_back.map_or(self.scanner.position(), |_| 0);
        self.scanner.exchange(&mut chunk.text, kept_from);
        let mut filling = Filling { cutter: self, chunk, bases: 0 };
        held_back.into_iter().for_each(|record| filling.push(record.moved_to_front()));
        filling
    }

    /// Damaged compression that would explain a fault in the text.
    pub fn find_damage(&mut self, fault: &Error) -> Option<Error> {
        Some(self.scanner.find_damage(fault)?.context(self.label.clone()))
    }

    #[inline(never)]
    fn next_record(&mut self) -> Result<Option<Record>> {
        match self.format {
            Format::Fastq => fastq::cut_read(&mut self.scanner, self.limits),
            Format::Fasta => fasta::cut_read(&mut self.scanner, self.limits),
            Format::Sam | Format::Bam | Format::Cram => {
                bam::cut_read(&mut self.scanner, self.limits)
            }
            Format::Empty => Ok(None),
        }
        .with_context(|| self.place())
    }

    #[cold]
    fn place(&self) -> String {
        let record = format!("{}, record {}", self.label, self.records_cut + 1);
        match self.scanner.line_number() {
            0 => record,
            line => format!("{record}, line {line}"),
        }
    }
}

/// A chunk that is being filled. It gets its text when this is dropped.
pub struct Filling<'a> {
    cutter: &'a mut Cutter,
    chunk: &'a mut Chunk,
    bases: usize,
}

impl Filling<'_> {
    /// Adds records until the chunk [is full](Self::is_full). Returns false if the file ends first.
    pub fn add_share(&mut self, files: usize) -> Result<bool> {
        dispatch!(simd::level(), simd => self.add_until(simd, |this| this.is_full(files)))
    }

    /// Adds a batch of pairs and single reads, and [tells them apart](mates::mark_lone).
    pub fn add_mixed(&mut self, by_name: bool) -> Result<()> {
        let adding = self.add_share(1);
        let (cutter, records) = (&mut *self.cutter, &mut self.chunk.records);
        mates::mark_lone(records, cutter.scanner.taken(), by_name);
        if adding? && let Some(last) = records.pop_if(|last| last.is_lone) {
            cutter.held_back = Some(last);
            cutter.records_cut -= 1;
        }
        Ok(())
    }

    /// Adds `count` records. Returns false if the file ends first.
    pub fn add_records(&mut self, count: usize) -> Result<bool> {
        let total = self.chunk.records.len() + count;
        let is_done = |this: &Self| this.chunk.records.len() == total;
        dispatch!(simd::level(), simd => self.add_until(simd, is_done))
    }

    #[inline(always)]
    fn add_until(&mut self, simd: impl Simd, is_done: impl Fn(&Self) -> bool) -> Result<bool> {
        while !is_done(self) {
            let plain = match self.cutter.format {
                Format::Fastq => fastq::cut_plain_read(simd, &mut self.cutter.scanner),
                Format::Fasta => fasta::cut_plain_read(simd, &mut self.cutter.scanner),
                _ => None,
            };
            if let Some(record) = plain {
                self.push(record);
            } else if let Some(record) = self.cutter.next_record()? {
                self.push(record);
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn push(&mut self, record: Record) {
        self.cutter.records_cut += 1;
        self.bases += record.bases.len();
        self.chunk.records.push(record);
    }

    /// Whether the chunk holds its share of a batch drawn from `files` files. An even count
    /// keeps interleaved mates together.
    #[inline]
    fn is_full(&self, files: usize) -> bool {
        let reads = self.chunk.records.len();
        let is_large = reads * files >= BATCH_READS
            || self.bases * files >= BATCH_BASES
            || self.cutter.scanner.position() >= BATCH_BYTES;
        is_large && (reads.is_multiple_of(2) || self.cutter.cuts_anywhere)
    }
}

impl Drop for Filling<'_> {
    fn drop(&mut self) {
        let Cutter { scanner, held_back, .. } = &mut *self.cutter;
        let kept_from = held_back.map_or(scanner.position(), |record| record.name.range().start);
        scanner.exchange(&mut self.chunk.text, kept_from);
    }
}
