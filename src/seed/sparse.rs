//! Overlapping exact seeds for a best-effort search.
//!
//! A seed is *complete* if all its occurrences are taken. Any place that it did not lead to then
//! differs from the read within it.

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
/// A short read's seeds are this much longer than the chance length.
const SHORT_MARGIN: u32 = 3;
/// Occurrences taken from one seed of a long read, and from one of a short read free of charge.
const MAX_OCCURRENCES: usize = 12;
const FREE_OCCURRENCES: usize = 4;

/// A seed that occurs.
pub struct SparseSeed {
    pub reverse: bool,
    pub bases: Range<usize>,
    pub is_complete: bool,
    /// How many occurrences are passed over, counting those that it shed by being lengthened.
    pub left_out: usize,
    /// Whether it has only one, and once that is located, its diagonal.
    is_unique: bool,
    pub only_diagonal: Option<isize>,
}

pub struct SparseSeeder<'a> {
    grower: Grower<'a>,
    locator: Locator<'a>,
    growing: Vec<Seed>,
    /// How often each seed occurred before any was lengthened.
    frequencies: Vec<usize>,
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
        let (growing, frequencies, origins, seeds, absent, hits) = Default::default();
        Self { grower, locator, growing, frequencies, origins, seeds, absent, hits, unlikely }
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

    /// Grows the seeds of a long read until they are rare, and takes a few occurrences of each.
    /// They are at least as many as the `places` wanted. `hash` picks among those of a seed that has more.
    pub fn choose_rare(&mut self, queries: &Queries, hash: u64, places: usize) {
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
        self.rank();
        self.take(hash, |_| MAX_OCCURRENCES.max(places));
    }

    /// Keeps the seeds of a short read short, since one that grows through a difference leads
    /// only to the copies that share it. The rarest are taken whole, as far as a `budget` of
    /// occurrences goes. The others are lengthened, and give a `sample` that `hash` picks.
    pub fn choose_short(&mut self, queries: &Queries, hash: u64, budget: usize, sample: usize) {
        let (codes, len) = (queries.all_codes(), self.grower.chance_length + SHORT_MARGIN);
        for seed in &mut self.growing {
            seed.floor = seed.floor.max(seed.at.saturating_sub(len));
        }
        self.grower.search(codes, &mut self.growing);
        self.rank();

        let Self { grower, growing, origins, .. } = self;
        let mut spent = 0;
        let is_affordable = |seed: &&Seed| {
            spent += seed.rows.len().saturating_sub(FREE_OCCURRENCES);
            spent <= budget
        };
        let whole = growing.iter().take_while(is_affordable).count();
        let common = &mut growing[whole..];
        for seed in common.iter_mut() {
            seed.floor =
                grower.end_of(seed).saturating_sub(LONGEST).max(origins[seed.owner as usize]);
        }
        grower.lengthen(codes, common);
        self.take(hash, |number| if number < whole { usize::MAX } else { sample });
    }

    /// Leaves the seeds that occur, the rarest first, and notes how often they do.
    fn rank(&mut self) {
        self.growing.retain(|seed| !seed.rows.is_empty());
        self.growing.sort_by_key(|seed| seed.rows.len());
        self.frequencies.clear();
        self.frequencies.extend(self.growing.iter().map(|seed| seed.rows.len()));
    }

    /// Picks up to `most` occurrences of each seed, by its rank.
    fn take(&mut self, hash: u64, most: impl Fn(usize) -> usize) {
        self.seeds.clear();
        self.hits.clear();
        for (number, seed) in self.growing.drain(..).enumerate() {
            let (frequency, taken) = (self.frequencies[number], seed.rows.len().min(most(number)));
            let start = seed.rows.start + (hash % ((seed.rows.len() - taken) as u64 + 1)) as usize;
            let rows = Rows { start, end: start + taken };
            self.hits.push(Hit::new(rows, 0, number as u32, Scheme::Sparse));
            let origin = self.origins[seed.owner as usize];
            self.seeds.push(SparseSeed {
                reverse: seed.owner == 1,
                bases: (seed.at - origin) as usize..(self.grower.end_of(&seed) - origin) as usize,
                is_complete: taken == seed.rows.len(),
                left_out: frequency - taken,
                is_unique: frequency == 1,
                only_diagonal: None,
            });
        }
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
