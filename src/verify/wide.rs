//! Verifies the candidates whose band is too wide for a lane.

use std::ops::Range;

use super::{Match, Verifier, contigs_of};
use crate::dna::query::{Queries, QueryId};

/// The query, bound and diagonal of each candidate that waits for [`Verifier::finish`].
#[derive(Default)]
pub(super) struct Waiting(Vec<(QueryId, u32, isize)>);

impl Waiting {
    /// In a tandem array each diagonal comes from hundreds of seeds, so the list is thinned before
    /// it grows.
    pub(super) fn add(&mut self, query: QueryId, bound: u32, diagonal: isize) {
        if self.0.len() == self.0.capacity() {
            self.0.sort_unstable();
            self.0.dedup();
            self.0.reserve(self.0.len());
        }
        self.0.push((query, bound, diagonal));
    }
}

impl Verifier<'_> {
    /// Has a wide candidate verified by [`Self::finish`], with no test of a part first.
    pub fn add_wide(&mut self, query: QueryId, bound: u32, diagonal: isize) {
        self.wide.add(query, bound, diagonal);
    }

    /// Verifies the wide candidates, neighbours together.
    pub fn finish(&mut self, queries: &Queries) {
        let mut wide = std::mem::take(&mut self.wide.0);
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
        self.wide.0 = wide;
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
