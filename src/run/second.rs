//! A second file of the same reads, mapped to another index with other settings.

use std::io::Write;

use anyhow::Result;

use super::settings::{ModelSource, Settings};
use super::worker::Worker;
use crate::index::Index;
use crate::input::ReadBatch;
use crate::map::InsertSizeModel;
use crate::output::{
    AlignmentFile, Encoder, Header, Layout, OrderedWriter, Packer, Packet, Packing,
};
use crate::reference::{Target, Targets};

/// The packets that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 4 << 20;

type File<'a> = AlignmentFile<&'a mut (dyn Write + Send)>;

pub struct SecondOutput<'a> {
    index: &'a Index,
    settings: &'a Settings,
    packing: Packing<'a>,
    file: File<'a>,
}

/// The same while one lane is mapped.
pub(super) struct SecondLane<'l, 'a> {
    index: &'a Index,
    settings: &'a Settings,
    packing: &'l Packing<'a>,
    pub writer: OrderedWriter<&'l mut File<'a>, Packet>,
}

/// One thread's share of that.
pub(super) struct SecondWorker<'w, 'l, 'a> {
    lane: &'w SecondLane<'l, 'a>,
    worker: Worker<'a>,
    encoder: Encoder<'w>,
    packer: Packer<'l>,
    records: Vec<u8>,
    packet: Packet,
}

impl<'a> SecondOutput<'a> {
    /// `settings` must give the whole library, since none is estimated.
    pub fn begin(
        (index, settings): (&'a Index, &'a Settings),
        (layout, header): (Layout, &'a Header),
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let file = AlignmentFile::begin(out, &layout, header, index.contigs())?;
        Ok(Self {
            index,
            settings,
            packing: Packing::new(layout.format, layout, header, index),
            file,
        })
    }

    pub fn end(self) -> Result<()> {
        Ok(self.file.end().map(drop)?)
    }

    pub(super) fn lane(&mut self) -> SecondLane<'_, 'a> {
        let writer =
            OrderedWriter::new(&mut self.file, WAITING_BYTES * rayon::current_num_threads());
        SecondLane { index: self.index, settings: self.settings, packing: &self.packing, writer }
    }
}

impl<'l, 'a> SecondLane<'l, 'a> {
    pub fn worker<'w>(&'w self, read_group: Option<&'w str>) -> SecondWorker<'w, 'l, 'a> {
        let library = match self.settings.library.clone() {
            ModelSource::None => None,
            ModelSource::Given(library) => Some(library),
            ModelSource::Partial { orientation, insert_size } => {
                Some(InsertSizeModel::estimate(&[], orientation, insert_size))
            }
        };
        let mut encoder = Encoder::new(self.settings.format, self.index.contigs());
        encoder.set_read_group(read_group);
        SecondWorker {
            lane: self,
            worker: Worker::new(Targets::only(Target::plain(self.index)), self.settings, library),
            encoder,
            packer: self.packing.packer(),
            records: Vec::new(),
            packet: Packet::default(),
        }
    }
}

impl SecondWorker<'_, '_, '_> {
    pub fn map(&mut self, number: u64, batch: &ReadBatch) -> Result<()> {
        self.worker.map(batch, &mut self.encoder, |_| Ok(()))?;
        self.encoder.take(&mut self.records);
        self.packer.pack(&mut self.records, &mut self.packet);
        self.lane.writer.submit(number, &mut self.packet)
    }
}
