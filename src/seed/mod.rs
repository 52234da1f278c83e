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
//!
//! Once a read has been found somewhere, the seeds of [`matched`] cost nothing at all. In a long
//! exact array, [`bundle`] lets one occurrence stand for all that are alike.

mod approximate;
mod bundle;
mod grow;
mod locate;
mod matched;
mod nearby;
mod partition;
mod request;
mod series;
mod sparse;

pub use locate::Locator;
pub use matched::MatchedSeeds;
pub use nearby::NearbyScanner;
pub use request::{Candidate, Hit, Metric, Overflow, Request, Series};
pub use sparse::SparseSeeder;

use crate::dna::query::Queries;
use crate::index::Index;
use approximate::Backtracker;
use bundle::Bundler;
use grow::Grower;
use partition::Partitioner;
use series::SeriesCutter;

pub struct Seeder<'a> {
    grower: Grower<'a>,
    series: SeriesCutter,
    partitioner: Partitioner,
    bundler: Bundler<'a>,
    backtracker: Backtracker,
}

impl<'a> Seeder<'a> {
    pub fn new(index: &'a Index, metric: Metric) -> Self {
        let fm = index.fm();
        Self {
            grower: Grower::new(fm),
            series: SeriesCutter::default(),
            partitioner: Partitioner::default(),
            bundler: Bundler { fm, text: index.text(), three_letter: index.three_letter() },
            backtracker: Backtracker::new(metric),
        }
    }

    /// Chooses and searches the seeds of each request, and replaces `hits` by theirs, unless
    /// those are more than `room`.
    pub fn choose(
        &mut self,
        queries: &Queries,
        requests: &mut [Request],
        hits: &mut Vec<Hit>,
        room: usize,
    ) -> Result<(), Overflow> {
        hits.clear();
        self.series.offer(&mut self.grower, queries, requests, hits);
        self.partitioner.offer(&mut self.grower, queries, requests, hits);
        self.bundler.offer(requests, hits);
        for (number, request) in requests.iter_mut().enumerate() {
            // The cheapest scheme's cost is a quick way out for nearly every read.
            if request.justifies(self.grower.chance_length as usize * request.weight as usize * 4) {
                self.backtracker.offer(&mut self.grower, queries, number as u32, request, hits);
            }
            if hits.len() > room {
                return Err(Overflow);
            }
        }
        hits.retain(|hit| hit.scheme == requests[hit.request as usize].chosen);
        Ok(())
    }
}
