//! Long reads: their limits, their tags and their batches.

use std::io::{self, Read};

use noodles_sam::alignment::io::Write;

use super::*;
use crate::input::limits::MAX_LONG_READ_LENGTH;

fn long() -> ReadOptions {
    ReadOptions { long: true, copy_comments: true, ..PLAIN }
}

fn batches_of(bytes: &[u8], options: ReadOptions) -> Result<Vec<Vec<OwnedRead>>> {
    batches(&ReadSource::from_bytes(bytes, None, options)?)
}

/// One read as FASTQ with its title repeated, FASTA, SAM and BAM.
fn forms(length: usize, tags: &str) -> [Vec<u8>; 4] {
    let (bases, qualities) = ("C".repeat(length), "I".repeat(length));
    let sam = format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\t{tags}\n");
    let (header, mut bam) = (Default::default(), noodles_bam::io::Writer::from(Vec::new()));
    bam.write_header(&header).unwrap();
    for record in noodles_sam::io::Reader::new(sam.as_bytes()).record_bufs(&header) {
        bam.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    let fastq = format!("@r\t{tags}\n{bases}\n+r\t{tags}\n{qualities}\n");
    [fastq.into(), format!(">r\t{tags}\n{bases}\n").into(), sam.into(), bam.into_inner()]
}

#[test]
fn large_tags_need_the_preset_and_then_survive() {
    let calls = 70_000;
    let deltas = format!("C+m?{};", ",0".repeat(calls));
    let count = (calls as u32).to_le_bytes();
    let expected = [b"MMZ", deltas.as_bytes(), b"\0MLBC", &count, &vec![200; calls]].concat();
    let tags = format!("MM:Z:{deltas}\tML:B:C{}", ",200".repeat(calls));
    for form in forms(calls, &tags) {
        let reads = batches_of(&form, long()).unwrap().concat();
        assert!(reads.len() == 1 && reads[0].bases.len() == calls && reads[0].tags == expected);
        assert_refused(batches_of(&form, PLAIN), &["record 1", "-x long"]);
    }
}

#[test]
fn the_limit_on_long_reads_is_exact() {
    let [fastq, fasta] = [0, 1].map(|form| {
        [MAX_LONG_READ_LENGTH, MAX_LONG_READ_LENGTH + 1].map(|length| match form {
            0 => format!("@r\n{}\n+\n{}\n", "A".repeat(length), "I".repeat(length)),
            _ => format!(">r\n{}\n", "A".repeat(length)),
        })
    });
    for [longest, over] in [fastq, fasta] {
        let reads = batches_of(longest.as_bytes(), long()).unwrap();
        assert_eq!(reads[0][0].bases.len(), MAX_LONG_READ_LENGTH);
        assert_refused(batches_of(over.as_bytes(), long()), &["record 1", "30000000 bases"]);
    }
}

#[test]
fn an_overlong_read_is_refused_before_it_is_held_whole() {
    let [.., mut bam] = forms(10, "np:i:1");
    // The header, and then the record's fixed fields with another length of SEQ.
    bam.truncate(12 + 36);
    bam[12 + 20..][..4].copy_from_slice(&(MAX_LONG_READ_LENGTH as u32 + 1).to_le_bytes());
    for start in [b"@r\n".to_vec(), b">r\n".to_vec(), bam] {
        let stored =
            Stored::new("pipe".into(), None, io::Cursor::new(start).chain(io::repeat(b'A')));
        let origin = stored.origin.clone();
        let outcome = ReadSource::new(stored, None, long()).and_then(|source| batches(&source));
        assert_refused(outcome, &["30000000 bases"]);
        assert!(origin.bytes_read() < MAX_LONG_READ_LENGTH as u64 * 11 / 10);
    }
}

#[test]
fn batches_are_cut_by_bases() {
    let lengths = [500_000, 500_000, 100, 150_000, 150_000, 150_000, 100];
    let fasta: String = lengths.map(|length| format!(">r\n{}\n", "A".repeat(length))).concat();
    let batches = batches_of(fasta.as_bytes(), long()).unwrap();
    assert_eq!(batches.iter().map(Vec::len).collect::<Vec<_>>(), [1, 1, 4, 1]);
    let mates = ReadSource::from_bytes(b"", Some(b""), long());
    assert_refused(mates.map(drop), &["no mates"]);
}
