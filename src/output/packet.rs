//! A piece of a file, made by one thread, that waits for its turn to be written.

use std::ops::Range;

use super::ordered::Parcel;

/// What an index must know of a record of BAM, or of one contig's records in a slice of CRAM.
#[derive(Clone)]
pub struct Extent {
    pub contig: Option<usize>,
    pub span: Range<usize>,
    pub is_mapped: bool,
    /// In BAM, the virtual offset of the record's end, counted from the packet's start.
    pub end: u64,
}

/// What the headers of a CRAM container say, all but what depends on the containers before it.
#[derive(Default)]
pub struct Container {
    /// The contig's number or a code for none or several, the 1-based start, and the length.
    pub region: [i32; 3],
    pub reference_md5: [u8; 16],
    pub records: usize,
    pub bases: usize,
    /// The packet's bytes are the compression header, of this size, and then the slice's data.
    pub compression_header: usize,
    pub external_blocks: Vec<i32>,
}

#[derive(Default)]
pub struct Packet {
    pub bytes: Vec<u8>,
    /// Empty if no index is made.
    pub extents: Vec<Extent>,
    pub container: Option<Container>,
}

impl Parcel for Packet {
    fn footprint(&self) -> usize {
        self.bytes.capacity() + self.extents.capacity() * size_of::<Extent>() + size_of::<Self>()
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.extents.clear();
        self.container = None;
    }
}
