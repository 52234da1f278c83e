//! Records to bytes, in any of the formats.

use std::ffi::OsString;

use fearless_simd::{Level, dispatch};

use super::bgzf::Blocks;
use super::{Format, Record, bam, header, sam, tags};
use crate::index::Contigs;

/// One worker's encoder. A record is a call of [`begin`](Self::begin), any tags, and a call of
/// [`end`](Self::end); [`take`](Self::take) belongs between records.
pub struct Encoder<'a> {
    contigs: &'a Contigs,
    level: Level,
    /// Present for BAM, absent for SAM.
    blocks: Option<Blocks>,
    buffer: Vec<u8>,
    record_start: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(format: Format, contigs: &'a Contigs) -> Self {
        let blocks = match format {
            Format::Sam => None,
            Format::Bam => Some(Blocks::compressed()),
            Format::UncompressedBam => Some(Blocks::stored()),
        };
        Self { contigs, level: crate::simd::level(), blocks, buffer: Vec::new(), record_start: 0 }
    }

    /// Adds the header, with `extra_lines` (`@RG`, `@CO`) between the contigs and `@PG`.
    pub fn header(&mut self, extra_lines: &[String], command_line: &[OsString]) {
        let text = header::text(self.contigs, extra_lines, command_line);
        if self.is_bam() {
            bam::header(&text, self.contigs, &mut self.buffer);
        } else {
            self.buffer.extend_from_slice(text.as_bytes());
        }
    }

    /// Starts a record, turning its bases and qualities round if it is on the reverse strand.
    pub fn begin(&mut self, record: &Record) {
        self.record_start = self.buffer.len();
        if self.is_bam() {
            dispatch!(self.level, simd => bam::begin(simd, record, &mut self.buffer));
        } else {
            dispatch!(self.level, simd => sam::begin(simd, record, self.contigs, &mut self.buffer));
        }
    }

    /// Adds a tag of type `i`. A value beyond that type's range is written as the nearest within.
    #[inline]
    pub fn integer_tag(&mut self, tag: [u8; 2], value: i64) {
        let value = value.clamp(i32::MIN.into(), u32::MAX.into());
        if self.is_bam() {
            bam::integer_tag(tag, value, &mut self.buffer);
        } else {
            sam::integer_tag(tag, value, &mut self.buffer);
        }
    }

    /// Adds a tag of type `Z`, whose `text` must be printable.
    #[inline]
    pub fn text_tag(&mut self, tag: [u8; 2], text: &[u8]) {
        if self.is_bam() {
            bam::text_tag(tag, text, &mut self.buffer);
        } else {
            sam::text_tag(tag, text, &mut self.buffer);
        }
    }

    /// Adds the optional fields of an input BAM record, all but the one named by `without`.
    pub fn copied_tags(&mut self, bam_aux: &[u8], without: Option<[u8; 2]>) {
        for field in tags::fields(bam_aux).filter(|field| Some(field.tag) != without) {
            if self.is_bam() {
                self.buffer.extend_from_slice(field.bytes);
            } else {
                sam::copied_tag(&field, &mut self.buffer);
            }
        }
    }

    /// Finishes the record.
    #[inline]
    pub fn end(&mut self) {
        if self.is_bam() {
            bam::end(&mut self.buffer[self.record_start..]);
        } else {
            self.buffer.push(b'\n');
        }
    }

    /// The bytes not yet taken, before any compression.
    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// Replaces `out` by everything added since the last call, ready for the file.
    pub fn take(&mut self, out: &mut Vec<u8>) {
        out.clear();
        match &mut self.blocks {
            Some(blocks) => blocks.append(&self.buffer, out),
            None => std::mem::swap(&mut self.buffer, out),
        }
        self.buffer.clear();
        self.record_start = 0;
    }

    #[inline(always)]
    fn is_bam(&self) -> bool {
        self.blocks.is_some()
    }
}
