//! CRAM 3.0, with one slice to a container.
//!
//! noodles' writer is not used. It takes a supplementary record for a mate and so changes the
//! pair (see `tests.rs`), it wants whole contigs at a byte a base, and it is slower
//! (`benches/cram.rs`).

mod block;
mod features;
mod rans;
mod series;
mod slice;
mod tag_series;
#[cfg(test)]
mod tests;

use crate::output::packer::Container;
use block::{Content, checksum, int, long};
pub use features::Reference;
pub use slice::{GroupNumbers, Slicer, group_numbers};

/// The empty container that marks a complete file.
pub const END_OF_FILE: &[u8] =
    b"\x0f\0\0\0\xff\xff\xff\xff\x0f\xe0EOF\0\0\0\0\x01\0\x05\xbd\xd9\x4f\
    \0\x01\0\x06\x06\x01\0\x01\0\x01\0\xee\x63\x01\x4b";

/// Appends the version, an empty name, and the container of the SAM header.
pub fn file_start(text: &str, out: &mut Vec<u8>) {
    out.extend_from_slice(b"CRAM\x03\0");
    out.extend([0; 20]);
    let (content, mut block) = ([&(text.len() as u32).to_le_bytes(), text.as_bytes()], Vec::new());
    block::raw(Content::FileHeader, &content.concat(), &mut block);
    out.extend(header(&Container::default(), 0, 1, block.len()));
    out.extend(block);
}

pub fn container_header(container: &Container, records_before: u64, slice_size: usize) -> Vec<u8> {
    // The compression header, the slice's header and the core block come first.
    let blocks = 3 + container.external_blocks.len();
    header(container, records_before, blocks, container.compression_header + slice_size)
}

fn header(container: &Container, records_before: u64, blocks: usize, size: usize) -> Vec<u8> {
    let mut out = (size as u32).to_le_bytes().to_vec();
    region_and_records(container, records_before, &mut out);
    long(container.bases as u64, &mut out);
    let landmarks = [1, container.compression_header];
    [blocks].iter().chain(&landmarks).for_each(|&number| int(number as i32, &mut out));
    checksum(0, &mut out);
    out
}

/// The block that begins a slice.
pub fn slice_header(container: &Container, records_before: u64) -> Vec<u8> {
    const NO_EMBEDDED_REFERENCE: i32 = -1;
    let (mut content, mut out) = (Vec::new(), Vec::new());
    region_and_records(container, records_before, &mut content);
    let ids = &container.external_blocks;
    let counts = [1 + ids.len() as i32, ids.len() as i32];
    for &number in counts.iter().chain(ids).chain([&NO_EMBEDDED_REFERENCE]) {
        int(number, &mut content);
    }
    content.extend(container.reference_md5);
    block::raw(Content::SliceHeader, &content, &mut out);
    out
}

fn region_and_records(container: &Container, records_before: u64, out: &mut Vec<u8>) {
    container.region.into_iter().for_each(|number| int(number, out));
    int(container.records as i32, out);
    long(records_before, out);
}
