//! Placing a read by its own evidence, and what every read's placement has in common.

use super::location::shuffled;
use super::{Location, NEAR_BEST, Origin, Placer, Subject, likelihood};
use crate::search::{NONE, Search};

/// `--local` moves a located read only to a place that is likelier by this penalty.
const CLEARLY_LIKELIER: i32 = 200;
/// A read whose best location has a lower penalty cannot be outdone by a long gap or a clip.
const DOUBTFUL: i32 = 750;

/// The places that a read may have come from.
#[derive(Default)]
pub(super) struct Candidates {
    /// Its locations, in order of place.
    pub located: Vec<Location>,
    /// With `--local` at work: the locations, some of them realigned, and further alignments.
    pub widened: Vec<Location>,
    pub is_widened: bool,
    /// The least distance of the locations, or [`NONE`].
    pub distance: u32,
    /// The odds, against the likeliest candidate, of the places not looked at.
    pub unseen: f64,
}

impl Candidates {
    pub fn all(&self) -> &[Location] {
        if self.is_widened { &self.widened } else { &self.located }
    }

    pub fn widen(&mut self) {
        if !std::mem::replace(&mut self.is_widened, true) {
            self.widened.clone_from(&self.located);
        }
    }

    pub fn least_penalty(&self) -> i32 {
        self.all().iter().map(|location| location.penalty).min().unwrap_or(0)
    }

    /// What a candidate must overcome, besides its penalty, to displace the best locations.
    pub fn handicap(&self, location: &Location) -> i32 {
        if location.distance > self.distance { CLEARLY_LIKELIER } else { 0 }
    }

    /// The number of the read's own best candidate.
    pub fn best(&self, draw: u64) -> Option<usize> {
        let all = self.all();
        if all.len() == 1 {
            return Some(0);
        }
        (0..all.len()).min_by_key(|&number| {
            let location = &all[number];
            let rank = if self.is_widened { 0 } else { location.distance };
            (rank, location.penalty + self.handicap(location), shuffled(location.place(), draw))
        })
    }
}

impl Placer<'_> {
    pub fn place_single(&mut self, search: &mut Search, subject: &Subject) {
        self.alignments.clear();
        self.gather(search, 0, subject, self.policy.strata.unwrap_or(0).max(NEAR_BEST));
        self.estimate_unseen(search, 0, subject);
        let candidates = &mut self.candidates[0];
        if self.policy.local
            && (candidates.located.is_empty() || candidates.least_penalty() > DOUBTFUL)
        {
            self.local.add_by_seeds(search, subject, &mut self.alignments, candidates);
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
        (candidates.is_widened, candidates.unseen) = (false, 0.0);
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
        if candidates.is_widened {
            if candidates.handicap(&primary) > 0 {
                primary.origin = Origin::Moved;
            }
            let len = search.progress(subject.read).len as usize;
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
        placement.is_repeated = others.clone().any(|other| other.distance <= primary.distance);
        if self.policy.list_pairs {
            return;
        }

        let worst = candidates.distance + self.policy.strata.unwrap_or(0);
        let in_strata = |location: &&Location| location.distance <= worst;
        if self
            .policy
            .cutoff
            .is_some_and(|cutoff| candidates.located.iter().filter(in_strata).count() > cutoff)
        {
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
