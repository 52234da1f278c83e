//! Pairing: which candidates of two mates make a pair, and which pair is chosen. BWA has `mem_pair`.
//!
//! A pairing's odds are both mates' likelihoods times the chance of its insert size. There are three
//! rules, of which `stages` picks:
//!
//! 1. Among locations, the fewest errors win, and then the odds. The pair may have up to 3 errors
//!    more than its mates' own bests.
//! 2. If there is no such pair, the likeliest after mate rescue must beat two unrelated mates.
//! 3. If there is one, but it is doubtful, a pair from mate rescue must be 100 times as likely.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::candidates::{CLEARLY_LIKELIER, Candidates};
use super::insert_size::{Fit, InsertSizeModel};
use super::strata::Strata;
use super::{Aligner, Alignment, Origin, SearchedRead, likelihood, locus};
use crate::align::cigar;
use crate::chain::blocks_of;
use crate::dna::query::Queries;
use crate::dna::span::overlap;
use crate::index::Circle;
use crate::search::NONE;

/// The pairings kept, unless more are to be listed. A tandem array can make billions.
const KEPT: usize = 4096;
/// So few pairs of candidates are tried one by one.
const FEW_PAIRS: usize = 128;
/// A sample with fewer pairings than this may have missed the only good ones.
const MIN_SAMPLED: usize = 256;
/// The share of pairs whose mates come from unrelated places.
const IMPROPER: f64 = 0.005;
/// Mates are of one molecule, so only a fault of an alignment can have them disagree on an intron.
const DISAGREEING: f64 = 0.001;
/// No more of a mate's places are asked whether they have a partner.
const MAX_COPIES: usize = 16;

/// The chance of any one place, in a text of `bases`, for a mate that has nothing to do with the
/// other. A pairing must beat this.
pub fn unrelated_density(bases: usize) -> f64 {
    IMPROPER / (2 * bases) as f64
}

/// Only the search's own alignments are in order of place. The best effort's are few.
fn is_in_order(alignment: &Alignment) -> bool {
    alignment.origin == Origin::Search
}

/// Whether a mate aligns a base that its `partner` has spliced out.
#[inline]
fn lies_in_intron(aligner: &Aligner, mate: &Alignment, partner: &Alignment) -> bool {
    partner.is_spliced()
        && overlap(&(mate.start..mate.end), &(partner.start..partner.end)) > 0
        && cigar::introns(partner.start, aligner.cigar(partner)).any(|intron| {
            blocks_of(mate.start, aligner.cigar(mate))
                .any(|block| overlap(&block.text(), &intron) > 0)
        })
}

/// The two reads in hand.
#[derive(Clone, Copy)]
pub struct Pair<'p> {
    pub queries: &'p Queries,
    pub reads: &'p [SearchedRead<'p>; 2],
    pub model: &'p InsertSizeModel,
}

impl Pair<'_> {
    /// What the insert-size model says of two alignments. Only this decides if they are proper.
    #[inline]
    pub fn fit(&self, aligner: &Aligner, mates: [&Alignment; 2]) -> Option<Fit> {
        if mates[0].contig != mates[1].contig {
            return None;
        }
        match locus::circle_of(aligner, mates[0]) {
            None => self.fit_in_line(aligner, mates),
            Some(circle) => self.likeliest_way_round(aligner, circle, mates).1,
        }
    }

    #[inline]
    fn fit_in_line(&self, aligner: &Aligner, [first, second]: [&Alignment; 2]) -> Option<Fit> {
        let mut fit = self.model.fit([first.extent(), second.extent()], aligner.introns)?;
        if lies_in_intron(aligner, first, second) || lies_in_intron(aligner, second, first) {
            fit.density *= DISAGREEING;
        }
        Some(fit)
    }

    /// Two mates in the laps where they make the likeliest pair, or else are nearest. One may then
    /// lie beyond the text, so this is only for measuring.
    #[inline]
    pub fn side_by_side(&self, aligner: &Aligner, mates: [&Alignment; 2]) -> [Alignment; 2] {
        match locus::circle_of(aligner, mates[0]).filter(|_| mates[0].contig == mates[1].contig) {
            None => mates.map(|mate| *mate),
            Some(circle) => self.likeliest_way_round(aligner, circle, mates).0,
        }
    }

    fn likeliest_way_round(
        &self,
        aligner: &Aligner,
        circle: Circle,
        [first, second]: [&Alignment; 2],
    ) -> ([Alignment; 2], Option<Fit>) {
        let mut best = ([*first, *second], None);
        let apart = |[first, second]: &[Alignment; 2]| first.start.abs_diff(second.start);
        for by in circle.laps() {
            // The first lap has room for the pair if any has, and so knows the introns within it.
            let left = (first.start as isize).min(second.start as isize + by);
            let back = circle.in_first_lap(left) - left;
            let mates = [first.shifted(back), second.shifted(by + back)];
            let extents = mates.each_ref().map(Alignment::extent);
            let suits = |introns| self.model.suits_circle(extents, circle.len, introns);
            let fit = self.fit_in_line(aligner, mates.each_ref());
            let fit = fit.filter(|_| aligner.introns.is_none_or(suits));
            if fit > best.1 || (fit == best.1 && apart(&mates) < apart(&best.0)) {
                best = (mates, fit);
            }
        }
        best
    }
}

/// The odds, a lot by where both mates start, and one by where they end.
type Merit = (u64, u64, u64);
/// Lower for a pairing that is listed earlier.
type Rank = (u32, Reverse<Merit>);

/// A candidate of each mate, by their numbers.
#[derive(Clone, Copy)]
pub struct Pairing {
    pub numbers: [usize; 2],
    /// The sum of both mates' distances.
    pub distance: u32,
    /// Against both mates' likeliest candidates, times the chance of its insert size.
    pub odds: f64,
    /// The best effort also weighs pairs that are a little too long to be proper.
    pub is_proper: bool,
}

impl Pairing {
    #[inline]
    pub fn alignments(&self, [first, second]: &[Candidates; 2]) -> [Alignment; 2] {
        [first.all()[self.numbers[0]], second.all()[self.numbers[1]]]
    }

    /// Higher for a likelier pairing, and random among equals. Positive floats order as their bits.
    fn merit(&self, mates: &[Candidates; 2], odds: f64, hash: u64) -> Merit {
        let [first, second] = self.alignments(mates);
        let own = first.lot(hash);
        let theirs = second.lot(own.0);
        (odds.to_bits(), theirs.0, own.1 ^ theirs.1)
    }

    fn rank(&self, mates: &[Candidates; 2], hash: u64) -> Rank {
        (self.distance, Reverse(self.merit(mates, self.odds, hash)))
    }
}

#[derive(Default)]
pub struct Pairings {
    pub kept: Vec<Pairing>,
    /// The summed odds of those that there was no room for, or that a sample stands for.
    pub dropped_odds: f64,
    /// The best that there was no room for.
    pub best_dropped: Option<Rank>,
    /// The pair's tie-break hash.
    pub hash: u64,
}

impl Pairings {
    /// Keeps the pairings up to `strata` errors worse than the best, and returns its errors. Where
    /// they are very many, the best `wanted` are sure to be kept; if none is wanted, a sample does.
    /// It also does for spliced mates, together with the partners nearest to each location.
    /// The best effort's alignments have the distance `NONE`, so `strata` of `NONE` keeps all but
    /// two of those beside a pair of locations.
    pub fn find(
        &mut self,
        pair: Pair,
        aligner: &Aligner,
        mates: &[Candidates; 2],
        strata: u32,
        wanted: usize,
    ) -> u32 {
        self.hash = pair.reads[0].hash ^ pair.reads[1].hash.rotate_left(1);
        (self.dropped_odds, self.best_dropped) = (0.0, None);
        self.kept.clear();
        let [firsts, seconds] = mates.each_ref().map(Candidates::all);
        let least: i32 = mates.iter().map(Candidates::least_penalty).sum();
        let weigh = |numbers: [usize; 2]| {
            let (first, second) = (&firsts[numbers[0]], &seconds[numbers[1]]);
            let fit = first.is_mate_of(second).then(|| pair.fit(aligner, [first, second]))??;
            let odds = likelihood::odds(first.penalty + second.penalty, least) * fit.density;
            let distance = first.distance + second.distance;
            Some(Pairing { numbers, distance, odds, is_proper: fit.is_proper })
        };
        let are_few = firsts.len() * seconds.len() <= FEW_PAIRS;
        let is_swept = |one: &Alignment| !are_few && is_in_order(one);
        let (room, mut total) = (wanted.saturating_add(KEPT), NONE);
        if !are_few {
            total = self.sweep(pair, aligner, mates, strata, wanted, weigh);
        }
        let mut try_pair = |numbers: [usize; 2]| {
            if firsts[numbers[0]].distance + seconds[numbers[1]].distance <= total + strata
                && let Some(pairing) = weigh(numbers)
            {
                total = total.min(pairing.distance);
                self.keep(pairing, mates, room);
            }
        };
        for first in (0..firsts.len()).filter(|&first| !is_swept(&firsts[first])) {
            (0..seconds.len()).for_each(|second| try_pair([first, second]));
        }
        for second in (0..seconds.len()).filter(|&second| !are_few && !is_swept(&seconds[second])) {
            let swept = (0..firsts.len()).filter(|&first| is_swept(&firsts[first]));
            swept.for_each(|first| try_pair([first, second]));
        }
        self.kept.retain(|pairing| pairing.distance <= total + strata);
        total
    }

    /// [`Self::find`] for the search's own alignments, stratum by stratum.
    fn sweep(
        &mut self,
        pair: Pair,
        aligner: &Aligner,
        mates: &[Candidates; 2],
        strata: u32,
        wanted: usize,
        weigh: impl Fn([usize; 2]) -> Option<Pairing> + Copy,
    ) -> u32 {
        let swept = Strata::new(mates.each_ref().map(Candidates::all), is_in_order);
        // Across introns, a location has partners in proportion to its array.
        let may_sample = wanted == 0 || (pair.model.proper.is_spliced() && wanted < MIN_SAMPLED);
        let mut total = NONE;
        for distance in swept.totals() {
            if distance > total + strata {
                break;
            }
            let stratum = swept.stratum(pair, aligner, distance);
            let is_sampled = may_sample
                && stratum.sample(self.hash).is_some_and(|(sample, stride)| {
                    self.keep_sample(sample.into_iter().filter_map(weigh).collect(), stride)
                });
            if is_sampled {
                total = total.min(distance);
            }
            for pairing in stratum.pairs(is_sampled).filter_map(weigh) {
                total = total.min(distance);
                self.keep(pairing, mates, wanted.saturating_add(KEPT));
            }
        }
        total
    }

    /// Keeps a pairing, unless `room` better ones are known.
    #[inline]
    fn keep(&mut self, pairing: Pairing, mates: &[Candidates; 2], room: usize) {
        let Self { kept, dropped_odds, best_dropped, hash } = self;
        let rank = |pairing: &Pairing| pairing.rank(mates, *hash);
        if kept.len() / 2 >= room {
            *best_dropped = Some(rank(kept.select_nth_unstable_by_key(room, rank).1));
            *dropped_odds += kept.drain(room..).map(|one| one.odds).sum::<f64>();
        }
        if best_dropped.is_some_and(|dropped| rank(&pairing) > dropped) {
            *dropped_odds += pairing.odds;
        } else {
            kept.push(pairing);
        }
    }

    /// Keeps a sample of which each stands for `stride` pairings, if it is large enough to.
    fn keep_sample(&mut self, sample: Vec<Pairing>, stride: usize) -> bool {
        if sample.len() < MIN_SAMPLED {
            return false;
        }
        self.dropped_odds += (stride - 1) as f64 * sample.iter().map(|one| one.odds).sum::<f64>();
        self.kept.extend(sample);
        true
    }

    /// The pairing that has the highest `odds`, for any of the rules.
    pub fn likeliest(
        &self,
        mates: &[Candidates; 2],
        odds: impl Fn(&Pairing) -> f64,
    ) -> Option<Pairing> {
        match self.kept[..] {
            [only] => Some(only),
            _ => {
                let (mut most, mut best) = (0.0, None::<(Merit, Pairing)>);
                for one in &self.kept {
                    let own = odds(one);
                    // Lots are dear, so they are drawn only for those that could win.
                    if own >= most {
                        let merit = one.merit(mates, own, self.hash);
                        most = own;
                        best = best.filter(|&(known, _)| known > merit).or(Some((merit, *one)));
                    }
                }
                best.map(|(_, one)| one)
            }
        }
    }

    /// Of a pairing and its exact ties, the first in the text.
    pub fn leftmost(&self, chosen: Pairing, mates: &[Candidates; 2]) -> Pairing {
        let ties = self
            .kept
            .iter()
            .filter(|one| (one.distance, one.odds) == (chosen.distance, chosen.odds));
        ties.min_by_key(|one| one.alignments(mates).map(|mate| mate.start))
            .map_or(chosen, |&one| one)
    }

    /// Rule 2. Taking a mate from its own best location counts against a pairing.
    pub fn beating_own_bests(&self, mates: &[Candidates; 2], bases: usize) -> Option<Pairing> {
        let with_prior = |pairing: &Pairing| {
            let [first, second] = pairing.alignments(mates);
            pairing.odds * likelihood::odds(mates[0].prior(&first) + mates[1].prior(&second), 0)
        };
        self.likeliest(mates, with_prior).filter(|one| with_prior(one) > unrelated_density(bases))
    }

    /// Rule 3. `fit` is how the `chosen` locations fitted before they were realigned.
    pub fn unless_outdone(
        &mut self,
        chosen: Pairing,
        fit: Option<Fit>,
        mates: &[Candidates; 2],
    ) -> Pairing {
        self.kept.retain(|pairing| pairing.numbers != chosen.numbers);
        if let Some(Fit { density, .. }) = fit {
            let penalty = chosen.alignments(mates).iter().map(|mate| mate.penalty).sum();
            let least = mates.iter().map(Candidates::least_penalty).sum();
            self.kept.push(Pairing { odds: likelihood::odds(penalty, least) * density, ..chosen });
        }
        let with_prior = |pairing: &Pairing| {
            let is_new = pairing.alignments(mates).iter().any(|mate| mate.origin == Origin::Placed);
            match (pairing.numbers == chosen.numbers, is_new) {
                (true, _) => pairing.odds,
                (false, true) => pairing.odds * likelihood::odds(CLEARLY_LIKELIER, 0),
                (false, false) => 0.0,
            }
        };
        self.likeliest(mates, with_prior).unwrap_or(chosen)
    }

    /// The pairings with up to `worst` errors besides the `chosen` one, best first. Of those that
    /// differ only in the reads' versions, the first stands for all.
    pub fn others(
        &self,
        chosen: Option<Pairing>,
        worst: u32,
        mates: &[Candidates; 2],
    ) -> Vec<Pairing> {
        let is_other = |one: &Pairing| chosen.is_none_or(|chosen| chosen.numbers != one.numbers);
        let mut others = self.kept.clone();
        others.retain(|one| one.distance <= worst && is_other(one));
        others.sort_by_cached_key(|one| one.rank(mates, self.hash));
        let mut versions = HashMap::new();
        let mut is_new = |pairing: &Pairing| {
            let [first, second] = pairing.alignments(mates);
            let loci = first.locus.id.zip(second.locus.id);
            loci.is_none_or(|loci| *versions.entry(loci).or_insert(first.read) == first.read)
        };
        chosen.as_ref().map(&mut is_new);
        others.retain(is_new);
        others
    }

    /// Whether a mate has up to so many `errors` somewhere with no partner, other than at `chosen`.
    pub fn has_lone_place(
        &self,
        mates: &[Candidates; 2],
        mate: usize,
        chosen: &Alignment,
        errors: u32,
    ) -> bool {
        let is_paired = |number| self.kept.iter().any(|one| one.numbers[mate] == number);
        mates[mate].located.iter().enumerate().take(MAX_COPIES).any(|(number, one)| {
            one.distance <= errors && !one.locus.is_same(chosen.locus) && !is_paired(number)
        })
    }

    /// How many places a mate has among the pairs that are as good as `chosen`.
    pub fn tied_places(&self, mates: &[Candidates; 2], chosen: &Pairing, mate: usize) -> usize {
        if self.kept.len() == 1 {
            return 1;
        }
        let numbers = self.tied(mates, chosen, mate);
        locus::count(numbers.iter().map(|&number| &mates[mate].all()[number]))
    }

    /// The numbers of a mate's candidates among those pairs, ascending.
    pub fn tied(&self, mates: &[Candidates; 2], chosen: &Pairing, mate: usize) -> Vec<usize> {
        let errors = |one: &Pairing| one.alignments(mates).map(|own| own.shortfall()).iter().sum();
        let (most, mut numbers): (usize, Vec<usize>) = (errors(chosen), vec![chosen.numbers[mate]]);
        let tied = self.kept.iter().filter(|one| errors(one) <= most);
        numbers.extend(tied.map(|one| one.numbers[mate]));
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}
