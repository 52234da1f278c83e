//! One step of the search, and what it may cost.

use std::ops::Range;

/// Occurrences worth verifying on a step that may prove needless.
const SPARE_BUDGET: usize = 80;
/// Occurrences worth verifying to see a read's runner-up rather than guess at it.
const RUNNER_UP_BUDGET: usize = 512;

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

    pub fn runner_up(read: usize, weight: u32) -> Self {
        Self { budget: RUNNER_UP_BUDGET + 2 * weight as usize, ..Self::spare(read, weight) }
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
