//! The index file: a header, the sections, and a checksum for each chunk of those.

mod checksums;
mod header;
mod section;
mod sniff;
mod writer;

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use memmap2::Mmap;
use rayon::prelude::*;

pub use checksums::DAMAGED;
pub use header::Header;
pub use section::{Section, Tally};
pub use writer::Writer;

use super::memory::{self, HugeArray};
use super::naming::default_path;

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("an index is used in place, which needs a little-endian 64-bit processor");

/// Where a loaded index lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Residence {
    /// In the page cache: quick to start, and one copy for all the jobs on a machine.
    Shared,
    /// In this process's own huge pages: quicker to search.
    Private,
    /// Shared if the page cache holds it on huge pages, else private.
    Huge,
}

/// Whether `path` begins as an index does. A pipe is not opened, since that would disturb it.
pub fn has_magic(path: &Path) -> bool {
    let mut start = [0; header::MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == header::MAGIC
}

/// Opens an index file and checks its header and length.
pub fn open(path: &Path) -> Result<(Header, File)> {
    // Users of other mappers give the reference, or the stem of its index's name.
    let beside = default_path(path);
    if !has_magic(path) && has_magic(&beside) {
        bail!(
            "this is not an index; give {} in its place, or run `mapper index` if that one is \
             out of date",
            beside.display()
        );
    }
    // Asked before opening, which on a named pipe would wait for a writer.
    let kind = std::fs::metadata(path).context("cannot open the index")?.file_type();
    ensure!(!kind.is_dir(), "this is a directory, not an index file");
    ensure!(kind.is_file(), "an index must be a regular file, not a pipe or a device");
    let file = File::open(path).context("cannot open the index")?;
    let mut start = Vec::new();
    (&file).take(header::MAX_LEN as u64).read_to_end(&mut start).context("cannot read it")?;
    ensure!(
        !sniff::is_fasta(&start),
        "this is a FASTA file, not an index; run `mapper index {}` first, and give {}",
        path.display(),
        beside.display()
    );
    Ok((Header::parse(&start, file.metadata()?.len())?, file))
}

/// Brings a whole index file into memory and verifies it.
pub fn load(path: &Path, residence: Residence) -> Result<(Header, Mmap)> {
    let (header, file) = open(path)?;
    if residence != Residence::Private {
        let bytes = memory::map(&file, header.file_len())?;
        if residence == Residence::Shared || memory::is_on_huge_pages(&bytes) {
            checksums::verify(&bytes, header.body_len(), 0..header.body_len())?;
            return Ok((header, bytes));
        }
    }
    let bytes = read_verified(&file, &header)?;
    Ok((header, bytes))
}

/// Maps an index file and verifies only `sections`.
pub fn load_parts(path: &Path, sections: &[Section]) -> Result<(Header, Mmap)> {
    let (header, file) = open(path)?;
    let bytes = memory::map(&file, header.file_len())?;
    for &section in sections {
        checksums::verify(&bytes, header.body_len(), header.range(section))?;
    }
    Ok((header, bytes))
}

/// Verifies the bytes of an index file, and copies them to aligned memory.
#[cfg(any(test, feature = "internals"))]
pub fn load_bytes(bytes: &[u8]) -> Result<(Header, Mmap)> {
    let header = Header::parse(bytes, bytes.len() as u64)?;
    checksums::verify(bytes, header.body_len(), 0..header.body_len())?;
    let mut copy = HugeArray::zeroed(bytes.len())?;
    copy.copy_from_slice(bytes);
    Ok((header, copy.freeze()?))
}

/// Makes the checksums agree with altered bytes, so that tests and fuzzers can get past them.
#[cfg(any(test, feature = "internals"))]
pub fn reseal(bytes: &mut [u8]) {
    header::reseal(bytes);
    if let Ok(header) = Header::parse(bytes, bytes.len() as u64) {
        let (body, sums) = bytes.split_at_mut(header.body_len());
        for (chunk, sum) in body.chunks(checksums::CHUNK).zip(sums.as_chunks_mut().0) {
            *sum = checksums::checksum(chunk);
        }
    }
}

/// Reads the file in parallel, and hashes each chunk while it is still in cache.
fn read_verified(file: &File, header: &Header) -> Result<Mmap> {
    let read = |bytes: &mut [u8], offset: usize| {
        file.read_exact_at(bytes, offset as u64).context("cannot read the index")
    };
    let mut bytes = HugeArray::zeroed(header.file_len())?;
    let (body, sums) = bytes.split_at_mut(header.body_len());
    read(sums, header.body_len())?;
    body.par_chunks_mut(checksums::CHUNK).enumerate().try_for_each(|(number, chunk)| {
        read(chunk, number * checksums::CHUNK)?;
        checksums::verify_chunk(number, chunk, sums)
    })?;
    bytes.freeze()
}
