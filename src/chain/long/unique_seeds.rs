//! What a read's seeds prove about the places where it was not aligned.
//!
//! An alignment of the whole read has an error in each seed that does not occur within it. So
//! disjoint seeds that occur nowhere, or only at one place, each cost any other place an error.

use std::ops::Range;

use crate::chain::local::LocalAlignment;
use crate::index::Contigs;
use crate::seed::SparseSeeder;

/// A seed that occurs at most once.
struct UniqueSeed {
    reverse: bool,
    bases: Range<usize>,
    diagonal: Option<isize>,
}

/// In order of their ends.
#[derive(Default)]
pub struct UniqueSeeds(Vec<UniqueSeed>);

impl UniqueSeeds {
    /// The seeder's seeds must have been located.
    pub fn replace(&mut self, seeder: &SparseSeeder) {
        let absent = seeder.absent().iter().cloned();
        let unique = seeder.seeds().iter().filter(|seed| seed.only_diagonal.is_some());
        self.0.clear();
        self.0.extend(absent.map(|(reverse, bases)| UniqueSeed { reverse, bases, diagonal: None }));
        self.0.extend(unique.map(|seed| UniqueSeed {
            reverse: seed.reverse,
            bases: seed.bases.clone(),
            diagonal: seed.only_diagonal,
        }));
        self.0.sort_by_key(|seed| (seed.bases.end, seed.bases.len()));
    }

    /// The fewest errors of any alignment that has none of a local alignment's text on its strand.
    pub fn errors_elsewhere(&self, local: &LocalAlignment, contigs: &Contigs) -> usize {
        // For each strand, the seeds counted and the end of the last.
        let mut counted = [(0, 0); 2];
        for UniqueSeed { reverse: strand, bases, diagonal } in &self.0 {
            let is_here = |diagonal: isize| {
                let [start, end] =
                    [bases.start, bases.end].map(|at| at.wrapping_add_signed(diagonal));
                local.meets(*strand, contigs.at(start), &(start..end), contigs)
            };
            let (count, reached) = &mut counted[usize::from(*strand)];
            if bases.start >= *reached && diagonal.is_none_or(is_here) {
                (*count, *reached) = (*count + 1, bases.end);
            }
        }
        counted[0].0.min(counted[1].0)
    }
}
