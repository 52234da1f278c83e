//! What the search knows about one read.

use super::goal::Step;
use crate::index::Fm;
use crate::seed::Series;

/// More errors than any alignment has, yet safe to add to.
pub const NONE: u32 = 1 << 24;

/// Seeds that would have this many occurrences by chance say only half as much about repeats. Real
/// genomes are too uneven for chance to be subtracted.
const TELLING_CHANCE: f64 = 10.0;

/// Seeds with no more occurrences than this are of use to the best effort.
const FEW_OCCURRENCES: usize = 32;

/// A list of ends that grew past this is not kept for the next read.
const REUSED_CAPACITY: usize = 1 << 10;

/// A strand, an end position (exclusive) and a distance, packed to sort in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct End(u64);

impl End {
    pub fn new(reverse: bool, position: usize, errors: u32) -> Self {
        Self(u64::from(reverse) << 63 | (position as u64) << 16 | u64::from(errors))
    }

    pub fn is_reverse(self) -> bool {
        self.0 >> 63 == 1
    }

    pub fn position(self) -> usize {
        (self.0 << 1 >> 17) as usize
    }

    pub fn errors(self) -> u32 {
        u32::from(self.0 as u16)
    }

    /// The position on a line that holds both strands, far apart.
    pub fn place(self) -> u64 {
        self.0 >> 16
    }
}

/// A step that was over its budget.
#[derive(Clone, Copy)]
pub struct Refusal {
    pub weight: u32,
    pub occurrences: usize,
    budget: usize,
}

#[derive(Clone, Copy)]
pub struct Array {
    pub copies: usize,
    /// The fewest that the read can have in any of them, or [`NONE`].
    pub errors: u32,
}

#[derive(Default)]
pub struct Progress {
    pub len: u32,
    /// The most errors that a location may have.
    pub bound: u32,
    /// Every location with fewer errors than this is known.
    pub proven: u32,
    /// The fewest errors seen, or [`NONE`].
    pub best: u32,
    /// Ascending, one for each place.
    pub ends: Vec<End>,
    /// The occurrences of the latest seeds verified.
    pub occurrences: usize,
    pub refusal: Option<Refusal>,
    /// The most occurrences elsewhere that a set of its seeds had, and chance does not explain.
    repeats: usize,
    /// The latest long exact array that its seeds have met.
    pub array: Option<Array>,
    /// The strand and the diagonal of its rare seeds' occurrences, until it is found.
    seed_hits: Vec<(bool, isize)>,
    pub(super) series: [Series; 2],
    /// The weight of the latest step that took a sample.
    sampled: u32,
    /// The best end that wins a tie, if a sample with false occurrences has drawn one.
    pub drawn: Option<End>,
    sorted: usize,
    /// The distance of the latest end that was certified.
    certified: u32,
}

impl Progress {
    pub(super) fn reset(&mut self, len: u32, bound: Option<u32>) {
        let mut ends = std::mem::take(&mut self.ends);
        ends.clear();
        ends.shrink_to(REUSED_CAPACITY);
        let mut seed_hits = std::mem::take(&mut self.seed_hits);
        seed_hits.clear();
        let proven = if bound.is_some() { 0 } else { NONE };
        *self = Self {
            len,
            bound: bound.unwrap_or(0),
            proven,
            best: NONE,
            certified: NONE,
            ends,
            seed_hits,
            ..Self::default()
        };
    }

    /// Whether every location within the bound is known.
    pub fn is_exhausted(&self) -> bool {
        self.proven > self.bound
    }

    pub fn is_in_array(&self) -> bool {
        self.array.is_some()
    }

    /// The copies of its array, unless they have all been verified.
    pub fn unseen_array(&self) -> Option<Array> {
        self.array.filter(|array| (self.proven..NONE).contains(&array.errors))
    }

    pub fn is_untried(&self) -> bool {
        self.proven == 0 && self.refusal.is_none()
    }

    /// The read's least distance is at least this.
    pub fn least_possible(&self) -> u32 {
        self.best.min(self.proven)
    }

    /// One sample at each level is enough, and a step that skips a level could not settle anything.
    pub(super) fn may_sample(&self, step: &Step) -> bool {
        self.sampled < step.weight && step.weight == self.proven + 1
    }

    /// Whether its ends with `proven` errors include a sample of very many.
    pub fn is_sampled(&self) -> bool {
        self.sampled > self.proven
    }

    /// The occurrences that proving `weight` is known to take, if it was tried.
    pub fn known_cost(&self, weight: u32) -> Option<usize> {
        self.refusal.filter(|refusal| refusal.weight == weight).map(|refusal| refusal.occurrences)
    }

    /// Whether a step could be within its budget. A larger budget pays for a better choice of
    /// seeds, which may have a few times fewer occurrences than the one refused.
    pub fn may_afford(&self, step: &Step) -> bool {
        self.refusal.is_none_or(|refusal| {
            refusal.weight > step.weight
                || (refusal.budget < step.budget && refusal.occurrences < 4 * step.budget)
        })
    }

    /// A guess at the occurrences that its next step would take.
    pub fn likely_cost(&self) -> usize {
        match self.refusal {
            Some(Refusal { weight, occurrences, .. }) if weight > self.proven => {
                (occurrences / (weight - self.proven).pow(2) as usize).max(self.occurrences)
            }
            _ => 2 * self.occurrences,
        }
    }

    /// The most occurrences that a set of its seeds had. Each seed may have found the read's own
    /// origin, which counts once.
    pub fn seed_frequency(&self) -> usize {
        let elsewhere = self.occurrences.saturating_sub(self.proven as usize);
        (elsewhere + 1).max(self.refusal.map_or(0, |refusal| refusal.occurrences))
    }

    /// How repetitive the read is. Unlike [`Self::seed_frequency`], which tells what a step costs,
    /// this discounts the occurrences that short seeds have in any text.
    pub fn repetitiveness(&self) -> usize {
        self.repeats + 1
    }

    /// Takes note of the `occurrences` of a step's seeds, whether or not they are verified.
    #[inline]
    pub(super) fn count(&mut self, weight: u32, occurrences: usize, fm: Fm) {
        let elsewhere = occurrences.saturating_sub(weight as usize);
        if elsewhere > self.repeats {
            let each = fm.chance_occurrences(f64::from(self.len) / f64::from(weight));
            let inflation = 1.0 + 2.0 * f64::from(weight) * each / TELLING_CHANCE;
            self.repeats = self.repeats.max((elsewhere as f64 / inflation).round() as usize);
        }
    }

    #[inline]
    pub(super) fn note_seed_hit(&mut self, reverse: bool, diagonal: isize) {
        if self.best == NONE && self.occurrences <= FEW_OCCURRENCES {
            self.seed_hits.push((reverse, diagonal));
        }
    }

    /// Where the rare seeds of a read with no location have led, for the best effort to go on from.
    pub fn seed_hits(&self) -> &[(bool, isize)] {
        if self.best == NONE { &self.seed_hits } else { &[] }
    }

    pub(super) fn accept(&mut self, weight: u32, occurrences: usize, series: [Series; 2]) {
        (self.proven, self.occurrences, self.series) = (weight, occurrences, series);
    }

    pub(super) fn refuse(&mut self, step: &Step, occurrences: usize) {
        self.refusal = Some(Refusal { weight: step.weight, occurrences, budget: step.budget });
    }

    pub(super) fn note_sample(&mut self, step: &Step, occurrences: usize) {
        self.sampled = step.weight;
        self.refuse(step, occurrences);
    }

    #[inline]
    pub(super) fn add(&mut self, end: End, horizon: u32) {
        self.best = self.best.min(end.errors());
        if end.errors() <= self.best + horizon {
            // Each end may arrive once for every seed, so a long list is thinned before it grows.
            if self.ends.len() == self.ends.capacity() && self.ends.len() > REUSED_CAPACITY {
                self.tidy(horizon);
                self.ends.reserve(self.ends.len() / 2);
            }
            self.ends.push(end);
        }
    }

    /// One of its best ends, unless one as good has been taken before.
    pub(super) fn take_new_best(&mut self) -> Option<End> {
        let mut ends = self.ends.iter().take_while(|_| self.best < self.certified);
        let end = *ends.find(|end| end.errors() == self.best)?;
        self.certified = self.best;
        Some(end)
    }

    /// How many ends have this distance.
    pub fn count_with(&self, errors: u32) -> usize {
        self.ends.iter().filter(|end| end.errors() == errors).count()
    }

    pub(super) fn tidy(&mut self, horizon: u32) {
        if self.ends.len() > self.sorted.max(1) {
            self.ends.retain(|end| end.errors() <= self.best + horizon);
            // They come in sorted runs, which the stable sort only has to merge.
            self.ends.sort();
            self.ends.dedup_by_key(|end| end.place());
        }
        self.sorted = self.ends.len();
    }
}
