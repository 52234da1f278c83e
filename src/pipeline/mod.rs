//! Moves batches of reads through the stages on the current rayon pool.
//!
//! Every thread does every job: it takes a batch, parses, maps, encodes and compresses it, and
//! hands the bytes to the ordered writer. Only reading a file and writing the output are serial.

mod group;
mod settings;
mod survey;
mod tally;
mod worker;

use std::ffi::OsString;
use std::io::Write;
use std::sync::Mutex;

use anyhow::Result;

pub use settings::{LibrarySource, Settings};
pub use tally::{Count, Tally};

use crate::index::Index;
use crate::input::{ReadBatch, ReadSource};
use crate::jobs::WAITING_BYTES;
use crate::log;
use crate::output::{Encoder, OrderedWriter};
use crate::place::Library;
use worker::Worker;

/// A batch whose records pass this size is written in parts.
const BATCH_BYTES: usize = 8 << 20;

/// The lines that a run adds to the header.
pub struct Provenance<'a> {
    pub header_lines: &'a [String],
    pub command_line: &'a [OsString],
}

pub struct Outcome {
    pub tally: Tally,
    /// For paired input.
    pub library: Option<Library>,
}

/// What the workers share.
struct Run<'a, W: Write + Send> {
    index: &'a Index,
    source: &'a ReadSource,
    settings: &'a Settings,
    library: Option<Library>,
    /// The batches that the library was estimated from, last first.
    surveyed: Mutex<Vec<(u64, ReadBatch)>>,
    writer: OrderedWriter<&'a mut W>,
    on_batch: &'a (dyn Fn(usize) + Sync),
}

/// Maps all of `source` to `out`. `on_batch` is told the number of reads in each batch done.
pub fn map<W: Write + Send>(
    index: &Index,
    source: &ReadSource,
    settings: &Settings,
    provenance: &Provenance,
    out: &mut W,
    on_batch: &(dyn Fn(usize) + Sync),
) -> Result<Outcome> {
    let mut surveyed = Vec::new();
    let library = source
        .is_paired()
        .then(|| survey::survey(index, source, settings, &mut surveyed))
        .transpose()?;
    library.inspect(|library| log::note(format_args!("library: {library}")));
    surveyed.reverse();

    let (mut encoder, mut header) = (Encoder::new(settings.format, index.contigs()), Vec::new());
    encoder.header(provenance.header_lines, provenance.command_line);
    encoder.take(&mut header);
    out.write_all(&header)?;
    drop((encoder, header));

    let writer = OrderedWriter::new(out, WAITING_BYTES * rayon::current_num_threads());
    let run =
        Run { index, source, settings, library, surveyed: Mutex::new(surveyed), writer, on_batch };
    let mut tally = Tally::default();
    for result in rayon::broadcast(|_| run.writer.supervise(|| run.work())) {
        tally.merge(&result?);
    }
    run.writer.into_inner().write_all(settings.format.end_of_file())?;
    Ok(Outcome { tally, library })
}

impl<W: Write + Send> Run<'_, W> {
    fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        if self.writer.is_aborted() {
            return Ok(None);
        }
        let surveyed = self.surveyed.lock().ok().and_then(|mut batches| batches.pop());
        let Some((number, taken)) = surveyed else { return self.source.next_batch(batch) };
        *batch = taken;
        Ok(Some(number))
    }

    fn work(&self) -> Result<Tally> {
        let mut worker = Worker::new(self.index, self.settings, self.library);
        let mut encoder = Encoder::new(self.settings.format, self.index.contigs());
        let (mut batch, mut bytes) = (ReadBatch::default(), Vec::new());
        while let Some(number) = self.next_batch(&mut batch)? {
            worker.map(&batch, &mut encoder, |encoder| {
                if encoder.buffered() < BATCH_BYTES {
                    return Ok(());
                }
                encoder.take(&mut bytes);
                self.writer.stream(number, &mut bytes)
            })?;
            encoder.take(&mut bytes);
            self.writer.submit(number, &mut bytes)?;
            (self.on_batch)(batch.len());
        }
        Ok(worker.into_tally())
    }
}
