//! A sample of the ends of two mates that have very many, for when any one best pair will do.
//!
//! In a microsatellite a mate can have a million locations, and aligning them all takes far longer
//! than finding them. So the text is cut into bins that are wider than a proper pair. The fewest
//! errors of one mate in a bin, and of the other in it and its two neighbours, are the least that a
//! pair there can have. Of the bins that are equal in this, only some are kept, at random.

use foldhash::HashMap;

use crate::dna::shuffled;
use crate::search::pair::{Extent, ProperRange};
use crate::search::{End, Metric, NEAR_BEST, NONE, Progress, valleys};

/// With fewer ends than this between them, two mates keep all.
pub const CROWD: usize = 1 << 15;
/// Equal bins are kept until they hold this many ends, and are so many that their ties show.
const SAMPLE: usize = 1 << 12;
const MIN_BINS: usize = 6;
/// Bins are kept up to so many errors beyond the best. A second sample goes further, since the best
/// bins' pairs may all be a little too long.
pub const STRATA: [u32; 2] = [NEAR_BEST, NEAR_BEST + 2];

pub struct CrowdSample {
    /// For each mate, ascending. No valley runs out of them.
    pub ends: [Vec<End>; 2],
    /// A best pair with up to these errors is a best one of all, and the sample has its rivals.
    pub most_errors: u32,
}

/// A strand, and the number of a stretch of it.
type Key = (bool, usize);

#[derive(Clone, Copy)]
struct Bin {
    key: Key,
    ends: usize,
    fewest_errors: u32,
}

impl CrowdSample {
    pub fn draw(
        mates: [&Progress; 2],
        metric: Metric,
        proper: &ProperRange,
        strata: u32,
        hash: u64,
    ) -> Self {
        let lens: usize = mates.iter().map(|mate| (mate.len + mate.bound) as usize).sum();
        let width_bits = (proper.max_insert + proper.leeway + lens).next_power_of_two().ilog2();
        let key = |end: &End| (end.is_reverse(), end.position() >> width_bits);
        let bins = mates.map(|mate| {
            let bins = mate.ends.chunk_by(|a, b| key(a) == key(b)).map(|ends| {
                let fewest_errors = ends.iter().map(|end| end.errors()).fold(NONE, u32::min);
                Bin { key: key(&ends[0]), ends: ends.len(), fewest_errors }
            });
            Vec::from_iter(bins)
        });
        let partners = |Bin { key: (reverse, number), .. }: &Bin| {
            let (reverse, _) = proper.partner_ends(0, Extent::new(*reverse, 0..0), 0);
            let before = |number| bins[1].partition_point(|bin| bin.key < (reverse, number));
            &bins[1][before(number.saturating_sub(1))..before(number + 2)]
        };
        let total = |bin: &Bin| {
            bin.fewest_errors
                + partners(bin).iter().map(|one| one.fewest_errors).fold(NONE, u32::min)
        };

        // For each bin that is kept, the most errors of an end in it that matters.
        let mut kept: [HashMap<Key, u32>; 2] = Default::default();
        let mut keep = |mate: usize, bin: &Bin, errors: u32| {
            let most = kept[mate].entry(bin.key).or_default();
            *most = errors.max(*most);
            bin.ends
        };
        let worst = bins[0].iter().map(total).fold(NONE, u32::min) + strata;
        let least_left_out = draw(&bins[0], total, worst, hash, |bin| {
            let theirs = partners(bin).iter().map(|one| keep(1, one, worst - bin.fewest_errors));
            theirs.sum::<usize>() + keep(0, bin, bin.fewest_errors + worst - total(bin))
        });
        // A mate's best places tell on its MAPQ even where it has no partner.
        for (mate, bins) in bins.iter().enumerate() {
            let worst = mates[mate].best + NEAR_BEST;
            draw(bins, |bin| bin.fewest_errors, worst, hash, |bin| keep(mate, bin, worst));
        }
        let ends = [0, 1].map(|mate| within(mates[mate], metric, key, &kept[mate]));
        Self { ends, most_errors: least_left_out.min(worst - NEAR_BEST) }
    }
}

/// Of the bins that have each number of `errors` up to the `worst`, hands `keep` some, which says how
/// many ends they come to. Returns the fewest errors of one that is left out.
fn draw(
    bins: &[Bin],
    errors: impl Fn(&Bin) -> u32,
    worst: u32,
    hash: u64,
    mut keep: impl FnMut(&Bin) -> usize,
) -> u32 {
    let lots = bins.iter().map(|bin| (errors(bin), shuffled(bin.key, hash), bin));
    let mut lots = Vec::from_iter(lots.filter(|&(errors, ..)| errors <= worst.min(NONE - 1)));
    lots.sort_unstable_by_key(|&(errors, lot, _)| (errors, lot));
    let mut least_left_out = worst + 1;
    for equals in lots.chunk_by(|a, b| a.0 == b.0) {
        let mut held = 0;
        for (nth, &(errors, _, bin)) in equals.iter().enumerate() {
            if held >= SAMPLE && nth >= MIN_BINS {
                least_left_out = least_left_out.min(errors);
                break;
            }
            held += keep(bin);
        }
    }
    least_left_out
}

/// The valleys of a mate that reach into some bins, with no more errors than those allow.
fn within(
    mate: &Progress,
    metric: Metric,
    key: impl Fn(&End) -> Key,
    bins: &HashMap<Key, u32>,
) -> Vec<End> {
    let is_kept = |end: &End| bins.get(&key(end)).is_some_and(|&most| end.errors() <= most);
    if metric == Metric::Hamming {
        return mate.ends.iter().copied().filter(is_kept).collect();
    }
    let valleys = valleys(&mate.ends, bins.values().copied().max().unwrap_or(0));
    valleys.filter(|valley| valley.iter().any(is_kept)).flatten().copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::pair::Orientation;

    const PROPER: ProperRange = ProperRange {
        orientation: Orientation::Fr,
        min_insert: 150,
        max_insert: 600,
        leeway: 0,
        max_intron: 0,
    };

    /// The fewest errors of a proper pair, by brute force.
    fn best_pair([firsts, seconds]: [&[End]; 2]) -> u32 {
        let extent = |end: &End| {
            Extent::new(end.is_reverse(), end.position() as isize - 100..end.position() as isize)
        };
        let mut best = NONE;
        for first in firsts {
            let at =
                |by| End::new(!first.is_reverse(), first.position().saturating_add_signed(by), 0);
            let [from, to] = [-1000, 1000].map(|by| seconds.partition_point(|&end| end < at(by)));
            for second in
                seconds[from..to].iter().filter(|one| PROPER.holds([first, one].map(extent)))
            {
                best = best.min(first.errors() + second.errors());
            }
        }
        best
    }

    #[test]
    fn a_sample_that_vouches_for_its_best_pair_has_a_best_one_of_all() {
        let (mut rng, mut vouched) = (fastrand::Rng::with_seed(28), [0; 2]);
        for _ in 0..60 {
            let mates = [(); 2].map(|()| {
                let (mut mate, rarity) = (Progress::default(), 1 << rng.u32(8..15));
                for (reverse, nth) in [false, true]
                    .into_iter()
                    .flat_map(|reverse| (1..12_000).map(move |nth| (reverse, nth)))
                {
                    let errors = if rng.u32(..rarity) == 0 { rng.u32(..3) } else { 3 };
                    mate.ends.push(End::new(reverse, 150 * nth + rng.usize(..100), errors));
                }
                mate.best = mate.ends.iter().map(|end| end.errors()).fold(NONE, u32::min);
                (mate.len, mate.bound) = (100, 5);
                mate
            });
            let (strata, hash) = (STRATA[rng.usize(..2)], rng.u64(..));
            let sample = CrowdSample::draw(mates.each_ref(), Metric::Edit, &PROPER, strata, hash);
            assert!(sample.ends[0].len() < mates[0].ends.len() / 2);
            let found = best_pair(sample.ends.each_ref().map(|ends| &ends[..]));
            if found <= sample.most_errors {
                assert_eq!(found, best_pair(mates.each_ref().map(|mate| &mate.ends[..])));
            }
            vouched[usize::from(found <= sample.most_errors)] += 1;
        }
        assert!(vouched[1] > 40, "{vouched:?}");
    }
}
