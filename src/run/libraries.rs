//! Hands out a lane's batches, each with the estimate of every library that it has pairs of.
//!
//! A lane of one library is estimated before it is mapped. In a mixed lane a library may begin
//! anywhere, so the thread that meets it stops the others from taking batches, and samples a window
//! from the first batch that has it. No batch with that library can have gone on by then, so the
//! estimate depends on the reads alone.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::Result;

use super::lane::{Lane, LaterLanes, Run};
use crate::input::ReadBatch;
use crate::log;
use crate::map::{Estimator, InsertSizeModel, Seen, Share};

/// The batches that are read ahead in a mixed lane.
const WINDOW: u64 = 16;

const TOO_FEW: &str = "too few pairs map, facing one way, to estimate";
const CURE: &str =
    "--orientation and --insert-size set it, and -x hic is for pairs that face every way";

/// Libraries by `LB`.
pub type Libraries = BTreeMap<String, InsertSizeModel>;

/// Neighbours in a batch that are mapped alike.
pub struct Stretch {
    pub reads: Range<usize>,
    pub are_pairs: bool,
    pub model: Option<InsertSizeModel>,
}

pub struct Feed<'a> {
    lane: &'a Lane<'a>,
    later: &'a dyn LaterLanes,
    estimator: Estimator<'a>,
    estimates: Estimates,
}

enum Estimates {
    /// For all the lane's pairs.
    One(Option<InsertSizeModel>),
    /// By the library's number. A thread shares the lock from taking a batch until it has found
    /// that batch's libraries, or has put it back.
    Mixed(RwLock<Vec<History>>),
}

/// What is known of one library of a mixed lane. One that is rare is estimated anew in each window,
/// from all that has been seen of it, until that is enough.
#[derive(Default)]
struct History {
    seen: Seen,
    estimates: Vec<Estimate>,
}

struct Estimate {
    model: InsertSizeModel,
    /// The number of the first batch that it is not for.
    until: u64,
}

impl History {
    fn at(&self, batch: u64) -> Option<InsertSizeModel> {
        let outdated = self.estimates.partition_point(|estimate| estimate.until <= batch);
        self.estimates.get(outdated).map(|estimate| estimate.model)
    }
}

impl<'a> Feed<'a> {
    /// `known` holds the estimates of earlier lanes.
    pub fn new(
        lane: &'a Lane<'a>,
        later: &'a dyn LaterLanes,
        estimator: Estimator<'a>,
        known: &Libraries,
    ) -> Result<Self> {
        let estimates = if !lane.is_paired() {
            Estimates::One(None)
        } else if !estimator.options.model.needs_estimate() {
            let model = estimator.estimate(&Seen::default());
            if let Some(model) = model.filter(|_| !known.contains_key(&lane.libraries()[0])) {
                log::note(format_args!("library: {model}"));
            }
            Estimates::One(model)
        } else if lane.is_mixed() {
            let history = |name| {
                let estimate = known.get(name).map(|&model| Estimate { model, until: u64::MAX });
                History { estimates: Vec::from_iter(estimate), ..History::default() }
            };
            Estimates::Mixed(RwLock::new(lane.libraries().iter().map(history).collect()))
        } else if let Some(&model) = known.get(&lane.libraries()[0]) {
            Estimates::One(Some(model))
        } else {
            Estimates::One(estimate_only_library(lane, later, estimator)?)
        };
        Ok(Self { lane, later, estimator, estimates })
    }

    /// Refills `batch`, and returns its number and its stretches.
    pub fn next_batch(&self, batch: &mut ReadBatch) -> Result<Option<(u64, Vec<Stretch>)>> {
        let histories = match &self.estimates {
            Estimates::Mixed(histories) => histories,
            &Estimates::One(model) => {
                let Some(number) = self.lane.next_batch(batch)? else { return Ok(None) };
                let stretch = |(reads, are_pairs)| Stretch { reads, are_pairs, model };
                return Ok(Some((number, batch.runs().map(stretch).collect())));
            }
        };
        loop {
            let shared = histories.read().unwrap_or_else(PoisonError::into_inner);
            let Some(number) = self.lane.next_batch(batch)? else { return Ok(None) };
            let stretch = |Run { reads, library }| {
                let model = match library {
                    Some(library) => Some(shared[library].at(number)?),
                    None => None,
                };
                Some(Stretch { reads, are_pairs: model.is_some(), model })
            };
            if let Some(stretches) = self.lane.runs(batch).into_iter().map(stretch).collect() {
                return Ok(Some((number, stretches)));
            }
            self.lane.put_back(number, std::mem::take(batch));
            drop(shared);
            self.estimate_window(&mut histories.write().unwrap_or_else(PoisonError::into_inner))?;
        }
    }

    /// The model of the first pair. A mixed lane that begins with none gives a stand-in.
    pub fn first_model(&self) -> Result<Option<InsertSizeModel>> {
        if let Estimates::One(model) = self.estimates {
            return Ok(model);
        }
        let mut batch = ReadBatch::default();
        let first = self.next_batch(&mut batch)?.and_then(|(number, stretches)| {
            self.lane.put_back(number, batch);
            stretches.iter().find_map(|stretch| stretch.model)
        });
        Ok(first.or(self.estimator.estimate(&Seen::default())))
    }

    /// The last estimate of each library that was met. For a mixed lane they are logged now.
    pub fn into_libraries(self, known: &Libraries) -> Vec<(String, InsertSizeModel)> {
        let names = self.lane.libraries().iter().cloned();
        let histories = match self.estimates {
            Estimates::One(model) => {
                return names.filter_map(|name| Some((name, model?))).collect();
            }
            Estimates::Mixed(histories) => histories.into_inner(),
        };
        let mut libraries = Vec::new();
        for (name, history) in names.zip(histories.unwrap_or_else(PoisonError::into_inner)) {
            let Some(&Estimate { model, .. }) = history.estimates.last() else { continue };
            if !known.contains_key(&name) {
                let label = if name.is_empty() { "with no LB" } else { &name };
                if model.sizes.is_none() {
                    log::warning(format_args!("{TOO_FEW} the library {label}; {CURE}"));
                }
                log::note(format_args!("library {label}: {model}"));
            }
            libraries.push((name, model));
        }
        libraries
    }

    /// Estimates the libraries that the first waiting batch lacks an estimate for.
    fn estimate_window(&self, histories: &mut [History]) -> Result<()> {
        let Some((first, batch)) = self.lane.first_waiting() else { return Ok(()) };
        let met = self.lane.runs(&batch).into_iter().filter_map(|run| run.library);
        let wanted = met.filter(|&library| histories[library].at(first).is_none());
        let names = self.lane.libraries();
        let wanted: HashMap<&str, usize> = wanted.map(|number| (&*names[number], number)).collect();
        if wanted.is_empty() {
            return Ok(());
        }

        let (mut samples, until) = (BTreeMap::<usize, Vec<_>>::new(), first + WINDOW);
        let mut share_out = |lane: &Lane, batch: Arc<ReadBatch>| {
            let mut shares = BTreeMap::<usize, Vec<_>>::new();
            for run in lane.runs(&batch) {
                let name = run.library.map(|library| &*lane.libraries()[library]);
                if let Some(&library) = name.and_then(|name| wanted.get(name)) {
                    shares.entry(library).or_default().push((run.reads, true));
                }
            }
            for (library, runs) in shares {
                samples.entry(library).or_default().push(Share { batch: Arc::clone(&batch), runs });
            }
        };
        for batch in self.lane.look_ahead(first..until) {
            share_out(self.lane, batch?);
        }
        // A window that passes the lane's end goes on into the later ones.
        let mut room = until.saturating_sub(self.lane.batches_read()) as usize;
        let is_wanted = |name: &str| wanted.contains_key(name);
        let mut later = self.later.open(&is_wanted);
        while room > 0
            && let Some(lane) = later.next().transpose()?
        {
            for batch in lane.peek().take(room) {
                share_out(&lane, batch?);
                room -= 1;
            }
        }

        for (library, shares) in samples {
            let (History { seen, estimates }, mut shares) =
                (&mut histories[library], shares.into_iter());
            // The other threads wait for the lock, and one that had taken on part of a parallel
            // search could then never finish it.
            let alone = Estimator { is_parallel: false, ..self.estimator };
            seen.add(alone.observe(|| Ok(shares.next()))?);
            let Some(model) = alone.estimate(seen) else { continue };
            if seen.settles(&model) {
                *seen = Seen::default();
                estimates.push(Estimate { model, until: u64::MAX });
            } else {
                estimates.push(Estimate { model, until });
            }
        }
        Ok(())
    }
}

/// Estimates a lane's only library, going on into the later lanes if it has too few pairs.
fn estimate_only_library(
    lane: &Lane,
    later: &dyn LaterLanes,
    estimator: Estimator,
) -> Result<Option<InsertSizeModel>> {
    let is_wanted = |name: &str| name == lane.libraries()[0];
    let (mut own, mut later) = (lane.look_ahead(0..u64::MAX), later.open(&is_wanted));
    let (mut peeked, mut mixed_batches) = (None::<Lane>, 0);
    let seen = estimator.observe(|| {
        loop {
            let batch = match &peeked {
                None => own.next(),
                Some(lane) if lane.is_mixed() && mixed_batches >= WINDOW => None,
                Some(lane) => lane.peek().next(),
            };
            if let Some(batch) = batch.transpose()? {
                let lane = peeked.as_ref().unwrap_or(lane);
                mixed_batches += u64::from(lane.is_mixed());
                let mut runs = lane.runs(&batch);
                runs.retain(|run| run.library.is_none_or(|own| is_wanted(&lane.libraries()[own])));
                let runs = runs.into_iter().map(|run| (run.reads, run.library.is_some())).collect();
                return Ok(Some(Share { batch, runs }));
            }
            let Some(next) = later.next().transpose()? else { return Ok(None) };
            peeked = Some(next);
        }
    })?;
    let Some(model) = estimator.estimate(&seen) else { return Ok(None) };
    if model.sizes.is_none() && !seen.is_empty() {
        log::warning(format_args!("{TOO_FEW} the library; {CURE}"));
    }
    log::note(format_args!("library: {model}"));
    Ok(Some(model))
}
