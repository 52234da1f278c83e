//! Reading the fields of a record that is already encoded as BAM.

use std::ops::Range;

use crate::sam_spec::{self, Field, Value, flags, unpack_bases};

/// The bytes of a record before its name, the leading size included.
pub const FIXED_FIELDS: usize = 36;
const FLAGS_AT: usize = 18;

/// The tag that holds a CIGAR of more runs than its own field can count.
pub const LONG_CIGAR: [u8; 2] = *b"CG";

/// The letters of the CIGAR operations, by their codes.
const OPERATIONS: &[u8; 16] = b"MIDNSHP=X???????";

/// One operation of a CIGAR, by its letter.
#[derive(Clone, Copy)]
pub struct Operation {
    pub letter: u8,
    pub len: usize,
}

impl Operation {
    #[inline]
    pub fn is_on_reference(self) -> bool {
        matches!(self.letter, b'M' | b'D' | b'N' | b'=' | b'X')
    }

    #[inline]
    pub fn is_on_read(self) -> bool {
        matches!(self.letter, b'M' | b'I' | b'S' | b'=' | b'X')
    }

    #[inline]
    pub fn is_clip(self) -> bool {
        matches!(self.letter, b'S' | b'H')
    }
}

/// A whole record, from its size on. One that we did not write must pass [`Self::checked`].
#[derive(Clone, Copy)]
pub struct BamRecord<'a>(&'a [u8]);

impl<'a> BamRecord<'a> {
    /// The records that fill `bytes`.
    #[inline]
    pub fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let size = u32::from_le_bytes(*bytes.first_chunk()?) as usize;
            bytes.split_off(..4 + size).map(Self)
        })
    }

    /// The record, if every field is where and what it should be; else what is wrong.
    pub fn checked(bytes: &'a [u8], contigs: usize) -> Result<Self, &'static str> {
        let record = Self(bytes);
        let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
        let fits = bytes.len() > FIXED_FIELDS && bytes[12] > 0 && record.tags_at() <= bytes.len();
        require(fits, "its fields overrun it")?;
        require(record.name().iter().all(u8::is_ascii_graphic), "its name is not printable")?;
        let places = [record.place(), record.mate_place()];
        require(places.iter().flatten().all(|place| place.0 < contigs), "it names no contig")?;
        require(record.place().is_some() || !record.is_mapped(), "it is mapped, but nowhere")?;
        require(record.cigar().all(|run| run.letter != b'?'), "its CIGAR is damaged")?;
        require(record.span().end <= i32::MAX as usize, "it ends beyond position 2^31")?;
        let is_bare = record.len() == 0 || (record.cigar().len() == 0 && !record.is_mapped());
        require(is_bare || record.len() == record.len_by_cigar(), "its CIGAR and SEQ disagree")?;
        let is_sound = |field: &Field| field.text().is_none_or(|text| !text.contains(&b'\t'));
        let sound: usize =
            record.stored_tags().take_while(is_sound).map(|field| field.bytes.len()).sum();
        require(record.tags_at() + sound == bytes.len(), "one of its tags is damaged")?;
        Ok(record)
    }

    /// Sets or clears the flag of a duplicate in a record's bytes.
    #[inline]
    pub fn mark(bytes: &mut [u8], is_duplicate: bool) {
        let others = BamRecord(bytes).flags() & !flags::DUPLICATE;
        let marked = others | if is_duplicate { flags::DUPLICATE } else { 0 };
        bytes[FLAGS_AT..][..2].copy_from_slice(&marked.to_le_bytes());
    }

    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn name(self) -> &'a [u8] {
        &self.0[FIXED_FIELDS..self.cigar_at() - 1]
    }

    #[inline]
    pub fn flags(self) -> u16 {
        u16::from_le_bytes(self.field(FLAGS_AT))
    }

    /// Whether any of the flags in `mask` is set.
    #[inline]
    pub fn has(self, mask: u16) -> bool {
        self.flags() & mask != 0
    }

    #[inline]
    pub fn is_mapped(self) -> bool {
        !self.has(flags::UNMAPPED)
    }

    #[inline]
    pub fn is_primary(self) -> bool {
        !self.has(flags::SECONDARY | flags::SUPPLEMENTARY)
    }

    #[inline]
    pub fn mapq(self) -> u8 {
        self.0[13]
    }

    /// The contig's number and the 0-based position on it.
    #[inline]
    pub fn place(self) -> Option<(usize, usize)> {
        self.place_at(4)
    }

    #[inline]
    pub fn mate_place(self) -> Option<(usize, usize)> {
        self.place_at(24)
    }

    #[inline]
    pub fn template_length(self) -> i32 {
        i32::from_le_bytes(self.field(32))
    }

    /// The positions that an index finds the record at: at least one.
    #[inline]
    pub fn span(self) -> Range<usize> {
        let start = self.place().map_or(0, |(_, position)| position);
        let runs = self.cigar().filter(|run| run.is_on_reference() && self.is_mapped());
        start..start + runs.map(|run| run.len).sum::<usize>().max(1)
    }

    /// The real CIGAR, wherever it is stored.
    #[inline]
    pub fn cigar(self) -> impl DoubleEndedIterator<Item = Operation> + ExactSizeIterator {
        self.long_cigar().unwrap_or(self.stored_cigar()).iter().map(|&run| {
            let run = u32::from_le_bytes(run) as usize;
            Operation { letter: OPERATIONS[run & 15], len: run >> 4 }
        })
    }

    /// The length of SEQ, which is 0 for `*`.
    #[inline]
    pub fn len(self) -> usize {
        u32::from_le_bytes(self.field(20)) as usize
    }

    #[inline]
    pub fn len_by_cigar(self) -> usize {
        self.cigar().filter(|run| run.is_on_read()).map(|run| run.len).sum()
    }

    /// Appends the letters of SEQ.
    pub fn spell(self, out: &mut Vec<u8>) {
        let start = out.len();
        unpack_bases::<b'='>(&self.0[self.bases_at()..self.qualities_at()], out);
        out.truncate(start + self.len());
    }

    /// One Phred value for each base; all are 255 if the read has none.
    #[inline]
    pub fn qualities(self) -> &'a [u8] {
        &self.0[self.qualities_at()..self.tags_at()]
    }

    #[inline]
    pub fn has_qualities(self) -> bool {
        self.qualities().first().is_some_and(|&quality| quality != 0xff)
    }

    #[inline]
    pub fn tag(self, tag: [u8; 2]) -> Option<Field<'a>> {
        self.tags().find(|field| field.tag == tag)
    }

    #[inline]
    pub fn tag_bytes(self) -> &'a [u8] {
        &self.0[self.tags_at()..]
    }

    /// Appends a copy of it that has some more `tags`. A last `RG` stays the last.
    pub fn copy_with(self, tags: &[u8], out: &mut Vec<u8>) {
        let group = self.stored_tags().last().filter(|field| field.tag == *b"RG");
        let (front, back) = self.0.split_at(self.0.len() - group.map_or(0, |own| own.bytes.len()));
        let size = ((self.0.len() - 4 + tags.len()) as u32).to_le_bytes();
        [&size, &front[4..], tags, back].iter().for_each(|part| out.extend_from_slice(part));
    }

    /// The tags as SAM has them, and so without one that holds the CIGAR.
    #[inline]
    pub fn tags(self) -> impl Iterator<Item = Field<'a>> {
        self.stored_tags()
            .filter(move |field| field.tag != LONG_CIGAR || self.long_cigar().is_none())
    }

    #[inline]
    fn stored_cigar(self) -> &'a [[u8; 4]] {
        self.0[self.cigar_at()..self.bases_at()].as_chunks().0
    }

    /// The runs in [`LONG_CIGAR`], if the CIGAR's own field only stands in for them: it then clips
    /// all of SEQ, and skips the span.
    #[inline]
    fn long_cigar(self) -> Option<&'a [[u8; 4]]> {
        let &[first, _] = self.stored_cigar() else { return None };
        let first = u32::from_le_bytes(first) as usize;
        if (OPERATIONS[first & 15], first >> 4) != (b'S', self.len()) {
            return None;
        }
        match self.stored_tags().find(|field| field.tag == LONG_CIGAR)?.value {
            Value::Array { kind: b'I' | b'i', items, .. } => Some(items.as_chunks().0),
            _ => None,
        }
    }

    #[inline]
    fn stored_tags(self) -> impl Iterator<Item = Field<'a>> {
        sam_spec::fields(self.tag_bytes())
    }

    #[inline]
    fn field<const N: usize>(self, at: usize) -> [u8; N] {
        *self.0[at..].first_chunk().expect("a record has its fixed fields")
    }

    #[inline]
    fn place_at(self, at: usize) -> Option<(usize, usize)> {
        let number = |at| usize::try_from(i32::from_le_bytes(self.field(at))).ok();
        number(at).zip(number(at + 4))
    }

    #[inline]
    fn cigar_at(self) -> usize {
        FIXED_FIELDS + usize::from(self.0[12])
    }

    #[inline]
    fn bases_at(self) -> usize {
        self.cigar_at() + 4 * usize::from(u16::from_le_bytes(self.field(16)))
    }

    #[inline]
    fn qualities_at(self) -> usize {
        self.bases_at() + self.len().div_ceil(2)
    }

    #[inline]
    fn tags_at(self) -> usize {
        self.qualities_at() + self.len()
    }
}
