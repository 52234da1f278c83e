//! Placing a read by its own evidence.

use super::candidates::Candidates;
use super::likelihood;
use super::placer::Placer;
use super::policy::{NEAR_BEST, Policy};
use super::subject::Subject;
use super::verdict::{Unmapped, Verdict};
use super::widen::SPARE_OCCURRENCES;
use crate::chain::turned;
use crate::dna::query::Queries;
use crate::search::{NONE, Search};

impl Placer<'_> {
    /// Places a single read, or two mates that say nothing about each other.
    pub fn place_apart(&mut self, search: &Search, subjects: &[Subject]) -> Verdict<'_> {
        self.begin(subjects);
        let queries = search.queries();
        for (mate, subject) in subjects.iter().enumerate() {
            if self.policy.long {
                self.place_long(queries, mate, subject);
                continue;
            }
            self.gather(search, mate, subject, self.policy.strata.unwrap_or(0).max(NEAR_BEST));
            self.estimate_unseen(search, mate, subject);
            let candidates = &mut self.candidates[mate];
            if self.policy.local && candidates.is_doubtful() {
                candidates.note_own_choice(subject.draw);
                let spare = if candidates.located.is_empty() { SPARE_OCCURRENCES } else { 0 };
                self.widen_by_seeds(queries, mate, subject, spare);
            }
            let candidates = &self.candidates[mate];
            let primary = candidates.best(subject.draw);
            let mapq =
                primary.map_or(0, |primary| self.own_mapq(queries, candidates, subject, primary));
            self.settle(queries, mate, subject, primary, mapq);
        }
        self.verdict(subjects.len(), false)
    }

    /// All of a read's locations that the search knows, as the secondaries of an unmapped read.
    pub fn list_all(&mut self, search: &Search, subject: &Subject) -> Verdict<'_> {
        self.begin(&[*subject]);
        self.gather(search, 0, subject, Policy::ALL);
        self.placements[0].unmap(Unmapped::NoLocation);
        self.placements[0]
            .secondaries
            .extend(self.candidates[0].located.iter().filter(|one| !one.is_echo));
        self.verdict(1, false)
    }

    /// Lists a read's locations up to `strata` errors worse than its best.
    pub(super) fn gather(&mut self, search: &Search, mate: usize, subject: &Subject, strata: u32) {
        let candidates = &mut self.candidates[mate];
        let errors = search.progress(subject.read).best + strata;
        self.alignments.list(search, subject, errors, &mut candidates.located);
        self.alignments.add_twin(search, subject, errors, &mut candidates.located);
        if let Some((seams, further)) = self.seams.as_mut().zip(search.further()) {
            seams.add((further, subject, errors), &mut self.alignments, &mut candidates.located);
        }
        if let Some(introns) = self.alignments.introns {
            candidates
                .located
                .iter_mut()
                .for_each(|one| self.alignments.weigh_introns(introns, one));
            self.alignments.number_isoforms(&mut candidates.located);
            candidates.is_suspect = candidates
                .may_hide_intron(&self.alignments, search.progress(subject.read).crowding());
        }
        candidates.distance =
            candidates.located.iter().map(|location| location.distance).min().unwrap_or(NONE);
        candidates.narrow();
    }

    pub(super) fn estimate_unseen(&mut self, search: &Search, mate: usize, subject: &Subject) {
        let (progress, candidates) = (search.progress(subject.read), &mut self.candidates[mate]);
        if !candidates.located.is_empty() {
            let margin = subject.proven(search).saturating_sub(progress.best).min(NEAR_BEST + 1);
            candidates.unseen = likelihood::unseen(progress.crowding(), margin, subject.qualities);
        }
    }

    /// The odds of a candidate and of all that speaks against it, against the likeliest one.
    pub(super) fn own_odds(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        subject: &Subject,
        number: usize,
    ) -> (f64, f64) {
        let (chosen, least) = (&candidates.all()[number], candidates.least_penalty());
        let seen: f64 =
            candidates.rivals(number).map(|rival| likelihood::odds(rival.penalty, least)).sum();
        let own = likelihood::odds(chosen.penalty, least);
        (
            own,
            seen + self.foreign_odds(queries, candidates, subject, number)
                + own * candidates.unseen,
        )
    }

    /// The odds that a read only resembles a candidate, and has no origin in the reference.
    pub(super) fn foreign_odds(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        subject: &Subject,
        number: usize,
    ) -> f64 {
        let (chosen, bases) = (&candidates.all()[number], self.alignments.text.len());
        let mut predictable = if queries.are_converted() {
            likelihood::CONVERTED_BASE * chosen.part().len() as i32
        } else {
            0
        };
        // In the letters of its seeds, a read is the same however it was methylated.
        if chosen.distance == NONE {
            let id = queries.first_seeded(subject.read);
            let codes = &queries.all_codes()[queries.origin(id) as usize..];
            let part = turned(&chosen.part(), id.is_reverse(), subject.len);
            predictable = predictable.max(likelihood::predictable(&codes[part]));
        }
        let penalty = likelihood::foreign(subject.len, bases) - predictable;
        likelihood::odds(penalty, candidates.least_penalty())
    }

    pub(super) fn own_mapq(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        subject: &Subject,
        number: usize,
    ) -> u8 {
        let (right, wrong) = self.own_odds(queries, candidates, subject, number);
        likelihood::mapq(right, wrong)
    }
}
