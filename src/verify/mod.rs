//! Verification: the exact distance at every end position that a candidate could stand for.
//!
//! An alignment with at most `b` errors that touches a diagonal stays within `b` of it, so a band
//! of that radius holds it whole. Each distance reported is that of a real alignment, and is the
//! least there is whenever a best alignment touches the candidate's diagonal. Ends beside a lower
//! one are left out: they can never be locations, and their distance follows from their neighbour's.

mod check;
mod crowds;
mod jobs;
mod lanes;
mod myers;
#[cfg(test)]
mod tests;
mod wavefront;
mod wide;

use fearless_simd::dispatch;

pub use check::{Check, Match, RADII, Width, lane_class};
pub use wavefront::Wavefronts;

use crate::dna::query::{Queries, QueryId};
use crate::index::{Index, Text, window};
use crate::seed::Candidate;
use crate::simd;
use crowds::Crowds;
use lanes::Lanes;
use wide::Wide;

/// Slots in the memory of candidates already verified.
const REMEMBERED: usize = 1 << 13;

/// Bands of crowded candidates whose ends are held at a time.
const BANDS_AT_ONCE: usize = 1024;

pub struct Verifier<'a> {
    index: &'a Index,
    text: Text<'a>,
    /// Most candidates come from several seeds. Forgetting one only costs time.
    seen: Vec<u64>,
    ungapped: Vec<Candidate>,
    parts: Vec<(Candidate, u32)>,
    crowds: Crowds,
    lanes: Lanes<'a>,
    wide: Wide<'a>,
    matches: Vec<Match>,
}

impl<'a> Verifier<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            index,
            text: index.text(),
            seen: vec![u64::MAX; REMEMBERED],
            ungapped: Vec::new(),
            parts: Vec::new(),
            crowds: Crowds::default(),
            lanes: Lanes::new(index),
            wide: Wide::new(index),
            matches: Vec::new(),
        }
    }

    /// Hands over what has been found.
    pub fn take_matches(&mut self) -> impl Iterator<Item = Match> {
        self.matches.drain(..)
    }

    /// Has a wide candidate verified by [`Self::finish`], with no test of a part first.
    pub fn add_wide(&mut self, query: QueryId, bound: u32, diagonal: isize) {
        self.wide.add(query, bound, diagonal);
    }

    /// Verifies some of the crowded candidates, and returns whether there were any.
    pub fn verify_crowded(&mut self, queries: &Queries, checks: &[Check]) -> bool {
        let class = |request: u32| match checks[request as usize].width {
            Width::Crowded { class } => class,
            _ => unreachable!("only crowded candidates wait"),
        };
        let mut count = 0;
        while count < BANDS_AT_ONCE
            && let Some((class, band)) = self.crowds.next(class)
        {
            self.lanes.add(class, band);
            count += 1;
        }
        if count > 0 {
            self.lanes.verify(queries, checks, &mut self.wide, &mut self.matches);
        }
        count > 0
    }

    /// The least distance of some candidates that have a [`Width::band`]. Nothing of them is remembered.
    pub fn fewest_errors(
        &mut self,
        queries: &Queries,
        checks: &[Check],
        candidates: impl Iterator<Item = Candidate>,
    ) -> Option<u32> {
        for candidate in candidates {
            match checks[candidate.request as usize].width {
                Width::Lanes { class } => self.lanes.add(class, candidate),
                _ => self.ungapped.push(candidate),
            }
        }
        self.verify_waiting(queries, checks);
        self.take_matches().map(|found| found.errors).min()
    }

    /// Verifies the wide candidates.
    pub fn finish(&mut self, queries: &Queries) {
        self.wide.verify(queries, &mut self.matches);
    }

    /// Call this when the queries change.
    pub fn forget(&mut self) {
        self.seen.fill(u64::MAX);
    }

    /// Verifies candidates, but for the wide and the crowded ones, which wait.
    pub fn verify(&mut self, queries: &Queries, checks: &[Check], candidates: &[Candidate]) {
        for &candidate in candidates {
            let check = &checks[candidate.request as usize];
            match check.width {
                Width::Ungapped if self.is_repeat(check.query, RADII.len(), candidate.diagonal) => {
                }
                Width::Ungapped | Width::UngappedAfresh => self.ungapped.push(candidate),
                Width::Lanes { class }
                    if self.is_repeat(check.query, class, candidate.diagonal) => {}
                Width::Lanes { class } => self.lanes.add(class, candidate),
                Width::Crowded { .. } => self.crowds.add(candidate),
                Width::Wide { errors, .. } => self.parts.push((candidate, errors)),
            }
        }
        // The seeds of a part mostly agree on its diagonal.
        self.parts.sort_unstable();
        self.parts.dedup();
        for (candidate, errors) in self.parts.drain(..) {
            self.lanes.add(lane_class(errors).unwrap_or(RADII.len() - 1), candidate);
        }
        self.verify_waiting(queries, checks);
    }

    fn verify_waiting(&mut self, queries: &Queries, checks: &[Check]) {
        self.lanes.verify(queries, checks, &mut self.wide, &mut self.matches);
        dispatch!(simd::level(), _simd => self.count_mismatches(queries, checks));
        self.ungapped.clear();
    }

    #[inline(always)]
    fn is_repeat(&mut self, query: QueryId, class: usize, diagonal: isize) -> bool {
        let key = (diagonal as u64) << 20 | (query.number() << 2 | class) as u64;
        let slot = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - REMEMBERED.ilog2());
        std::mem::replace(&mut self.seen[slot as usize], key) == key
    }

    #[inline(always)]
    fn count_mismatches(&mut self, queries: &Queries, checks: &[Check]) {
        let (text, contigs) = (self.text, self.index.contigs());
        for candidate in &self.ungapped {
            text.prefetch(candidate.diagonal as usize);
        }
        'candidates: for candidate in &self.ungapped {
            let &Check { query: id, bound, .. } = &checks[candidate.request as usize];
            let (query, start) = (queries.get(id), candidate.diagonal as usize);
            if candidate.diagonal < 0 || start + query.len > text.len() {
                continue;
            }
            let mut errors = 0;
            for (_, mask) in window::mismatches(&text, query, 0..query.len, start) {
                errors += mask.count_ones();
                if errors > bound {
                    continue 'candidates;
                }
            }
            let end = start + query.len;
            if end <= contigs.span(contigs.at(start)).end {
                self.matches.push(Match { query: id, end, errors });
            }
        }
    }
}
