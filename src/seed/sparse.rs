//! Overlapping exact seeds for a best-effort search. They promise nothing.

use std::ops::Range;

use super::grow::{Grower, MARGIN, Seed};
use super::locate::Locator;
use super::request::{Hit, Scheme};
use crate::dna::query::{Queries, QueryId};
use crate::index::{Fm, Rows};

/// A seed that is still common at this length is unlikely to become rare before an error.
const LONGEST: u32 = 48;
/// A match this much longer than the chance length is seldom an accident.
const BEYOND_CHANCE: u32 = 7;
/// Occurrences taken from one seed.
const MAX_OCCURRENCES: usize = 12;

/// A seed that occurs.
pub struct SparseSeed {
    pub reverse: bool,
    pub bases: Range<usize>,
    /// How many of its occurrences are passed over.
    pub left_out: usize,
    /// Whether it has only one, and once that is located, its diagonal.
    is_unique: bool,
    pub only_diagonal: Option<isize>,
}

pub struct SparseSeeder<'a> {
    grower: Grower<'a>,
    locator: Locator<'a>,
    growing: Vec<Seed>,
    /// Where the read's two strands begin in the group's codes.
    origins: [u32; 2],
    seeds: Vec<SparseSeed>,
    /// The strand and the bases of each seed that does not occur.
    absent: Vec<(bool, Range<usize>)>,
    hits: Vec<Hit>,
    /// A seed that has lost all its occurrences is kept if it had this many bases.
    unlikely: u32,
}

impl<'a> SparseSeeder<'a> {
    /// In a text that `is_mostly_laps` of circles, no seed stops as early as a unique one would.
    pub fn new(fm: Fm<'a>, is_mostly_laps: bool) -> Self {
        let (grower, locator) = (Grower::new(fm), Locator::new(fm));
        let unlikely = grower.chance_length + if is_mostly_laps { MARGIN } else { BEYOND_CHANCE };
        let (growing, origins, seeds, absent, hits) = Default::default();
        Self { grower, locator, growing, origins, seeds, absent, hits, unlikely }
    }

    /// Adds the seed that ends at an offset of one of the read's strands, if it has room.
    #[inline(always)]
    pub fn add(&mut self, queries: &Queries, query: QueryId, end: usize) {
        let (origin, end, strand) = (queries.origin(query), end as u32, query.is_reverse());
        if end >= self.grower.chance_length + 2 {
            self.origins[usize::from(strand)] = origin;
            let floor = origin + end.saturating_sub(LONGEST);
            self.growing.push(self.grower.seed(floor, origin + end, strand.into()));
        }
    }

    /// Searches the seeds that were added, and picks a few occurrences of each. The rarest of the
    /// common seeds share `spare` further ones, and `hash` picks among the occurrences of a seed
    /// that has still more.
    pub fn choose(&mut self, queries: &Queries, hash: u64, mut spare: usize) {
        let Self { grower, growing, origins, .. } = self;
        grower.search(queries.all_codes(), growing);
        // In a large repeat every seed may meet an error before it is rare.
        let (first, unlikely) = (growing.len(), self.unlikely);
        for number in 0..first {
            growing.extend(grower.shortened(&growing[number], unlikely));
        }
        grower.search(queries.all_codes(), &mut growing[first..]);

        self.absent.clear();
        self.absent.extend(growing.iter().filter(|seed| seed.rows.is_empty()).map(|seed| {
            let origin = origins[seed.owner as usize];
            let bases =
                (seed.left_end() - origin) as usize..(grower.end_of(seed) - origin) as usize;
            (seed.owner == 1, bases)
        }));
        growing.retain(|seed| !seed.rows.is_empty());
        growing.sort_by_key(|seed| seed.rows.len());
        self.seeds.clear();
        self.hits.clear();
        for (number, seed) in growing.iter().enumerate() {
            let beyond = seed.rows.len().saturating_sub(MAX_OCCURRENCES);
            let left_out = beyond.saturating_sub(spare);
            spare -= beyond - left_out;
            let start = seed.rows.start + (hash % (left_out as u64 + 1)) as usize;
            let rows = Rows { start, end: start + seed.rows.len() - left_out };
            self.hits.push(Hit::new(rows, 0, number as u32, Scheme::Sparse));
            let origin = origins[seed.owner as usize];
            let bases = (seed.at - origin) as usize..(grower.end_of(seed) - origin) as usize;
            let (reverse, is_unique) = (seed.owner == 1, seed.rows.len() == 1);
            self.seeds.push(SparseSeed {
                reverse,
                bases,
                left_out,
                is_unique,
                only_diagonal: None,
            });
        }
        growing.clear();
    }

    pub fn seeds(&self) -> &[SparseSeed] {
        &self.seeds
    }

    pub fn absent(&self) -> &[(bool, Range<usize>)] {
        &self.absent
    }

    /// Hands `take` the seed and the diagonal of each occurrence picked.
    pub fn locate(&mut self, mut take: impl FnMut(&SparseSeed, isize)) {
        self.locator.locate(&self.hits, |occurrences| {
            for occurrence in occurrences {
                let seed = &mut self.seeds[occurrence.request as usize];
                let diagonal = occurrence.diagonal - seed.bases.start as isize;
                seed.only_diagonal = seed.is_unique.then_some(diagonal);
                take(seed, diagonal);
            }
        });
    }
}
