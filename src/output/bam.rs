//! A record, and the header, as uncompressed BAM.

use fearless_simd::Simd;

use super::bam_record::{FIXED_FIELDS, LONG_CIGAR};
use super::cursor::append;
use super::encoder::Record;
use super::{bins, sequence};
use crate::align::cigar::{self, CigarOp, Op};
use crate::index::Contigs;

/// The code of `N` in a CIGAR.
const SKIP: u32 = 3;

/// The header: its SAM text, then the contigs again in binary.
pub fn header(text: &str, contigs: &Contigs) -> Vec<u8> {
    let length = |len: usize| (len as u32).to_le_bytes();
    let mut out = b"BAM\x01".to_vec();
    out.extend(length(text.len()));
    out.extend_from_slice(text.as_bytes());
    out.extend(length(contigs.len()));
    for id in 0..contigs.len() {
        let name = contigs.name(id).as_bytes();
        out.extend(length(name.len() + 1));
        out.extend_from_slice(name);
        out.push(0);
        out.extend(length(contigs.span(id).len()));
    }
    out
}

/// Appends the mandatory fields, leaving the record's size for [`end`] to fill in.
#[inline(always)]
pub fn begin<S: Simd>(simd: S, record: &Record, out: &mut Vec<u8>) {
    let name = record.written_name();
    let len = record.bases.len();
    let is_cigar_long = record.cigar.len() > u16::MAX.into();
    let runs = if is_cigar_long { 2 } else { record.cigar.len() };
    let room = FIXED_FIELDS + name.len() + 1 + 4 * runs + len.div_ceil(2) + len;
    append(
        out,
        room,
        #[inline(always)]
        |bytes| {
            bytes.bytes(&[0; 4]);
            bytes.bytes(&place(record.place));
            bytes.bytes(&[name.len() as u8 + 1, record.mapq]);
            bytes.bytes(&bin(record).to_le_bytes());
            bytes.bytes(&(runs as u16).to_le_bytes());
            bytes.bytes(&record.flags.to_le_bytes());
            bytes.bytes(&(len as u32).to_le_bytes());
            bytes.bytes(&place(record.mate_place));
            bytes.bytes(&record.written_template_length().to_le_bytes());
            bytes.bytes(name);
            bytes.byte(0);
            if is_cigar_long {
                let span = cigar::reference_length(record.cigar) as u32;
                bytes.bytes(&packed(&CigarOp { op: Op::SoftClip, len: len as u32 }));
                bytes.bytes(&(span << 4 | SKIP).to_le_bytes());
            } else {
                record.cigar.iter().for_each(|run| bytes.bytes(&packed(run)));
            }
            let reverse = record.is_reverse();
            sequence::pack(simd, record.bases, reverse, bytes.next(len.div_ceil(2)));
            if record.has_qualities() {
                sequence::copy_qualities(simd, record.qualities, reverse, b'!', bytes.next(len));
            } else {
                bytes.next(len).fill(0xff);
            }
        },
    );
    if is_cigar_long {
        long_cigar_tag(record.cigar, out);
    }
}

#[cold]
fn long_cigar_tag(cigar: &[CigarOp], out: &mut Vec<u8>) {
    out.extend(LONG_CIGAR.iter().chain(b"BI"));
    out.extend((cigar.len() as u32).to_le_bytes());
    out.extend(cigar.iter().flat_map(packed));
}

/// Fills in the size of a finished record.
#[inline]
pub fn end(record: &mut [u8]) {
    if let Some((size, rest)) = record.split_first_chunk_mut() {
        *size = (rest.len() as u32).to_le_bytes();
    }
}

/// Appends an integer in the narrowest type that holds it.
#[inline]
pub fn integer_tag(tag: [u8; 2], value: i64, out: &mut Vec<u8>) {
    let (kind, unused) = match value {
        0..=0xff => (b'C', 3),
        0x100..=0xffff => (b'S', 2),
        0x1_0000.. => (b'I', 0),
        -0x80..0 => (b'c', 3),
        -0x8000..-0x80 => (b's', 2),
        _ => (b'i', 0),
    };
    let [a, b, c, d] = (value as u32).to_le_bytes();
    out.extend_from_slice(&[tag[0], tag[1], kind, a, b, c, d]);
    out.truncate(out.len() - unused);
}

#[inline]
pub fn text_tag(tag: [u8; 2], text: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(&[tag[0], tag[1], b'Z']);
    out.extend_from_slice(text);
    out.push(0);
}

/// A contig and a position; both are -1 for no place.
#[inline(always)]
fn place(place: Option<(usize, usize)>) -> [u8; 8] {
    place.map_or(u64::MAX, |(id, position)| id as u64 | (position as u64) << 32).to_le_bytes()
}

#[inline(always)]
fn packed(run: &CigarOp) -> [u8; 4] {
    (run.len << 4 | op_code(run.op)).to_le_bytes()
}

#[inline(always)]
fn op_code(op: Op) -> u32 {
    match op {
        Op::Match => 0,
        Op::Insertion => 1,
        Op::Deletion => 2,
        Op::Intron => 3,
        Op::SoftClip => 4,
        Op::Equal => 7,
        Op::Different => 8,
    }
}

/// The record's bin in a BAI index. Past 2^29 bases BAI ends and readers ignore the field.
#[inline(always)]
fn bin(record: &Record) -> u16 {
    const UNPLACED: u16 = 4680;
    let Some((_, start)) = record.place else { return UNPLACED };
    let span = start..start + cigar::reference_length(record.cigar).max(1);
    bins::bin(&span, bins::BAI_DEPTH) as u16
}
