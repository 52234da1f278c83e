//! Turns encoded records into the bytes of a file. This is the dear part of writing, and every
//! thread does it.

use std::ops::Range;

use super::bam_record::BamRecord;
use super::bgzf::Blocks;
use super::cram::{GroupNumbers, Reference, Slicer, group_numbers};
use super::format::{Format, Layout};
use super::header::Header;
use super::ordered::Parcel;
use super::{paf, sam};
use crate::index::{Contigs, Index};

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

/// What the packers of one file share.
pub struct Packing<'a> {
    /// The format that the records were encoded for.
    encoding: Format,
    layout: Layout,
    read_groups: GroupNumbers<'a>,
    contigs: &'a Contigs,
    reference: Reference<'a>,
}

impl<'a> Packing<'a> {
    pub fn new(encoding: Format, layout: Layout, header: &'a Header, index: &'a Index) -> Self {
        let (contigs, reference) = (index.contigs(), Reference::new(index));
        Self { encoding, layout, read_groups: group_numbers(header), contigs, reference }
    }

    pub fn packer(&self) -> Packer<'_> {
        let Self { layout, read_groups, reference, .. } = self;
        match layout.format {
            Format::Sam if self.encoding == Format::Sam => Packer::Text,
            Format::Sam => Packer::Sam(self.contigs),
            Format::None => Packer::None,
            Format::Paf => Packer::Paf(self.contigs),
            Format::Bam | Format::UncompressedBam => Packer::Bam {
                blocks: Blocks::new(layout.level()),
                is_indexed: layout.index.is_some(),
            },
            Format::Cram => Packer::Cram(Box::new(Slicer::new(reference, read_groups, layout))),
        }
    }
}

/// One thread's means of packing.
pub enum Packer<'a> {
    /// The records are lines of SAM already.
    Text,
    None,
    Sam(&'a Contigs),
    Paf(&'a Contigs),
    Bam {
        blocks: Blocks,
        is_indexed: bool,
    },
    Cram(Box<Slicer<'a>>),
}

impl Packer<'_> {
    /// Replaces `packet` by `records`, and empties those.
    pub fn pack(&mut self, records: &mut Vec<u8>, packet: &mut Packet) {
        packet.clear();
        match self {
            Self::None => {}
            Self::Text => std::mem::swap(records, &mut packet.bytes),
            Self::Sam(contigs) => BamRecord::all(records)
                .for_each(|record| sam::from_bam(record, contigs, &mut packet.bytes)),
            Self::Paf(contigs) => BamRecord::all(records)
                .for_each(|record| paf::from_bam(record, contigs, &mut packet.bytes)),
            Self::Bam { blocks, is_indexed } => {
                blocks.append(records, &mut packet.bytes);
                if *is_indexed {
                    note_extents(records, blocks, &mut packet.extents);
                }
            }
            Self::Cram(slicer) => slicer.pack(records, packet),
        }
        records.clear();
    }
}

fn note_extents(records: &[u8], blocks: &Blocks, extents: &mut Vec<Extent>) {
    let mut end = 0;
    extents.extend(BamRecord::all(records).map(|record| {
        end += record.bytes().len();
        Extent {
            contig: record.place().map(|(contig, _)| contig),
            span: record.span(),
            is_mapped: record.is_mapped(),
            end: blocks.virtual_offset(end),
        }
    }));
}
