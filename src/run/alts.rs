//! ALT contigs: a second text, which is consulted once the main one has had its say.

use super::group::Group;
use super::job::Job;
use crate::map::{LiftOver, Placer, Policy, ReadMapping, SearchedRead, Source, Unmapped};
use crate::reference::Target;
use crate::search::{Goal, NONE, Overflow, Search};

pub struct Alts<'a> {
    job: Job<'a>,
    target: Target<'a>,
    search: Search<'a>,
    placer: Placer<'a>,
}

impl<'a> Alts<'a> {
    pub fn new(job: Job<'a>, target: Target<'a>) -> Self {
        let (search, placer) =
            (job.new_search(target, Policy::ALL), Placer::new(target, job.policy));
        Self { job, target, search, placer }
    }

    /// Turns to a job that differs only in its library.
    pub fn set_job(&mut self, job: Job<'a>) {
        self.job = job;
    }

    /// Finds what each read of a group has that is as good as what it has in the `main` text.
    pub fn search(&mut self, main: &Search, group: &Group) -> Result<(), Overflow> {
        let Job { settings, layout, policy, .. } = self.job;
        group.start(&mut self.search, layout, settings, false);
        // Where only pairs count, a mate's own best says nothing of what is wanted.
        let is_limited =
            |read| main.progress(read).best < NONE && !(policy.list_pairs || policy.proper_only);
        for read in (0..group.searched(settings)).filter(|&read| is_limited(read)) {
            self.search.limit(read, main.progress(read).best + policy.strata.unwrap_or(0));
        }
        if !policy.long {
            let own = policy.goal(true);
            let goal =
                |read| if is_limited(read) { Goal { strata: Policy::ALL, ..own } } else { own };
            self.search.reach_each(goal, |_| 0)?;
        }
        self.job.find(&mut self.search, self.target, group)
    }

    /// Adds the ALT contigs' part to what `lift_over` has taken from the `main` text.
    pub fn consult(&mut self, lift_over: &mut LiftOver, main: &Search, subjects: &[SearchedRead]) {
        let Self { job, target: Target { index, .. }, search, placer } = self;
        let (queries, strata) = (search.queries(), job.policy.strata.unwrap_or(0));
        let best = |search: &Search, subject: &SearchedRead| search.progress(subject.number).best;
        let is_lost =
            |own: &ReadMapping| own.primary().is_none() && own.unmapped != Unmapped::OverCutoff;
        let fits = |search: &Search| subjects.iter().any(|subject| best(search, subject) < NONE);
        let are_lost = lift_over.mapping().mapped.iter().all(is_lost);
        if are_lost || (job.library.is_some() && !fits(main) && fits(search)) {
            let mapping = &job.place(placer, search, subjects);
            if !mapping.mapped.iter().all(is_lost) {
                lift_over.take(Source { mapping, index, queries });
            }
            return;
        }
        for (mate, subject) in subjects.iter().enumerate() {
            let is_lost = is_lost(&lift_over.mapping().mapped[mate]);
            let (fits_main, fits_alt) = (best(main, subject) < NONE, best(search, subject) < NONE);
            // A best effort beside a mate that fits the main text belongs there too.
            let is_taken = if is_lost {
                fits_alt || job.policy.local || job.policy.long
            } else {
                fits_alt && job.library.is_none()
            };
            if is_taken && !fits_main {
                let mapping = &placer.place_apart(search, &[*subject]);
                lift_over.take_mate(mate, &mapping.mapped[0], Source { mapping, index, queries });
            } else if fits_alt && !job.policy.list_pairs {
                let worst = best(if fits_main { main } else { search }, subject) + strata;
                let mapping = &placer.list_all(search, subject);
                let hits = &mapping.mapped[0].secondaries;
                lift_over.add_alt_hits(mate, hits, worst, Source { mapping, index, queries });
            }
        }
        if job.policy.list_pairs && job.policy.strata.is_some() {
            let mapping = &job.place(placer, search, subjects);
            lift_over.add_alt_pairs(Source { mapping, index, queries });
        }
    }
}
