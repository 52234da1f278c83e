//! Placing the two mates of a pair together.

mod beside;
mod distant;
mod list;
mod sampled;
mod search;
mod spots;
mod widen;

pub use distant::search_distant_pairs;
pub use search::search_pairs;

use super::library::Library;
use super::likelihood;
use super::location::Location;
use super::pairing::Pairing;
use super::placer::Placer;
use super::policy::NEAR_BEST;
use super::subject::Subject;
use super::verdict::{Placement, Unmapped, Verdict};
use crate::search::{NONE, Search};
use beside::Mates;

/// The share of pairs whose mates come from unrelated places.
const IMPROPER: f64 = 0.005;

impl Placer<'_> {
    pub fn place_pair(
        &mut self,
        search: &Search,
        library: &Library,
        mut subjects: [Subject; 2],
    ) -> Verdict<'_> {
        // The mates are weighed in the order that the search has them in.
        let are_swapped = subjects[0].read > subjects[1].read;
        subjects.sort_unstable_by_key(|subject| subject.read);
        let is_proper = self.weigh_pair(search, library, &subjects);
        if are_swapped {
            self.placements.reverse();
            self.other_pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        if self.policy.proper_only && !is_proper {
            let mapped = self.placements.iter_mut().filter(|mate| mate.primary().is_some());
            mapped.for_each(|mate| mate.unmap(Unmapped::Improper));
        }
        let primaries = self.placements[0].primary().zip(self.placements[1].primary());
        let mates = (primaries.filter(|_| is_proper))
            .map(|(first, second)| self.alignments.side_by_side(library, [first, second]));
        let insert_size = mates.map(|[first, second]| match self.alignments.introns {
            Some(introns) => library.fragment([first.extent(), second.extent()], introns),
            None => first.template_length(0, &second).unsigned_abs() as usize,
        });
        self.template_lengths.clear();
        if self.alignments.contigs.has_unrolled() {
            let length = |[first, second]: [Location; 2]| first.template_length(0, &second);
            self.template_lengths.push(mates.map_or(0, length));
            self.template_lengths.extend(
                self.other_pairs
                    .iter()
                    .map(|pair| length(self.alignments.side_by_side(library, pair.each_ref()))),
            );
        }
        Verdict {
            insert_size,
            template_lengths: &self.template_lengths,
            ..self.verdict(2, is_proper)
        }
    }

    /// Fills in both placements, and returns whether they make a proper pair.
    fn weigh_pair(&mut self, search: &Search, library: &Library, subjects: &[Subject; 2]) -> bool {
        self.begin(subjects);
        let draw = subjects[0].draw ^ subjects[1].draw.rotate_left(1);
        let (queries, pair) =
            (search.queries(), Mates { queries: search.queries(), library, subjects, draw });
        let mates = subjects.map(|subject| search.progress(subject.read));
        let least_possible =
            subjects[0].least_possible(search) + subjects[1].least_possible(search);
        let bests = mates[0].best + mates[1].best;

        // The mates' own bests are nearly always the best pair, so worse locations wait.
        let near = self.policy.strata.unwrap_or(0).max(NEAR_BEST);
        let mut total = self.gather_pairs(search, library, subjects, near, draw);
        if total > bests && bests < NONE {
            total = self.gather_pairs(search, library, subjects, self.policy.horizon(true), draw);
        }
        let mut chosen = None;
        if total < NONE && total <= least_possible + self.policy.allowance() {
            chosen = self.likeliest_pairing(draw, |pairing| {
                if pairing.distance == total { pairing.odds } else { 0.0 }
            });
        }
        self.list_other_pairs(chosen, total.min(bests + self.policy.allowance()), draw);

        let located = chosen.map(|pairing| pairing.numbers);
        let (mut displaced, mut consulted_mapqs) = (None, [None; 2]);
        let unseen_pairs = if let Some(pairing) = chosen {
            let margin = (subjects[0].proven(search) + subjects[1].proven(search))
                .saturating_sub(total)
                .clamp(1, NEAR_BEST + 1);
            let rarer = usize::from(mates[1].crowding() < mates[0].crowding());
            let crowding = mates[rarer].crowding();
            if self.policy.local {
                let located = pairing.locations(&self.candidates);
                let likeliest = self.reconsider_pair(search, pair, pairing);
                displaced = (likeliest.numbers != pairing.numbers).then_some(located);
                chosen = Some(likeliest);
            }
            likelihood::unseen(crowding, margin, subjects[rarer].qualities)
        } else {
            for (mate, subject) in subjects.iter().enumerate() {
                self.estimate_unseen(search, mate, subject);
                self.candidates[mate].note_own_choice(subject.draw);
                consulted_mapqs[mate] = self.consult_unlocated_mate(pair, mate);
            }
            let mut unseen = self.candidates[0].unseen.min(self.candidates[1].unseen);
            if self.policy.local {
                (chosen, unseen) = self.pair_locally(pair);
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
            [Some(first), Some(second)] => self.pair_mapqs(pair, [first, second], unseen_pairs),
            _ => [0, 1].map(|mate| {
                let own_mapq = |number| {
                    self.own_mapq(queries, &self.candidates[mate], &subjects[mate], number)
                };
                consulted_mapqs[mate].or_else(|| primaries[mate].map(own_mapq)).unwrap_or(0)
            }),
        };
        for mate in 0..2 {
            self.settle(queries, mate, &subjects[mate], primaries[mate], mapqs[mate]);
            // Unless its own are listed, a mate's places are those that its partner leaves it.
            if let Some(pairing) =
                chosen.filter(|_| self.policy.list_pairs || self.policy.strata.is_none())
            {
                self.placements[mate].in_strata =
                    self.pairings.tied_places(&self.candidates, &pairing, mate);
            }
        }
        self.limit_pairs(displaced);
        // The best effort may choose a pair that is a little too long to be proper.
        let is_proper = |pairing: Pairing| {
            let mates = pairing.locations(&self.candidates);
            Some(pairing.numbers) == located
                || self.alignments.density(library, mates.each_ref()).is_some()
        };
        let [Some(first), Some(second)] = self.placements.each_ref().map(Placement::primary) else {
            return false;
        };
        if self.policy.five_prime_primary && self.placements.iter().any(|mate| mate.parts.len() > 1)
        {
            return self.alignments.density(library, [first, second]).is_some();
        }
        chosen.is_some_and(is_proper)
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
        let library = (library, &self.alignments);
        self.pairings.find(&self.candidates, library, strata, self.policy.most_pairs(), draw)
    }

    pub(super) fn likeliest_pairing(
        &self,
        draw: u64,
        odds: impl Fn(&Pairing) -> f64,
    ) -> Option<Pairing> {
        self.pairings.likeliest(&self.candidates, draw, odds)
    }

    /// The chance of any one place for a mate that has nothing to do with the other.
    pub(super) fn improper_density(&self) -> f64 {
        IMPROPER / (2 * self.alignments.text.len()) as f64
    }

    /// A mate is wrong in the proper pairs that put it elsewhere, in those not looked at, where
    /// the mates are unrelated and its own evidence misleads, and where the pair is foreign.
    fn pair_mapqs(
        &self,
        Mates { queries, subjects, .. }: Mates,
        primaries: [usize; 2],
        unseen_pairs: f64,
    ) -> [u8; 2] {
        let own = [0, 1].map(|mate| {
            self.own_odds(queries, &self.candidates[mate], &subjects[mate], primaries[mate])
        });
        let candidates = &self.candidates;
        let mut foreign = 0.0;
        // Locations are too long to have come about by chance, both of them.
        if (0..2).all(|mate| candidates[mate].all()[primaries[mate]].distance == NONE) {
            let odds = |mate: usize| {
                self.foreign_odds(queries, &candidates[mate], &subjects[mate], primaries[mate])
            };
            foreign = likelihood::foreign_pair([odds(0), odds(1)], self.alignments.text.len());
        }
        [0, 1].map(|mate| {
            let unrelated = self.improper_density() * (own[1 - mate].0 + own[1 - mate].1);
            let (mut right, mut wrong) = (
                unrelated * own[mate].0,
                unrelated * own[mate].1 + self.pairings.dropped_odds + foreign,
            );
            for pairing in &self.pairings.kept {
                let (all, number) = (candidates[mate].all(), pairing.numbers[mate]);
                let is_same =
                    number == primaries[mate] || all[number].shares_site(&all[primaries[mate]]);
                *(if is_same { &mut right } else { &mut wrong }) += pairing.odds;
                wrong += pairing.odds * unseen_pairs;
            }
            likelihood::mapq(right, wrong)
        })
    }
}
