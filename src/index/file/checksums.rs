//! One XXH3 checksum for each chunk of the file's body, so that threads can share the checking.

use std::ops::Range;

use anyhow::{Result, anyhow};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

pub const DAMAGED: &str = "the index is damaged (copy it again, or rebuild it with `mapper index`)";

/// A huge page: a file written in such chunks enters the page cache on huge pages.
pub const CHUNK: usize = 2 << 20;

pub type Checksum = [u8; 8];

pub fn checksum(bytes: &[u8]) -> Checksum {
    xxh3_64(bytes).to_le_bytes()
}

/// The length of the checksums that follow a body.
pub fn table_len(body_len: usize) -> usize {
    body_len.div_ceil(CHUNK) * size_of::<Checksum>()
}

/// Whether a chunk has any of the `wanted` bytes.
pub fn meets(number: usize, wanted: &[Range<usize>]) -> bool {
    wanted.iter().any(|range| (range.start / CHUNK..range.end.div_ceil(CHUNK)).contains(&number))
}

/// Verifies the chunks of a file's body that have any of the `wanted` bytes.
pub fn verify(file: &[u8], body_len: usize, wanted: &[Range<usize>]) -> Result<()> {
    let (body, sums) = file.split_at(body_len);
    let chunks = body.par_chunks(CHUNK).enumerate().filter(|&(number, _)| meets(number, wanted));
    chunks.try_for_each(|(number, chunk)| verify_chunk(number, chunk, sums))
}

pub fn verify_chunk(number: usize, chunk: &[u8], sums: &[u8]) -> Result<()> {
    if sums.as_chunks().0[number] == checksum(chunk) {
        return Ok(());
    }
    let (first, last) = (number * CHUNK, number * CHUNK + chunk.len() - 1);
    Err(anyhow!("bytes {first} to {last} do not match their checksum").context(DAMAGED))
}
