//! A record as a line of PAF, in the form that minimap2 gives with `-c`.

use std::io::Write;

use super::bam_record::BamRecord;
use super::cursor::push_number;
use super::sam;
use crate::index::Contigs;
use crate::sam_spec::{Number, Value, flags};

/// The tags that speak of other records, or that the line's columns make needless.
const LEFT_OUT: [&[u8; 2]; 9] = [b"s2", b"MD", b"SA", b"MC", b"MQ", b"ms", b"HI", b"tp", b"cg"];

/// Appends a record that is encoded as BAM. An unmapped one has no line.
pub fn from_bam(record: BamRecord, contigs: &Contigs, out: &mut Vec<u8>) {
    let Some((contig, _)) = record.place().filter(|_| record.is_mapped()) else { return };
    let runs =
        |letters: &'static [u8]| record.cigar().filter(move |run| letters.contains(&run.letter));
    let [paired, gap_bases] =
        [&b"M=X"[..], b"ID"].map(|ops| runs(ops).map(|run| run.len).sum::<usize>());
    let mut clips = [record.cigar().next(), record.cigar().next_back()]
        .map(|run| run.filter(|run| run.is_clip()).map_or(0, |run| run.len));
    if record.has(flags::REVERSE) {
        clips.reverse();
    }
    let len = runs(b"M=XISH").map(|run| run.len).sum::<usize>();
    let integer = |tag: &[u8; 2]| {
        record.tags().find_map(|field| match field.value {
            Value::Number(Number::Integer(own)) if field.tag == *tag => usize::try_from(own).ok(),
            _ => None,
        })
    };
    let mismatches = integer(b"NM").unwrap_or(0).saturating_sub(gap_bases).min(paired);
    let numbers = |numbers: &[usize], out: &mut Vec<u8>| {
        numbers.iter().for_each(|&number| push_number(out, *b"\t", number as i64))
    };

    out.extend_from_slice(record.name());
    if record.has(flags::PAIRED) {
        out.extend_from_slice(if record.has(flags::SECOND) { b"/2" } else { b"/1" });
    }
    numbers(&[len, clips[0], len - clips[1]], out);
    out.extend_from_slice(if record.has(flags::REVERSE) { b"\t-\t" } else { b"\t+\t" });
    out.extend_from_slice(contigs.name(contig).as_bytes());
    let (span, mapq) = (record.span(), usize::from(record.mapq()));
    numbers(
        &[
            contigs.span(contig).len(),
            span.start,
            span.end,
            paired - mismatches,
            paired + gap_bases,
            mapq,
        ],
        out,
    );

    let tags = record.tags().filter(|field| !LEFT_OUT.contains(&&field.tag));
    tags.for_each(|field| sam::copied_tag(&field, out));
    let (kind, gaps) = (if record.has(flags::SECONDARY) { 'S' } else { 'P' }, runs(b"ID").count());
    let divergence = (mismatches + gaps) as f64 / (paired + gaps).max(1) as f64;
    // Readers of minimap2's lines know a primary by this score of its best rival.
    if kind == 'P' {
        push_number(out, *b"\ts2:i:", integer(b"XS").unwrap_or(0) as i64);
    }
    write!(out, "\ttp:A:{kind}\tde:f:{divergence:.4}\tcg:Z:").expect("a vector takes every write");
    for run in record.cigar().filter(|run| !run.is_clip()) {
        push_number(out, [], run.len as i64);
        out.push(run.letter);
    }
    out.push(b'\n');
}
