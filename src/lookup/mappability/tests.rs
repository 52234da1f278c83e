//! `tests/cli/mappability.rs` has the brute force; its references fit one piece.

use super::{Score, Settings, write_in_pieces};
use crate::index::Index;
use crate::search::Metric;

#[test]
fn the_track_does_not_depend_on_where_pieces_are_cut() {
    let mut rng = fastrand::Rng::with_seed(1);
    let unique: Vec<u8> = (0..500).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let repeats = [&unique[100..230], b"NNN", &unique[200..400], &unique[..90]].concat();
    let index = Index::from_contigs(&[("a", &unique), ("b", b"ACG"), ("c", &repeats)], 1);
    for score in [Score::Start, Score::Pileup, Score::Gms] {
        let settings = Settings { length: 50, errors: 2, metric: Metric::Edit, score };
        let track = |size| {
            let mut out = Vec::new();
            write_in_pieces(&index, settings, size, &mut out, &|_| ()).unwrap();
            String::from_utf8(out).unwrap()
        };
        let whole = track(1000);
        assert!(whole.lines().count() > 8);
        for size in [3, 49, 128] {
            assert_eq!(track(size), whole, "{score:?} in pieces of {size}");
        }
    }
}
