//! Moves batches of reads through the stages on the current rayon pool, lane after lane.
//!
//! Every thread does every job: it takes a batch, parses, maps and encodes it, and hands the
//! records to the finisher. Only reading a file and writing the output are serial.

mod alts;
mod group;
mod job;
mod junctions;
mod lane;
mod learn;
mod libraries;
mod probe;
mod second;
mod settings;
mod survey;
mod tally;
mod worker;

use std::sync::OnceLock;

use anyhow::Result;

pub use lane::{Lane, LaterLanes};
pub use second::SecondOutput;
pub use settings::{ModelSource, Settings};
pub use tally::{Count, Tally};

use crate::finish::{Finisher, Intake};
use crate::input::ReadBatch;
use crate::map::InsertSizeModel;
use crate::output::Encoder;
use crate::reference::{Target, Targets};
use learn::Learner;
use libraries::{Feed, Libraries, Stretch};
use probe::Probe;
use second::SecondLane;
use survey::Surveyor;
use worker::Worker;

/// A batch whose records pass this size is handed on in parts.
const BATCH_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Outcome {
    pub tally: Tally,
    /// For paired input: the first that could be estimated, or else the first lane's.
    pub library: Option<InsertSizeModel>,
    /// Those that each lane was mapped with, and their `LB`.
    pub lane_libraries: Vec<Vec<(String, InsertSizeModel)>>,
    pub probe: OnceLock<Probe>,
}

/// The first of some libraries that could be estimated, or else the first.
pub fn foremost<'l>(
    named: impl Iterator<Item = &'l (String, InsertSizeModel)>,
) -> Option<InsertSizeModel> {
    named.map(|&(_, library)| library).min_by_key(|library| library.sizes.is_none())
}

pub struct Pipeline<'a> {
    targets: Targets<'a>,
    settings: &'a Settings,
    /// The estimates that succeeded.
    libraries: Libraries,
    learner: Option<Learner<'a>>,
    outcome: Outcome,
}

/// What the workers share.
struct Shift<'a> {
    feed: Feed<'a>,
    read_group: Option<&'a str>,
    first_library: Option<InsertSizeModel>,
    on_batch: &'a (dyn Fn(usize) + Sync),
}

impl<'a> Pipeline<'a> {
    pub fn new(targets: Targets<'a>, settings: &'a Settings) -> Self {
        Self {
            targets,
            settings,
            libraries: Libraries::new(),
            learner: Learner::new(targets.main, settings),
            outcome: Outcome::default(),
        }
    }

    /// Maps all of `lane`. `on_batch` is told the number of reads in each batch done.
    pub fn map_lane(
        &mut self,
        lane: &Lane,
        later: &dyn LaterLanes,
        (finisher, second): (&mut Finisher, Option<&mut SecondOutput>),
        on_batch: &(dyn Fn(usize) + Sync),
    ) -> Result<()> {
        let surveyor = Surveyor::new(self.targets.main.index, self.settings);
        let feed = Feed::new(lane, later, surveyor, &self.libraries)?;
        let first_library = feed.first_library()?;
        if let Some(learner) = &mut self.learner {
            learner.learn(lane, later, first_library)?;
        }
        let shift = Shift { feed, read_group: lane.read_group(), first_library, on_batch };
        let second = second.map(SecondOutput::lane);
        let work = |intake: &mut Intake| match &second {
            Some(second) => second.writer.supervise(|| self.work(&shift, intake, Some(second))),
            None => self.work(&shift, intake, None),
        };
        for tally in finisher.gather(work)? {
            self.outcome.tally.merge(&tally);
        }
        let libraries = shift.feed.into_libraries(&self.libraries);
        let estimated = libraries.iter().filter(|(_, library)| library.sizes.is_some());
        self.libraries.extend(estimated.cloned());
        self.outcome.lane_libraries.push(libraries);
        Ok(())
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome { library: foremost(self.outcome.lane_libraries.iter().flatten()), ..self.outcome }
    }

    fn work(
        &self,
        shift: &Shift,
        intake: &mut Intake,
        second: Option<&SecondLane>,
    ) -> Result<Tally> {
        let introns =
            self.learner.as_ref().and_then(Learner::introns).or(self.targets.main.introns);
        let mut worker = Worker::new(
            Targets { main: Target { introns, ..self.targets.main }, ..self.targets },
            self.settings,
            shift.first_library,
        );
        let mut encoder = Encoder::new(self.settings.format, self.targets.output().contigs());
        encoder.set_read_group(shift.read_group);
        encoder.set_own_tags(self.settings.style.own_tags());
        let mut second = second.map(|second| second.worker(shift.read_group));
        let (mut batch, mut records) = (ReadBatch::default(), Vec::new());
        while !intake.is_aborted()
            && let Some((number, stretches)) = shift.feed.next_batch(&mut batch)?
        {
            if number == 0 {
                self.outcome.probe.get_or_init(|| Probe::new(&batch));
            }
            second.iter_mut().try_for_each(|second| second.map(number, &batch))?;
            let mut relieve = |encoder: &mut Encoder| {
                if encoder.buffered() < BATCH_BYTES {
                    return Ok(());
                }
                encoder.take(&mut records);
                intake.add_part(number, &mut records)
            };
            for Stretch { reads, are_pairs, library } in stretches {
                library.into_iter().for_each(|library| worker.set_library(library));
                worker.map_run(&batch, reads, are_pairs, &mut encoder, &mut relieve)?;
            }
            encoder.take(&mut records);
            intake.add(number, &mut records)?;
            (shift.on_batch)(batch.len());
        }
        Ok(worker.into_tally())
    }
}
