//! Moves batches of reads through the stages on the current rayon pool, lane after lane.
//!
//! Every thread does every job: it takes a batch, parses, maps and encodes it, and hands the records
//! to the finisher. Only reading a file and writing the output are serial.

mod alts;
mod group;
mod job;
mod junctions;
mod learn;
mod probe;
mod second;
mod settings;
mod survey;
mod tally;
mod worker;

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock};

use anyhow::Result;

pub use second::SecondOutput;
pub use settings::{LibrarySource, Settings};
pub use tally::{Count, Tally};

use crate::finish::{Finisher, Intake};
use crate::input::{ReadBatch, ReadSource};
use crate::lock::lock;
use crate::log;
use crate::output::{Encoder, ReadGroup};
use crate::place::Library;
use crate::splice::Introns;
use crate::target::{Target, Targets};
use probe::Probe;
use second::SecondLane;
use worker::Worker;

/// A batch whose records pass this size is handed on in parts.
const BATCH_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Outcome {
    pub tally: Tally,
    /// For paired input: the first that could be estimated, or else the first lane's.
    pub library: Option<Library>,
    /// The one that each lane was mapped with.
    pub lane_libraries: Vec<Option<Library>>,
    pub probe: OnceLock<Probe>,
}

pub struct Pipeline<'a> {
    targets: Targets<'a>,
    settings: &'a Settings,
    /// The estimates that succeeded, by `LB`.
    libraries: HashMap<String, Library>,
    /// What the first reads showed, if no intron was known.
    learned: Option<Introns>,
    outcome: Outcome,
}

/// What the workers share.
struct Lane<'a> {
    source: &'a ReadSource,
    read_group: Option<&'a ReadGroup>,
    library: Option<Library>,
    /// The batches that the library was estimated from, last first.
    surveyed: Mutex<Vec<(u64, ReadBatch)>>,
    on_batch: &'a (dyn Fn(usize) + Sync),
}

impl<'a> Pipeline<'a> {
    pub fn new(targets: Targets<'a>, settings: &'a Settings) -> Self {
        Self {
            targets,
            settings,
            libraries: HashMap::new(),
            learned: None,
            outcome: Outcome::default(),
        }
    }

    /// Maps all of `source`, which is a lane of the library `name`, as the `later` ones are.
    /// `on_batch` is told the number of reads in each batch done.
    pub fn map_lane(
        &mut self,
        source: &ReadSource,
        (name, later): (&str, impl Iterator<Item = Result<ReadSource>>),
        read_group: Option<&ReadGroup>,
        (finisher, second): (&mut Finisher, Option<&mut SecondOutput>),
        on_batch: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        let mut surveyed = Vec::new();
        let library = if source.is_paired() {
            self.library(name, source, later, &mut surveyed)?
        } else {
            None
        };
        if let Some(known) = self.targets.main.introns.filter(|known| known.is_empty())
            && self.settings.policy.local
            && self.learned.is_none()
        {
            let (target, how) = ((self.targets.main, known.longest), (self.settings, library));
            self.learned = Some(learn::learn(target, source, how, &mut surveyed)?);
        }
        surveyed.reverse();
        let lane = Lane { source, read_group, library, surveyed: Mutex::new(surveyed), on_batch };
        let second = second.map(SecondOutput::lane);
        let work = |intake: &mut Intake| match &second {
            Some(second) => second.writer.supervise(|| self.work(&lane, intake, Some(second))),
            None => self.work(&lane, intake, None),
        };
        for tally in finisher.gather(work)? {
            self.outcome.tally.merge(&tally);
        }
        self.outcome.lane_libraries.push(library);
        Ok(())
    }

    pub fn into_outcome(self) -> Outcome {
        let all = || self.outcome.lane_libraries.iter().flatten().copied();
        let library = all().find(|library| library.sizes.is_some()).or(all().next());
        Outcome { library, ..self.outcome }
    }

    /// The library of an earlier lane of that name, or else an estimate from this one.
    fn library(
        &mut self,
        name: &str,
        source: &ReadSource,
        later: impl Iterator<Item = Result<ReadSource>>,
        surveyed: &mut Vec<(u64, ReadBatch)>,
    ) -> Result<Option<Library>> {
        if let Some(&library) = self.libraries.get(name) {
            return Ok(Some(library));
        }
        let Some(library) =
            survey::survey(self.targets.main.index, source, later, self.settings, surveyed)?
        else {
            return Ok(None);
        };
        log::note(format_args!("library: {library}"));
        if library.sizes.is_some() {
            self.libraries.insert(name.to_owned(), library);
        }
        Ok(Some(library))
    }

    fn work(&self, lane: &Lane, intake: &mut Intake, second: Option<&SecondLane>) -> Result<Tally> {
        let introns = self.learned.as_ref().or(self.targets.main.introns);
        let mut worker = Worker::new(
            Targets { main: Target { introns, ..self.targets.main }, ..self.targets },
            self.settings,
            lane.library,
        );
        let mut encoder = Encoder::new(self.settings.format, self.targets.output().contigs());
        encoder.set_read_group(lane.read_group.map(ReadGroup::id));
        encoder.set_own_tags(self.settings.style.own_tags());
        let mut second = second.map(|second| second.worker(lane.read_group.map(ReadGroup::id)));
        let (mut batch, mut records) = (ReadBatch::default(), Vec::new());
        while !intake.is_aborted()
            && let Some(number) = lane.next_batch(&mut batch)?
        {
            if number == 0 {
                self.outcome.probe.get_or_init(|| Probe::new(&batch));
            }
            second.iter_mut().try_for_each(|second| second.map(number, &batch))?;
            worker.map(&batch, &mut encoder, |encoder| {
                if encoder.buffered() < BATCH_BYTES {
                    return Ok(());
                }
                encoder.take(&mut records);
                intake.add_part(number, &mut records)
            })?;
            encoder.take(&mut records);
            intake.add(number, &mut records)?;
            (lane.on_batch)(batch.len());
        }
        Ok(worker.into_tally())
    }
}

impl Lane<'_> {
    fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<u64>> {
        let surveyed = lock(&self.surveyed).pop();
        let Some((number, taken)) = surveyed else { return self.source.next_batch(batch) };
        *batch = taken;
        Ok(Some(number))
    }
}
