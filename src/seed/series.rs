//! Exact seeds from right to left, each closed as soon as it is rare.
//!
//! An ordinary read needs only its last few dozen bases for this, and a deeper search takes the
//! series up where it stopped.

use super::grow::{Grower, Seed};
use super::request::{Hit, Request, Scheme, Series};
use crate::dna::query::Queries;

/// A series being extended.
struct Link {
    request: u32,
    origin: u32,
    /// The part of the group's codes that no seed has taken yet.
    floor: u32,
    cursor: u32,
    missing: u32,
    occurrences: usize,
    scheme: Scheme,
}

#[derive(Default)]
pub(super) struct SeriesCutter {
    links: Vec<Link>,
    seeds: Vec<Seed>,
}

impl SeriesCutter {
    /// Offers each request a series, and adds its hits.
    pub fn offer(
        &mut self,
        grower: &mut Grower,
        queries: &Queries,
        requests: &mut [Request],
        hits: &mut Vec<Hit>,
    ) {
        let chance_length = grower.chance_length;
        self.links.extend(requests.iter().enumerate().map(|(number, request)| {
            let Series { seeds, bases } = request.series;
            let missing = request.weight - u32::from(seeds);
            let has_room = request.len() - u32::from(bases) >= missing * chance_length;
            Link::new(
                queries,
                number,
                request,
                if has_room { request.series } else { Series::default() },
            )
        }));
        self.finish_links(grower, queries, requests, hits);

        // Earlier seeds may have taken more than their share of a repeat.
        let cramped = requests.iter().enumerate().filter(|(_, request)| {
            request.chosen == Scheme::ResumedSeries && request.justifies(request.len() as usize)
        });
        let fresh =
            cramped.map(|(number, request)| Link::new(queries, number, request, Series::default()));
        self.links.extend(fresh);
        self.finish_links(grower, queries, requests, hits);
    }

    fn finish_links(
        &mut self,
        grower: &mut Grower,
        queries: &Queries,
        requests: &mut [Request],
        hits: &mut Vec<Hit>,
    ) {
        while !self.links.is_empty() {
            self.seeds.clear();
            self.seeds.extend(self.links.iter().map(|link| {
                let share = (link.cursor - link.floor) / link.missing;
                grower.seed(link.cursor - share, link.cursor, link.request)
            }));
            grower.search(queries.all_codes(), &mut self.seeds);

            let mut seeds = self.seeds.iter();
            self.links.retain_mut(|link| {
                let Some(seed) = seeds.next() else { return false };
                if !seed.rows.is_empty() {
                    hits.push(Hit::exact(seed, link.origin, link.request, link.scheme));
                }
                link.occurrences += seed.rows.len();
                link.cursor = seed.left_end();
                link.missing -= 1;
                if link.missing == 0 {
                    let request = &mut requests[link.request as usize];
                    let bases = (link.origin + request.part.end - link.cursor) as u16;
                    let series = Series { seeds: request.weight as u16, bases };
                    request.consider(link.scheme, link.occurrences, series);
                }
                link.missing > 0
            });
        }
    }
}

impl Link {
    fn new(queries: &Queries, number: usize, request: &Request, from: Series) -> Self {
        let origin = queries.origin(request.query);
        Self {
            request: number as u32,
            origin,
            floor: origin + request.part.start,
            cursor: origin + request.part.end - u32::from(from.bases),
            missing: request.weight - u32::from(from.seeds),
            occurrences: 0,
            scheme: if from.seeds > 0 { Scheme::ResumedSeries } else { Scheme::FreshSeries },
        }
    }
}
