//! `--transcript-output`: a second file of the same mappings, taken onto the transcripts.

use std::io::Write;

use anyhow::Result;

use super::BATCH_BYTES;
use crate::map::{Mapping, Projector};
use crate::output::{
    AlignmentFile, Encoder, Format, Header, Layout, OrderedWriter, Packer, Packet, Packing,
    RecordWriter, Style,
};
use crate::reference::TranscriptText;

/// The packets that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 4 << 20;

type File<'a> = AlignmentFile<&'a mut (dyn Write + Send)>;

pub struct TranscriptOutput<'a> {
    job: Job<'a>,
    file: File<'a>,
}

struct Job<'a> {
    transcripts: &'a TranscriptText,
    keeps_gaps: bool,
    format: Format,
    style: Style,
    packing: Packing<'a>,
}

/// The same while one lane is mapped.
pub(super) struct TranscriptLane<'l, 'a> {
    job: &'l Job<'a>,
    pub ordered: OrderedWriter<&'l mut File<'a>, Packet>,
}

/// One thread's share of that.
pub(super) struct TranscriptWriter<'w, 'l, 'a> {
    ordered: &'w OrderedWriter<&'l mut File<'a>, Packet>,
    projector: Projector<'w>,
    writer: RecordWriter<'w>,
    encoder: Encoder<'w>,
    packer: Packer<'w>,
    records: Vec<u8>,
    packet: Packet,
}

impl<'a> TranscriptOutput<'a> {
    pub fn begin(
        transcripts: &'a TranscriptText,
        keeps_gaps: bool,
        layout: Layout,
        header: &'a Header,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let (index, format) = (&transcripts.index, layout.format);
        let style = Style { secondary_sequences: true, ..Style::default() };
        let file = AlignmentFile::begin(out, &layout, header, index.contigs())?;
        let packing = Packing::new(format, layout, header, index);
        Ok(Self { job: Job { transcripts, keeps_gaps, format, style, packing }, file })
    }

    pub fn end(self) -> Result<()> {
        Ok(self.file.end().map(drop)?)
    }

    pub(super) fn lane(&mut self) -> TranscriptLane<'_, 'a> {
        let waiting = WAITING_BYTES * rayon::current_num_threads();
        TranscriptLane { job: &self.job, ordered: OrderedWriter::new(&mut self.file, waiting) }
    }
}

impl<'l, 'a> TranscriptLane<'l, 'a> {
    pub fn writer<'w>(&'w self, read_group: Option<&'w str>) -> TranscriptWriter<'w, 'l, 'a> {
        let Job { transcripts, keeps_gaps, format, style, packing } = self.job;
        let mut encoder = Encoder::new(*format, transcripts.index.contigs());
        encoder.set_read_group(read_group);
        TranscriptWriter {
            ordered: &self.ordered,
            projector: Projector::new(transcripts, *keeps_gaps),
            writer: RecordWriter::new(style),
            encoder,
            packer: packing.packer(),
            records: Vec::new(),
            packet: Packet::default(),
        }
    }
}

impl TranscriptWriter<'_, '_, '_> {
    /// Takes a mapping on the genome, of the batch with this `number`.
    pub fn write(&mut self, number: u64, mapping: &Mapping) -> Result<()> {
        self.writer.write(&mut self.encoder, &self.projector.project(mapping), |_| Ok(()))?;
        if self.encoder.buffered() < BATCH_BYTES {
            return Ok(());
        }
        self.pack();
        self.ordered.stream(number, &mut self.packet)
    }

    pub fn end_batch(&mut self, number: u64) -> Result<()> {
        self.pack();
        self.ordered.submit(number, &mut self.packet)
    }

    fn pack(&mut self) {
        self.encoder.take(&mut self.records);
        self.packer.pack(&mut self.records, &mut self.packet);
    }
}
