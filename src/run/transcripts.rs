//! `--transcript-output`: a second file of the same reads, mapped to the transcripts.

use std::io::Write;

use anyhow::Result;

use crate::input::ReadBatch;
use crate::map::{Mapper, Options, Preset};
use crate::output::{
    AlignmentFile, Encoder, Format, Header, Layout, OrderedWriter, Packet, Packing, RecordWriter,
    Style,
};
use crate::reference::Reference;

/// The packets that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 4 << 20;

type File<'a> = AlignmentFile<&'a mut (dyn Write + Send)>;

pub struct TranscriptOutput<'a> {
    job: Job<'a>,
    file: File<'a>,
}

struct Job<'a> {
    transcripts: &'a Reference,
    options: Options,
    format: Format,
    style: Style,
    packing: Packing<'a>,
}

/// The same while one lane is mapped.
pub(super) struct TranscriptLane<'l, 'a> {
    job: &'l Job<'a>,
    pub writer: OrderedWriter<&'l mut File<'a>, Packet>,
}

impl<'a> TranscriptOutput<'a> {
    /// Reads are mapped as with `-x quant`, and trimmed as the options for the `genome` say.
    pub fn begin(
        transcripts: &'a Reference,
        genome: &Options,
        layout: Layout,
        header: &'a Header,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let (index, format) = (&transcripts.main.index, layout.format);
        let options =
            Options { trimming: genome.trimming.clone(), ..Options::preset(Preset::Quant) };
        let style = Style { secondary_sequences: options.secondary_sequences, ..Style::default() };
        let file = AlignmentFile::begin(out, &layout, header, index.contigs())?;
        let packing = Packing::new(format, layout, header, index);
        Ok(Self { job: Job { transcripts, options, format, style, packing }, file })
    }

    pub fn end(self) -> Result<()> {
        Ok(self.file.end().map(drop)?)
    }

    pub(super) fn lane(&mut self) -> TranscriptLane<'_, 'a> {
        let waiting = WAITING_BYTES * rayon::current_num_threads();
        TranscriptLane { job: &self.job, writer: OrderedWriter::new(&mut self.file, waiting) }
    }
}

impl<'l, 'a> TranscriptLane<'l, 'a> {
    /// One thread's way to map and write a batch, given its number.
    pub fn worker<'w>(
        &'w self,
        read_group: Option<&'w str>,
    ) -> impl FnMut(u64, &ReadBatch) -> Result<()> + use<'w, 'l, 'a> {
        let Job { transcripts, options, format, style, packing } = self.job;
        let (mut mapper, mut writer) =
            (Mapper::new(transcripts, options), RecordWriter::new(style));
        let mut encoder = Encoder::new(*format, transcripts.main.index.contigs());
        encoder.set_read_group(read_group);
        let (mut packer, mut records, mut packet) =
            (packing.packer(), Vec::new(), Packet::default());
        move |number, batch| {
            mapper.map(batch, |mapping| writer.write(&mut encoder, mapping, |_| Ok(())))?;
            encoder.take(&mut records);
            packer.pack(&mut records, &mut packet);
            self.writer.submit(number, &mut packet)
        }
    }
}
