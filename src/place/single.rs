//! Placing a read by its own evidence.

use super::likelihood;
use super::placer::Placer;
use super::policy::NEAR_BEST;
use super::subject::Subject;
use super::verdict::Verdict;
use crate::search::{NONE, Search};

impl Placer<'_> {
    /// Places a single read, or two mates that say nothing about each other.
    pub fn place_apart(&mut self, search: &mut Search, subjects: &[Subject]) -> Verdict<'_> {
        self.alignments.clear();
        for (mate, subject) in subjects.iter().enumerate() {
            self.gather(search, mate, subject, self.policy.strata.unwrap_or(0).max(NEAR_BEST));
            self.estimate_unseen(search, mate, subject);
            let candidates = &mut self.candidates[mate];
            if self.policy.local && candidates.is_doubtful() {
                candidates.note_own_choice(subject.draw);
                self.local.add_for_read(search, subject, &mut self.alignments, candidates);
            }
            let primary = self.candidates[mate].best(subject.draw);
            let mapq = primary.map_or(0, |primary| self.own_mapq(search, mate, subject, primary));
            self.settle(search, mate, subject, primary, mapq);
        }
        self.verdict(subjects.len(), false)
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
        let seen: f64 =
            candidates.rivals(number).map(|rival| likelihood::odds(rival.penalty, least)).sum();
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
}
