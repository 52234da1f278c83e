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

use std::ops::Range;

use fearless_simd::dispatch;

pub use wavefront::Wavefronts;

use crate::index::{Index, Text};
use crate::query::{Queries, QueryId};
use crate::seed::{Candidate, Metric};
use crate::simd;
use crate::window::{self, Window};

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
    metric: Metric,
    /// Most candidates come from several seeds. Forgetting one only costs time.
    seen: Vec<u64>,
    narrow: [Vec<Candidate>; 3],
    parts: Vec<(Candidate, u32)>,
    irregular: Vec<lanes::Irregular>,
    wide: Vec<(QueryId, u32, isize)>,
    window: Window,
    wavefronts: Wavefronts,
    /// What has been found; the caller empties it.
    pub matches: Vec<Match>,
}

impl<'a> Verifier<'a> {
    pub fn new(index: &'a Index, metric: Metric) -> Self {
        Self {
            index,
            text: index.text(),
            parts: Vec::new(),
            irregular: Vec::new(),
            metric,
            seen: vec![u64::MAX; REMEMBERED],
            narrow: Default::default(),
            wide: Vec::new(),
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
        match self.metric {
            Metric::Edit => {
                dispatch!(simd::level(), simd => self.fill_all_lanes(simd, queries, checks))
            }
            Metric::Hamming => {
                dispatch!(simd::level(), _simd => self.count_mismatches(queries, checks))
            }
        }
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
        for candidate in self.narrow.iter().flatten() {
            text.prefetch(candidate.diagonal as usize);
        }
        'candidates: for candidate in self.narrow.iter().flatten() {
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

    /// Has a wide candidate verified by [`Self::finish`], with no test of a part first.
    pub fn add_wide(&mut self, query: QueryId, bound: u32, diagonal: isize) {
        self.wide.push((query, bound, diagonal));
    }

    /// Verifies the wide candidates, neighbours together.
    pub fn finish(&mut self, queries: &Queries) {
        let mut wide = std::mem::take(&mut self.wide);
        wide.sort_unstable();
        let mut rest = &wide[..];
        while let [(query, bound, first), ..] = *rest {
            let near =
                rest.partition_point(|&other| other <= (query, bound, first + 2 * bound as isize));
            let diagonals = first - bound as isize..rest[near - 1].2 + bound as isize + 1;
            let len = queries.get(query).len as isize;
            for contig in contigs_of(self.index, diagonals.start + len..diagonals.end + len) {
                self.verify_wide(queries, query, bound, diagonals.clone(), contig);
            }
            rest = &rest[near..];
        }
        wide.clear();
        self.wide = wide;
    }

    fn verify_wide(
        &mut self,
        queries: &Queries,
        id: QueryId,
        bound: u32,
        diagonals: Range<isize>,
        contig: Range<usize>,
    ) {
        let (query, count) = (queries.get(id), diagonals.len());
        let covered = diagonals.start..diagonals.end + query.len as isize;
        self.window.load(self.text, contig.clone(), covered);
        let fronts = &mut self.wavefronts;
        fronts.reset(count);
        for errors in 0..=bound {
            fronts.advance(query.padded_codes, query.len, self.window.padded_codes(), 0..count);
            for diagonal in
                (0..count).filter(|&diagonal| fronts.reaches(errors, diagonal, query.len))
            {
                let mut around = diagonal.saturating_sub(1)..(diagonal + 2).min(count);
                let is_minimum =
                    errors == 0 || !around.any(|near| fronts.reaches(errors - 1, near, query.len));
                let end = (diagonals.start + (diagonal + query.len) as isize) as usize;
                if is_minimum && end <= contig.end {
                    self.matches.push(Match { query: id, end, errors });
                }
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
