//! Verifies the candidates whose band is too wide for a lane.

use std::ops::Range;

use super::check::{Match, contigs_of};
use super::wavefront::Wavefronts;
use crate::dna::query::{Queries, QueryId};
use crate::index::Index;
use crate::index::window::Window;

pub(super) struct Wide<'a> {
    index: &'a Index,
    /// The query, bound and diagonal of each candidate.
    waiting: Vec<(QueryId, u32, isize)>,
    window: Window,
    wavefronts: Wavefronts,
}

impl<'a> Wide<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            index,
            waiting: Vec::new(),
            window: Window::default(),
            wavefronts: Wavefronts::default(),
        }
    }

    /// In a tandem array each diagonal comes from hundreds of seeds, so the list is thinned before
    /// it grows.
    pub fn add(&mut self, query: QueryId, bound: u32, diagonal: isize) {
        if self.waiting.len() == self.waiting.capacity() {
            self.waiting.sort_unstable();
            self.waiting.dedup();
            self.waiting.reserve(self.waiting.len());
        }
        self.waiting.push((query, bound, diagonal));
    }

    /// Uses up the candidates, neighbours together.
    pub fn verify(&mut self, queries: &Queries, matches: &mut Vec<Match>) {
        let mut wide = std::mem::take(&mut self.waiting);
        wide.sort_unstable();
        let mut rest = &wide[..];
        while let [(query, bound, first), ..] = *rest {
            let near =
                rest.partition_point(|&other| other <= (query, bound, first + 2 * bound as isize));
            let diagonals = first - bound as isize..rest[near - 1].2 + bound as isize + 1;
            let len = queries.get(query).len as isize;
            for contig in contigs_of(self.index, diagonals.start + len..diagonals.end + len) {
                self.verify_band(queries, query, bound, diagonals.clone(), contig, matches);
            }
            rest = &rest[near..];
        }
        wide.clear();
        self.waiting = wide;
    }

    fn verify_band(
        &mut self,
        queries: &Queries,
        id: QueryId,
        bound: u32,
        diagonals: Range<isize>,
        contig: Range<usize>,
        matches: &mut Vec<Match>,
    ) {
        let (query, count) = (queries.get(id), diagonals.len());
        let covered = diagonals.start..diagonals.end + query.len as isize;
        self.window.load(self.index.text(), contig.clone(), covered);
        let fronts = &mut self.wavefronts;
        fronts.reset(count);
        for errors in 0..=bound {
            fronts.advance(query, self.window.padded_codes(), 0..count);
            for diagonal in
                (0..count).filter(|&diagonal| fronts.reaches(errors, diagonal, query.len))
            {
                let mut around = diagonal.saturating_sub(1)..(diagonal + 2).min(count);
                let is_minimum =
                    errors == 0 || !around.any(|near| fronts.reaches(errors - 1, near, query.len));
                let end = (diagonals.start + (diagonal + query.len) as isize) as usize;
                if is_minimum && end <= contig.end {
                    matches.push(Match { query: id, end, errors });
                }
            }
        }
    }
}
