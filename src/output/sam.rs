//! A record as a line of SAM.

use std::io::Write;

use fearless_simd::Simd;

use super::bam_record::BamRecord;
use super::cursor::{Cursor, NUMBER_ROOM, append, push_number};
use super::encoder::Record;
use super::sequence;
use crate::index::Contigs;
use crate::sam_spec::{Field, Number, Value};

/// Appends the eleven mandatory fields.
#[inline(always)]
pub fn begin<S: Simd>(simd: S, record: &Record, contigs: &Contigs, out: &mut Vec<u8>) {
    let name = record.written_name();
    let [contig, mate_contig] = contig_names(record.place, record.mate_place, contigs);
    let text = name.len() + contig.len() + mate_contig.len() + 2 * record.bases.len();
    // Five numbers and the CIGAR's, and as much again as two of them for tabs and stars.
    let room = text + (7 + record.cigar.len()) * NUMBER_ROOM;
    append(
        out,
        room,
        #[inline(always)]
        |line| {
            line.bytes(name);
            line.byte(b'\t');
            line.unsigned(record.flags.into());
            place(line, contig, record.place);
            line.unsigned(record.mapq.into());
            line.byte(b'\t');
            cigar(line, record.cigar.iter().map(|run| (run.len, run.op.letter())));
            place(line, mate_contig, record.mate_place);
            line.signed(record.written_template_length().into());
            bases_and_qualities(simd, record, line);
        },
    );
}

/// Appends a record that is encoded as BAM, as a whole line.
pub fn from_bam(record: BamRecord, contigs: &Contigs, out: &mut Vec<u8>) {
    let [contig, mate_contig] = contig_names(record.place(), record.mate_place(), contigs);
    let text = record.name().len() + contig.len() + mate_contig.len();
    append(out, text + (7 + record.cigar().len()) * NUMBER_ROOM, |line| {
        line.bytes(record.name());
        line.byte(b'\t');
        line.unsigned(record.flags().into());
        place(line, contig, record.place());
        line.unsigned(record.mapq().into());
        line.byte(b'\t');
        cigar(line, record.cigar().map(|run| (run.len as u32, run.letter)));
        place(line, mate_contig, record.mate_place());
        line.signed(record.template_length().into());
        line.byte(b'\t');
    });
    record.spell(out);
    out.extend_from_slice(if record.len() == 0 { b"*\t" } else { b"\t" });
    if record.has_qualities() {
        out.extend(record.qualities().iter().map(|quality| quality.saturating_add(b'!')));
    } else {
        out.push(b'*');
    }
    record.tags().for_each(|field| copied_tag(&field, out));
    out.push(b'\n');
}

/// RNAME and RNEXT.
#[inline(always)]
fn contig_names(
    own: Option<(usize, usize)>,
    mate: Option<(usize, usize)>,
    contigs: &Contigs,
) -> [&[u8]; 2] {
    let next: &[u8] = match (mate, own) {
        (None, _) => b"*",
        (Some((mate, _)), Some((own, _))) if mate == own => b"=",
        (Some((mate, _)), _) => contigs.name(mate).as_bytes(),
    };
    [own.map_or(b"*", |(id, _)| contigs.name(id).as_bytes()), next]
}

#[inline(always)]
fn cigar(line: &mut Cursor, runs: impl ExactSizeIterator<Item = (u32, u8)>) {
    if runs.len() == 0 {
        line.byte(b'*');
    }
    for (len, letter) in runs {
        line.unsigned(len);
        line.byte(letter);
    }
}

/// Writes a contig and a 1-based position, with tabs on both sides.
#[inline(always)]
fn place(line: &mut Cursor, contig: &[u8], place: Option<(usize, usize)>) {
    line.byte(b'\t');
    match contig {
        &[letter] => line.byte(letter),
        name => line.bytes(name),
    }
    line.byte(b'\t');
    line.unsigned(place.map_or(0, |(_, position)| (position + 1) as u32));
    line.byte(b'\t');
}

#[inline(always)]
fn bases_and_qualities<S: Simd>(simd: S, record: &Record, line: &mut Cursor) {
    let len = record.bases.len();
    line.byte(b'\t');
    if len == 0 {
        line.byte(b'*');
    } else if record.is_reverse() {
        sequence::reverse_complement(simd, record.bases, line.next(len));
    } else {
        line.bytes(record.bases);
    }
    line.byte(b'\t');
    if record.has_qualities() {
        sequence::copy_qualities(simd, record.qualities, record.is_reverse(), 0, line.next(len));
    } else {
        line.byte(b'*');
    }
}

#[inline(always)]
fn tag_start(tag: [u8; 2], kind: u8) -> [u8; 6] {
    [b'\t', tag[0], tag[1], b':', kind, b':']
}

#[inline(always)]
pub fn integer_tag(tag: [u8; 2], value: i64, out: &mut Vec<u8>) {
    push_number(out, tag_start(tag, b'i'), value);
}

#[inline]
pub fn text_tag(tag: [u8; 2], text: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(&tag_start(tag, b'Z'));
    out.extend_from_slice(text);
}

/// Appends a field of a BAM record as text.
pub fn copied_tag(field: &Field, out: &mut Vec<u8>) {
    match field.value {
        Value::Text { kind, text } => {
            out.extend_from_slice(&tag_start(field.tag, kind));
            out.extend_from_slice(text);
        }
        Value::Number(value) => {
            let kind = if matches!(value, Number::Float(_)) { b'f' } else { b'i' };
            out.extend_from_slice(&tag_start(field.tag, kind));
            number(value, out);
        }
        Value::Array { kind, mut items, .. } => {
            out.extend_from_slice(&tag_start(field.tag, b'B'));
            out.push(kind);
            while let Some(value) = Number::take(kind, &mut items) {
                out.push(b',');
                number(value, out);
            }
        }
    }
}

fn number(value: Number, out: &mut Vec<u8>) {
    match value {
        Number::Integer(value) => push_number(out, [], value),
        Number::Float(value) => write!(out, "{value}").expect("a vector takes every write"),
    }
}
