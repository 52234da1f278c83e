//! How far the search of a single read must go, and by which steps.
//!
//! With `d` the read's least distance and `s` the strata wanted, the guarantee needs `proven`
//! above `min(d + s, bound)`. The best distance seen is never below `d`, so the search is done once
//! `proven` is above `min(best + s, bound)`. Steps towards that are never given up; only those
//! that go further, to save a round or to see the runner-up for MAPQ, have a budget.

use std::ops::Range;

use super::progress::{NONE, Progress};
use super::sample::settles;

/// Locations up to this many errors worse than the best count towards MAPQ.
pub const NEAR_BEST: u32 = 1;
/// Strata enough for every location.
pub const ALL_STRATA: u32 = NONE;

/// With this many equally good ends MAPQ is near zero, whatever the runner-up.
const SETTLING_TIES: usize = 6;
/// Few reads with this many errors have a location.
const HOPELESS: u32 = 4;
/// Even a good read has an error in about this many bases.
const BASES_PER_ERROR: u32 = 128;

/// Where one of many best locations will do.
#[derive(Clone, Copy, PartialEq)]
pub enum AnyBest {
    Nowhere,
    /// In a long exact array. Elsewhere a mate's partner may pick among its locations.
    InArray,
    Anywhere,
    /// The same, and it need not be a best one.
    Unproven,
}

#[derive(Clone, Copy)]
pub struct Goal {
    /// Locations up to this many errors worse than the best are wanted.
    pub strata: u32,
    pub any_best: AnyBest,
    /// Whether the runner-up is worth seeing even in a large repeat.
    pub seeks_runner_up: bool,
}

impl Goal {
    pub const EVERY_LOCATION: Self =
        Self { strata: ALL_STRATA, any_best: AnyBest::Nowhere, seeks_runner_up: false };

    /// The weight that the guarantee needs if the read's least distance is `distance`.
    fn weight_for(self, progress: &Progress, distance: u32) -> u32 {
        progress.bound.min(distance + self.strata) + 1
    }

    /// A step that only MAPQ needs.
    pub fn runner_up(self, read: usize, weight: u32) -> Step {
        let budget = if self.seeks_runner_up { SOUGHT_RUNNER_UP_BUDGET } else { RUNNER_UP_BUDGET };
        Step { budget: budget + 2 * weight as usize, ..Step::spare(read, weight) }
    }

    /// The next step for a read, if any. `hash` is its tie-break hash.
    pub fn next_step(self, read: usize, progress: &Progress, hash: u64) -> Option<Step> {
        if self.any_best == AnyBest::Unproven && progress.best < NONE {
            return None;
        }
        let any_best = matches!(self.any_best, AnyBest::Anywhere | AnyBest::Unproven)
            || (self.any_best == AnyBest::InArray && progress.is_in_array());
        if any_best
            && progress.is_sampled()
            && progress.best == progress.proven
            && settles(progress.sure_ties(), progress.seed_frequency())
        {
            return None;
        }
        let needed = self.weight_for(progress, progress.best);
        let wanted = needed.max(progress.bound.min(progress.best + 1) + 1);
        if progress.proven >= wanted {
            return None;
        }
        if progress.proven >= needed {
            let step = self.runner_up(read, wanted);
            let is_settled = progress.count_with(progress.best) >= SETTLING_TIES;
            return (progress.may_afford(&step) && !is_settled).then_some(step);
        }
        let certain = self.weight_for(progress, progress.least_possible());
        let leap = progress.leap(read, wanted);
        if leap.weight + u32::from(leap.is_probe) > certain && progress.refusal.is_none() {
            return Some(leap);
        }
        let weight = certain.max(progress.stride().min(needed));
        let hash = any_best.then_some(hash);
        Some(Step { hash, ..Step::required(read, weight) })
    }
}

impl Progress {
    /// A step, if it is cheap, that is likely to settle the read in few rounds. A short read first
    /// gets one seed, since that mostly finds it, and being found mostly settles it.
    pub fn leap(&self, read: usize, furthest: u32) -> Step {
        let further = match self.proven {
            0 => 1,
            // A read that three seeds have not found is likely to need the whole proof.
            3 if self.best == NONE => 2 * HOPELESS,
            proven => (proven + 2).max(proven * 3 / 2),
        };
        let weight = further.max(self.len / BASES_PER_ERROR).min(furthest);
        Step { is_probe: weight == 1 && self.bound > 0, ..Step::spare(read, weight) }
    }

    /// The next weight where each costs much more than the last.
    pub fn stride(&self) -> u32 {
        // A read that nothing has turned up for by now is likely to need the whole proof.
        if self.best == NONE && (HOPELESS..2 * HOPELESS).contains(&self.proven) {
            return 2 * self.proven;
        }
        (self.proven + 1).max(self.proven * 5 / 4)
    }
}

/// Occurrences worth verifying on a step that may prove needless.
const SPARE_BUDGET: usize = 80;
/// Occurrences worth verifying to see a read's runner-up rather than guess at it.
const RUNNER_UP_BUDGET: usize = 512;
const SOUGHT_RUNNER_UP_BUDGET: usize = 1 << 15;

/// An order to prove one read up to `weight`.
#[derive(Clone, Copy)]
pub struct Step {
    pub read: usize,
    pub weight: u32,
    /// Refuse the step if it takes more occurrences than this.
    pub budget: usize,
    /// Allows a fair sample of very many occurrences in its place, drawn with this number.
    pub hash: Option<u64>,
    /// Its one seed leaves half of the read to later ones.
    pub is_probe: bool,
    /// Its occurrences are tried without gaps, which is quicker, and enough for a weight of 1.
    pub is_gapless: bool,
}

impl Step {
    /// The bases of a read of `len` in the `nth` of some `parts`, and their share of the weight.
    #[inline]
    pub(super) fn part(&self, len: u32, nth: u32, parts: u32) -> (Range<u32>, u32) {
        if parts == 1 {
            return (u32::from(self.is_probe) * len / 2..len, self.weight);
        }
        let [before, through] = [nth, nth + 1].map(|passed| passed * self.weight / parts);
        (before * len / self.weight..through * len / self.weight, through - before)
    }

    pub fn required(read: usize, weight: u32) -> Self {
        Self { read, weight, budget: usize::MAX, hash: None, is_probe: false, is_gapless: false }
    }

    /// A step to take only if it is cheap. Each seed is expected to find the read's own origin.
    pub fn spare(read: usize, weight: u32) -> Self {
        Self {
            read,
            weight,
            budget: SPARE_BUDGET + 2 * weight as usize,
            hash: None,
            is_probe: false,
            is_gapless: false,
        }
    }
}
