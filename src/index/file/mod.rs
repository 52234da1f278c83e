//! The index file: a header, the sections, and a checksum for each chunk of those.

mod checksums;
mod header;
mod reader;
mod section;
mod sniff;
pub mod watch;
mod writer;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

pub use checksums::DAMAGED;
pub use header::Header;
pub use reader::{Image, Pages, Residence};
pub use section::{OptionalSection, Section, Tally};
pub use writer::Writer;

use super::naming::default_path;

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("an index is used in place, which needs a little-endian 64-bit processor");

/// Whether `path` begins as an index does. A pipe is not opened, since that would disturb it.
pub fn has_magic(path: &Path) -> bool {
    let mut start = [0; header::MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == header::MAGIC
}

/// Opens an index file and checks its header and length.
pub fn open(path: &Path) -> Result<Image> {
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
    let header = Header::parse(&start, file.metadata()?.len())?;
    watch::begin(path, &file, &header).context("cannot read it")?;
    Ok(Image::new(header, file))
}

/// Verifies the bytes of an index file, and copies them to aligned memory.
#[cfg(any(test, feature = "internals"))]
pub fn load_bytes(bytes: &[u8]) -> Result<(Header, Pages)> {
    let header = Header::parse(bytes, bytes.len() as u64)?;
    checksums::verify(bytes, header.body_len(), std::slice::from_ref(&(0..header.body_len())))?;
    let mut copy = super::memory::HugeArray::zeroed(bytes.len())?;
    copy.copy_from_slice(bytes);
    Ok((header, Pages::private(copy.freeze()?)))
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
