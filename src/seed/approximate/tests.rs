//! Backtracking against a plain matrix. Only a large genome makes the mapper choose seeds with
//! three or four errors, so the tests of the binary do not reach them.

use super::{Backtracker, Grower, MAX_ERRORS, Piece};
use crate::dna::query::{Queries, QueryId};
use crate::index::{Index, Rows};
use crate::seed::{Hit, Locator, Metric, request::Scheme};

/// The seed's distance at each end position, from 0.
fn distances(seed: &[u8], text: &[u8], metric: Metric) -> Vec<u32> {
    let gap = if metric == Metric::Edit { 1 } else { MAX_ERRORS + 1 };
    seed.iter().fold(vec![0; text.len() + 1], |above, &letter| {
        let mut row = vec![above[0] + gap];
        for (at, &base) in text.iter().enumerate() {
            row.push((above[at] + u32::from(base != letter)).min(above[at + 1].min(row[at]) + gap));
        }
        row
    })
}

/// Where the seed would end on each diagonal that backtracking offers.
fn offered_ends(index: &Index, seed: &[u8], errors: u32, metric: Metric) -> Vec<isize> {
    let (mut grower, mut queries, mut hits) =
        (Grower::new(index.fm()), Queries::default(), Vec::new());
    queries.load([seed].into_iter());
    let origin = queries.origin(QueryId::new(0, false));
    let piece = Piece { floor: origin, end: origin + seed.len() as u32, errors };
    let scheme = Scheme::Approximate { errors: errors as u8 };
    let blank = Hit::new(Rows::default(), 0, 0, scheme);
    Backtracker::new(metric).search_pieces(
        &mut grower,
        queries.all_codes(),
        [piece].into_iter(),
        origin,
        blank,
        &mut hits,
    );
    let mut ends = Vec::new();
    Locator::new(index.fm()).locate(&hits, |found| {
        ends.extend(found.iter().map(|candidate| candidate.diagonal + seed.len() as isize));
    });
    ends
}

#[test]
fn backtracking_offers_a_diagonal_of_every_occurrence() {
    let mut rng = fastrand::Rng::with_seed(1);
    let unit: Vec<u8> = (0..50).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    // Copies with substitutions, insertions and deletions.
    let mut text = Vec::new();
    for &base in unit.iter().cycle().take(6000) {
        let other = b"ACGT"[rng.usize(..4)];
        match rng.usize(..30) {
            0 => text.push(other),
            1 => text.extend([other, base]),
            2 => {}
            _ => text.push(base),
        }
    }
    let index = Index::from_contigs(&[("family", &text)], 1);
    for (metric, round) in
        (0..80).flat_map(|round| [(Metric::Edit, round), (Metric::Hamming, round)])
    {
        let errors = 1 + round % MAX_ERRORS;
        let len = rng.usize(3 * errors as usize..40);
        let mut seed = text[rng.usize(..text.len() - len)..][..len].to_vec();
        seed[rng.usize(..len)] = b"ACGTN"[rng.usize(..5)];

        let offered = offered_ends(&index, &seed, errors, metric);
        for (end, distance) in (0..).zip(distances(&seed, &text, metric)) {
            let drift = if metric == Metric::Edit { distance as usize } else { 0 };
            assert!(
                distance > errors || offered.iter().any(|other| other.abs_diff(end) <= drift),
                "{metric:?}, {errors} errors: missed {} at {end}",
                seed.escape_ascii()
            );
        }
    }
}
