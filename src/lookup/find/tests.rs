//! The routes through an index must agree with each other. `tests/cli/find.rs` has the brute force.

use fastrand::Rng;

use super::indexed::{Route, Task};
use super::{Patterns, Report, Tolerance, probe};
use crate::index::Index;
use crate::search::Metric;

/// Worn copies of a short unit, with ambiguous letters, in contigs of very different lengths.
fn contigs(rng: &mut Rng) -> Vec<Vec<u8>> {
    let unit: Vec<u8> = (0..rng.usize(2..40)).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let mut contig = |len: usize| {
        let wear = |&base: &u8| match rng.usize(..200) {
            0 => vec![b'N'; rng.usize(1..80)],
            1..4 => vec![],
            4..30 => vec![b"ACGTACGTR"[rng.usize(..9)]; rng.usize(1..=2)],
            _ => vec![base],
        };
        unit.iter().cycle().flat_map(wear).take(len).collect()
    };
    [700, 1, 30, 2, 1500, 25].map(&mut contig).into()
}

#[test]
fn probing_scanning_and_the_census_agree() {
    let mut rng = Rng::with_seed(1);
    for round in 0..60 {
        let contigs = contigs(&mut rng);
        let named: Vec<_> = ["a", "b", "c", "d", "e", "f"].into_iter().zip(&contigs).collect();
        let named: Vec<_> = named.into_iter().map(|(name, bases)| (name, &bases[..])).collect();
        let index = Index::from_contigs(&named, rng.usize(1..5));
        let (text, errors) = (contigs.concat(), round % 4);
        let metric = if rng.bool() { Metric::Edit } else { Metric::Hamming };
        let tolerance = Tolerance { errors, metric, exact_suffix: rng.usize(..4) };

        let mut patterns = Patterns::default();
        for number in 0..12 {
            let len = rng.usize(1..30) + 5 * errors as usize;
            let mut letters = text[rng.usize(..text.len() - len)..][..len].to_vec();
            letters[rng.usize(..len)] = b"ACGTNYB"[rng.usize(..7)];
            if letters.iter().filter(|&&letter| letter == b'N').count() < 4 {
                patterns.push(number.to_string().as_bytes(), &letters, errors).unwrap();
            }
        }
        let answer = |report, route: &(dyn Fn(&[u8]) -> Route + Sync)| {
            let (task, mut out) =
                (Task { index: &index, patterns: &patterns, tolerance, report }, vec![]);
            task.run_by(&mut out, |motif, _| route(&motif.classes)).unwrap();
            String::from_utf8(out).unwrap()
        };
        // The part chosen depends on the size of the text, so several sizes are pretended.
        let bases = 1 << rng.usize(..40);
        let probe = |classes: &[u8]| {
            probe::choose(classes, &tolerance, bases)
                .map_or(Route::Scan, |(part, _)| Route::Probe(part))
        };
        let scanned = answer(Report::Occurrences, &|_| Route::Scan);
        assert!(!scanned.is_empty());
        assert_eq!(answer(Report::Occurrences, &probe), scanned, "{tolerance:?}");
        if errors == 0 {
            let counted = answer(Report::Counts, &|_| Route::Census);
            assert_eq!(counted, answer(Report::Counts, &|_| Route::Scan));
        }
    }
}
