//! The proper pairs that two mates' candidates make.

use std::cmp::Reverse;

use super::aligner::Aligner;
use super::alignment::Alignment;
use super::candidates::Candidates;
use super::likelihood;
use super::model::InsertSizeModel;
use super::spliced::count_places;
use crate::dna::shuffled;
use crate::search::NONE;

/// The proper pairs kept, unless more are to be listed. A tandem array can make billions.
const KEPT: usize = 4096;

/// A proper pair of candidates.
#[derive(Clone, Copy)]
pub(super) struct Pairing {
    pub numbers: [usize; 2],
    pub distance: u32,
    /// Against both mates' likeliest candidates, times the chance of its insert size.
    pub odds: f64,
}

impl Pairing {
    #[inline]
    pub fn alignments(&self, [first, second]: &[Candidates; 2]) -> [Alignment; 2] {
        [first.all()[self.numbers[0]], second.all()[self.numbers[1]]]
    }

    /// Higher for a likelier pairing, and random among equals. Positive floats order as their bits.
    fn merit(&self, mates: &[Candidates; 2], odds: f64, hash: u64) -> (u64, u64) {
        let [first, second] = self.alignments(mates);
        (odds.to_bits(), shuffled(second.place(), shuffled(first.place(), hash)))
    }

    /// Lower for a pairing that is listed earlier.
    pub fn rank(&self, mates: &[Candidates; 2], hash: u64) -> (u32, Reverse<(u64, u64)>) {
        (self.distance, Reverse(self.merit(mates, self.odds, hash)))
    }
}

#[derive(Default)]
pub(super) struct Pairings {
    pub kept: Vec<Pairing>,
    /// The summed odds of those that there was no room for.
    pub dropped_odds: f64,
}

impl Pairings {
    /// Keeps the proper pairs up to `strata` errors worse than the best, and returns its errors.
    /// Where they are very many, the best `wanted` are sure to be among those kept.
    pub fn find(
        &mut self,
        mates: &[Candidates; 2],
        (model, aligner): (&InsertSizeModel, &Aligner),
        strata: u32,
        wanted: usize,
        hash: u64,
    ) -> u32 {
        let Self { kept, dropped_odds } = self;
        kept.clear();
        *dropped_odds = 0.0;
        let room = wanted.saturating_add(KEPT);
        let [firsts, seconds] = mates.each_ref().map(Candidates::all);
        let least: i32 = mates.iter().map(Candidates::least_penalty).sum();
        // Only the locations are in order. `--local` adds alignments after them, and may shift a
        // location's start by less than the length of the old or the new alignment.
        let sorted = &mates[1].located;
        let longest =
            seconds.iter().chain(sorted).map(|one| one.end - one.start).max().unwrap_or(0);
        let slack = if mates[1].is_widened { 2 * longest as isize } else { 0 };
        let rank = |pairing: &Pairing| pairing.rank(mates, hash);
        let (mut total, mut best_dropped) = (NONE, None);
        // The pairs that nothing can beat, but for their insert size.
        let unbeaten =
            |mate: &[Alignment]| mate.iter().map(|one| (one.distance, one.penalty)).min();
        let (bests, mut ties) = ([unbeaten(firsts), unbeaten(seconds)], 0);
        // Beginning anywhere keeps the choice fair if the search for ties ends early.
        let from = if firsts.len() > 1 { hash as usize % firsts.len() } else { 0 };
        for number in (from..firsts.len()).chain(0..from) {
            let first = &firsts[number];
            if wanted == 0 && ties >= KEPT {
                break;
            }
            let (reverse, ends) = model.partner_ends(0, first.extent(), longest);
            let starts = ends.start - longest as isize - slack..ends.end + slack;
            let near = aligner.starting_near(first, sorted, reverse, starts);
            for other in near.chain(sorted.len()..seconds.len()) {
                let second = &seconds[other];
                let distance = first.distance + second.distance;
                // Mates that are converted as one molecule stand side by side in the search.
                if first.read ^ 1 == second.read
                    && distance <= total + strata
                    && let Some(density) = aligner.density(model, [first, second])
                {
                    total = total.min(distance);
                    ties += usize::from(
                        [first, second].map(|one| Some((one.distance, one.penalty))) == bests,
                    );
                    let odds = likelihood::odds(first.penalty + second.penalty, least) * density;
                    let pairing = Pairing { numbers: [number, other], distance, odds };
                    if kept.len() / 2 == room {
                        best_dropped = Some(rank(kept.select_nth_unstable_by_key(room, rank).1));
                        *dropped_odds += kept.drain(room..).map(|one| one.odds).sum::<f64>();
                    }
                    if best_dropped.is_some_and(|dropped| rank(&pairing) > dropped) {
                        *dropped_odds += odds;
                    } else {
                        kept.push(pairing);
                    }
                }
            }
        }
        kept.retain(|pairing| pairing.distance <= total + strata);
        total
    }

    pub fn likeliest(
        &self,
        mates: &[Candidates; 2],
        hash: u64,
        odds: impl Fn(&Pairing) -> f64,
    ) -> Option<Pairing> {
        match self.kept[..] {
            [only] => Some(only),
            _ => self.kept.iter().max_by_key(|one| one.merit(mates, odds(one), hash)).copied(),
        }
    }

    /// How many places a mate has among the pairs that are as good as `chosen`.
    pub fn tied_places(&self, mates: &[Candidates; 2], chosen: &Pairing, mate: usize) -> usize {
        if self.kept.len() == 1 {
            return 1;
        }
        let errors = |one: &Pairing| one.alignments(mates).map(|own| own.shortfall()).iter().sum();
        let (most, mut numbers): (usize, Vec<usize>) = (errors(chosen), vec![chosen.numbers[mate]]);
        let tied = self.kept.iter().filter(|one| errors(one) <= most);
        numbers.extend(tied.map(|one| one.numbers[mate]));
        numbers.sort_unstable();
        numbers.dedup();
        count_places(numbers.iter().map(|&number| &mates[mate].all()[number]))
    }
}
