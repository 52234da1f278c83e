//! Exact seeds, cut where their occurrences are fewest in all.
//!
//! In a repeat, the few bases that set this copy apart decide how common a seed is. The read is
//! laid on a grid, every seed between two grid points is counted, and dynamic programming picks
//! the cheapest disjoint set.

use fearless_simd::dispatch;

use super::grow::{Grower, Seed};
use super::request::{Hit, Request, Scheme, Series};
use crate::dna::query::Queries;
use crate::simd;

/// Grid cells to a seed of average length.
const CELLS_PER_SEED: u32 = 4;
/// The shortest and longest seeds considered, in cells.
const SHORTEST: usize = 2;
const LONGEST: usize = 7;
/// Requests searched together: enough to overlap the cache misses.
const TOGETHER: usize = 16;
/// Counts are cut off here, so that those of the heaviest request add up to less than [`NO_ROOM`].
const COUNTLESS: usize = 1 << 25;
const NO_ROOM: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct Partitioner {
    seeds: Vec<Seed>,
    requests: Vec<usize>,
    /// The seeds from every grid point, at each length in turn.
    counted: Vec<Seed>,
    /// For one request: by length and grid point, the occurrences of the seed that ends there.
    counts: Vec<u32>,
    /// For each number of seeds and grid point, the fewest occurrences to its left.
    cheapest: Vec<u32>,
}

fn cells(request: &Request) -> u32 {
    request.weight * CELLS_PER_SEED
}

fn grid_point(request: &Request, point: usize) -> u32 {
    request.part.start + point as u32 * request.len() / cells(request)
}

impl Partitioner {
    /// Offers a partition to each request that justifies one, and adds its hits.
    pub fn offer(
        &mut self,
        grower: &mut Grower,
        queries: &Queries,
        requests: &mut [Request],
        hits: &mut Vec<Hit>,
    ) {
        let mut wanted = std::mem::take(&mut self.requests);
        wanted.clear();
        wanted.extend((0..requests.len()).filter(|&number| {
            let request = &requests[number];
            let steps = request.len() as usize * LONGEST;
            request.weight > 1 && request.len() >= 2 * cells(request) && request.justifies(steps)
        }));
        for numbers in wanted.chunks(TOGETHER) {
            self.count_grid_seeds(grower, queries, requests, numbers);
            let mut first = 0;
            for &number in numbers {
                self.pick_cheapest(queries, number as u32, &mut requests[number], first, hits);
                first += cells(&requests[number]) as usize;
            }
        }
        self.requests = wanted;
    }

    /// Seed `point - 1` of a request ends at grid point `point`.
    fn count_grid_seeds(
        &mut self,
        grower: &mut Grower,
        queries: &Queries,
        requests: &[Request],
        numbers: &[usize],
    ) {
        self.seeds.clear();
        self.counted.clear();
        for length in SHORTEST..=LONGEST {
            let mut slot = 0;
            for request in numbers.iter().map(|&number| &requests[number]) {
                let origin = queries.origin(request.query);
                for point in 1..=cells(request) as usize {
                    let floor = origin + grid_point(request, point.saturating_sub(length));
                    if length == SHORTEST {
                        self.seeds.push(grower.seed(floor, origin + grid_point(request, point), 0));
                    } else {
                        self.seeds[slot].floor = floor;
                    }
                    slot += 1;
                }
            }
            if length == SHORTEST {
                grower.search(queries.all_codes(), &mut self.seeds);
            } else {
                grower.resume(queries.all_codes(), &mut self.seeds);
            }
            self.counted.extend_from_slice(&self.seeds);
        }
    }

    fn pick_cheapest(
        &mut self,
        queries: &Queries,
        number: u32,
        request: &mut Request,
        first: usize,
        hits: &mut Vec<Hit>,
    ) {
        let Self { counted, counts, cheapest, .. } = self;
        let per_length = self.seeds.len();
        let (weight, points) = (request.weight as usize, cells(request) as usize + 1);
        let seed = |point: usize, length: usize| {
            &counted[(length - SHORTEST) * per_length + first + point - 1]
        };
        counts.clear();
        for seeds in counted.chunks_exact(per_length) {
            counts.push(0);
            counts.extend(
                seeds[first..][..points - 1]
                    .iter()
                    .map(|seed| seed.rows.len().min(COUNTLESS) as u32),
            );
        }
        cheapest.clear();
        cheapest.resize(points, 0);
        cheapest.resize((weight + 1) * points, NO_ROOM);
        dispatch!(simd::level(), _simd => for fewer in 0..weight {
            let (before, row) = cheapest[fewer * points..][..2 * points].split_at_mut(points);
            for (length, counts) in (SHORTEST..points).zip(counts.chunks_exact(points)) {
                for ((best, before), count) in row[length..].iter_mut().zip(&*before).zip(&counts[length..]) {
                    *best = (before + count).min(*best);
                }
            }
            let mut least = NO_ROOM;
            for best in row {
                least = least.min(*best);
                *best = least;
            }
        });

        let (origin, mut point, mut occurrences) = (queries.origin(request.query), points - 1, 0);
        for fewer in (0..weight).rev() {
            let (before, row) = cheapest[fewer * points..].split_at(points);
            let total = row[point];
            point = row[..point].partition_point(|&other| other > total);
            let count = |length: usize| counts[(length - SHORTEST) * points + point];
            let length = (SHORTEST..LONGEST)
                .find(|&length| before[point - length] + count(length) == total)
                .unwrap_or(LONGEST);
            hits.push(Hit::exact(seed(point, length), origin, number, Scheme::Partition));
            occurrences += seed(point, length).rows.len();
            point -= length;
        }
        request.consider(Scheme::Partition, occurrences, Series::default());
    }
}
