//! The candidates of a read that has very many, as in a homopolymer or a tandem array.
//!
//! There every seed gives the same diagonals, side by side, and their bands mostly overlap. So
//! they are sorted, and neighbours share one band in the widest lanes.

use super::check::RADII;
use crate::seed::Candidate;

const WIDEST: usize = RADII.len() - 1;
/// A candidate is a number: its request, and then its diagonal, raised to be positive.
const DIAGONAL_BITS: u32 = 40;
const RAISE: isize = 1 << 20;

#[derive(Default)]
pub struct Crowds {
    waiting: Vec<u64>,
    taken: usize,
}

impl Crowds {
    #[inline]
    pub fn add(&mut self, Candidate { diagonal, request }: Candidate) {
        if self.waiting.len() == self.waiting.capacity() && self.waiting.len() > 1 << 18 {
            self.tidy();
            self.waiting.reserve(self.waiting.len());
        }
        self.waiting.push(u64::from(request) << DIAGONAL_BITS | (diagonal + RAISE) as u64);
    }

    /// The next band to verify and its class of lanes, where `class` gives that of a request.
    pub fn next(&mut self, class: impl Fn(u32) -> usize) -> Option<(usize, Candidate)> {
        if self.taken == 0 {
            self.tidy();
        }
        let Some(&first) = self.waiting.get(self.taken) else {
            self.taken = 0;
            self.waiting.clear();
            return None;
        };
        let request = (first >> DIAGONAL_BITS) as u32;
        let (class, diagonal) = (class(request), (first % (1 << DIAGONAL_BITS)) as isize - RAISE);
        let slack = RADII[WIDEST] - RADII[class];
        let near = self.waiting[self.taken..]
            .iter()
            .take_while(|&&next| next - first <= 2 * u64::from(slack))
            .count();
        // Each class has half the lanes of the one before.
        if near > 1 << (WIDEST - class) {
            self.taken += near;
            return Some((WIDEST, Candidate { diagonal: diagonal + slack as isize, request }));
        }
        self.taken += 1;
        Some((class, Candidate { diagonal, request }))
    }

    fn tidy(&mut self) {
        radsort::sort(&mut self.waiting);
        self.waiting.dedup();
    }
}
