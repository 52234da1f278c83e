//! Placing a read by its own evidence, and what every read's placement has in common.

use super::location::shuffled;
use super::{Location, NEAR_BEST, Origin, Placer, Subject, likelihood};
use crate::search::{NONE, Search};

impl Placer<'_> {
    pub fn place_single(&mut self, search: &mut Search, subject: &Subject) {
        self.alignments.clear();
        self.gather(search, 0, subject, self.policy.strata.unwrap_or(0).max(NEAR_BEST));
        self.estimate_unseen(search, 0, subject);
        let candidates = &mut self.candidates[0];
        if self.policy.local && candidates.is_doubtful() {
            candidates.note_own_choice(subject.draw);
            self.local.add_for_read(search, subject, &mut self.alignments, candidates);
        }
        let primary = self.candidates[0].best(subject.draw);
        let mapq = primary.map_or(0, |primary| self.own_mapq(search, 0, subject, primary));
        self.settle(search, 0, subject, primary, mapq);
    }

    /// Lists a read's locations up to `strata` errors worse than its best.
    pub(super) fn gather(&mut self, search: &Search, mate: usize, subject: &Subject, strata: u32) {
        let candidates = &mut self.candidates[mate];
        let errors = search.progress(subject.read).best + strata;
        self.alignments.list(search, subject, errors, &mut candidates.located);
        candidates.distance =
            candidates.located.iter().map(|location| location.distance).min().unwrap_or(NONE);
        candidates.narrow();
    }

    pub(super) fn estimate_unseen(&mut self, search: &Search, mate: usize, subject: &Subject) {
        let (progress, candidates) = (search.progress(subject.read), &mut self.candidates[mate]);
        if !candidates.located.is_empty() {
            let margin = progress.proven.saturating_sub(progress.best).min(NEAR_BEST + 1);
            candidates.unseen = likelihood::unseen(progress.crowding(), margin, subject.qualities);
        }
    }

    /// The odds of a candidate and of all that speaks against it, against the likeliest one.
    pub(super) fn own_odds(
        &self,
        search: &Search,
        mate: usize,
        subject: &Subject,
        number: usize,
    ) -> (f64, f64) {
        let (candidates, len) =
            (&self.candidates[mate], search.progress(subject.read).len as usize);
        let (chosen, least) = (&candidates.all()[number], candidates.least_penalty());
        let rivals = candidates.all().iter().enumerate().filter(|&(other, rival)| {
            other != number
                && (!candidates.is_widened || self.alignments.compete(chosen, rival, len))
        });
        let seen: f64 = rivals.map(|(_, rival)| likelihood::odds(rival.penalty, least)).sum();
        let foreign = likelihood::odds(likelihood::foreign(len, self.alignments.text.len()), least);
        let own = likelihood::odds(chosen.penalty, least);
        (own, seen + foreign + own * candidates.unseen)
    }

    pub(super) fn own_mapq(
        &self,
        search: &Search,
        mate: usize,
        subject: &Subject,
        number: usize,
    ) -> u8 {
        let (right, wrong) = self.own_odds(search, mate, subject, number);
        likelihood::mapq(right, wrong)
    }

    /// Fills in a read's placement around the candidate chosen as its primary.
    pub(super) fn settle(
        &mut self,
        search: &Search,
        mate: usize,
        subject: &Subject,
        primary: Option<usize>,
        mapq: u8,
    ) {
        self.placements[mate].reset(subject);
        let Some(number) = primary else { return };
        let mut primary = self.candidates[mate].all()[number];
        if self.policy.local {
            primary = self.local.polish(search, subject, &mut self.alignments, primary);
        }
        let candidates = &self.candidates[mate];
        if candidates.own_choice.is_some_and(|own| own != number) {
            primary.origin = Origin::Moved;
        }
        let mut placed_copies = 0;
        if candidates.is_widened {
            let len = search.progress(subject.read).len as usize;
            if candidates.located.is_empty() {
                let equals = candidates.widened.iter().filter(|other| {
                    self.alignments.compete(&primary, other, len)
                        && other.errors <= primary.errors
                        && self.alignments.aligned_length(other)
                            >= self.alignments.aligned_length(&primary)
                });
                placed_copies = equals.count() + candidates.unseen as usize;
            }
            let other_part =
                self.alignments.other_part(&primary, &candidates.widened, len, subject.draw);
            self.placements[mate].supplementary = other_part.map(|other| {
                (candidates.widened[other], self.own_mapq(search, mate, subject, other))
            });
        }
        let placement = &mut self.placements[mate];
        (placement.primary, placement.mapq) = (Some(primary), mapq);
        // Widening keeps the locations' numbers, so this leaves out the primary however it changed.
        let others = candidates.located.iter().enumerate().filter(|&(other, _)| other != number);
        let others = others.map(|(_, location)| location);
        placement.is_repeated =
            placed_copies > 1 || others.clone().any(|other| other.distance <= primary.distance);
        if self.policy.list_pairs {
            return;
        }

        let worst = candidates.distance + self.policy.strata.unwrap_or(0);
        let in_strata = |location: &&Location| location.distance <= worst;
        if self.policy.cutoff.is_some_and(|cutoff| {
            candidates.located.iter().filter(in_strata).count() + placed_copies > cutoff
        }) {
            placement.withdraw();
        } else if self.policy.strata.is_some() {
            let secondaries = &mut placement.secondaries;
            secondaries.extend(others.filter(in_strata));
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
