//! BAM: its header, and its records as reads.

use std::mem;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::dna;
use crate::input::limits::{Limits, MAX_HEADER_SIZE, header_too_large};
use crate::input::reads::batch::{Chunk, Record, Span};
use crate::input::reads::tags;
use crate::input::scanner::Scanner;
use crate::input::words::quoted;
use crate::sam_spec::{flags, unpack_bases};

const ALIGNED: &str = "the read is aligned, and such a file must have its @SQ lines and hold both \
                       mates; join a file of mates to it with `samtools cat`";
pub const EQUALS: &str = "the read has = for bases of its reference; spell them out with \
                          `samtools view -C -T ref.fa`, and give that CRAM file";

/// The fields of fixed size with which a record begins, its length among them.
pub const FIXED_SIZE: usize = 36;
pub const NAME_SIZE: Range<usize> = 12..13;
pub const CIGAR_LENGTH: Range<usize> = 16..18;
pub const FLAGS: Range<usize> = 18..20;
pub const LENGTH: Range<usize> = 20..24;
const MATE_POSITION: Range<usize> = 28..32;
/// The records in so many first bytes say what kind of file it is.
const HEAD_SIZE: usize = 256 << 10;

const MAX_QUALITY: u8 = 93;
const NO_QUALITY: u8 = 0xff;

pub fn read_header(scanner: &mut Scanner) -> Result<String> {
    let text = sized_field(scanner)?;
    let text = String::from_utf8_lossy(&scanner.taken()[text]).into_owned();
    for _ in 0..number(scanner)? {
        scanner.forget();
        let (_name, _length) = (sized_field(scanner)?, number(scanner)?);
    }
    Ok(text)
}

fn number(scanner: &mut Scanner) -> Result<usize> {
    let field = take(scanner, 4)?;
    Ok(little_endian(&scanner.taken()[field]))
}

fn sized_field(scanner: &mut Scanner) -> Result<Range<usize>> {
    let size = number(scanner)?;
    ensure!(size <= MAX_HEADER_SIZE, header_too_large());
    take(scanner, size)
}

#[inline]
fn take(scanner: &mut Scanner, size: usize) -> Result<Range<usize>> {
    scanner.bytes(size)?.context("the BAM data is cut off; copy or download the file again")
}

#[inline]
pub fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte))
}

pub fn flags_in(fixed: &[u8]) -> u16 {
    little_endian(&fixed[FLAGS]) as u16
}

fn is_unaligned(flags: u16) -> bool {
    flags & (flags::UNMAPPED | flags::SECONDARY | flags::SUPPLEMENTARY) == flags::UNMAPPED
}

/// Whether the record that begins so is aligned, or has an aligned mate.
pub fn shows_alignment(fixed: &[u8]) -> bool {
    let own = flags_in(fixed);
    let has_mapped_mate = own & (flags::PAIRED | flags::MATE_UNMAPPED) == flags::PAIRED;
    !is_unaligned(own) || (has_mapped_mate && fixed[MATE_POSITION] != [0xff; 4])
}

/// What a file's first records say of it.
#[derive(Default)]
pub struct Head {
    pub is_aligned: bool,
    /// Whether its first read is flagged as paired, or in an aligned file any of the first.
    pub is_paired: bool,
}

/// Looks at the first record, and if `are_many` at those that come soon after it.
pub fn head(scanner: &mut Scanner, are_many: bool) -> Result<Head> {
    let len = if are_many { HEAD_SIZE } else { FIXED_SIZE };
    scanner.peek(FIXED_SIZE)?;
    let (mut head, mut all) = (scanner.look_ahead(len), Vec::new());
    while head.len() >= FIXED_SIZE {
        all.push(head);
        head = head.get(4 + little_endian(&head[..4])..).unwrap_or_default();
    }
    let is_aligned = all.iter().any(|fixed| shows_alignment(fixed));
    let mut telling = all.iter().take(if is_aligned { usize::MAX } else { 1 });
    Ok(Head { is_aligned, is_paired: telling.any(|fixed| flags_in(fixed) & flags::PAIRED != 0) })
}

/// Takes the next record, which must be unaligned.
pub fn cut_read(scanner: &mut Scanner, limits: Limits) -> Result<Option<Record>> {
    let record = cut_record(scanner, limits)?;
    ensure!(record.is_none_or(|own| is_unaligned(own.flags)), ALIGNED);
    Ok(record)
}

/// Takes the next record. Until [`decode_chunk`], its `bases` mark only where they begin and how
/// many they are.
pub fn cut_record(scanner: &mut Scanner, limits: Limits) -> Result<Option<Record>> {
    if scanner.peek(1)?.is_empty() {
        return Ok(None);
    }
    let start = take(scanner, FIXED_SIZE)?.start;
    let fixed = &scanner.taken()[start..];
    let [size, name_size, cigar_length, length] =
        [0..4, NAME_SIZE, CIGAR_LENGTH, LENGTH].map(|field| little_endian(&fixed[field]));
    let flags = flags_in(fixed);
    ensure!(length <= limits.bases, limits.read_too_long());
    ensure!(size <= limits.record_size, limits.record_too_large());

    let name = start + FIXED_SIZE;
    let bases = name + name_size + 4 * cigar_length;
    let qualities = bases + length.div_ceil(2);
    let (tags, end) = (qualities + length, start + 4 + size);
    ensure!(name_size > 0 && tags <= end, "the record's fields do not fit it; the file is damaged");
    take(scanner, end - name)?;
    Ok(Some(Record {
        name: (name..name + name_size - 1).into(),
        bases: (bases..bases + length).into(),
        qualities: (qualities..tags).into(),
        tags: (tags..end).into(),
        flags,
        is_lone: false,
    }))
}

/// Rewrites a chunk of BAM records as text, as FASTQ would have given it.
pub fn decode_chunk(chunk: &mut Chunk, label: &str) -> Result<()> {
    let Chunk { text, tags, records, records_before, spare } = chunk;
    spare.clear();
    for (record, number) in records.iter_mut().zip(*records_before + 1..) {
        *record = decode(record, text, spare, tags).with_context(|| {
            format!("{label}, record {number} ({})", quoted(record.name.of(text)))
        })?;
    }
    mem::swap(text, spare);
    Ok(())
}

fn decode(
    record: &Record,
    stored: &[u8],
    text: &mut Vec<u8>,
    tags: &mut Vec<u8>,
) -> Result<Record> {
    let packed = &stored[record.bases.range().start..record.qualities.range().start];
    let scores = match record.qualities.of(stored) {
        [NO_QUALITY, ..] => &[],
        scores => scores,
    };
    let highest = scores.iter().fold(0, |highest, &score| score.max(highest));
    ensure!(highest <= MAX_QUALITY, "the quality {highest} is over SAM's limit of {MAX_QUALITY}");

    let name = append(text, record.name.of(stored));
    let qualities = append(text, scores);
    text[qualities.range()].iter_mut().for_each(|score| *score += b'!');
    let bases = unpack(packed, text).part(0..record.bases.len());
    if record.flags & flags::REVERSE != 0 {
        text[qualities.range()].reverse();
        text[bases.range()].reverse();
        text[bases.range()].iter_mut().for_each(|base| *base = dna::complement(*base));
    }
    let tags_start = tags.len();
    tags::append_from_bam(record.tags.of(stored), tags)?;
    Ok(Record { name, bases, qualities, tags: (tags_start..tags.len()).into(), ..*record })
}

fn unpack(packed: &[u8], text: &mut Vec<u8>) -> Span {
    let start = text.len();
    // Code 0 is '=', which means nothing without an alignment.
    unpack_bases::<b'N'>(packed, text);
    (start..text.len()).into()
}

#[inline]
fn append(text: &mut Vec<u8>, bytes: &[u8]) -> Span {
    let start = text.len();
    text.extend_from_slice(bytes);
    (start..text.len()).into()
}
