//! Reads in bulk, left in the buffer that they were read into.

use std::ops::Range;

use anyhow::{Context, Result};

use super::{mates, tags, tidy};
use crate::input::limits::Limits;
use crate::input::words::quoted;
use crate::sam_spec::flags;

/// One read, fit to be written as SAM or BAM without further checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Read<'a> {
    /// The final QNAME, which mates share.
    pub name: &'a [u8],
    /// Upper-case letters among `ACGTMRWSYKVHDBN`.
    pub bases: &'a [u8],
    /// Phred+33, one for each base; empty if the input has none.
    pub qualities: &'a [u8],
    /// Optional fields in BAM's encoding, none of which the mapper writes itself.
    pub tags: &'a [u8],
    /// The tags were stored for the reverse strand, as the bases were.
    pub are_tags_turned: bool,
    pub failed_qc: bool,
}

impl<'a> Read<'a> {
    /// The value of its `RG` tag.
    pub fn read_group(&self) -> Option<&'a [u8]> {
        tags::read_group(self.tags)
    }
}

/// Reads that are mapped in one call: single reads, pairs, or both. A few thousand map fastest.
#[derive(Clone, Debug, Default)]
pub struct ReadBatch {
    /// One for each file; the second stays empty if there is only one.
    pub(super) chunks: [Chunk; 2],
    /// Every read has a mate, unless it is marked as lone.
    pub(super) is_paired: bool,
}

impl ReadBatch {
    /// Adds a single read, as its title, bases and qualities.
    ///
    /// Its name is the title's first word, less any `/1` or `/2`. The bases are IUPAC letters in
    /// either case. The qualities are Phred+33, one for each base, or else empty.
    ///
    /// # Errors
    ///
    /// If a field is not valid, or the batch would pass 4 GiB. The batch then stays as it was.
    pub fn push(&mut self, read: (&[u8], &[u8], &[u8])) -> Result<()> {
        self.push_all(&[read])
    }

    /// Adds two mates, each as for [`push`](Self::push).
    ///
    /// # Errors
    ///
    /// Also if their names differ by more than a mark such as `.1` and `.2`.
    pub fn push_pair(
        &mut self,
        first: (&[u8], &[u8], &[u8]),
        second: (&[u8], &[u8], &[u8]),
    ) -> Result<()> {
        self.push_all(&[first, second])
    }

    fn push_all(&mut self, reads: &[(&[u8], &[u8], &[u8])]) -> Result<()> {
        self.is_paired = true;
        let chunk = &mut self.chunks[0];
        let (bytes, records) = (chunk.text.len(), chunk.records.len());
        let mut push = || {
            for &(title, bases, qualities) in reads {
                let record = tidy::append(&mut chunk.text, title, bases, qualities);
                let record = record.with_context(|| format!("read {}", quoted(title)))?;
                chunk.records.push(Record { is_lone: reads.len() == 1, ..record });
            }
            if reads.len() == 1 { Ok(()) } else { mates::pair_last(chunk) }
        };
        push().inspect_err(|_| {
            chunk.text.truncate(bytes);
            chunk.records.truncate(records);
        })
    }

    /// Removes every read, and keeps the memory.
    pub fn clear(&mut self) {
        self.chunks[0].text.clear();
        self.chunks.iter_mut().for_each(|chunk| chunk.records.clear());
    }

    /// How many reads it has. A pair is two.
    #[inline]
    pub fn len(&self) -> usize {
        self.chunks[0].records.len() + self.chunks[1].records.len()
    }

    /// Whether it has no read.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn check_lengths(&self, are_long: bool) -> Result<()> {
        let (limits, mut reads) = (Limits::new(are_long), (0..self.len()).map(|nth| self.get(nth)));
        let Some(read) = reads.find(|read| read.bases.len() > limits.bases) else { return Ok(()) };
        Err(limits.read_too_long().context(format!("read {}", quoted(read.name))))
    }

    /// The maximal runs of pairs (true), whose mates are adjacent, and of single reads (false).
    pub(crate) fn runs(&self) -> impl Iterator<Item = (Range<usize>, bool)> {
        let (files, mut end) = (1 + usize::from(!self.chunks[1].records.is_empty()), 0);
        self.chunks[0].records.chunk_by(|a, b| a.is_lone == b.is_lone).map(move |run| {
            let start = end;
            end += files * run.len();
            (start..end, self.is_paired && !run[0].is_lone)
        })
    }

    /// The reads of each single read or pair.
    pub(crate) fn templates(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs().flat_map(|(reads, are_pairs)| {
            let len = 1 + usize::from(are_pairs);
            reads.step_by(len).map(move |first| first..first + len)
        })
    }

    /// Leaves one mate of each of its pairs, as a single read. It must have nothing but pairs.
    pub(super) fn keep_mate(&mut self, mate: usize) {
        if self.chunks[1].records.is_empty() {
            let mut mates = (0..2).cycle();
            self.chunks[0].records.retain(|_| mates.next() == Some(mate));
        } else {
            self.chunks.swap(0, mate);
            self.chunks[1].records.clear();
        }
        self.is_paired = false;
    }

    /// A read's chunk, and its record in that.
    #[inline]
    pub(super) fn locate(&self, index: usize) -> (usize, usize) {
        let mate_bit = usize::from(!self.chunks[1].records.is_empty());
        (index & mate_bit, index >> mate_bit)
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Read<'_> {
        let (chunk, index) = self.locate(index);
        let (chunk, record) = (&self.chunks[chunk], &self.chunks[chunk].records[index]);
        Read {
            name: if record.name.is_empty() { b"*" } else { record.name.of(&chunk.text) },
            bases: record.bases.of(&chunk.text),
            qualities: record.qualities.of(&chunk.text),
            tags: record.tags.of(&chunk.tags),
            are_tags_turned: record.flags & flags::REVERSE != 0,
            failed_qc: record.flags & flags::FAILED_QC != 0,
        }
    }
}

/// Consecutive records of one file.
#[derive(Clone, Debug, Default)]
pub struct Chunk {
    pub text: Vec<u8>,
    pub tags: Vec<u8>,
    pub records: Vec<Record>,
    /// How many records the file has before these.
    pub records_before: u64,
    /// Where BAM records are decoded, before it changes places with `text`.
    pub spare: Vec<u8>,
}

impl Chunk {
    pub fn name(&self, index: usize) -> &[u8] {
        self.records[index].name.of(&self.text)
    }

    /// The number in its file, from 1, of the record at `index`.
    pub fn number(&self, index: usize) -> u64 {
        self.records_before + index as u64 + 1
    }
}

/// Where a record's fields are in its chunk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// The whole title, until the record has been tidied.
    pub name: Span,
    pub bases: Span,
    pub qualities: Span,
    pub tags: Span,
    pub flags: u16,
    /// It is a single read among pairs.
    pub is_lone: bool,
}

impl Record {
    #[inline]
    pub fn of_text(title: Range<usize>, bases: Range<usize>, qualities: Range<usize>) -> Self {
        let (name, bases, qualities) = (title.into(), bases.into(), qualities.into());
        Self { name, bases, qualities, ..Self::default() }
    }

    /// The record as it will stand once the text before its title is gone.
    pub fn moved_to_front(self) -> Self {
        // An empty field may be anywhere.
        let shift = |Span { start, end }| Span {
            start: start.saturating_sub(self.name.start),
            end: end.saturating_sub(self.name.start),
        };
        let [name, bases, qualities, tags] =
            [self.name, self.bases, self.qualities, self.tags].map(shift);
        Self { name, bases, qualities, tags, ..self }
    }
}

/// A compact range. The limits on records and batches keep a chunk far below 4 GiB.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.range()]
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    /// The stretch at `part`, counted from this one's start.
    #[inline]
    pub fn part(self, part: Range<usize>) -> Self {
        Self { start: self.start + part.start as u32, end: self.start + part.end as u32 }
    }
}

impl From<Range<usize>> for Span {
    #[inline]
    fn from(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }
}
