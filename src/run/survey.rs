//! Estimates a library from its first pairs.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::group::{Group, Layout, for_each_group};
use super::lane::Run;
use super::settings::{ModelSource, Settings};
use crate::index::Index;
use crate::input::ReadBatch;
use crate::map::{InsertSizeModel, Observation, observe};
use crate::search::{Goal, Search};

/// The input is looked at as far as each of these numbers of bases, until enough pairs have been
/// seen. So the estimate depends on the reads alone, however they are cut into lanes and batches.
const ROUNDS: [usize; 4] = [600_000, 1_800_000, 4_200_000, 9_000_000];
const ENOUGH_PAIRS: usize = 1000;
/// An estimate from this many is not worth holding a mixed lane up again.
const SETTLING_PAIRS: usize = 100;
/// The first bases of a read, which place it where the rest is damaged.
const HEAD: usize = 40;

/// What a sample has of one batch.
pub struct Piece {
    pub batch: Arc<ReadBatch>,
    pub runs: Vec<Run>,
}

/// The first reads of a library.
#[derive(Default)]
struct Sample {
    pieces: Vec<Piece>,
    bases: usize,
}

impl Sample {
    fn add(&mut self, piece: Piece) {
        let reads = piece.runs.iter().flat_map(|run| run.reads.clone());
        self.bases += reads.map(|read| size(&piece.batch, read)).sum::<usize>();
        self.pieces.push(piece);
    }

    /// The runs of pairs that begin within some of the sample's bases.
    fn pairs_in(&self, bases: Range<usize>) -> Vec<(&ReadBatch, Range<usize>)> {
        let (mut pairs, mut passed) = (Vec::new(), 0);
        for Piece { batch, runs } in &self.pieces {
            for Run { reads, library } in runs {
                let (mut within, are_pairs) = (reads.start..reads.start, library.is_some());
                for first in reads.clone().step_by(1 + usize::from(are_pairs)) {
                    let next = first + 1 + usize::from(are_pairs);
                    within.start = if passed < bases.start { next } else { within.start };
                    within.end = if passed < bases.end { next } else { within.end };
                    passed += (first..next).map(|read| size(batch, read)).sum::<usize>();
                }
                pairs.extend((are_pairs && !within.is_empty()).then_some((&**batch, within)));
            }
        }
        pairs
    }
}

/// An empty read takes room too.
fn size(batch: &ReadBatch, read: usize) -> usize {
    batch.get(read).bases.len().max(HEAD)
}

/// What samples showed, and their size.
#[derive(Default)]
pub struct Seen {
    observations: Vec<Observation>,
    bases: usize,
}

impl Seen {
    pub fn add(&mut self, more: Self) {
        self.observations.extend(more.observations);
        self.bases += more.bases;
    }

    pub fn is_empty(&self) -> bool {
        self.bases == 0
    }

    /// Whether its `estimate` is good enough, or else more pairs are unlikely to help.
    pub fn settles(&self, estimate: &InsertSizeModel) -> bool {
        estimate.pairs_observed >= SETTLING_PAIRS
            || self.observations.len() >= ENOUGH_PAIRS
            || self.bases >= ROUNDS[ROUNDS.len() - 1]
    }
}

#[derive(Clone, Copy)]
pub struct Surveyor<'a> {
    index: &'a Index,
    settings: &'a Settings,
    is_parallel: bool,
}

impl<'a> Surveyor<'a> {
    pub fn new(index: &'a Index, settings: &'a Settings) -> Self {
        Self { index, settings, is_parallel: true }
    }

    pub fn on_one_thread(self) -> Self {
        Self { is_parallel: false, ..self }
    }

    /// Whether the settings leave anything to estimate.
    pub fn is_needed(&self) -> bool {
        matches!(
            &self.settings.library,
            ModelSource::Partial { orientation, insert_size }
                if orientation.is_none() || insert_size.is_none()
        )
    }

    /// The library by the settings alone, unless there is to be none.
    pub fn given(&self) -> Option<InsertSizeModel> {
        let has_library = !matches!(self.settings.library, ModelSource::None);
        has_library.then(|| self.estimate(&Seen::default()))
    }

    pub fn estimate(&self, Seen { observations, .. }: &Seen) -> InsertSizeModel {
        match self.settings.library.clone() {
            ModelSource::Given(library) => library,
            ModelSource::None => InsertSizeModel::estimate(observations, None, None),
            ModelSource::Partial { orientation, insert_size } => {
                InsertSizeModel::estimate(observations, orientation, insert_size)
            }
        }
    }

    /// Looks at as many of a library's reads as it takes.
    pub fn observe(&self, mut next_piece: impl FnMut() -> Result<Option<Piece>>) -> Result<Seen> {
        let (mut observations, mut sample, mut seen) = (Vec::new(), Sample::default(), 0);
        for bases in ROUNDS {
            while sample.bases < bases
                && let Some(piece) = next_piece()?
            {
                sample.add(piece);
            }
            observations.extend(self.observe_runs(sample.pairs_in(seen..bases), self.settings)?);
            seen = bases;
            if observations.len() >= ENOUGH_PAIRS {
                break;
            }
        }
        // Adapters or bad tails may leave few whole reads. The estimate must not hang on `--local`,
        // which would then move records without knowing to tag them.
        if observations.len() < ENOUGH_PAIRS {
            let mut heads_only = self.settings.clone();
            heads_only.trimming.prefix =
                Some(heads_only.trimming.prefix.map_or(HEAD, |prefix| prefix.min(HEAD)));
            let by_heads = self.observe_runs(sample.pairs_in(0..seen), &heads_only)?;
            if by_heads.len() > 2 * observations.len() {
                observations = by_heads;
            }
        }
        Ok(Seen { observations, bases: sample.bases })
    }

    fn observe_runs(
        &self,
        runs: Vec<(&ReadBatch, Range<usize>)>,
        settings: &Settings,
    ) -> Result<Vec<Observation>> {
        let new_search = || Search::new(self.index, settings.metric, 1);
        let observe = |search: &mut Search, run| observe_run(search, run, settings);
        let seen: Result<Vec<_>> = if self.is_parallel {
            runs.into_par_iter().map_init(new_search, observe).collect()
        } else {
            let mut search = new_search();
            runs.into_iter().map(|run| observe(&mut search, run)).collect()
        };
        Ok(seen?.concat())
    }
}

fn observe_run(
    search: &mut Search,
    run: (&ReadBatch, Range<usize>),
    settings: &Settings,
) -> Result<Vec<Observation>> {
    let goal = Goal { strata: 0, any_best: true };
    let mut observations = Vec::new();
    let find = |search: &mut Search, group: &Group| search.reach(goal, |read| group.hash(read));
    for_each_group(search, run, Layout::Pairs(None), settings, find, |search, group| {
        let firsts = group.subjects.iter().step_by(2).map(|first| first.number);
        let is_spliced = settings.longest_intron.is_some();
        observations
            .extend(firsts.filter_map(|read| observe(search, [read, read + 1], is_spliced)));
        Ok(())
    })?;
    Ok(observations)
}
