//! Filling in a read's placement around the candidate chosen as its primary.

use super::location::{Location, Origin};
use super::placer::Placer;
use super::spliced::count_places;
use super::subject::Subject;
use super::verdict::{Part, Unmapped};
use crate::dna::query::Queries;
use crate::dna::shuffled;

impl Placer<'_> {
    pub(super) fn settle(
        &mut self,
        queries: &Queries,
        mate: usize,
        subject: &Subject,
        primary: Option<usize>,
        mapq: u8,
    ) {
        let reason = if subject.is_too_short { Unmapped::TooShort } else { Unmapped::NoLocation };
        self.placements[mate].unmap(reason);
        let Some(number) = primary else { return };
        let mut location = self.candidates[mate].all()[number];
        // The best effort is made for one of two twins.
        let is_local = self.policy.local && location.read as usize == subject.read;
        if is_local {
            location = self.polish(queries, mate, subject, location);
        }
        let candidates = &self.candidates[mate];
        if candidates.own_choice.is_some_and(|own| own != number) {
            location.origin = Origin::Moved;
        }
        let rival = candidates.rival(&self.alignments, number);
        self.placements[mate].parts.push(Part { location, mapq, rival });
        self.list(mate, subject, number, &location);
        if is_local && self.placements[mate].primary().is_some() {
            self.add_parts(queries, mate, subject);
        }
    }

    /// Counts the read's other places, and lists those that the policy asks for.
    fn list(&mut self, mate: usize, subject: &Subject, number: usize, primary: &Location) {
        let (candidates, placement) = (&self.candidates[mate], &mut self.placements[mate]);
        // Widening keeps the locations' numbers, so this leaves out the primary however it changed.
        let own = candidates.located.get(number).map(Location::runs);
        let others = candidates.located.iter().filter(|other| Some(other.runs()) != own);
        let placed_copies = candidates.placed_copies(primary);
        let ties =
            |other: &Location| other.distance <= primary.distance && !other.shares_site(primary);
        placement.is_repeated = placed_copies > 1 || others.clone().any(ties);
        let worst = candidates.distance + self.policy.strata.unwrap_or(0);
        let in_strata = |location: &&Location| location.distance <= worst;
        let places = count_places(candidates.located.iter().filter(in_strata)) + placed_copies;
        placement.in_strata = places;
        if self.policy.list_pairs {
            return;
        }

        if self.policy.cutoff.is_some_and(|cutoff| places > cutoff) {
            placement.unmap(Unmapped::OverCutoff);
        } else if self.policy.strata.is_some() {
            let secondaries = &mut placement.secondaries;
            secondaries
                .extend(others.filter(in_strata).filter(|other| other.is_listed_beside(primary)));
            placement.in_strata = places.max(1 + secondaries.len());
            let room = self.policy.limit.map_or(usize::MAX, |limit| limit - 1);
            placement.is_cut = secondaries.len() > room;
            // Where the list is cut, equal locations must have equal chances to stay.
            if placement.is_cut {
                secondaries.sort_by_cached_key(|other| shuffled(other.place(), subject.draw));
            }
            secondaries.sort_by_key(|other| (other.distance, other.penalty));
            secondaries.truncate(room);
        }
    }
}
