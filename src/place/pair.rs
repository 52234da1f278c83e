//! Placing the two mates of a pair together.

use std::cmp::Reverse;

use super::library::Extent;
use super::location::shuffled;
use super::{Library, Location, NEAR_BEST, PAIR_ALLOWANCE, Placer, Policy, Subject, likelihood};
use crate::search::{NONE, Search};

/// The share of pairs whose mates come from unrelated places.
const IMPROPER: f64 = 0.005;

/// The proper pairs kept, unless more are to be listed. A tandem array can make billions.
const KEPT_PAIRINGS: usize = 4096;

/// A proper pair of candidates.
#[derive(Clone, Copy)]
pub(super) struct Pairing {
    pub numbers: [usize; 2],
    pub distance: u32,
    /// Against both mates' likeliest candidates, times the chance of its insert size.
    pub odds: f64,
}

impl Location {
    pub(super) fn extent(&self) -> Extent {
        Extent { reverse: self.reverse, start: self.start as isize, end: self.end as isize }
    }
}

impl Placer<'_> {
    pub fn place_pair(&mut self, search: &mut Search, library: &Library, subjects: &[Subject; 2]) {
        self.alignments.clear();
        let draw = subjects[0].draw ^ subjects[1].draw.rotate_left(1);
        let mates = subjects.map(|subject| search.progress(subject.read));
        let least_possible = mates[0].least_possible() + mates[1].least_possible();
        let bests = mates[0].best + mates[1].best;

        // The mates' own bests are nearly always the best pair, so worse locations wait.
        let near = self.policy.strata.unwrap_or(0).max(NEAR_BEST);
        let mut total = self.gather_pairs(search, library, subjects, near, draw);
        if total > bests && bests < NONE {
            total = self.gather_pairs(search, library, subjects, self.policy.horizon(true), draw);
        }
        let mut chosen = None;
        if total < NONE && total <= least_possible + PAIR_ALLOWANCE {
            chosen = self.likeliest_pairing(draw, |pairing| {
                if pairing.distance == total { pairing.odds } else { 0.0 }
            });
        }
        self.list_other_pairs(chosen, total.min(bests + PAIR_ALLOWANCE), draw);

        let (mut displaced, mut consulted_mapqs) = (None, [None; 2]);
        let unseen_pairs = if let Some(pairing) = chosen {
            let margin =
                (mates[0].proven + mates[1].proven).saturating_sub(total).clamp(1, NEAR_BEST + 1);
            let rarer = usize::from(mates[1].crowding() < mates[0].crowding());
            let crowding = mates[rarer].crowding();
            if self.policy.local {
                let located = self.locations_of(&pairing);
                let likeliest = self.reconsider_pair(search, library, subjects, pairing, draw);
                displaced = (likeliest.numbers != pairing.numbers).then_some(located);
                chosen = Some(likeliest);
            }
            likelihood::unseen(crowding, margin, subjects[rarer].qualities)
        } else {
            for (mate, subject) in subjects.iter().enumerate() {
                self.estimate_unseen(search, mate, subject);
                self.candidates[mate].note_own_choice(subject.draw);
                consulted_mapqs[mate] =
                    self.consult_unlocated_mate(search, library, subjects, mate, draw);
            }
            let mut unseen = self.candidates[0].unseen.min(self.candidates[1].unseen);
            if self.policy.local {
                (chosen, unseen) = self.pair_locally(search, library, subjects, draw);
            }
            unseen
        };
        let primaries = [0, 1].map(|mate| match chosen {
            Some(pairing) => Some(pairing.numbers[mate]),
            None if !self.policy.local => self.candidates[mate].own_choice,
            None if consulted_mapqs[mate].is_some() => {
                self.candidates[mate].own_unless_outdone(subjects[mate].draw)
            }
            None => self.candidates[mate].best(subjects[mate].draw),
        });
        let mapqs = match primaries {
            [Some(first), Some(second)] => {
                self.pair_mapqs(search, subjects, [first, second], unseen_pairs)
            }
            _ => [0, 1].map(|mate| {
                let own_mapq = |number| self.own_mapq(search, mate, &subjects[mate], number);
                consulted_mapqs[mate].or_else(|| primaries[mate].map(own_mapq)).unwrap_or(0)
            }),
        };
        (0..2).for_each(|mate| {
            self.settle(search, mate, &subjects[mate], primaries[mate], mapqs[mate])
        });
        self.limit_pairs(displaced);
        self.is_proper =
            chosen.is_some() && self.placements.iter().all(|mate| mate.primary.is_some());
    }

    /// Lists both mates' locations and their proper pairs, and returns the fewest errors of those.
    fn gather_pairs(
        &mut self,
        search: &Search,
        library: &Library,
        subjects: &[Subject; 2],
        strata: u32,
        draw: u64,
    ) -> u32 {
        (0..2).for_each(|mate| self.gather(search, mate, &subjects[mate], strata));
        self.find_pairings(library, self.policy.pair_strata().max(NEAR_BEST), draw)
    }

    /// Keeps the proper pairs up to `strata` errors worse than the best, and returns its errors.
    pub(super) fn find_pairings(&mut self, library: &Library, strata: u32, draw: u64) -> u32 {
        let (mut pairings, mut dropped_odds) = (std::mem::take(&mut self.pairings), 0.0);
        pairings.clear();
        let room = self.policy.most_pairs().saturating_add(KEPT_PAIRINGS);
        let [firsts, seconds] = [0, 1].map(|mate| self.candidates[mate].all());
        let least = [0, 1].map(|mate| self.candidates[mate].least_penalty());
        // Only the locations are in order. `--local` adds alignments after them, and may shift a
        // location's start by less than the length of the old or the new alignment.
        let sorted = &self.candidates[1].located;
        let longest =
            seconds.iter().chain(sorted).map(|one| one.end - one.start).max().unwrap_or(0);
        let slack = if self.candidates[1].is_widened { 2 * longest as isize } else { 0 };
        let (mut total, mut best_dropped) = (NONE, None);
        for (number, first) in firsts.iter().enumerate() {
            let (reverse, ends) = library.partner_ends(0, first.extent(), longest);
            let starts = [ends.start - longest as isize - slack, ends.end + slack];
            let [low, high] = starts.map(|start| {
                sorted.partition_point(|second| second.place() < (reverse, start.max(0) as usize))
            });
            for other in (low..high).chain(sorted.len()..seconds.len()) {
                let second = &seconds[other];
                let distance = first.distance + second.distance;
                if first.contig == second.contig
                    && distance <= total + strata
                    && let Some(length) = library.proper_length([first.extent(), second.extent()])
                {
                    total = total.min(distance);
                    let odds =
                        likelihood::odds(first.penalty + second.penalty, least[0] + least[1]);
                    let odds = odds * library.density(length);
                    let pairing = Pairing { numbers: [number, other], distance, odds };
                    if pairings.len() / 2 == room {
                        let rank = |pairing: &Pairing| self.rank(pairing, draw);
                        best_dropped =
                            Some(rank(pairings.select_nth_unstable_by_key(room, rank).1));
                        dropped_odds +=
                            pairings.drain(room..).map(|dropped| dropped.odds).sum::<f64>();
                    }
                    if best_dropped.is_some_and(|dropped| self.rank(&pairing, draw) > dropped) {
                        dropped_odds += odds;
                    } else {
                        pairings.push(pairing);
                    }
                }
            }
        }
        pairings.retain(|pairing| pairing.distance <= total + strata);
        (self.pairings, self.dropped_odds) = (pairings, dropped_odds);
        total
    }

    pub(super) fn locations_of(&self, pairing: &Pairing) -> [Location; 2] {
        [0, 1].map(|mate| self.candidates[mate].all()[pairing.numbers[mate]])
    }

    /// Higher for a likelier pairing, and random among equals. Positive floats order as their bits.
    fn merit(&self, pairing: &Pairing, odds: f64, draw: u64) -> (u64, u64) {
        let [first, second] = self.locations_of(pairing);
        (odds.to_bits(), shuffled(second.place(), shuffled(first.place(), draw)))
    }

    /// Lower for a pairing that is listed earlier.
    fn rank(&self, pairing: &Pairing, draw: u64) -> (u32, Reverse<(u64, u64)>) {
        (pairing.distance, Reverse(self.merit(pairing, pairing.odds, draw)))
    }

    pub(super) fn likeliest_pairing(
        &self,
        draw: u64,
        odds: impl Fn(&Pairing) -> f64,
    ) -> Option<Pairing> {
        match self.pairings[..] {
            [only] => Some(only),
            _ => self
                .pairings
                .iter()
                .max_by_key(|pairing| self.merit(pairing, odds(pairing), draw))
                .copied(),
        }
    }

    /// The chance of any one place for a mate that has nothing to do with the other.
    pub(super) fn improper_density(&self) -> f64 {
        IMPROPER / (2 * self.alignments.text.len()) as f64
    }

    /// A mate is wrong in the proper pairs that put it elsewhere, in those not looked at, and
    /// where the mates are unrelated and its own evidence misleads.
    pub(super) fn pair_mapqs(
        &self,
        search: &Search,
        subjects: &[Subject; 2],
        primaries: [usize; 2],
        unseen_pairs: f64,
    ) -> [u8; 2] {
        let own = [0, 1].map(|mate| self.own_odds(search, mate, &subjects[mate], primaries[mate]));
        [0, 1].map(|mate| {
            let unrelated = self.improper_density() * (own[1 - mate].0 + own[1 - mate].1);
            let (mut right, mut wrong) =
                (unrelated * own[mate].0, unrelated * own[mate].1 + self.dropped_odds);
            for pairing in &self.pairings {
                *(if pairing.numbers[mate] == primaries[mate] {
                    &mut right
                } else {
                    &mut wrong
                }) += pairing.odds;
                wrong += pairing.odds * unseen_pairs;
            }
            likelihood::mapq(right, wrong)
        })
    }

    fn list_other_pairs(&mut self, chosen: Option<Pairing>, best: u32, draw: u64) {
        self.other_pairs.clear();
        if self.policy.list_pairs && (self.policy.strata.is_some() || self.policy.cutoff.is_some())
        {
            let mut others = self.pairings.clone();
            others.retain(|pairing| {
                pairing.distance <= best + self.policy.pair_strata()
                    && chosen.is_none_or(|chosen| chosen.numbers != pairing.numbers)
            });
            others.sort_by_cached_key(|pairing| self.rank(pairing, draw));
            self.other_pairs = others.iter().map(|pairing| self.locations_of(pairing)).collect();
        }
    }

    /// Where pairs are listed, `--limit` and `--cutoff` count pairs. One that `--local` `displaced`
    /// is still listed, but is no rival to the pair that took its place.
    fn limit_pairs(&mut self, displaced: Option<[Location; 2]>) {
        let Policy { list_pairs, strata, cutoff, limit, .. } = self.policy;
        if list_pairs && cutoff.is_some_and(|cutoff| self.other_pairs.len() >= cutoff) {
            self.other_pairs.clear();
            self.placements.iter_mut().for_each(|mate| mate.withdraw());
        } else if !list_pairs || strata.is_none() {
            self.other_pairs.clear();
        } else {
            self.other_pairs.splice(..0, displaced);
            if let Some(limit) = limit.filter(|&limit| self.other_pairs.len() >= limit) {
                self.other_pairs.truncate(limit - 1);
                self.placements.iter_mut().for_each(|mate| mate.is_cut = true);
            }
        }
    }
}
