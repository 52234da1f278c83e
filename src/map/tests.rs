//! Mate rescue and pairing, each on its own, and what the stages' tests share.

use super::insert_size::{InsertSizeModel, Sizes};
use super::pairing::{Pair, Pairings};
use super::rescue::Rescue;
use super::{Aligner, Alignment, Candidates, SearchedRead, likelihood};
use crate::align::cigar::{CigarOp, Op};
use crate::chain::{Chainer, Costs};
use crate::dna::query::{Queries, QueryId};
use crate::dna::{BASES, complement};
use crate::index::Index;
use crate::kind::LibraryKind;
use crate::reference::Target;
use crate::search::pair::{Orientation, ProperRange};
use crate::search::{ALL_STRATA, Goal, Metric, NONE, Search};

const MODEL: InsertSizeModel = InsertSizeModel {
    proper: ProperRange {
        orientation: Orientation::Fr,
        min_insert: 200,
        max_insert: 600,
        leeway: 0,
        max_intron: 0,
    },
    sizes: Some(Sizes { median: 400.0, deviation: 40.0 }),
    pairs_observed: 1000,
};

/// Locations of 100 bases, by their starts and penalties.
pub fn candidates(places: &[(usize, i32)]) -> Candidates {
    of_query(QueryId::new(0, false), places)
}

fn of_query(query: QueryId, places: &[(usize, i32)]) -> Candidates {
    let cigar = [CigarOp { op: Op::Match, len: 100 }];
    let location = |&(start, penalty): &(usize, i32)| {
        Alignment::new(query, 0, start..start + 100, &cigar, 0).with_errors(0, penalty)
    };
    Candidates { located: places.iter().map(location).collect(), ..Candidates::default() }
}

pub fn with_read<T>(len: usize, test: impl Fn(&Queries, &SearchedRead) -> T) -> T {
    with_pair([&vec![b'A'; len]; 2], |_, pair| test(pair.queries, &pair.reads[0]))
}

fn genome() -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..5000).map(|_| BASES[rng.usize(..4)]).collect()
}

/// Searches two mates in [`genome`], each with up to 5 errors.
fn with_pair<T>(mates: [&[u8]; 2], test: impl Fn(&Search, Pair) -> T) -> T {
    let index = Index::from_contigs(&[("chr", &genome())], 1);
    let mut search = Search::new(&index, Metric::Edit, ALL_STRATA);
    search.start(mates.into_iter().map(|mate| (mate, Some(5))), false);
    assert!(search.reach(Goal::EVERY_LOCATION, |_| 0).is_ok());
    let reads = [0, 1].map(|mate| SearchedRead::bare(&search, mate));
    test(&search, Pair { queries: search.queries(), reads: &reads, model: &MODEL })
}

#[test]
fn pairing_prefers_the_usual_insert_size_and_flags_only_proper_ones() {
    // Outer lengths of 300, 400, 700 and 1,200.
    let seconds = [1200, 1300, 1600, 2100].map(|start| (start, 0));
    let mates = [candidates(&[(1000, 0)]), of_query(QueryId::new(1, true), &seconds)];
    with_pair([&[b'A'; 100]; 2], |search, pair| {
        let (aligner, mut pairings) =
            (Aligner::new(Target::plain(search.index())), Pairings::default());
        let mut found = |model| {
            pairings.find(Pair { model: &model, ..pair }, &aligner, &mates, NONE, 0);
            Vec::from_iter(pairings.kept.iter().map(|one| (one.numbers[1], one.is_proper)))
        };
        assert_eq!(found(MODEL), [(0, true), (1, true)]);
        assert_eq!(found(MODEL.with_leeway()), [(0, true), (1, true), (2, false)]);
        assert_eq!(pairings.beating_own_bests(&mates, 5000).unwrap().numbers, [0, 1]);
    });
}

#[test]
fn a_sample_of_very_many_pairings_has_their_fewest_errors_and_their_odds() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut sampled = 0;
    for round in 0..12 {
        let period = [1, 2, 7, 171][round % 4];
        // A few locations of each mate are better than the array's, and may have no such partner.
        let mates = [QueryId::new(0, false), QueryId::new(1, true)].map(|query| {
            let places = Vec::from_iter((0..1500).step_by(period).map(|start| (start, 0)));
            let mut mate = of_query(query, &places);
            for one in &mut mate.located {
                let errors = if rng.usize(..400) == 0 { 0 } else { rng.u32(1..3) };
                *one = one.with_errors(errors, 250 * errors as i32);
            }
            mate
        });
        let has_sampled = with_pair([&[b'A'; 100]; 2], |search, pair| {
            let aligner = Aligner::new(Target::plain(search.index()));
            let [firsts, seconds] = mates.each_ref().map(Candidates::all);
            let least = mates.iter().map(Candidates::least_penalty).sum();
            let all = firsts.iter().flat_map(|first| seconds.iter().map(move |one| [first, one]));
            let proper = Vec::from_iter(all.filter_map(|[first, second]| {
                let density = pair.fit(&aligner, [first, second])?.density;
                let odds = likelihood::odds(first.penalty + second.penalty, least) * density;
                Some((first.distance + second.distance, odds))
            }));
            let fewest = proper.iter().map(|&(distance, _)| distance).min().unwrap();
            let near_best = proper.iter().filter(|&&(distance, _)| distance <= fewest + 2);
            let odds: f64 = near_best.map(|&(_, odds)| odds).sum();

            let mut pairings = Pairings::default();
            assert_eq!(pairings.find(pair, &aligner, &mates, 2, 0), fewest);
            assert!(pairings.kept.iter().any(|one| one.distance == fewest));
            let found = pairings.kept.iter().map(|one| one.odds).sum::<f64>();
            assert!(((found + pairings.dropped_odds) / odds - 1.0).abs() < 0.1, "round {round}");
            pairings.dropped_odds > 0.0 && pairings.best_dropped.is_none()
        });
        assert!(!has_sampled || period < 171);
        sampled += usize::from(has_sampled);
    }
    assert!(sampled >= 6);
}

#[test]
fn a_likelier_place_beside_an_array_is_not_left_to_the_sample() {
    let mates = [(0, false, 4000), (1, true, 4300)].map(|(read, reverse, lone)| {
        let array = (0..3000).step_by(2).map(|start| (start, 250));
        of_query(QueryId::new(read, reverse), &Vec::from_iter(array.chain([(lone, 100)])))
    });
    with_pair([&[b'A'; 100]; 2], |search, pair| {
        let mut pairings = Pairings::default();
        pairings.find(pair, &Aligner::new(Target::plain(search.index())), &mates, 1, 0);
        assert!(pairings.dropped_odds > 0.0);
        assert_eq!(pairings.likeliest(&mates, |one| one.odds).unwrap().numbers, [1500, 1500]);
    });
}

#[test]
fn rescue_looks_for_a_mate_beyond_the_bound_first_beside_its_partner() {
    let genome = genome();
    for (start, is_beside) in [(1300, true), (3300, false)] {
        let mut mate = genome[start..start + 100].to_vec();
        (9..95).step_by(12).for_each(|at| mate[at] = complement(mate[at]));
        let mate = Vec::from_iter(mate.into_iter().rev().map(complement));
        with_pair([&genome[1000..1100], &mate], |search, pair| {
            let aligner = &mut Aligner::new(Target::plain(search.index()));
            let costs = Costs::of(LibraryKind::default());
            let chainers = &mut [(); 2].map(|()| Chainer::new(search.index(), None, costs));
            let candidates = &mut <[Candidates; 2]>::default();
            for (mate, read) in pair.reads.iter().enumerate() {
                chainers[mate].begin(mate, read.len, 0);
                candidates[mate].gather(aligner, None, search, read, 1, None);
            }
            assert_eq!(candidates.each_ref().map(|mate| mate.all().len()), [1, 0]);
            let mut rescue = Rescue { pair, aligner, chainers, candidates, to_beat: None };
            rescue.only_beside(0);
            assert_eq!(rescue.candidates[1].all().len(), usize::from(is_beside));
            rescue.both_mates();
            assert!(candidates[1].all().iter().map(Alignment::place).eq([(true, start)]));
        });
    }
}
