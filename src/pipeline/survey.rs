//! Estimates the library from the first pairs of the input.

use anyhow::Result;
use rayon::prelude::*;

use super::group::{Layout, for_each_group};
use super::settings::{LibrarySource, Settings};
use crate::index::Index;
use crate::input::{ReadBatch, ReadSource};
use crate::log;
use crate::place::{Library, Observation, observe};
use crate::search::{Goal, Search};

/// Batches are looked at in these rounds, until enough pairs have been seen. Batches are cut by
/// content, so the estimate depends on the input alone.
const ROUNDS: [usize; 4] = [2, 4, 8, 16];
const ENOUGH_PAIRS: usize = 1000;
/// The first bases of a read, which place it where the rest is damaged.
const HEAD: usize = 40;

/// Returns the library, unless there is to be none, and adds the batches that it took to `taken`.
pub fn survey(
    index: &Index,
    source: &ReadSource,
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
    let mut observations = Vec::new();
    for batches in ROUNDS {
        let first = taken.len();
        for _ in 0..batches {
            let mut batch = ReadBatch::default();
            taken.extend(source.next_batch(&mut batch)?.map(|number| (number, batch)));
        }
        observations.extend(observe_batches(index, &taken[first..], settings)?);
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
        let by_heads = observe_batches(index, taken, &heads_only)?;
        if by_heads.len() > 2 * observations.len() {
            observations = by_heads;
        }
    }
    let library = Library::estimate(&observations, orientation, insert_size);
    if library.sizes.is_none() && !taken.is_empty() {
        log::warning(
            "too few pairs map, facing one way, to estimate the library; --orientation and \
             --insert-size set it, and -x hic is for pairs that face every way",
        );
    }
    Ok(Some(library))
}

fn observe_batches(
    index: &Index,
    batches: &[(u64, ReadBatch)],
    settings: &Settings,
) -> Result<Vec<Observation>> {
    let seen = batches.par_iter().map(|(_, batch)| observe_batch(index, batch, settings));
    Ok(seen.collect::<Result<Vec<_>>>()?.concat())
}

fn observe_batch(
    index: &Index,
    batch: &ReadBatch,
    settings: &Settings,
) -> Result<Vec<Observation>> {
    let goal = Goal { strata: 0, any_best: false };
    let mut observations = Vec::new();
    let mut search = Search::new(index, settings.metric, 1);
    for (reads, _) in batch.runs().filter(|&(_, are_pairs)| are_pairs) {
        for_each_group(
            &mut search,
            (batch, reads),
            Layout::Pairs(None),
            settings,
            |search, _| search.reach(goal, |_| 0),
            |search, group| {
                observations.extend(
                    (0..group.reads.len())
                        .step_by(2)
                        .filter_map(|read| observe(search, [read, read + 1])),
                );
                Ok(())
            },
        )?;
    }
    Ok(observations)
}
