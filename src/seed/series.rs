//! Exact seeds from right to left, each closed as soon as it is rare.
//!
//! An ordinary read needs only its last few dozen bases for this, and a deeper search takes the
//! series up where it stopped.

use super::{Hit, Request, Scheme, Seeder};
use crate::dna::query::Queries;

/// The seeds taken so far from the right of a part.
#[derive(Clone, Copy, Default)]
pub struct Series {
    seeds: u16,
    bases: u16,
}

/// A series being extended.
pub(super) struct Link {
    request: u32,
    origin: u32,
    /// The part of the group's codes that no seed has taken yet.
    floor: u32,
    cursor: u32,
    missing: u32,
    occurrences: usize,
    scheme: Scheme,
}

impl Seeder<'_> {
    pub(super) fn try_series(&mut self, queries: &Queries, requests: &mut [Request]) {
        let chance_length = self.grower.chance_length;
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
        self.finish_links(queries, requests);

        // Earlier seeds may have taken more than their share of a repeat.
        let cramped = requests.iter().enumerate().filter(|(_, request)| {
            request.chosen == Scheme::ResumedSeries && request.justifies(request.len() as usize)
        });
        let fresh =
            cramped.map(|(number, request)| Link::new(queries, number, request, Series::default()));
        self.links.extend(fresh);
        self.finish_links(queries, requests);
    }

    fn finish_links(&mut self, queries: &Queries, requests: &mut [Request]) {
        while !self.links.is_empty() {
            self.seeds.clear();
            self.seeds.extend(self.links.iter().map(|link| {
                let share = (link.cursor - link.floor) / link.missing;
                self.grower.seed(link.cursor - share, link.cursor, link.request)
            }));
            self.grower.search(queries.all_codes(), &mut self.seeds);

            let mut seeds = self.seeds.iter();
            self.links.retain_mut(|link| {
                let Some(seed) = seeds.next() else { return false };
                if !seed.rows.is_empty() {
                    self.hits.push(Hit::exact(seed, link.origin, link.request, link.scheme));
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
