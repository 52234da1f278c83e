//! Estimates the library from the first pairs of the input.

use std::ops::Range;

use anyhow::Result;
use rayon::prelude::*;

use super::group::{Group, Layout, for_each_group};
use super::settings::{LibrarySource, Settings};
use crate::index::Index;
use crate::input::{ReadBatch, ReadSource};
use crate::log;
use crate::place::{Library, Observation, observe};
use crate::search::{Goal, Search};

/// The input is looked at as far as each of these numbers of bases, until enough pairs have been
/// seen. So the estimate depends on the reads alone, however they are cut into lanes and batches.
const ROUNDS: [usize; 4] = [600_000, 1_800_000, 4_200_000, 9_000_000];
const ENOUGH_PAIRS: usize = 1000;
/// The first bases of a read, which place it where the rest is damaged.
const HEAD: usize = 40;

/// The first batches of a library.
struct Sample<'s> {
    /// Those of the lane in hand, which are still to be mapped.
    taken: &'s mut Vec<(u64, ReadBatch)>,
    /// Those of later lanes, which will be read again.
    peeked: Vec<ReadBatch>,
    bases: usize,
}

impl Sample<'_> {
    /// Adds the source's next batch, if it has one.
    fn add(&mut self, source: &ReadSource, is_in_hand: bool) -> Result<bool> {
        let mut batch = ReadBatch::default();
        let Some(number) = source.next_batch(&mut batch)? else { return Ok(false) };
        self.bases += (0..batch.len()).map(|read| size(&batch, read)).sum::<usize>();
        if is_in_hand {
            self.taken.push((number, batch));
        } else {
            self.peeked.push(batch);
        }
        Ok(true)
    }

    /// The runs of pairs that begin within some of the sample's bases.
    fn pairs_in(&self, bases: Range<usize>) -> Vec<(&ReadBatch, Range<usize>)> {
        let (mut runs, mut passed) = (Vec::new(), 0);
        for batch in self.taken.iter().map(|(_, batch)| batch).chain(&self.peeked) {
            for (reads, are_pairs) in batch.runs() {
                let mut within = reads.start..reads.start;
                for first in reads.step_by(1 + usize::from(are_pairs)) {
                    let next = first + 1 + usize::from(are_pairs);
                    within.start = if passed < bases.start { next } else { within.start };
                    within.end = if passed < bases.end { next } else { within.end };
                    passed += (first..next).map(|read| size(batch, read)).sum::<usize>();
                }
                runs.extend((are_pairs && !within.is_empty()).then_some((batch, within)));
            }
        }
        runs
    }
}

/// An empty read takes room too.
fn size(batch: &ReadBatch, read: usize) -> usize {
    batch.get(read).bases.len().max(HEAD)
}

/// Returns the library, unless there is to be none, and adds the batches that it took from `source`
/// to `taken`. It goes on into the `later` lanes if that has too few.
pub fn survey(
    index: &Index,
    source: &ReadSource,
    mut later: impl Iterator<Item = Result<ReadSource>>,
    settings: &Settings,
    taken: &mut Vec<(u64, ReadBatch)>,
) -> Result<Option<Library>> {
    let (orientation, insert_size) = match settings.library.clone() {
        LibrarySource::None => return Ok(None),
        LibrarySource::Given(library) => return Ok(Some(library)),
        LibrarySource::Partial { orientation, insert_size } => (orientation, insert_size),
    };
    if orientation.is_some() && insert_size.is_some() {
        return Ok(Some(Library::estimate(&[], orientation, insert_size)));
    }
    let (mut observations, mut sample) =
        (Vec::new(), Sample { taken, peeked: Vec::new(), bases: 0 });
    let (mut later_lane, mut seen) = (None, 0);
    for bases in ROUNDS {
        while sample.bases < bases {
            if !sample.add(later_lane.as_ref().unwrap_or(source), later_lane.is_none())? {
                let Some(next) = later.next().transpose()? else { break };
                later_lane = Some(next);
            }
        }
        observations.extend(observe_runs(index, sample.pairs_in(seen..bases), settings)?);
        seen = bases;
        if observations.len() >= ENOUGH_PAIRS {
            break;
        }
    }
    // Adapters or bad tails may leave few whole reads. The estimate must not hang on `--local`,
    // which would then move records without knowing to tag them.
    if observations.len() < ENOUGH_PAIRS {
        let mut heads_only = settings.clone();
        heads_only.trimming.prefix =
            Some(settings.trimming.prefix.map_or(HEAD, |prefix| prefix.min(HEAD)));
        let by_heads = observe_runs(index, sample.pairs_in(0..seen), &heads_only)?;
        if by_heads.len() > 2 * observations.len() {
            observations = by_heads;
        }
    }
    let library = Library::estimate(&observations, orientation, insert_size);
    if library.sizes.is_none() && sample.bases > 0 {
        log::warning(
            "too few pairs map, facing one way, to estimate the library; --orientation and \
             --insert-size set it, and -x hic is for pairs that face every way",
        );
    }
    Ok(Some(library))
}

fn observe_runs(
    index: &Index,
    runs: Vec<(&ReadBatch, Range<usize>)>,
    settings: &Settings,
) -> Result<Vec<Observation>> {
    let new_search = || Search::new(index, settings.metric, 1);
    let seen =
        runs.into_par_iter().map_init(new_search, |search, run| observe_run(search, run, settings));
    Ok(seen.collect::<Result<Vec<_>>>()?.concat())
}

fn observe_run(
    search: &mut Search,
    run: (&ReadBatch, Range<usize>),
    settings: &Settings,
) -> Result<Vec<Observation>> {
    let goal = Goal { strata: 0, any_best: true };
    let mut observations = Vec::new();
    let find = |search: &mut Search, group: &Group| search.reach(goal, |read| group.draw(read));
    for_each_group(search, run, Layout::Pairs(None), settings, find, |search, group| {
        let firsts = group.subjects.iter().step_by(2).map(|first| first.read);
        let is_spliced = settings.longest_intron.is_some();
        observations
            .extend(firsts.filter_map(|read| observe(search, [read, read + 1], is_spliced)));
        Ok(())
    })?;
    Ok(observations)
}
