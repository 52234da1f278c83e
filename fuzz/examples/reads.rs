//! Any bytes are refused, or give reads that are fit for SAM.
//!
//! The first byte holds the options, and the rest is one file, or two if `SECOND_FILE` parts them.

#![no_main]

use libfuzzer_sys::fuzz_target;
use mapper::internals::{MAX_READ_LENGTH, Read, ReadBatch, ReadOptions, ReadSource, runs};

const SECOND_FILE: &[u8] = b"|||";

fuzz_target!(|data: &[u8]| {
    let Some((flags, bytes)) = data.split_first() else { return };
    let options = ReadOptions {
        interleaved: flags & 1 != 0,
        phred64: flags & 2 != 0,
        copy_comments: flags & 4 != 0,
        singles: flags & 8 != 0,
        ..ReadOptions::default()
    };
    let (reads, mates) = match bytes.windows(3).position(|window| window == SECOND_FILE) {
        Some(at) => (&bytes[..at], Some(&bytes[at + SECOND_FILE.len()..])),
        None => (bytes, None),
    };
    let found = read_all(reads, mates, options.clone());

    // Spaces at line ends mean nothing, but turn FASTQ from the fast parser to the general one.
    let is_sam = [b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t", b"@CO\t"]
        .iter()
        .any(|kind| reads.starts_with(*kind));
    if reads.starts_with(b"@") && !is_sam && !reads.contains(&b'\r') && !reads.contains(&0) {
        let padded = reads.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b" \n"[..]);
        assert_eq!(found, read_all(&padded, mates, options));
    }
});

fn read_all(reads: &[u8], mates: Option<&[u8]>, options: ReadOptions) -> Option<Vec<[Vec<u8>; 4]>> {
    let source = ReadSource::from_bytes(reads, mates, options).ok()?;
    for line in source.header_lines() {
        assert!(["@RG\t", "@PG\t", "@CO\t"].iter().any(|kind| line.starts_with(kind)));
        assert!(line.chars().all(|letter| letter == '\t' || !letter.is_control()));
    }
    let (mut batch, mut found) = (ReadBatch::default(), Vec::new());
    while source.next_batch(&mut batch).ok()?.is_some() {
        for (run, are_pairs) in runs(&batch) {
            assert!(!are_pairs || run.chunks(2).all(|mates| mates[0].name == mates[1].name));
            for read in run {
                check(read);
                found.push([read.name, read.bases, read.qualities, read.tags].map(<[u8]>::to_vec));
            }
        }
    }
    Some(found)
}

fn check(read: Read) {
    assert!((1..=254).contains(&read.name.len()));
    assert!(read.name.iter().all(|&byte| byte.is_ascii_graphic() && byte != b'@'));
    assert!(read.bases.len() <= MAX_READ_LENGTH);
    assert!(read.bases.iter().all(|base| b"ACGTMRWSYKVHDBN".contains(base)));
    assert!(read.qualities.is_empty() || read.qualities.len() == read.bases.len());
    assert!(read.qualities.iter().all(u8::is_ascii_graphic));
    check_tags(read.tags);
}

/// Walks the tags as a SAM writer would. Indexing panics if one is cut short.
fn check_tags(mut tags: &[u8]) {
    let width = |kind| match kind {
        b'c' | b'C' => 1,
        b's' | b'S' => 2,
        b'i' | b'I' | b'f' => 4,
        _ => panic!("unknown type {kind}"),
    };
    let mut keys = vec![&b"NM"[..], b"MD"];
    while !tags.is_empty() {
        let (key, kind, value) = (&tags[..2], tags[2], &tags[3..]);
        assert!(key.iter().all(u8::is_ascii_alphanumeric) && !keys.contains(&key));
        keys.push(key);
        let size = match kind {
            b'A' => {
                assert!(value[0].is_ascii_graphic());
                1
            }
            b'Z' | b'H' => {
                let length = value.iter().take_while(|byte| (b' '..=b'~').contains(byte)).count();
                assert_eq!(value[length], 0);
                length + 1
            }
            b'B' => {
                5 + width(value[0]) * u32::from_le_bytes(value[1..5].try_into().unwrap()) as usize
            }
            _ => width(kind),
        };
        tags = &value[size..];
    }
}
