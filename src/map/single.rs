//! Placing a read by its own evidence.

use super::candidates::Candidates;
use super::likelihood;
use super::mapping::{Mapping, Unmapped};
use super::placer::Placer;
use super::policy::{NEAR_BEST, Policy};
use super::read::SearchedRead;
use super::widen::SPARE_OCCURRENCES;
use crate::chain::turned;
use crate::dna::query::Queries;
use crate::search::{NONE, Search};

impl Placer<'_> {
    /// Places a single read, or two mates that say nothing about each other.
    pub fn place_apart(&mut self, search: &Search, reads: &[SearchedRead]) -> Mapping<'_> {
        self.begin(reads);
        let queries = search.queries();
        for (mate, read) in reads.iter().enumerate() {
            if self.policy.long {
                self.place_long(queries, mate, read);
                continue;
            }
            self.gather(search, mate, read, self.policy.strata.unwrap_or(0).max(NEAR_BEST));
            self.estimate_unseen(search, mate, read);
            let candidates = &mut self.candidates[mate];
            if self.policy.local && candidates.is_doubtful() {
                candidates.note_own_choice(read.hash);
                let spare = if candidates.located.is_empty() { SPARE_OCCURRENCES } else { 0 };
                self.widen_by_seeds(queries, mate, read, spare);
            }
            let candidates = &self.candidates[mate];
            let primary = candidates.best(read.hash);
            let mapq =
                primary.map_or(0, |primary| self.own_mapq(queries, candidates, read, primary));
            self.settle(queries, mate, read, primary, mapq);
        }
        self.mapping(reads.len(), false)
    }

    /// All of a read's locations that the search knows, as the secondaries of an unmapped read.
    pub fn list_all(&mut self, search: &Search, read: &SearchedRead) -> Mapping<'_> {
        self.begin(&[*read]);
        self.gather(search, 0, read, Policy::ALL);
        self.mapped[0].unmap(Unmapped::NoLocation);
        self.mapped[0]
            .secondaries
            .extend(self.candidates[0].located.iter().filter(|one| !one.is_duplicate));
        self.mapping(1, false)
    }

    /// Lists a read's locations up to `strata` errors worse than its best.
    pub(super) fn gather(
        &mut self,
        search: &Search,
        mate: usize,
        read: &SearchedRead,
        strata: u32,
    ) {
        let candidates = &mut self.candidates[mate];
        let errors = search.progress(read.number).best + strata;
        self.aligner.list(search, read, errors, &mut candidates.located);
        self.aligner.add_other_version(search, read, errors, &mut candidates.located);
        if let Some((junction_aligner, further)) =
            self.junction_aligner.as_mut().zip(search.further())
        {
            junction_aligner.add(
                (further, read, errors),
                &mut self.aligner,
                &mut candidates.located,
            );
        }
        if let Some(introns) = self.aligner.introns {
            candidates.located.iter_mut().for_each(|one| self.aligner.weigh_introns(introns, one));
            self.aligner.number_isoforms(&mut candidates.located);
            candidates.is_suspect = candidates
                .may_hide_intron(&self.aligner, search.progress(read.number).seed_frequency());
        }
        candidates.distance =
            candidates.located.iter().map(|alignment| alignment.distance).min().unwrap_or(NONE);
        candidates.narrow();
    }

    pub(super) fn estimate_unseen(&mut self, search: &Search, mate: usize, read: &SearchedRead) {
        let (progress, candidates) = (search.progress(read.number), &mut self.candidates[mate]);
        if !candidates.located.is_empty() {
            let margin = read.proven(search).saturating_sub(progress.best).min(NEAR_BEST + 1);
            candidates.unseen =
                likelihood::unseen(progress.seed_frequency(), margin, read.qualities);
        }
    }

    /// The odds of a candidate and of all that speaks against it, against the likeliest one.
    pub(super) fn own_odds(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        read: &SearchedRead,
        number: usize,
    ) -> (f64, f64) {
        let (chosen, least) = (&candidates.all()[number], candidates.least_penalty());
        let seen: f64 =
            candidates.rivals(number).map(|rival| likelihood::odds(rival.penalty, least)).sum();
        let own = likelihood::odds(chosen.penalty, least);
        (own, seen + self.foreign_odds(queries, candidates, read, number) + own * candidates.unseen)
    }

    /// The odds that a read only resembles a candidate, and has no origin in the reference.
    pub(super) fn foreign_odds(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        read: &SearchedRead,
        number: usize,
    ) -> f64 {
        let (chosen, bases) = (&candidates.all()[number], self.aligner.text.len());
        let mut predictable = if queries.are_converted() {
            likelihood::CONVERTED_BASE * chosen.part().len() as i32
        } else {
            0
        };
        // In the letters of its seeds, a read is the same however it was methylated.
        if chosen.distance == NONE {
            let id = queries.first_seeded(read.number);
            let codes = &queries.all_codes()[queries.origin(id) as usize..];
            let part = turned(&chosen.part(), id.is_reverse(), read.len);
            predictable = predictable.max(likelihood::predictable(&codes[part]));
        }
        let penalty = likelihood::foreign(read.len, bases) - predictable;
        likelihood::odds(penalty, candidates.least_penalty())
    }

    pub(super) fn own_mapq(
        &self,
        queries: &Queries,
        candidates: &Candidates,
        read: &SearchedRead,
        number: usize,
    ) -> u8 {
        let (right, wrong) = self.own_odds(queries, candidates, read, number);
        likelihood::mapq(right, wrong)
    }
}
