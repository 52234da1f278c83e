//! Overlapping exact seeds for a best-effort search. They promise nothing.

use super::{Hit, Scheme, Seeder};
use crate::dna::query::{Queries, QueryId};
use crate::index::Rows;

/// Bases between the ends of neighbouring seeds, in a short read.
const STRIDE: usize = 9;
/// A long read spreads this many seeds over its length.
const MOST_SEEDS: usize = 400;
/// A seed that is still common at this length is unlikely to become rare before an error.
const LONGEST: u32 = 48;
/// A match this much longer than the chance length is seldom an accident.
const BEYOND_CHANCE: u32 = 7;
/// Occurrences taken from one seed.
const MOST_OCCURRENCES: usize = 12;

/// What a sparse hit carries as its `request`.
#[derive(Clone, Copy)]
pub struct Source {
    pub reverse: bool,
    /// Whether all of the seed's occurrences were taken.
    pub whole: bool,
}

impl Source {
    pub fn of(request: u32) -> Self {
        Self { reverse: request & 1 != 0, whole: request & 2 != 0 }
    }

    fn request(self) -> u32 {
        u32::from(self.reverse) | u32::from(self.whole) << 1
    }
}

impl Seeder<'_> {
    /// Leaves in `hits` a few occurrences of seeds from all along a read, and returns how many
    /// more there are. The rarest of the common seeds share `spare` further ones, and `draw` picks
    /// among the occurrences of a seed that has still more.
    pub fn sparse(&mut self, queries: &Queries, read: usize, draw: u64, mut spare: usize) -> usize {
        self.seeds.clear();
        let shortest = self.grower.chance_length as usize + 2;
        for query in QueryId::both(read) {
            let (origin, len) = (queries.origin(query), queries.get(query).len);
            for end in (shortest..len + 1).rev().step_by(STRIDE.max(len / MOST_SEEDS)) {
                let floor = origin + (end as u32).saturating_sub(LONGEST);
                self.seeds.push(self.grower.seed(
                    floor,
                    origin + end as u32,
                    u32::from(query.is_reverse()),
                ));
            }
        }
        self.grower.search(queries.all_codes(), &mut self.seeds);
        // In a large repeat every seed may meet an error before it is rare.
        let (first, unlikely) = (self.seeds.len(), self.grower.chance_length + BEYOND_CHANCE);
        for number in 0..first {
            self.seeds.extend(self.grower.shortened(&self.seeds[number], unlikely));
        }
        self.grower.search(queries.all_codes(), &mut self.seeds[first..]);

        self.hits.clear();
        self.seeds.retain(|seed| !seed.rows.is_empty());
        self.seeds.sort_by_key(|seed| seed.rows.len());
        let mut left_out = 0;
        for seed in &self.seeds {
            let beyond = seed.rows.len().saturating_sub(MOST_OCCURRENCES);
            let surplus = beyond.saturating_sub(spare);
            spare -= beyond - surplus;
            left_out += surplus;
            let start = seed.rows.start + (draw % (surplus as u64 + 1)) as usize;
            let rows = Rows { start, end: start + seed.rows.len() - surplus };
            let source = Source { reverse: seed.owner == 1, whole: surplus == 0 };
            let origin = queries.origin(QueryId::new(read, source.reverse));
            self.hits
                .push(Hit { rows, ..Hit::exact(seed, origin, source.request(), Scheme::Sparse) });
        }
        left_out
    }
}
