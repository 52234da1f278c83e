//! Tests of the input layer as a whole, on files made in memory.

mod compression;
mod long;
mod pairs;
mod reads;
mod reference;
mod second_opinion;
mod singles;
mod unaligned;

use std::io::{self, Write};

use anyhow::Result;

use super::stored::Stored;
use super::{ReadBatch, ReadOptions, ReadSource};

const PLAIN: ReadOptions = options(false, false);
const INTERLEAVED: ReadOptions = options(true, false);
const SINGLES: ReadOptions = options(false, true);

const fn options(interleaved: bool, singles: bool) -> ReadOptions {
    ReadOptions {
        cram_reference: None,
        spill_folder: None,
        interleaved,
        singles,
        long: false,
        phred64: false,
        copy_comments: false,
        header_lines: Vec::new(),
        replaces_read_groups: false,
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct OwnedRead {
    name: String,
    bases: String,
    qualities: String,
    tags: Vec<u8>,
    failed_qc: bool,
}

impl OwnedRead {
    fn new(name: &str, bases: &str, qualities: &str) -> Self {
        let [name, bases, qualities] = [name, bases, qualities].map(str::to_owned);
        Self { name, bases, qualities, ..Self::default() }
    }

    fn all_in(batch: &ReadBatch) -> Vec<Self> {
        let text = |bytes| str::from_utf8(bytes).unwrap();
        let own = |index| {
            let read = batch.get(index);
            let plain = Self::new(text(read.name), text(read.bases), text(read.qualities));
            Self { tags: read.tags.to_vec(), failed_qc: read.failed_qc, ..plain }
        };
        (0..batch.len()).map(own).collect()
    }
}

fn random_reads(seed: u64, count: usize, max_length: usize) -> Vec<OwnedRead> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let read = |number| {
        let length = rng.usize(..=max_length);
        let bases: String = (0..length).map(|_| char::from(b"ACGTACGTN"[rng.usize(..9)])).collect();
        let qualities: String = (0..length).map(|_| rng.char('!'..='J')).collect();
        OwnedRead::new(&format!("read{number}"), &bases, &qualities)
    };
    (0..count).map(read).collect()
}

fn fastq(reads: &[OwnedRead]) -> String {
    reads
        .iter()
        .map(|read| format!("@{}\n{}\n+\n{}\n", read.name, read.bases, read.qualities))
        .collect()
}

fn batches(source: &ReadSource) -> Result<Vec<Vec<OwnedRead>>> {
    let (mut batch, mut batches) = (ReadBatch::default(), Vec::new());
    while let Some(number) = source.next_batch(&mut batch)? {
        assert_eq!(number, batches.len() as u64);
        batches.push(OwnedRead::all_in(&batch));
    }
    Ok(batches)
}

/// Reads the input as files, and again as pipes that yield a few bytes at a time.
fn read_with(reads: &[u8], mates: Option<&[u8]>, options: ReadOptions) -> Result<Vec<OwnedRead>> {
    let from_files =
        ReadSource::from_bytes(reads, mates, options.clone()).and_then(|s| batches(&s));
    let from_pipes = ReadSource::new(trickle(reads), mates.map(trickle), options);
    assert_eq!(from_files.as_ref().ok(), from_pipes.and_then(|s| batches(&s)).as_ref().ok());
    Ok(from_files?.concat())
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<OwnedRead>> {
    read_with(bytes.as_ref(), None, PLAIN)
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, phrases: &[&str]) {
    let message = format!("{:#}", outcome.unwrap_err());
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} in: {message}");
}

fn trickle(bytes: &[u8]) -> Stored {
    struct Trickle(io::Cursor<Vec<u8>>, fastrand::Rng);
    impl io::Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            match self.1.usize(..40) {
                0 => Err(io::ErrorKind::Interrupted.into()),
                most => (&mut self.0).take(most as u64).read(buffer),
            }
        }
    }
    let bytes = Trickle(io::Cursor::new(bytes.to_vec()), fastrand::Rng::with_seed(1));
    Stored::new("pipe".into(), None, bytes)
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Blocks of `block_size` bytes of text, and the end-of-file block.
fn bgzf(bytes: &[u8], block_size: usize) -> Vec<u8> {
    bytes.chunks(block_size).chain([&[][..]]).flat_map(|text| bgzf_block(text, b"", b"")).collect()
}

/// A block with these subfields before and after the one that holds its size.
fn bgzf_block(text: &[u8], before: &[u8], after: &[u8]) -> Vec<u8> {
    let builder = flate2::GzBuilder::new().extra([before, b"BC\x02\0\0\0", after].concat());
    let mut encoder = builder.write(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text).unwrap();
    let mut block = encoder.finish().unwrap();
    let size = u16::try_from(block.len() - 1).unwrap();
    block[16 + before.len()..][..2].copy_from_slice(&size.to_le_bytes());
    block
}
