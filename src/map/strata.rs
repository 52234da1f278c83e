//! The pairs of two mates' locations that lie near each other, in strata of equal total distance.
//!
//! In a tandem array each location has hundreds of partners. A stratum is therefore held as one
//! window of partners for each location, so that it can be counted and sampled without being listed.

use super::pairing::Pair;
use super::{Aligner, Alignment, locus};
use crate::dna::shuffled;

/// The pairs that stand in for a larger stratum.
const SAMPLE: usize = 4096;
/// With this many partners to a location, on both sides, neither mate's place can be told.
const MANY_PARTNERS: usize = 8;

pub struct Strata<'m> {
    mates: [&'m [Alignment]; 2],
    /// For each mate, the distances that it has, and the numbers of its locations with each.
    by_distance: [Vec<(u32, Vec<usize>)>; 2],
    /// The most bases of the text under a location of the second mate.
    longest: usize,
}

#[derive(Default)]
pub struct Stratum<'s> {
    /// A location of the first mate, and those of the second that are near it.
    windows: Vec<(usize, &'s [usize])>,
    /// The locations of both mates that have a distance to suit it.
    locations: usize,
}

impl<'m> Strata<'m> {
    /// Takes those of the mates' alignments that are `wanted`. They must be in order of place.
    pub fn new(mates: [&'m [Alignment]; 2], wanted: impl Fn(&Alignment) -> bool) -> Self {
        let by_distance = mates.map(|own| {
            let mut groups: Vec<(u32, Vec<usize>)> = Vec::new();
            for (number, one) in own.iter().enumerate().filter(|(_, one)| wanted(one)) {
                match groups.iter_mut().find(|(distance, _)| *distance == one.distance) {
                    Some((_, numbers)) => numbers.push(number),
                    None => groups.push((one.distance, vec![number])),
                }
            }
            groups
        });
        let spans = mates[1].iter().filter(|one| wanted(one)).map(|one| one.end - one.start);
        Self { mates, by_distance, longest: spans.max().unwrap_or(0) }
    }

    /// The total distances that a pair could have, ascending.
    pub fn totals(&self) -> Vec<u32> {
        let mut totals = Vec::from_iter(self.combinations().map(|(total, _)| total));
        totals.sort_unstable();
        totals.dedup();
        totals
    }

    /// Holds every proper pair with this `total` distance, and some that are nearly proper.
    pub fn stratum(&self, pair: Pair, aligner: &Aligner, total: u32) -> Stratum<'_> {
        let mut stratum = Stratum::default();
        for (_, [firsts, seconds]) in self.combinations().filter(|&(sum, _)| sum == total) {
            stratum.locations += firsts.len() + seconds.len();
            let (mut low, mut high) = (0, 0);
            for &number in firsts {
                let first = &self.mates[0][number];
                let (reverse, ends) =
                    pair.model.proper.partner_ends(0, first.extent(), self.longest);
                let starts = ends.start - self.longest as isize..ends.end;
                let mut reached = 0;
                for [start, end] in locus::in_each_lap(aligner, first, starts) {
                    low = self.count_before(seconds, (reverse, start), low).max(reached);
                    high = self.count_before(seconds, (reverse, end), high);
                    let near = &seconds[low..high];
                    if pair.model.proper.is_spliced() && near.len() > MANY_PARTNERS {
                        let parts = self.around_nearest(first, near);
                        stratum.windows.extend(parts.map(|near| (number, near)));
                    } else if !near.is_empty() {
                        stratum.windows.push((number, near));
                    }
                    reached = high;
                }
            }
        }
        stratum
    }

    /// Where introns may lie between mates, the nearest partners are far the likeliest. So they get
    /// a window of their own, which is always weighed, between those before and those after.
    fn around_nearest<'s>(&self, first: &Alignment, near: &'s [usize]) -> [&'s [usize]; 3] {
        let before = near.partition_point(|&number| self.mates[1][number].start < first.start);
        let from = before.saturating_sub(MANY_PARTNERS / 2).min(near.len() - MANY_PARTNERS);
        [&near[..from], &near[from..from + MANY_PARTNERS], &near[from + MANY_PARTNERS..]]
    }

    /// How many of some `seconds` lie before a place. In an array that is hardly more than `last`.
    #[inline]
    fn count_before(&self, seconds: &[usize], place: (bool, usize), last: usize) -> usize {
        let is_before = |&number: &usize| self.mates[1][number].place() < place;
        let next = last..seconds.len().min(last + 3);
        if seconds[..last].last().is_none_or(is_before)
            && !seconds.get(next.end).is_some_and(is_before)
        {
            return last + seconds[next].iter().take_while(|number| is_before(number)).count();
        }
        seconds.partition_point(is_before)
    }

    fn combinations(&self) -> impl Iterator<Item = (u32, [&[usize]; 2])> {
        let [firsts, seconds] = &self.by_distance;
        firsts.iter().flat_map(move |(own, firsts)| {
            seconds.iter().map(move |(theirs, seconds)| (own + theirs, [&firsts[..], seconds]))
        })
    }
}

impl Stratum<'_> {
    /// All its pairs, or if it `is_sampled` those that the sample does not stand for. A place
    /// outside the array has few partners, so it is always weighed.
    pub fn pairs(&self, is_sampled: bool) -> impl Iterator<Item = [usize; 2]> {
        let listed =
            self.windows.iter().filter(move |(_, near)| !is_sampled || near.len() <= MANY_PARTNERS);
        listed.flat_map(|&(first, near)| near.iter().map(move |&second| [first, second]))
    }

    /// If the wide windows have very many pairs, one in each so many, drawn with `hash`; and that
    /// number.
    pub fn sample(&self, hash: u64) -> Option<(Vec<[usize; 2]>, usize)> {
        let wide = self.windows.iter().filter(|(_, near)| near.len() > MANY_PARTNERS);
        let count: usize = wide.clone().map(|(_, near)| near.len()).sum();
        if count <= SAMPLE.max(MANY_PARTNERS * self.locations) {
            return None;
        }
        let stride = count.div_ceil(SAMPLE);
        // An even stride could keep step with the array's period.
        let drawn = |nth: usize| nth * stride + shuffled((false, nth), hash) as usize % stride;
        let (mut sample, mut passed) = (Vec::new(), 0);
        let mut next = drawn(0);
        for &(first, near) in wide {
            while let Some(&second) = near.get(next - passed) {
                sample.push([first, second]);
                next = drawn(sample.len());
            }
            passed += near.len();
        }
        Some((sample, stride))
    }
}
