//! Exact seeds, cut where their occurrences are fewest in all.
//!
//! In a repeat, the few bases that set this copy apart decide how common a seed is. The read is
//! laid on a grid, every seed between two grid points is counted, and dynamic programming picks
//! the cheapest disjoint set.

use super::grow::{Grower, Seed};
use super::request::{Hit, Request, Scheme, Series};
use crate::dna::query::Queries;

/// Grid cells to a seed of average length.
const CELLS_PER_SEED: u32 = 4;
/// The shortest and longest seeds considered, in cells.
const SHORTEST: usize = 2;
const LONGEST: usize = 7;
/// Requests searched together: enough to overlap the cache misses.
const TOGETHER: usize = 16;

#[derive(Default)]
pub(super) struct Partitioner {
    seeds: Vec<Seed>,
    requests: Vec<usize>,
    /// The seeds from every grid point, at each length in turn.
    counted: Vec<Seed>,
    /// For each number of seeds and grid point: the fewest occurrences to its left, and the
    /// length of the seed that ends there, or 0.
    cheapest: Vec<(usize, u8)>,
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
        let Self { counted, cheapest, .. } = self;
        let per_length = self.seeds.len();
        let seed = |point: usize, length: usize| {
            &counted[(length - SHORTEST) * per_length + first + point - 1]
        };
        let (weight, points) = (request.weight as usize, cells(request) as usize + 1);

        cheapest.clear();
        cheapest.resize(points, (0, 0));
        for fewer in 0..weight {
            let mut best = (usize::MAX, 0);
            for point in 0..points {
                best.1 = 0;
                for length in SHORTEST..=LONGEST.min(point) {
                    let before = cheapest[fewer * points + point - length].0;
                    let total = before.saturating_add(seed(point, length).rows.len());
                    if total < best.0 {
                        best = (total, length as u8);
                    }
                }
                cheapest.push(best);
            }
        }

        request.consider(Scheme::Partition, cheapest[cheapest.len() - 1].0, Series::default());
        let origin = queries.origin(request.query);
        let (mut missing, mut point) = (weight, points - 1);
        while missing > 0 {
            let length = usize::from(cheapest[missing * points + point].1);
            if length > 0 {
                hits.push(Hit::exact(seed(point, length), origin, number, Scheme::Partition));
                missing -= 1;
            }
            point -= length.max(1);
        }
    }
}
