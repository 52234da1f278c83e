//! The search for pairs, and why it misses none that matters.
//!
//! Once every location of a mate with fewer than `p` errors is known, and the window beside each
//! has been scanned for the other mate, any pair still unknown has at least `p` errors in that
//! mate. So with both mates treated that way, it has at least `p1 + p2` in all. That sum must pass
//! the errors of the best pair known, or else the most that the contract lets a proper pair have.
//! It does not matter which mate supplies it, so the one in the lesser repeat does.
//!
//! In `best` mode a sample can end the search sooner: a pair of two proven bests cannot be beaten.

mod candidates;
mod proper;
mod spliced;

use std::ops::Range;

use super::{AnyBest, Goal, MANY_TIES, NEAR_BEST, NONE, Overflow, Progress, Scan, Search, Step};
use crate::dna::query::QueryId;
use candidates::{CandidateEnd, CandidateEnds, LONGEST_VALLEY};
pub use proper::{Extent, Orientation, ProperRange, between};
pub use spliced::search_spliced_pairs;

/// With this many equally good pairs MAPQ is near zero, whatever the runner-up.
const SETTLING_PAIRS: usize = 4;

/// What the search of a pair must establish.
#[derive(Clone, Copy)]
pub struct PairGoal {
    /// That of each mate on its own.
    pub single: Goal,
    /// Pairs this much worse than the best are listed.
    pub strata: u32,
    /// The errors that a proper pair may have beyond its mates' own bests.
    pub allowance: u32,
    /// Whether each mate must also be searched as a single read.
    pub always_single: bool,
    /// Whether one of many equally good pairs will do.
    pub any_best: bool,
}

impl PairGoal {
    /// That of a mate whose partner may pick among its places, but not among those of a whole array.
    fn of_lone_mate(self) -> Goal {
        let any_best = if self.any_best { AnyBest::InArray } else { AnyBest::Nowhere };
        Goal { any_best, ..self.single }
    }
}

struct Pair {
    first_read: usize,
    /// For each mate, the windows beside its locations with fewer errors than this are scanned...
    scanned: [u32; 2],
    /// ...for partners that make up to this many errors in all.
    scanned_total: u32,
    /// Its tie-break hash, if a sample of many equally good pairs will do.
    hash: Option<u64>,
    /// For each mate, the windows beside its samples with fewer errors than this are scanned.
    scanned_samples: [u32; 2],
}

struct Planner<'a> {
    proper: &'a ProperRange,
    goal: PairGoal,
    candidates: CandidateEnds<'a>,
    steps: Vec<Step>,
    scans: Vec<Scan>,
}

/// Searches a group of reads, mates adjacent, as far as `goal` needs for each pair. `hash`
/// gives a read's tie-break hash.
pub fn search_pairs(
    search: &mut Search,
    pairs: usize,
    goal: PairGoal,
    proper: &ProperRange,
    hash: impl Fn(usize) -> u64,
) -> Result<(), Overflow> {
    let candidates = CandidateEnds::new(proper, search.index().contigs());
    let mut planner = Planner { proper, goal, candidates, steps: Vec::new(), scans: Vec::new() };
    let mut open: Vec<Pair> = (0..pairs)
        .map(|pair| Pair {
            first_read: 2 * pair,
            scanned: [0; 2],
            scanned_total: 0,
            hash: goal.any_best.then(|| hash(2 * pair)),
            scanned_samples: [0; 2],
        })
        .collect();
    while !open.is_empty() {
        open.retain_mut(|pair| {
            let before = planner.steps.len() + planner.scans.len();
            planner.plan(search, pair);
            planner.steps.len() + planner.scans.len() > before
        });
        search.deepen(&planner.steps)?;
        search.scan(&planner.scans)?;
        planner.steps.clear();
        planner.scans.clear();
    }
    Ok(())
}

impl Planner<'_> {
    /// Orders the next steps or scans for a pair, or nothing if it is done.
    fn plan(&mut self, search: &Search, pair: &mut Pair) {
        let reads = [pair.first_read, pair.first_read + 1];
        let mates = reads.map(|read| search.progress(read));
        if mates.iter().any(|mate| mate.is_exhausted() && mate.best == NONE) {
            self.order_singles(pair, mates);
            return;
        }
        if self.goal.always_single && self.order_singles(pair, mates) {
            return;
        }
        if mates.iter().all(|mate| mate.best == NONE) && self.order_leaps(reads, mates) {
            return;
        }

        for (mate, progress) in mates.into_iter().enumerate() {
            self.candidates.find(mate, progress, search.metric(), self.worst_of_interest(progress));
        }
        let (total, ties) = self.candidates.best_pair(SETTLING_PAIRS);
        if mates.iter().any(|mate| mate.is_sampled()) && self.follow_sample(search, pair, mates) {
            return;
        }
        // Most mates have proofs of their own, which leave nothing near their bests unknown.
        let is_sure = |mate: &&Progress| mate.proven > mate.best + self.goal.strata.max(NEAR_BEST);
        if total == mates[0].best + mates[1].best && mates.iter().all(is_sure) {
            return;
        }
        let allowed = mates[0].best + mates[1].best + self.goal.allowance;
        let needed = (total.min(allowed) + self.goal.strata).min(mates[0].bound + mates[1].bound);
        let wanted =
            needed.max(total.min(allowed) + NEAR_BEST).min(mates[0].bound + mates[1].bound);
        // A glance finds most partners, and then what they are found to match is proof enough.
        let is_unsought = pair.scanned_total == 0 && mates[1].proven == 0 && mates[0].best < NONE;
        if is_unsought
            && self.order_scans(search, pair, mates, wanted.min(mates[0].best + NEAR_BEST))
        {
            return;
        }
        if self.order_scans(search, pair, mates, wanted)
            || self.order_long_valleys(reads, mates, needed)
        {
            return;
        }

        let proven = mates[0].proven + mates[1].proven;
        let is_complete = mates.iter().any(|mate| mate.proven > self.worst_of_interest(mate));
        if !is_complete && proven <= needed {
            self.order_cheaper(pair, mates, wanted + 1 - proven, |_| true);
        } else if total > allowed {
            self.order_singles(pair, mates);
        } else if total
            > mates[0].least_possible() + mates[1].least_possible() + self.goal.allowance
        {
            // The pair may yet lose to better locations of its mates.
            self.order_cheaper(pair, mates, 1, |mate| mate.proven < mate.best);
        } else if let Some(mate) = mates.into_iter().position(Progress::is_untried) {
            // Its exact copies elsewhere are counted, though they cannot move it.
            self.steps.push(mates[mate].leap(reads[mate], 1));
        } else if !is_complete && proven <= wanted && ties < SETTLING_PAIRS {
            self.order_runner_up(reads, mates);
        }
    }

    /// In a large tandem array, looks beside a sample of one mate's places. Returns whether that
    /// leads on, or has shown many pairs that nothing can beat.
    fn follow_sample(&mut self, search: &Search, pair: &mut Pair, mates: [&Progress; 2]) -> bool {
        let before = self.scans.len();
        for mate in (0..2).filter(|&mate| mates[mate].is_sampled()) {
            let (errors, partner) = (mates[mate].proven, mates[1 - mate]);
            if std::mem::replace(&mut pair.scanned_samples[mate], errors + 1) <= errors {
                let total = errors + partner.least_possible() + self.goal.allowance;
                self.scan_beside(search, pair, mates, mate, errors..errors + 1, total);
            }
        }
        if self.scans.len() > before {
            return true;
        }
        if !self.candidates.has_separate_pairs(mates, MANY_TIES) {
            return false;
        }
        let is_unproven = |mate: &Progress| mate.proven < mate.best;
        if mates.into_iter().any(is_unproven) {
            self.order_cheaper(pair, mates, 1, is_unproven);
        }
        true
    }

    /// No pair that is reported has a mate with more errors than this.
    fn worst_of_interest(&self, mate: &Progress) -> u32 {
        mate.bound.min(mate.best + self.goal.allowance + self.goal.strata)
    }

    fn order_singles(&mut self, pair: &Pair, mates: [&Progress; 2]) -> bool {
        let before = self.steps.len();
        for (read, mate) in (pair.first_read..).zip(mates) {
            let goal = self.goal.of_lone_mate();
            self.steps.extend(goal.next_step(read, mate, pair.hash.unwrap_or(0)));
        }
        self.steps.len() > before
    }

    /// With nothing found yet, the first mate is tried, and then both go on while that is cheap.
    fn order_leaps(&mut self, reads: [usize; 2], mates: [&Progress; 2]) -> bool {
        let before = self.steps.len();
        let tried = reads.into_iter().zip(mates).take(if mates[0].is_untried() { 1 } else { 2 });
        for (read, mate) in tried.filter(|(_, mate)| mate.refusal.is_none()) {
            self.steps.push(mate.leap(read, mate.bound + 1));
        }
        self.steps.len() > before
    }

    /// Takes the cheaper of the `eligible` mates up to `missing` further.
    fn order_cheaper(
        &mut self,
        pair: &Pair,
        mates: [&Progress; 2],
        missing: u32,
        eligible: impl Fn(&Progress) -> bool,
    ) {
        let costs = mates.map(|mate| if eligible(mate) { mate.likely_cost() } else { usize::MAX });
        let cheaper = usize::from(costs[1] < costs[0]);
        let (read, mate) = (pair.first_read + cheaper, mates[cheaper]);
        let furthest = (mate.proven + missing).min(self.worst_of_interest(mate) + 1);
        let weight = mate.stride().min(furthest);
        let step = if mate.refusal.is_none() {
            mate.leap(read, furthest)
        } else if mate.known_cost(weight).is_some() {
            Step::required(read, weight)
        } else {
            let step = Step::spare(read, weight);
            Step { budget: step.budget.saturating_add(costs[1 - cheaper]), ..step }
        };
        // A pair with one rare mate is settled by that.
        let is_crowded = mates.iter().all(|mate| mate.refusal.is_some());
        self.steps.push(Step { hash: pair.hash.filter(|_| is_crowded), ..step });
    }

    fn order_runner_up(&mut self, reads: [usize; 2], mates: [&Progress; 2]) {
        let steps =
            [0, 1].map(|mate| self.goal.single.runner_up(reads[mate], mates[mate].proven + 1));
        let affordable = (0..2).filter(|&mate| mates[mate].may_afford(&steps[mate]));
        self.steps.extend(
            affordable.min_by_key(|&mate| mates[mate].likely_cost()).map(|mate| steps[mate]),
        );
    }

    /// A long valley may run out of its window and down to a lower one, unless none can be lower.
    /// That matters if it could be in a pair of up to `total` errors.
    fn order_long_valleys(&mut self, reads: [usize; 2], mates: [&Progress; 2], total: u32) -> bool {
        let before = self.steps.len();
        for (mate, progress) in mates.into_iter().enumerate() {
            let long =
                self.candidates.of(mate).iter().filter(|candidate| candidate.is_in_long_valley);
            let errors = long
                .map(|candidate| candidate.end.errors())
                .filter(|errors| errors + mates[1 - mate].best <= total)
                .max();
            let weight = errors.map(|errors| errors + u32::from(errors > progress.best));
            let unproven = weight.filter(|&weight| weight > progress.proven);
            self.steps.extend(unproven.map(|weight| Step::required(reads[mate], weight)));
        }
        self.steps.len() > before
    }

    /// Scans beside each newly proven location for a partner that makes up to `total` errors.
    fn order_scans(
        &mut self,
        search: &Search,
        pair: &mut Pair,
        mates: [&Progress; 2],
        total: u32,
    ) -> bool {
        // A pair that looked better than it is may have kept earlier scans too shallow.
        if total > std::mem::replace(&mut pair.scanned_total, total) {
            pair.scanned = [0; 2];
        }
        let before = self.scans.len();
        for mate in 0..2 {
            let proven = mates[mate].proven;
            let fresh = std::mem::replace(&mut pair.scanned[mate], proven)..proven.min(total + 1);
            self.scan_beside(search, pair, mates, mate, fresh, total);
        }
        self.scans.len() > before
    }

    /// Scans beside a mate's ends that have some `errors`, for partners that make up to `total`.
    fn scan_beside(
        &mut self,
        search: &Search,
        pair: &Pair,
        mates: [&Progress; 2],
        mate: usize,
        errors: Range<u32>,
        total: u32,
    ) {
        let (anchor, partner, contigs) = (mates[mate], mates[1 - mate], search.index().contigs());
        let (worst, first) = (self.worst_of_interest(partner), self.scans.len());
        let is_due = |candidate: &&CandidateEnd| errors.contains(&candidate.end.errors());
        for candidate in self.candidates.of(mate).iter().filter(is_due) {
            let errors = worst.min(total - candidate.end.errors());
            if errors < partner.proven {
                continue;
            }
            let (reverse, ends) = self.proper.partner_ends(
                mate,
                candidate.extent(anchor.len, 0),
                partner.len as usize,
            );
            // Room for the gaps of both mates, and to see what lies beside a valley at the edge.
            let margin = (2 * candidate.end.errors() + 5 * errors) as isize
                + (candidate.width as usize + LONGEST_VALLEY + 2) as isize;
            let contig = contigs.span(contigs.at(candidate.end.position() - 1));
            let ends = ends.start.max(contig.start as isize) - margin
                ..ends.end.min(contig.end as isize + 1) + margin;
            let query = QueryId::new(pair.first_read + 1 - mate, reverse);
            match self.scans[first..].last_mut() {
                Some(last) if last.query == query && last.ends.contains(&ends.start) => {
                    (last.ends.end, last.errors) =
                        (last.ends.end.max(ends.end), last.errors.max(errors));
                }
                _ => self.scans.push(Scan { query, ends, errors }),
            }
        }
    }
}
