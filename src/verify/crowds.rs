//! The candidates of a step that has met a tandem array, gathered so that neighbours share a band.
//!
//! Every seed of the read finds every copy, and the copies lie a few bases apart. So the diagonals
//! are held as bits, which takes a small part of the time and memory that sorting them would.

use foldhash::HashMap;

use super::check::RADII;
use crate::seed::Candidate;

const WIDEST: usize = RADII.len() - 1;
/// A candidate is a number: its request, and then its diagonal, raised to be positive.
const DIAGONAL_BITS: u32 = 40;
const RAISE: isize = 1 << 20;

#[derive(Default)]
pub struct Crowds {
    /// For each 64 numbers, a bit for those that have been added.
    gathered: HashMap<u64, u64>,
    /// The same once they are being taken, descending.
    waiting: Vec<(u64, u64)>,
}

impl Crowds {
    #[inline]
    pub fn add(&mut self, Candidate { diagonal, request }: Candidate) {
        debug_assert!(self.waiting.is_empty(), "all are taken before more are added");
        let number = u64::from(request) << DIAGONAL_BITS | (diagonal + RAISE) as u64;
        *self.gathered.entry(number / 64).or_default() |= 1 << (number % 64);
    }

    /// The next band to verify and its class of lanes, where `class` gives that of a request.
    pub fn next(&mut self, class: impl Fn(u32) -> usize) -> Option<(usize, Candidate)> {
        if !self.gathered.is_empty() {
            self.waiting.extend(std::mem::take(&mut self.gathered));
            self.waiting.sort_unstable_by_key(|&(word, _)| !word);
        }
        let &(word, bits) = self.waiting.last()?;
        let first = 64 * word + u64::from(bits.trailing_zeros());
        let request = (first >> DIAGONAL_BITS) as u32;
        let (class, diagonal) = (class(request), (first % (1 << DIAGONAL_BITS)) as isize - RAISE);
        let slack = RADII[WIDEST] - RADII[class];
        let end = first + 2 * u64::from(slack) + 1;
        let words = self.waiting.iter().rev().take_while(|&&(word, _)| 64 * word < end);
        let near: u32 = words.map(|&(word, bits)| (bits & below(end, word)).count_ones()).sum();
        // Each class has half the lanes of the one before.
        if near > 1 << (WIDEST - class) {
            self.drop_below(end);
            return Some((WIDEST, Candidate { diagonal: diagonal + slack as isize, request }));
        }
        self.drop_below(first + 1);
        Some((class, Candidate { diagonal, request }))
    }

    fn drop_below(&mut self, end: u64) {
        while let Some((word, bits)) = self.waiting.last_mut() {
            *bits &= !below(end, *word);
            if *bits != 0 {
                break;
            }
            self.waiting.pop();
        }
    }
}

/// The bits of a word that stand for numbers below `end`.
fn below(end: u64, word: u64) -> u64 {
    !u64::MAX.unbounded_shl(end.saturating_sub(64 * word).min(64) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_band_of_every_candidate_lies_within_one_that_is_verified() {
        let mut rng = fastrand::Rng::with_seed(3);
        for spread in [100, 1000, 30_000] {
            let mut crowds = Crowds::default();
            let random = |_| Candidate { diagonal: rng.isize(-50..spread), request: rng.u32(..6) };
            let added = Vec::from_iter((0..2000).map(random));
            added.iter().for_each(|&one| crowds.add(one));
            let class = |request| request as usize % RADII.len();
            let bands = Vec::from_iter(std::iter::from_fn(|| crowds.next(class)));
            assert!(bands.len() <= added.len().min(6 * (spread as usize + 50)));
            for one in added {
                let holds = |(lanes, band): &(usize, Candidate)| {
                    let reach = band.diagonal.abs_diff(one.diagonal) as u32;
                    band.request == one.request
                        && reach + RADII[class(one.request)] <= RADII[*lanes]
                };
                assert!(bands.iter().any(holds));
            }
        }
    }
}
