//! Estimating the insert-size model from a library's first pairs, as BWA's `mem_pestat` does.

use std::ops::{Deref, Range, RangeInclusive};

use anyhow::Result;
use rayon::prelude::*;

use super::group::{Group, Layout};
use super::insert_size::{InsertSizeModel, Sizes};
use super::{ModelSource, Options};
use crate::index::Index;
use crate::input::ReadBatch;
use crate::search::pair::{Extent, Orientation, ProperRange};
use crate::search::{AnyBest, Goal, Search};

/// The input is looked at as far as each of these numbers of bases, until enough pairs have been
/// seen. So the estimate depends on the reads alone, however they are cut into lanes and batches.
const ROUNDS: [usize; 4] = [600_000, 1_800_000, 4_200_000, 9_000_000];
const ENOUGH_PAIRS: usize = 1000;
/// An estimate from this many is not worth holding a mixed lane up again.
const SETTLING_PAIRS: usize = 100;
/// The first bases of a read, which place it where the rest is damaged.
const HEAD: usize = 40;

/// Fewer pairs than this say too little about the library.
const MIN_PAIRS: usize = 12;
/// The sizes taken for proper when nothing is known.
const FALLBACK_SIZES: RangeInclusive<usize> = 1..=1000;
/// Mates further apart than this are taken for a chimera.
const LONGEST_OBSERVED: usize = 50_000;
/// Or, if they are RNA, for having an intron between them.
const LONGEST_UNSPLICED: usize = 800;
/// A library's orientation is this many times as common as those that only ligation makes.
const DOMINANCE: usize = 3;
/// A further peak has one pair in this many within a spread of its top, and a few at least.
const PEAK_RARITY: usize = 300;
const MIN_IN_PEAK: usize = 5;
/// A peak beyond this many times the usual size is a deletion rather than a kind of fragment.
const FURTHEST_PEAK: usize = 5;

/// What a sample has of one batch: runs of reads, and whether each is of pairs.
pub struct Share<Batch> {
    pub batch: Batch,
    pub runs: Vec<(Range<usize>, bool)>,
}

/// The closest best locations of a pair.
type Observation = [Extent; 2];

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
pub struct Estimator<'a> {
    pub index: &'a Index,
    pub options: &'a Options,
    /// Whether the pairs are searched on the current rayon pool.
    pub is_parallel: bool,
}

impl Estimator<'_> {
    /// The model, unless mates are to be mapped apart. What the options give of it stands.
    pub fn estimate(&self, seen: &Seen) -> Option<InsertSizeModel> {
        match self.options.model.clone() {
            ModelSource::None => None,
            ModelSource::Given(model) => Some(model),
            ModelSource::Partial { orientation, insert_size } => {
                Some(fit(&seen.observations, orientation, insert_size))
            }
        }
    }

    /// Looks at as many of a library's reads as it takes.
    pub fn observe<Batch: Deref<Target = ReadBatch>>(
        &self,
        mut next_share: impl FnMut() -> Result<Option<Share<Batch>>>,
    ) -> Result<Seen> {
        let (mut seen, mut sample, mut searched) = (Seen::default(), Vec::new(), 0);
        for bases in ROUNDS {
            while seen.bases < bases
                && let Some(share) = next_share()?
            {
                let reads = share.runs.iter().flat_map(|(reads, _)| reads.clone());
                seen.bases += reads.map(|read| size(&share.batch, read)).sum::<usize>();
                sample.push(share);
            }
            seen.observations.extend(self.search(pairs_in(&sample, searched..bases))?);
            searched = bases;
            if seen.observations.len() >= ENOUGH_PAIRS {
                return Ok(seen);
            }
        }
        // Adapters or bad tails may leave few whole reads. The estimate must not hang on `--local`,
        // which would then move records without knowing to tag them.
        let mut heads_only = self.options.clone();
        heads_only.trimming.prefix = Some(heads_only.trimming.prefix.unwrap_or(HEAD).min(HEAD));
        let of_heads = Estimator { options: &heads_only, ..*self };
        let by_heads = of_heads.search(pairs_in(&sample, 0..searched))?;
        if by_heads.len() > 2 * seen.observations.len() {
            seen.observations = by_heads;
        }
        Ok(seen)
    }

    /// Searches the mates of some runs of pairs as single reads.
    fn search(&self, runs: Vec<(&ReadBatch, Range<usize>)>) -> Result<Vec<Observation>> {
        let goal = Goal { strata: 0, any_best: AnyBest::Anywhere, seeks_runner_up: false };
        let is_spliced = self.options.kind.is_spliced();
        let new_search = || Search::new(self.index, self.options.metric, 1);
        let observe_run = |search: &mut Search, (batch, reads)| {
            let mut observations = Vec::new();
            let find = |search: &mut Search, group: &Group| search.reach(goal, |at| group.hash(at));
            let group = Group::new(batch, Layout::Pairs(None), self.options);
            group.for_each(search, reads, find, |search, group| {
                let firsts = group.reads.iter().step_by(2).map(|first| first.number);
                observations.extend(firsts.filter_map(|first| observe(search, first, is_spliced)));
                Ok(())
            })?;
            Ok(observations)
        };
        let seen: Result<Vec<_>> = if self.is_parallel {
            runs.into_par_iter().map_init(new_search, observe_run).collect()
        } else {
            let mut search = new_search();
            runs.into_iter().map(|run| observe_run(&mut search, run)).collect()
        };
        Ok(seen?.concat())
    }
}

/// The runs of pairs that begin within some of a sample's bases.
fn pairs_in<Batch: Deref<Target = ReadBatch>>(
    sample: &[Share<Batch>],
    bases: Range<usize>,
) -> Vec<(&ReadBatch, Range<usize>)> {
    let (mut pairs, mut passed) = (Vec::new(), 0);
    for Share { batch, runs } in sample {
        for &(ref reads, are_pairs) in runs {
            let mut within = reads.start..reads.start;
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

/// An empty read takes room too.
fn size(batch: &ReadBatch, read: usize) -> usize {
    batch.get(read).bases.len().max(HEAD)
}

/// Looks at the pair whose `first` mate has this number in the search.
fn observe(search: &Search, first: usize, is_spliced: bool) -> Option<Observation> {
    let reads = [first, first + 1];
    let longest = if is_spliced { LONGEST_UNSPLICED } else { LONGEST_OBSERVED };
    let contigs = search.index().contigs();
    // Each is a position, a mate and a strand in one number, since an array has millions.
    let mut ends: Vec<usize> = Vec::new();
    for (mate, read) in reads.into_iter().enumerate() {
        let progress = search.progress(read);
        let best = progress.ends.iter().filter(|end| end.errors() == progress.best);
        ends.extend(
            best.map(|end| end.position() << 2 | mate << 1 | usize::from(end.is_reverse())),
        );
    }
    ends.sort_unstable();
    let unpacked = |end: usize| (end >> 2, end >> 1 & 1, end & 1 == 1);
    let neighbours = ends.array_windows().map(|both| both.map(unpacked)).filter(|[a, b]| {
        a.1 != b.1 && b.0 - a.0 <= longest && contigs.at(a.0 - 1) == contigs.at(b.0 - 1)
    });
    let mut closest = neighbours.min_by_key(|[a, b]| b.0 - a.0)?;
    closest.sort_unstable_by_key(|&(_, mate, _)| mate);
    Some(closest.map(|(position, mate, reverse)| {
        let len = search.progress(reads[mate]).len as isize;
        Extent::new(reverse, position as isize - len..position as isize)
    }))
}

/// Fills in from the observations what the user has not given.
fn fit(
    observations: &[Observation],
    orientation: Option<Orientation>,
    range: Option<RangeInclusive<usize>>,
) -> InsertSizeModel {
    let (commonest, ligated) = commonest_orientation(observations);
    let orientation = orientation.or(commonest).unwrap_or(Orientation::Fr);
    let mut lengths: Vec<usize> = outer_lengths(observations, orientation).collect();
    lengths.sort_unstable();
    // Ligation makes every orientation equally often, and the longest pairs of each.
    let fragments = if lengths.len() >= DOMINANCE * ligated { lengths.len() - ligated } else { 0 };
    lengths.truncate(fragments);

    let (mut sizes, mut estimated) = (None, FALLBACK_SIZES);
    if lengths.len() >= MIN_PAIRS {
        let [low, median, high] = [1, 2, 3].map(|quarter| lengths[lengths.len() * quarter / 4]);
        // Amplicons have next to no spread, yet a deletion or a second product is no fault.
        let spread = (high - low).max(median / 10).max(10);
        // The quartiles of few pairs are uncertain.
        let fence = 4 * spread + 8 * spread / lengths.len().isqrt();
        let mut fenced = low.saturating_sub(fence)..=high + fence;
        for peak in in_peaks(&lengths, spread).filter(|&size| size <= FURTHEST_PEAK * high) {
            let (start, end) = (peak.saturating_sub(2 * spread), peak + 3 * spread);
            if !(low.saturating_sub(fence)..=high + fence - 2 * spread).contains(&peak) {
                fenced = start.min(*fenced.start())..=end.max(*fenced.end());
            }
        }
        // Where mates may already overlap, a shorter fragment is no sign of a wrong place.
        let both_mates: isize = observations[0].iter().map(|mate| mate.end - mate.start).sum();
        let shortest = if *fenced.start() > both_mates as usize { *fenced.start() } else { 1 };
        estimated = shortest..=*fenced.end();
        sizes = Some(Sizes { median: median as f64, deviation: spread as f64 / 1.349 });
    }
    let (min_insert, max_insert) = range.unwrap_or(estimated).into_inner();
    let proper = ProperRange { orientation, min_insert, max_insert, leeway: 0, max_intron: 0 };
    InsertSizeModel { proper, sizes, pairs_observed: lengths.len() }
}

fn outer_lengths(pairs: &[Observation], facing: Orientation) -> impl Iterator<Item = usize> {
    pairs.iter().filter_map(move |&pair| facing.outer_length(pair))
}

/// The orientation that stands out, if one does, and how many pairs have the rarest. A mate-pair
/// library mixes two orientations, but only ligation, as in Hi-C, makes all three.
fn commonest_orientation(pairs: &[Observation]) -> (Option<Orientation>, usize) {
    let mut counts = [Orientation::Ff, Orientation::Rf, Orientation::Fr]
        .map(|facing| (facing, outer_lengths(pairs, facing).count()));
    // Overlapping mates face both ways; of equals the last wins.
    counts.sort_by_key(|&(_, count)| count);
    let [(_, fewest), _, (commonest, most)] = counts;
    ((most >= MIN_PAIRS.max(DOMINANCE * fewest)).then_some(commonest), fewest)
}

/// Those of the ascending lengths that have too many others close by to be strays.
fn in_peaks(lengths: &[usize], spread: usize) -> impl Iterator<Item = usize> {
    let enough = (lengths.len() / PEAK_RARITY).max(MIN_IN_PEAK);
    let crowds = lengths.windows(enough).filter(move |run| run[enough - 1] - run[0] <= 2 * spread);
    crowds.map(move |run| run[enough / 2])
}
