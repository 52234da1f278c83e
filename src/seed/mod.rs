//! The filter: finds every place where a read could align with fewer than `weight` errors.
//!
//! Take disjoint seeds from the read, search seed `i` with `e(i)` errors, and call the sum of
//! `e(i) + 1` the weight. An alignment that no seed finds has more than `e(i)` errors in each, so
//! at least `weight` in all. Any disjoint seeds do, which leaves the choice free to serve speed.
//! It is made from the number of occurrences, trying dearer schemes while that number justifies
//! them:
//!
//! 1. [`series`]: exact seeds from right to left, each as short as is rare.
//! 2. [`partition`]: exact seeds, cut where the occurrences are fewest in all.
//! 3. [`approximate`]: fewer and longer seeds that may hold errors.

mod approximate;
mod grow;
mod locate;
mod nearby;
mod partition;
mod series;
mod sparse;

use std::ops::Range;

pub use locate::Locator;
pub use nearby::NearbyScanner;
pub use series::Series;
pub use sparse::SparseSeeder;

use crate::dna::query::{Queries, QueryId};
use crate::index::{Fm, Rows};
use grow::{Grower, Seed};

/// How errors are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    Edit,
    Hamming,
}

/// An order for seeds of some weight from part of a query.
pub struct Request {
    pub query: QueryId,
    pub part: Range<u32>,
    pub weight: u32,
    /// Seeds whose occurrences were verified before, and count towards the weight. On return,
    /// the same for the seeds chosen.
    pub series: Series,
    /// The caller verifies no more occurrences than this, so no scheme should cost more.
    pub budget: usize,
    /// On return, how many occurrences the chosen seeds have.
    pub occurrences: usize,
    chosen: Scheme,
}

impl Request {
    pub fn new(
        query: QueryId,
        part: Range<u32>,
        weight: u32,
        series: Series,
        budget: usize,
    ) -> Self {
        let chosen = Scheme::ResumedSeries;
        Self { query, part, weight, series, budget, occurrences: usize::MAX, chosen }
    }

    fn len(&self) -> u32 {
        self.part.end - self.part.start
    }

    /// Whether a scheme that takes this many index steps is likely to repay them.
    fn justifies(&self, steps: usize) -> bool {
        let steps_per_occurrence = 2 + self.len() as usize / 64;
        self.occurrences.min(self.budget).saturating_mul(steps_per_occurrence) > steps
    }

    /// Takes a scheme's seeds if they are the best so far.
    fn consider(&mut self, scheme: Scheme, occurrences: usize, series: Series) {
        if occurrences < self.occurrences {
            (self.chosen, self.occurrences, self.series) = (scheme, occurrences, series);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    ResumedSeries,
    FreshSeries,
    Partition,
    Approximate { errors: u8 },
    Sparse,
}

/// The occurrences of one seed.
#[derive(Clone, Copy)]
pub struct Hit {
    pub rows: Rows,
    /// An occurrence's text position less this is its diagonal.
    pub offset: i16,
    pub request: u32,
    scheme: Scheme,
}

/// A place to verify: the read's first base would lie at `diagonal` if it had no gaps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub diagonal: isize,
    pub request: u32,
}

/// A group of reads has more occurrences than should be held at once.
#[derive(Debug)]
pub struct Overflow;

pub struct Seeder<'a> {
    grower: Grower<'a>,
    metric: Metric,
    /// The seeds chosen by the latest call.
    pub hits: Vec<Hit>,
    seeds: Vec<Seed>,
    links: Vec<series::Link>,
    partition: partition::Scratch,
    approximate: approximate::Scratch,
}

impl<'a> Seeder<'a> {
    pub fn new(fm: Fm<'a>, metric: Metric) -> Self {
        Self {
            grower: Grower::new(fm),
            metric,
            hits: Vec::new(),
            seeds: Vec::new(),
            links: Vec::new(),
            partition: partition::Scratch::default(),
            approximate: approximate::Scratch::default(),
        }
    }

    /// Chooses and searches the seeds of each request, unless that takes over `room` hits.
    pub fn choose(
        &mut self,
        queries: &Queries,
        requests: &mut [Request],
        room: usize,
    ) -> Result<(), Overflow> {
        self.hits.clear();
        self.try_series(queries, requests);
        self.try_partitions(queries, requests);
        for (number, request) in requests.iter_mut().enumerate() {
            self.try_approximate(queries, number as u32, request);
            if self.hits.len() > room {
                return Err(Overflow);
            }
        }
        self.hits.retain(|hit| hit.scheme == requests[hit.request as usize].chosen);
        Ok(())
    }
}

impl Hit {
    /// The hit of an exact seed of the query that begins at `origin` in the group's codes.
    fn exact(seed: &Seed, origin: u32, request: u32, scheme: Scheme) -> Self {
        Self { rows: seed.rows, offset: (seed.at - origin) as i16, request, scheme }
    }
}
