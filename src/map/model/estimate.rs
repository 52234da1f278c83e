//! Estimating the library from pairs whose mates were searched as single reads.

use std::ops::RangeInclusive;

use super::{Extent, InsertSizeModel, Orientation, Sizes};
use crate::search::{End, Search};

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

/// The closest best locations of a pair.
#[derive(Clone, Copy)]
pub struct Observation([Extent; 2]);

/// Looks at the two reads of the search's group that have these numbers.
pub fn observe(search: &Search, reads: [usize; 2], is_spliced: bool) -> Option<Observation> {
    let longest = if is_spliced { LONGEST_UNSPLICED } else { LONGEST_OBSERVED };
    let contigs = search.index().contigs();
    let mut ends: Vec<(usize, usize, End)> = Vec::new();
    for (mate, read) in reads.into_iter().enumerate() {
        let progress = search.progress(read);
        let best = progress.ends.iter().filter(|end| end.errors() == progress.best);
        ends.extend(best.map(|&end| (end.position(), mate, end)));
    }
    ends.sort_unstable();
    let neighbours = ends.array_windows().filter(|[a, b]| {
        a.1 != b.1 && b.0 - a.0 <= longest && contigs.at(a.0 - 1) == contigs.at(b.0 - 1)
    });
    let mut closest = *neighbours.min_by_key(|[a, b]| b.0 - a.0)?;
    closest.sort_unstable_by_key(|&(_, mate, _)| mate);
    Some(Observation(closest.map(|(position, mate, end)| {
        let len = search.progress(reads[mate]).len as isize;
        Extent::new(end.is_reverse(), position as isize - len..position as isize)
    })))
}

impl InsertSizeModel {
    /// Fills in from the observations what the user has not given.
    pub fn estimate(
        observations: &[Observation],
        orientation: Option<Orientation>,
        range: Option<RangeInclusive<usize>>,
    ) -> Self {
        let (commonest, ligated) = commonest_orientation(observations);
        let orientation = orientation.or(commonest).unwrap_or(Orientation::Fr);
        let mut lengths: Vec<usize> = outer_lengths(observations, orientation).collect();
        lengths.sort_unstable();
        // Ligation makes every orientation equally often, and the longest pairs of each.
        let fragments =
            if lengths.len() >= DOMINANCE * ligated { lengths.len() - ligated } else { 0 };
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
            let both_mates: isize =
                observations[0].0.iter().map(|mate| mate.end - mate.start).sum();
            let shortest = if *fenced.start() > both_mates as usize { *fenced.start() } else { 1 };
            estimated = shortest..=*fenced.end();
            sizes = Some(Sizes { median: median as f64, deviation: spread as f64 / 1.349 });
        }
        let (min_insert, max_insert) = range.unwrap_or(estimated).into_inner();
        Self {
            orientation,
            min_insert,
            max_insert,
            sizes,
            pairs_observed: lengths.len(),
            leeway: 0,
            longest_intron: 0,
        }
    }
}

fn outer_lengths(pairs: &[Observation], facing: Orientation) -> impl Iterator<Item = usize> {
    pairs.iter().filter_map(move |pair| facing.outer_length(pair.0))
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
