//! A file of alignments: its header, its packets in order, its end and its index.

use std::io::{self, Write};

use noodles_core::Position;
use noodles_cram::crai;

use super::bgzf::{self, Blocks};
use super::bins::Bins;
use super::format::{Format, IndexKind, Layout};
use super::header::Header;
use super::ordered::Receiver;
use super::packer::{Container, Packet};
use super::{bam, cram};
use crate::index::{Contigs, watch};

pub struct AlignmentFile<W> {
    out: W,
    format: Format,
    /// The bytes, and in CRAM the records, written so far.
    offset: u64,
    records: u64,
    index: Option<RegionIndex>,
}

enum RegionIndex {
    Bins(Bins),
    Slices(Vec<crai::Record>),
}

impl<W: Write> AlignmentFile<W> {
    /// Writes the header.
    pub fn begin(out: W, layout: &Layout, header: &Header, contigs: &Contigs) -> io::Result<Self> {
        let text = header.text(contigs, layout.is_sorted);
        let mut bytes = Vec::new();
        match layout.format {
            Format::Sam => bytes = text.into_bytes(),
            Format::Bam | Format::UncompressedBam => {
                Blocks::new(layout.level()).append(&bam::header(&text, contigs), &mut bytes);
            }
            Format::Paf | Format::None => {}
            Format::Cram => cram::file_start(&text, &mut bytes),
        }
        let index = layout.index.map(|kind| match kind {
            IndexKind::Bai | IndexKind::Csi => RegionIndex::Bins(Bins::new(kind, contigs)),
            IndexKind::Crai => RegionIndex::Slices(Vec::new()),
        });
        let mut file = Self { out, format: layout.format, offset: 0, records: 0, index };
        file.write(&bytes)?;
        Ok(file)
    }

    /// Marks the file as whole, and returns the bytes of its index, if it has one.
    pub fn end(mut self) -> io::Result<Option<Vec<u8>>> {
        watch::check();
        self.write(match self.format {
            Format::Sam | Format::Paf | Format::None => b"",
            Format::Bam | Format::UncompressedBam => bgzf::END_OF_FILE,
            Format::Cram => cram::END_OF_FILE,
        })?;
        let to_bytes = |index| match index {
            RegionIndex::Bins(bins) => bins.into_bytes(),
            RegionIndex::Slices(slices) => {
                let mut writer = crai::io::Writer::new(Vec::new());
                writer.write_index(&slices)?;
                writer.finish()
            }
        };
        self.index.map(to_bytes).transpose()
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.offset += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    fn write_container(&mut self, container: &Container, packet: &Packet) -> io::Result<()> {
        let (compression_header, data) = packet.bytes.split_at(container.compression_header);
        let slice_header = cram::slice_header(container, self.records);
        let slice_size = slice_header.len() + data.len();
        if let Some(RegionIndex::Slices(slices)) = &mut self.index {
            slices.extend(packet.extents.iter().map(|extent| {
                let start = extent.contig.and(Position::new(extent.span.start + 1));
                let len = start.map_or(0, |_| extent.span.len());
                let landmark = compression_header.len() as u64;
                crai::Record::new(
                    extent.contig,
                    start,
                    len,
                    self.offset,
                    landmark,
                    slice_size as u64,
                )
            }));
        }
        let header = cram::container_header(container, self.records, slice_size);
        self.records += container.records as u64;
        self.write(&[&header, compression_header, &slice_header].concat())?;
        self.write(data)
    }
}

impl<W: Write> Receiver<Packet> for &mut AlignmentFile<W> {
    fn receive(&mut self, packet: &Packet) -> io::Result<()> {
        if let Some(container) = &packet.container {
            return self.write_container(container, packet);
        }
        if let Some(RegionIndex::Bins(bins)) = &mut self.index {
            bins.add(self.offset, &packet.extents);
        }
        self.write(&packet.bytes)
    }
}
