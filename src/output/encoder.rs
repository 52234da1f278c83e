//! Records to lines of SAM, or to BAM before it is compressed.

use fearless_simd::{Level, dispatch};

use super::format::Format;
use super::{bam, sam, stranded};
use crate::align::cigar;
use crate::align::cigar::CigarOp;
use crate::index::Contigs;
use crate::sam_spec;
pub use crate::sam_spec::flags;

/// The longest name that SAM allows.
const LONGEST_NAME: usize = 254;

/// One record, less its tags.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record<'a> {
    pub name: &'a [u8],
    pub flags: u16,
    /// The contig's number and the 0-based position on it.
    pub place: Option<(usize, usize)>,
    pub mapq: u8,
    pub cigar: &'a [CigarOp],
    pub mate_place: Option<(usize, usize)>,
    pub template_length: i64,
    /// Upper-case IUPAC letters as sequenced, whatever the strand; empty for `*`.
    pub bases: &'a [u8],
    /// Phred+33 as sequenced, whatever the strand; empty for `*`.
    pub qualities: &'a [u8],
}

impl Record<'_> {
    #[inline(always)]
    pub(super) fn is_reverse(&self) -> bool {
        self.flags & flags::REVERSE != 0
    }

    #[inline(always)]
    pub(super) fn has_qualities(&self) -> bool {
        !self.bases.is_empty() && self.qualities.len() == self.bases.len()
    }

    /// The QNAME field, which may be neither empty nor overlong.
    #[inline(always)]
    pub(super) fn written_name(&self) -> &[u8] {
        if self.name.is_empty() { b"*" } else { &self.name[..self.name.len().min(LONGEST_NAME)] }
    }

    /// The TLEN field, which has 32 bits and a symmetric range.
    #[inline(always)]
    pub(super) fn written_template_length(&self) -> i32 {
        self.template_length.clamp((-i32::MAX).into(), i32::MAX.into()) as i32
    }
}

/// Base modifications, and their names in drafts of the specification. They count along SEQ, so
/// readers refuse them on a record that has none.
const MODIFICATIONS: [[u8; 2]; 5] = [*b"MM", *b"ML", *b"MN", *b"Mm", *b"Ml"];

/// One worker's encoder. A record is a call of [`begin`](Self::begin), any tags, and a call of
/// [`end`](Self::end); [`take`](Self::take) belongs between records.
pub struct Encoder<'a> {
    contigs: &'a Contigs,
    level: Level,
    is_bam: bool,
    read_group: Option<&'a str>,
    own_tags: &'a [[u8; 2]],
    /// Encoded tags that every record of the read in hand ends with.
    read_tags: Vec<u8>,
    buffer: Vec<u8>,
    record_start: usize,
    /// The length and strand of the read in hand.
    read_len: usize,
    is_reverse: bool,
    omits_bases: bool,
    turned_tag: Vec<u8>,
}

impl<'a> Encoder<'a> {
    /// Every format but SAM is made from BAM records.
    pub fn new(format: Format, contigs: &'a Contigs) -> Self {
        Self {
            contigs,
            level: crate::simd::level(),
            is_bam: format != Format::Sam,
            read_group: None,
            own_tags: &[],
            read_tags: Vec::new(),
            buffer: Vec::new(),
            record_start: 0,
            read_len: 0,
            is_reverse: false,
            omits_bases: false,
            turned_tag: Vec::new(),
        }
    }

    /// Ends every record with this `RG`, in place of any that its read brings. CRAM's readers put
    /// that tag last, so there it keeps its place.
    pub fn set_read_group(&mut self, id: Option<&'a str>) {
        self.read_group = id;
    }

    /// Copies none of these tags from a read, since only this kind of library writes its own.
    pub fn set_own_tags(&mut self, tags: &'a [[u8; 2]]) {
        self.own_tags = tags;
    }

    /// Gives every record from here on those of some text tags that are not empty.
    pub fn set_read_tags(&mut self, tags: &[([u8; 2], &[u8])]) {
        let start = self.buffer.len();
        tags.iter()
            .filter(|own| !own.1.is_empty())
            .for_each(|&(tag, text)| self.text_tag(tag, text));
        self.read_tags.clear();
        self.read_tags.extend(self.buffer.drain(start..));
    }

    /// Starts a record, turning its bases and qualities round if it is on the reverse strand.
    pub fn begin(&mut self, record: &Record) {
        self.record_start = self.buffer.len();
        self.read_len = match record.bases.len() {
            0 => cigar::read_length(record.cigar),
            len => len,
        };
        self.is_reverse = record.is_reverse();
        self.omits_bases = record.bases.is_empty() && self.read_len > 0;
        if self.is_bam {
            dispatch!(self.level, simd => bam::begin(simd, record, &mut self.buffer));
        } else {
            dispatch!(self.level, simd => sam::begin(simd, record, self.contigs, &mut self.buffer));
        }
    }

    /// Adds a tag of type `i`. A value beyond that type's range is written as the nearest within.
    #[inline(always)]
    pub fn integer_tag(&mut self, tag: [u8; 2], value: i64) {
        let value = value.clamp(i32::MIN.into(), u32::MAX.into());
        if self.is_bam {
            bam::integer_tag(tag, value, &mut self.buffer);
        } else {
            sam::integer_tag(tag, value, &mut self.buffer);
        }
    }

    /// Adds a tag of type `A`, whose `letter` must be printable.
    #[inline]
    pub fn letter_tag(&mut self, [first, second]: [u8; 2], letter: u8) {
        if self.is_bam {
            self.buffer.extend_from_slice(&[first, second, b'A', letter]);
        } else {
            self.buffer.extend_from_slice(&[b'\t', first, second, b':', b'A', b':', letter]);
        }
    }

    /// Adds a tag of type `Z`, whose `text` must be printable.
    #[inline]
    pub fn text_tag(&mut self, tag: [u8; 2], text: &[u8]) {
        if self.is_bam {
            bam::text_tag(tag, text, &mut self.buffer);
        } else {
            sam::text_tag(tag, text, &mut self.buffer);
        }
    }

    /// Adds the optional fields of an input BAM record. Those with a value for each base turn
    /// round with the read, unless they `are_turned` already.
    pub fn copied_tags(&mut self, bam_aux: &[u8], are_turned: bool) {
        let Self { buffer, turned_tag, .. } = self;
        let without = self.read_group.map(|_| *b"RG");
        let is_kept = |tag| {
            Some(tag) != without
                && !self.own_tags.contains(&tag)
                && !(self.omits_bases && MODIFICATIONS.contains(&tag))
        };
        for field in sam_spec::fields(bam_aux).filter(|field| is_kept(field.tag)) {
            let turns =
                self.is_reverse != are_turned && stranded::turn(&field, self.read_len, turned_tag);
            let field =
                turns.then(|| sam_spec::fields(turned_tag).next()).flatten().unwrap_or(field);
            if self.is_bam {
                buffer.extend_from_slice(field.bytes);
            } else {
                sam::copied_tag(&field, buffer);
            }
        }
    }

    /// Finishes the record.
    #[inline]
    pub fn end(&mut self) {
        if !self.read_tags.is_empty() {
            self.buffer.extend_from_slice(&self.read_tags);
        }
        if let Some(id) = self.read_group {
            self.text_tag(*b"RG", id.as_bytes());
        }
        if self.is_bam {
            bam::end(&mut self.buffer[self.record_start..]);
        } else {
            self.buffer.push(b'\n');
        }
    }

    /// The bytes not yet taken.
    #[inline]
    pub fn buffered(&self) -> usize {
        self.buffer.len()
    }

    /// Replaces `out` by the records added since the last call.
    pub fn take(&mut self, out: &mut Vec<u8>) {
        out.clear();
        std::mem::swap(&mut self.buffer, out);
        self.record_start = 0;
    }
}
