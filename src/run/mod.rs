//! Moves batches of reads through the stages on the current rayon pool, lane after lane.
//!
//! Every thread does every job: it takes a batch, parses, maps and encodes it, and hands the
//! records to the finisher. Only reading a file and writing the output are serial.

mod droplets;
mod gene_counts;
mod junctions;
mod lane;
mod learn;
mod libraries;
mod probe;
mod tally;
mod transcripts;
mod unmapped;

use std::sync::OnceLock;

use anyhow::{Result, bail};

pub use lane::{Lane, LaterLanes};
pub use tally::{Count, Tally};
pub use transcripts::TranscriptOutput;
pub use unmapped::UnmappedFiles;

use crate::cells::Cells;
use crate::finish::{Finisher, Intake};
use crate::input::ReadBatch;
use crate::map::{Estimator, InsertSizeModel, Mapper, Options};
use crate::output::{Encoder, Format, RecordWriter, Style};
use crate::reference::{Genes, Reference};
use learn::Learner;
use libraries::{Feed, Libraries, Stretch};
use probe::Probe;
use transcripts::TranscriptLane;
use unmapped::UnmappedLane;

/// A batch whose records pass this size is handed on in parts.
const BATCH_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Outcome {
    pub tally: Tally,
    /// For paired input: the first that could be estimated, or else the first lane's.
    pub model: Option<InsertSizeModel>,
    /// Those that each lane was mapped with, and their `LB`.
    pub lane_libraries: Vec<Vec<(String, InsertSizeModel)>>,
    pub probe: OnceLock<Probe>,
}

/// The first of some libraries that could be estimated, or else the first.
pub fn foremost<'l>(
    named: impl Iterator<Item = &'l (String, InsertSizeModel)>,
) -> Option<InsertSizeModel> {
    named.map(|&(_, model)| model).min_by_key(|model| model.sizes.is_none())
}

pub struct Pipeline<'a> {
    reference: &'a Reference,
    options: &'a Options,
    format: Format,
    style: &'a Style,
    /// Present if reads are to be counted in them.
    pub genes: Option<&'a Genes>,
    /// Present if reads are to be counted in cells.
    pub cells: Option<Cells<'a>>,
    pub unmapped: Option<UnmappedFiles>,
    /// The most bases of a read that `--memory` has room for, if that is limited.
    pub longest_read: Option<usize>,
    /// The estimates that succeeded.
    libraries: Libraries,
    learner: Option<Learner<'a>>,
    outcome: Outcome,
}

/// What the threads share while one lane is mapped.
struct Shift<'a> {
    feed: Feed<'a>,
    read_group: Option<&'a str>,
    on_batch: &'a (dyn Fn(usize) + Sync),
}

impl<'a> Pipeline<'a> {
    /// Records are encoded in `format`.
    pub fn new(
        reference: &'a Reference,
        options: &'a Options,
        format: Format,
        style: &'a Style,
    ) -> Self {
        let (learner, (libraries, outcome)) =
            (Learner::new(reference, options), Default::default());
        Self {
            reference,
            options,
            format,
            style,
            genes: None,
            cells: None,
            unmapped: None,
            longest_read: None,
            libraries,
            learner,
            outcome,
        }
    }

    /// Maps all of `lane`. `on_batch` is told the number of reads in each batch done.
    pub fn map_lane(
        &mut self,
        lane: &Lane,
        later: &dyn LaterLanes,
        finisher: &mut Finisher,
        transcripts: Option<&mut TranscriptOutput>,
        on_batch: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        let (index, options) = (&self.reference.main.index, self.options);
        let estimator = Estimator { index, options, is_parallel: true };
        let feed = Feed::new(lane, later, estimator, &self.libraries)?;
        if let Some(learner) = &mut self.learner {
            learner.learn(lane, later, feed.first_model()?)?;
        }
        if let Some(cells) = &mut self.cells {
            droplets::prepare(cells, lane, later, self.reference, options, feed.first_model()?)?;
        }
        let shift = Shift { feed, read_group: lane.read_group(), on_batch };
        let transcripts = transcripts.map(TranscriptOutput::lane);
        let mut files = self.unmapped.take();
        let unmapped = files.as_mut().map(UnmappedFiles::lane);
        let work = |intake: &mut Intake| {
            let mut work = || self.work(&shift, intake, transcripts.as_ref(), unmapped.as_ref());
            let mut work = || match &transcripts {
                Some(lane) => lane.ordered.supervise(&mut work),
                None => work(),
            };
            match &unmapped {
                Some(lane) => lane.ordered.supervise(work),
                None => work(),
            }
        };
        let tallies = finisher.gather(work)?;
        self.unmapped = files;
        for tally in tallies {
            self.outcome.tally.merge(&tally);
        }
        let libraries = shift.feed.into_libraries(&self.libraries);
        let estimated = libraries.iter().filter(|(_, model)| model.sizes.is_some());
        self.libraries.extend(estimated.cloned());
        self.outcome.lane_libraries.push(libraries);
        Ok(())
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome { model: foremost(self.outcome.lane_libraries.iter().flatten()), ..self.outcome }
    }

    fn check_lengths(&self, batch: &ReadBatch) -> Result<()> {
        let Some(longest) = self.longest_read else { return Ok(()) };
        let mut reads = (0..batch.len()).map(|read| batch.get(read));
        let Some(read) = reads.find(|read| read.bases.len() > longest) else { return Ok(()) };
        bail!(
            "the read {} has {} bases, and --memory leaves each thread room for {longest}; raise it, or \
             use fewer threads",
            read.name.escape_ascii(),
            read.bases.len()
        )
    }

    /// One thread's share of a lane. Each mapping goes to the tally and to the records of each file.
    fn work(
        &self,
        shift: &Shift,
        intake: &mut Intake,
        transcripts: Option<&TranscriptLane>,
        unmapped: Option<&UnmappedLane>,
    ) -> Result<Tally> {
        let learned = self.learner.as_ref().and_then(|learner| learner.learned.as_ref());
        let mut mapper = Mapper::new(learned.unwrap_or(self.reference), self.options);
        let (mut tally, mut writer) = (Tally::default(), RecordWriter::new(self.style));
        let mut encoder = Encoder::new(self.format, self.reference.output().index.contigs());
        encoder.set_read_group(shift.read_group);
        encoder.set_own_tags(self.style.own_tags());
        let mut on_transcripts = transcripts.map(|lane| lane.writer(shift.read_group));
        let mut unmapped = unmapped.map(UnmappedLane::writer);
        let mut counter = self.cells.as_ref().map(Cells::counter);
        // Methylation is counted as its tags are made.
        let has_records = self.format != Format::None || self.options.kind.is_converted();
        let (mut batch, mut records) = (ReadBatch::default(), Vec::new());
        while !intake.is_aborted()
            && let Some((number, stretches)) = shift.feed.next_batch(&mut batch)?
        {
            self.check_lengths(&batch)?;
            if number == 0 {
                self.outcome.probe.get_or_init(|| Probe::new(&batch));
            }
            let mut relieve = |encoder: &mut Encoder| {
                if encoder.buffered() < BATCH_BYTES {
                    return Ok(());
                }
                encoder.take(&mut records);
                intake.add_part(number, &mut records)
            };
            for Stretch { reads, are_pairs, model } in stretches {
                mapper.set_model(model);
                mapper.map_run(&batch, reads, are_pairs, &mut |mapping| {
                    tally.record(mapping);
                    if self.options.kind.is_long {
                        tally.record_long(mapping);
                    }
                    if let Some(genes) = self.genes {
                        tally.genes.record(mapping, genes);
                    }
                    if let Some(second) = &mut on_transcripts {
                        second.write(number, mapping)?;
                    }
                    if let Some(unmapped) = &mut unmapped {
                        unmapped.write(mapping)?;
                    }
                    if let Some(counter) = &mut counter {
                        counter.add(mapping, has_records.then_some(&mut encoder))?;
                    }
                    if has_records {
                        writer.write(&mut encoder, mapping, &mut relieve)
                    } else {
                        Ok(())
                    }
                })?;
            }
            if let Some(second) = &mut on_transcripts {
                second.end_batch(number)?;
            }
            if let Some(unmapped) = &mut unmapped {
                unmapped.end_batch(number)?;
            }
            encoder.take(&mut records);
            intake.add(number, &mut records)?;
            (shift.on_batch)(batch.len());
        }
        tally.methylation = writer.into_methylation();
        Ok(tally)
    }
}
