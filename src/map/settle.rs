//! Filling in a read's placement around the candidate chosen as its primary.

use super::alignment::{Alignment, Origin};
use super::mapping::{Part, Unmapped};
use super::placer::Placer;
use super::read::SearchedRead;
use super::spliced::count_places;
use crate::dna::query::Queries;
use crate::dna::shuffled;

impl Placer<'_> {
    pub(super) fn settle(
        &mut self,
        queries: &Queries,
        mate: usize,
        read: &SearchedRead,
        primary: Option<usize>,
        mapq: u8,
    ) {
        let reason = if read.is_too_short { Unmapped::TooShort } else { Unmapped::NoLocation };
        self.mapped[mate].unmap(reason);
        let Some(number) = primary else { return };
        let mut alignment = self.candidates[mate].all()[number];
        // The best effort is made for one of two twins.
        let is_local = self.policy.local && alignment.read as usize == read.number;
        if is_local {
            alignment = self.realign(queries, mate, read, alignment);
        }
        let candidates = &self.candidates[mate];
        if candidates.own_choice.is_some_and(|own| own != number) {
            alignment.origin = Origin::Moved;
        }
        let rival = candidates.rival(&self.aligner, number);
        self.mapped[mate].parts.push(Part { alignment, mapq, rival });
        self.list(mate, read, number, &alignment);
        if is_local && self.mapped[mate].primary().is_some() {
            self.add_parts(queries, mate, read);
        }
    }

    /// Counts the read's other places, and lists those that the policy asks for.
    fn list(&mut self, mate: usize, read: &SearchedRead, number: usize, primary: &Alignment) {
        let (candidates, mapped) = (&self.candidates[mate], &mut self.mapped[mate]);
        // Widening keeps the locations' numbers, so this leaves out the primary however it changed.
        let own = candidates.located.get(number).map(Alignment::runs);
        let others = candidates.located.iter().filter(|other| Some(other.runs()) != own);
        let placed_copies = candidates.placed_copies(primary);
        let ties =
            |other: &Alignment| other.distance <= primary.distance && !other.shares_site(primary);
        mapped.is_repeated = placed_copies > 1 || others.clone().any(ties);
        let worst = candidates.distance + self.policy.strata.unwrap_or(0);
        let in_strata = |alignment: &&Alignment| alignment.distance <= worst;
        let places = count_places(candidates.located.iter().filter(in_strata)) + placed_copies;
        mapped.in_strata = places;
        if self.policy.list_pairs {
            return;
        }

        if self.policy.cutoff.is_some_and(|cutoff| places > cutoff) {
            mapped.unmap(Unmapped::OverCutoff);
        } else if self.policy.strata.is_some() {
            let secondaries = &mut mapped.secondaries;
            secondaries
                .extend(others.filter(in_strata).filter(|other| other.is_listed_beside(primary)));
            mapped.in_strata = places.max(1 + secondaries.len());
            let room = self.policy.limit.map_or(usize::MAX, |limit| limit - 1);
            mapped.is_cut = secondaries.len() > room;
            // Where the list is cut, equal locations must have equal chances to stay.
            if mapped.is_cut {
                secondaries.sort_by_cached_key(|other| shuffled(other.place(), read.hash));
            }
            secondaries.sort_by_key(|other| (other.distance, other.penalty));
            secondaries.truncate(room);
        }
    }
}
