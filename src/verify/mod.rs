//! Verification: the exact distance at every end position that a candidate could stand for.
//!
//! An alignment with at most `b` errors that touches a diagonal stays within `b` of it, so a band
//! of that radius holds it whole. Each distance reported is that of a real alignment, and is the
//! least there is whenever a best alignment touches the candidate's diagonal. Ends beside a lower
//! one are left out: they can never be locations, and their distance follows from their neighbour's.

mod lanes;
mod myers;
#[cfg(test)]
mod tests;
mod wavefront;
mod wide;

use std::ops::Range;

use fearless_simd::dispatch;

pub use wavefront::Wavefronts;

use crate::dna::query::{Queries, QueryId};
use crate::dna::window::{self, Window};
use crate::index::{Index, Text};
use crate::seed::Candidate;
use crate::simd;

/// The band radii of 16-, 32- and 64-bit lanes.
pub const RADII: [u32; 3] = [7, 15, 31];

/// Slots in the memory of candidates already verified.
const REMEMBERED: usize = 1 << 13;

/// What to do with the candidates of one request.
#[derive(Clone)]
pub struct Check {
    pub query: QueryId,
    /// Report distances up to this. For one query and width it must never grow.
    pub bound: u32,
    pub width: Width,
}

#[derive(Clone)]
pub enum Width {
    /// On the candidate's own diagonal only.
    Ungapped,
    /// In the lanes whose radius is `RADII[class]`.
    Lanes { class: usize },
    /// Too wide for a lane. Only candidates for which `part` of the read has at most `errors` go on.
    Wide { part: Range<u32>, errors: u32 },
}

/// The narrowest lanes that can hold `errors`.
pub fn lane_class(errors: u32) -> Option<usize> {
    RADII.iter().position(|&radius| errors <= radius)
}

/// An end position (exclusive) of an alignment of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub query: QueryId,
    pub end: usize,
    pub errors: u32,
}

pub struct Verifier<'a> {
    index: &'a Index,
    text: Text<'a>,
    /// Most candidates come from several seeds. Forgetting one only costs time.
    seen: Vec<u64>,
    ungapped: Vec<Candidate>,
    narrow: [Vec<Candidate>; 3],
    parts: Vec<(Candidate, u32)>,
    irregular: Vec<lanes::Irregular>,
    wide: wide::Waiting,
    window: Window,
    wavefronts: Wavefronts,
    /// What has been found; the caller empties it.
    pub matches: Vec<Match>,
}

impl<'a> Verifier<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            index,
            text: index.text(),
            parts: Vec::new(),
            irregular: Vec::new(),
            ungapped: Vec::new(),
            seen: vec![u64::MAX; REMEMBERED],
            narrow: Default::default(),
            wide: wide::Waiting::default(),
            window: Window::default(),
            wavefronts: Wavefronts::default(),
            matches: Vec::new(),
        }
    }

    /// Call this when the queries change.
    pub fn forget(&mut self) {
        self.seen.fill(u64::MAX);
    }

    /// Verifies candidates, but for the wide ones, which wait for [`Self::finish`].
    pub fn verify(&mut self, queries: &Queries, checks: &[Check], candidates: &[Candidate]) {
        for &candidate in candidates {
            let check = &checks[candidate.request as usize];
            match check.width {
                Width::Ungapped if self.is_repeat(check.query, RADII.len(), candidate.diagonal) => {
                }
                Width::Ungapped => self.ungapped.push(candidate),
                Width::Lanes { class }
                    if self.is_repeat(check.query, class, candidate.diagonal) => {}
                Width::Lanes { class } => self.narrow[class].push(candidate),
                Width::Wide { errors, .. } => self.parts.push((candidate, errors)),
            }
        }
        // The seeds of a part mostly agree on its diagonal.
        self.parts.sort_unstable();
        self.parts.dedup();
        for (candidate, errors) in self.parts.drain(..) {
            self.narrow[lane_class(errors).unwrap_or(RADII.len() - 1)].push(candidate);
        }
        dispatch!(simd::level(), simd => self.fill_all_lanes(simd, queries, checks));
        dispatch!(simd::level(), _simd => self.count_mismatches(queries, checks));
        self.ungapped.clear();
        self.narrow.iter_mut().for_each(Vec::clear);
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

/// The contigs in which one of these (exclusive) ends could lie.
fn contigs_of(index: &Index, ends: Range<isize>) -> impl Iterator<Item = Range<usize>> {
    let (contigs, len) = (index.contigs(), index.text().len() as isize);
    let (first, last) = ((ends.start - 1).max(0), (ends.end - 2).min(len - 1));
    let ids = if first <= last {
        contigs.at(first as usize)..contigs.at(last as usize) + 1
    } else {
        0..0
    };
    ids.map(|id| contigs.span(id))
}
