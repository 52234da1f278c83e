//! Placing the two mates of a pair together.

mod beside;
mod candidates;
mod distant;
mod list;
mod sampled;
mod search;
mod widen;

pub use distant::search_distant_pairs;
pub use search::search_pairs;

use super::alignment::Alignment;
use super::likelihood;
use super::mapping::{Mapping, ReadMapping, Unmapped};
use super::model::InsertSizeModel;
use super::pairing::Pairing;
use super::placer::Placer;
use super::policy::NEAR_BEST;
use super::read::SearchedRead;
use crate::search::{NONE, Search};
use beside::Mates;

/// The share of pairs whose mates come from unrelated places.
const IMPROPER: f64 = 0.005;

impl Placer<'_> {
    pub fn place_pair(
        &mut self,
        search: &Search,
        model: &InsertSizeModel,
        mut reads: [SearchedRead; 2],
    ) -> Mapping<'_> {
        // The mates are weighed in the order that the search has them in.
        let are_swapped = reads[0].number > reads[1].number;
        reads.sort_unstable_by_key(|read| read.number);
        let is_proper = self.weigh_pair(search, model, &reads);
        if are_swapped {
            self.mapped.reverse();
            self.other_pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        if self.policy.proper_only && !is_proper {
            let mapped = self.mapped.iter_mut().filter(|mate| mate.primary().is_some());
            mapped.for_each(|mate| mate.unmap(Unmapped::Improper));
        }
        let primaries = self.mapped[0].primary().zip(self.mapped[1].primary());
        let mates = (primaries.filter(|_| is_proper))
            .map(|(first, second)| self.aligner.side_by_side(model, [first, second]));
        let insert_size = mates.map(|[first, second]| match self.aligner.introns {
            Some(introns) => model.fragment([first.extent(), second.extent()], introns),
            None => first.template_length(0, &second).unsigned_abs() as usize,
        });
        self.template_lengths.clear();
        if self.aligner.contigs.has_unrolled() {
            let length = |[first, second]: [Alignment; 2]| first.template_length(0, &second);
            self.template_lengths.push(mates.map_or(0, length));
            self.template_lengths.extend(
                self.other_pairs
                    .iter()
                    .map(|pair| length(self.aligner.side_by_side(model, pair.each_ref()))),
            );
        }
        Mapping {
            insert_size,
            template_lengths: &self.template_lengths,
            ..self.mapping(2, is_proper)
        }
    }

    /// Fills in both placements, and returns whether they make a proper pair.
    fn weigh_pair(
        &mut self,
        search: &Search,
        model: &InsertSizeModel,
        reads: &[SearchedRead; 2],
    ) -> bool {
        self.begin(reads);
        let hash = reads[0].hash ^ reads[1].hash.rotate_left(1);
        let (queries, pair) =
            (search.queries(), Mates { queries: search.queries(), model, reads, hash });
        let mates = reads.map(|read| search.progress(read.number));
        let least_possible = reads[0].least_possible(search) + reads[1].least_possible(search);
        let bests = mates[0].best + mates[1].best;

        // The mates' own bests are nearly always the best pair, so worse locations wait.
        let near = self.policy.strata.unwrap_or(0).max(NEAR_BEST);
        let mut total = self.gather_pairs(search, model, reads, near, hash);
        if total > bests && bests < NONE {
            total = self.gather_pairs(search, model, reads, self.policy.horizon(true), hash);
        }
        let mut chosen = None;
        if total < NONE && total <= least_possible + self.policy.allowance() {
            chosen = self.likeliest_pairing(hash, |pairing| {
                if pairing.distance == total { pairing.odds } else { 0.0 }
            });
        }
        self.list_other_pairs(chosen, total.min(bests + self.policy.allowance()), hash);

        let located = chosen.map(|pairing| pairing.numbers);
        let (mut displaced, mut consulted_mapqs) = (None, [None; 2]);
        let unseen_pairs = if let Some(pairing) = chosen {
            let margin = (reads[0].proven(search) + reads[1].proven(search))
                .saturating_sub(total)
                .clamp(1, NEAR_BEST + 1);
            let rarer = usize::from(mates[1].seed_frequency() < mates[0].seed_frequency());
            let seed_frequency = mates[rarer].seed_frequency();
            if self.policy.local {
                let located = pairing.alignments(&self.candidates);
                let likeliest = self.reconsider_pair(search, pair, pairing);
                displaced = (likeliest.numbers != pairing.numbers).then_some(located);
                chosen = Some(likeliest);
            }
            likelihood::unseen(seed_frequency, margin, reads[rarer].qualities)
        } else {
            for (mate, read) in reads.iter().enumerate() {
                self.estimate_unseen(search, mate, read);
                self.candidates[mate].note_own_choice(read.hash);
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
                self.candidates[mate].own_unless_outdone(reads[mate].hash)
            }
            None => self.candidates[mate].best(reads[mate].hash),
        });
        let mapqs = match primaries {
            [Some(first), Some(second)] => self.pair_mapqs(pair, [first, second], unseen_pairs),
            _ => [0, 1].map(|mate| {
                let own_mapq =
                    |number| self.own_mapq(queries, &self.candidates[mate], &reads[mate], number);
                consulted_mapqs[mate].or_else(|| primaries[mate].map(own_mapq)).unwrap_or(0)
            }),
        };
        for mate in 0..2 {
            self.settle(queries, mate, &reads[mate], primaries[mate], mapqs[mate]);
            // Unless its own are listed, a mate's places are those that its partner leaves it.
            if let Some(pairing) =
                chosen.filter(|_| self.policy.list_pairs || self.policy.strata.is_none())
            {
                self.mapped[mate].in_strata =
                    self.pairings.tied_places(&self.candidates, &pairing, mate);
            }
        }
        self.limit_pairs(displaced);
        // The best effort may choose a pair that is a little too long to be proper.
        let is_proper = |pairing: Pairing| {
            let mates = pairing.alignments(&self.candidates);
            Some(pairing.numbers) == located
                || self.aligner.density(model, mates.each_ref()).is_some()
        };
        let [Some(first), Some(second)] = self.mapped.each_ref().map(ReadMapping::primary) else {
            return false;
        };
        if self.policy.five_prime_primary && self.mapped.iter().any(|mate| mate.parts.len() > 1) {
            return self.aligner.density(model, [first, second]).is_some();
        }
        chosen.is_some_and(is_proper)
    }

    /// Lists both mates' locations and their proper pairs, and returns the fewest errors of those.
    fn gather_pairs(
        &mut self,
        search: &Search,
        model: &InsertSizeModel,
        reads: &[SearchedRead; 2],
        strata: u32,
        hash: u64,
    ) -> u32 {
        (0..2).for_each(|mate| self.gather(search, mate, &reads[mate], strata));
        self.find_pairings(model, self.policy.pair_strata().max(NEAR_BEST), hash)
    }

    /// Keeps the proper pairs up to `strata` errors worse than the best, and returns its errors.
    pub(super) fn find_pairings(&mut self, model: &InsertSizeModel, strata: u32, hash: u64) -> u32 {
        let model = (model, &self.aligner);
        self.pairings.find(&self.candidates, model, strata, self.policy.most_pairs(), hash)
    }

    pub(super) fn likeliest_pairing(
        &self,
        hash: u64,
        odds: impl Fn(&Pairing) -> f64,
    ) -> Option<Pairing> {
        self.pairings.likeliest(&self.candidates, hash, odds)
    }

    /// The chance of any one place for a mate that has nothing to do with the other.
    pub(super) fn improper_density(&self) -> f64 {
        IMPROPER / (2 * self.aligner.text.len()) as f64
    }

    /// A mate is wrong in the proper pairs that put it elsewhere, in those not looked at, where
    /// the mates are unrelated and its own evidence misleads, and where the pair is foreign.
    fn pair_mapqs(
        &self,
        Mates { queries, reads, .. }: Mates,
        primaries: [usize; 2],
        unseen_pairs: f64,
    ) -> [u8; 2] {
        let own = [0, 1].map(|mate| {
            self.own_odds(queries, &self.candidates[mate], &reads[mate], primaries[mate])
        });
        let candidates = &self.candidates;
        let mut foreign = 0.0;
        // Locations are too long to have come about by chance, both of them.
        if (0..2).all(|mate| candidates[mate].all()[primaries[mate]].distance == NONE) {
            let odds = |mate: usize| {
                self.foreign_odds(queries, &candidates[mate], &reads[mate], primaries[mate])
            };
            foreign = likelihood::foreign_pair([odds(0), odds(1)], self.aligner.text.len());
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
