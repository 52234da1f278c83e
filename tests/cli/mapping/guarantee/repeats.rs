//! Very many equal places, where `best` mode looks at a sample, and very many equal ends.

use std::collections::BTreeSet;

use super::pairs;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::Library;
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Bound, Trial};

const LIBRARY: &str = "--orientation fr --insert-size 100-700";

fn errors(records: &[Record]) -> usize {
    sam::alignments(records).iter().map(|found| found.errors).sum()
}

#[test]
fn a_sample_never_hides_the_one_better_copy() {
    let mut simulator = Simulator::new(101);
    let unit = simulator.bases(300);
    for (worn, in_last_copy) in
        [([0, 0], 0), ([1, 0], 0), ([1, 1], 0), ([2, 1], 0), ([1, 0], 1), ([1, 1], 1), ([2, 2], 1)]
    {
        let mut fragment = unit.clone();
        let places = [10, 70].into_iter().take(worn[0]).chain([290, 220].into_iter().take(worn[1]));
        places.for_each(|at| fragment[at] = simulator.other_base(fragment[at]));
        let mut last = unit.clone();
        last[10..10 + in_last_copy].copy_from_slice(&fragment[10..10 + in_last_copy]);
        let trial = Trial::new(vec![[unit.repeat(2500), last].concat()]);
        let pair = [fragment[..100].to_vec(), oriented(&fragment[200..], true)];
        write_pairs(&trial, &vec![pair; 30].concat());
        let runs =
            [("1.fq".to_owned(), worn[0]), (format!("{LIBRARY} 1.fq 2.fq"), worn[0] + worn[1])];
        for (input, most_errors) in runs {
            let answers = trial.map(&input);
            for records in &answers {
                assert_eq!(errors(records), most_errors - in_last_copy, "{input}: {records:?}");
                assert!(in_last_copy > 0 || records[0].mapq() == 0, "{records:?}");
                assert_eq!(records[0].has(sam::PROPER), records.len() == 2);
            }
            let starts: BTreeSet<_> = answers.iter().map(|records| records[0].place()[1]).collect();
            assert!(
                if in_last_copy > 0 { starts.len() == 1 } else { starts.len() > 25 },
                "{starts:?}"
            );
        }
    }
}

#[test]
fn every_kind_of_library_settles_a_long_array_by_a_sample_and_misses_no_better_copy() {
    const COPIES: usize = 6000;
    let mut simulator = Simulator::new(106);
    let unit = simulator.bases(300);
    // An A for a G is an error under every rule of matching, and in three letters too.
    let errors_at =
        [10, 210].map(|from| from + unit[from..].iter().position(|&base| base == b'G').unwrap());
    let mut fragment = unit.clone();
    errors_at.into_iter().for_each(|at| fragment[at] = b'A');
    let mut worn = fragment.clone();
    let third = 40 + unit[40..].iter().position(|&base| base == b'G').unwrap();
    worn[third] = b'A';
    for (read, last, least_errors) in
        [(&fragment, &unit, [1, 2]), (&fragment, &fragment, [0, 0]), (&worn, &fragment, [1, 1])]
    {
        let (array, reverse) =
            ([&unit.repeat(COPIES)[..], last, &unit].concat(), simulator.rng.bool());
        let trial = Trial::new(vec![oriented(&array, reverse)]);
        trial.folder.stdout("index ref.fa -t 1 --bisulfite");
        let pair = [read[..100].to_vec(), oriented(&read[200..], true)];
        write_pairs(&trial, &vec![pair; 10].concat());
        let stranded =
            format!("-x bisulfite --strand {}", if reverse { "reverse" } else { "forward" });
        for kind in ["--hamming", "-x bisulfite", &stranded, "-x rna"] {
            let inputs = ["1.fq".to_owned(), format!("{LIBRARY} 1.fq 2.fq")];
            for (input, least_errors) in inputs.into_iter().zip(least_errors) {
                for records in trial.map(&format!("{kind} {input}")) {
                    assert_eq!(errors(&records), least_errors, "{kind} {input}: {records:?}");
                    assert_eq!(records[0].has(sam::PROPER), records.len() == 2);
                    let seen: usize =
                        records[0].tag("NH").map_or(1, |count| count.parse().unwrap());
                    assert!(seen < COPIES / 10, "{kind} {input}: {records:?}");
                    // Even a better copy is outweighed by thousands with one more error.
                    let is_doubtful = *last == unit || records.len() == 1;
                    assert!(!is_doubtful || records[0].mapq() == 0, "{kind}: {records:?}");
                }
            }
        }
    }
}

#[test]
fn a_long_array_is_listed_whole_on_the_one_strand_that_is_asked_for() {
    let mut simulator = Simulator::new(108);
    let unit = simulator.bases(120);
    let trial = Trial::new(vec![unit.repeat(1500)]);
    trial.folder.stdout("index ref.fa -t 1 --bisulfite");
    for (strand, reverse) in [("forward", false), ("reverse", true)] {
        trial.write_reads("reads.fq", &[oriented(&unit[10..110], reverse)]);
        for kind in ["--hamming", "-x bisulfite", "-x bisulfite --protocol pbat"] {
            let answers = trial.map(&format!("{kind} -m all-best --strand {strand} reads.fq"));
            assert_eq!(answers[0].len(), 1500, "{kind} on the {strand} strand");
        }
    }
}

#[test]
fn the_best_pair_is_found_among_the_many_locations_in_a_microsatellite() {
    let mut simulator = Simulator::new(107);
    let mut array = b"CT".repeat(40_000);
    // Each mate fits one place better than the rest. Those lie too far apart, but only just.
    let sites = [30_050, 30_750, 60_050, 60_250];
    let letters = *b"GAGA";
    for (count, least_errors) in [(0, 3), (2, 2), (4, 1)] {
        sites.iter().zip(letters).take(count).for_each(|(&at, letter)| array[at] = letter);
        let trial = Trial::new(vec![[&simulator.bases(500)[..], &array].concat()]);
        let mut fragment = b"CT".repeat(150);
        (fragment[21], fragment[50], fragment[250]) = (b'G', b'G', b'A');
        let pair = [fragment[..100].to_vec(), oriented(&fragment[200..], true)];
        write_pairs(&trial, &vec![pair; 3].concat());
        for records in trial.map(&format!("{LIBRARY} 1.fq 2.fq")) {
            assert!(records[0].has(sam::PROPER), "{records:?}");
            assert_eq!(errors(&records), least_errors, "{records:?}");
            assert!(count == 4 || records.iter().any(|mate| mate.mapq() == 0), "{records:?}");
        }
    }
}

#[test]
fn long_exact_arrays_hide_nothing_at_their_edges() {
    let mut simulator = Simulator::new(103);
    let library = Library { shortest: 100, longest: 106, ..FACING };
    for (unit, len) in [(&b"A"[..], 1100), (b"TTAGGG", 6400)] {
        let (array, bound) = (unit.repeat(len / unit.len()), Bound::Errors(4));
        let [before, after] = [(); 2].map(|()| simulator.bases(150));
        // The text begins and ends in the array, and a contig's end and an N lie in it.
        let contigs = vec![
            [&array[..300], &before, &array[..len / 2]].concat(),
            [&array[..len / 2], &after, &array[..200], b"N", &array[..300]].concat(),
        ];
        let edges = [&array[..120], &before, &array[..350], &after, &array[..120]].concat();
        let reads = simulate_pairs(&mut simulator, &[edges], 14, &[40, 70], library, bound);
        pairs::assert_guarantee(&Trial::new(contigs), &reads, library, bound, "");
    }
}

#[test]
fn noisy_reads_in_a_homopolymer_are_placed_all_along_it_by_a_sample() {
    let mut simulator = Simulator::new(104);
    let flank = simulator.bases(500);
    let trial = Trial::new(vec![[&flank[..], b"CC", &[b'A'; 100_000], b"CC"].concat()]);
    let mut noisy = vec![b'A'; 100];
    noisy[40..44].copy_from_slice(b"CGTC");
    // A read's bases draw its sample. One at the array's edge settles nothing, so they are fixed.
    let mut rng = fastrand::Rng::with_seed(104);
    let lost = Vec::from_iter((0..100).map(|_| b"ACGT"[rng.usize(..4)]));
    for partner in [oriented(&noisy, true), lost] {
        write_pairs(&trial, &vec![[noisy.clone(), partner]; 20].concat());
        for input in ["1.fq".to_owned(), format!("{LIBRARY} 1.fq 2.fq")] {
            let mut quarters = BTreeSet::new();
            for first in trial.map(&input).iter().map(|records| &records[0]) {
                assert_eq!((first.tag("NM"), first.mapq()), (Some("4"), 0), "{first:?}");
                assert!(first.tag("NH").unwrap().parse::<usize>().unwrap() < 5000, "{first:?}");
                quarters.insert(first.alignment().unwrap().start / 25_000);
            }
            assert!(quarters.len() >= 3, "{input}: {quarters:?}");
        }
    }
}

#[test]
fn a_mate_in_an_array_is_paired_with_a_partner_that_only_local_places() {
    let mut simulator = Simulator::new(105);
    for unit in [&b"A"[..], b"CATTC"] {
        let (flank, array) = (simulator.bases(1000), unit.repeat(20_000 / unit.len()));
        let trial = Trial::new(vec![[&flank[..], &array].concat()]);
        let pair = |nth: usize| {
            let clipped = [&flank[800 + nth..870 + nth], &simulator.bases(30)].concat();
            [clipped, oriented(&array[nth..nth + 100], true)]
        };
        write_pairs(&trial, &Vec::from_iter((0..30).flat_map(pair)));
        for records in trial.map("--local --orientation fr --insert-size 300-500 1.fq 2.fq") {
            assert!(records[1].has(sam::PROPER) && records[0].mapq() >= 20, "{records:?}");
            assert_eq!((records[1].tag("NM"), records[1].mapq()), (Some("0"), 0), "{records:?}");
        }
    }
}

#[test]
fn a_long_tail_that_matches_nothing_makes_one_location() {
    let mut simulator = Simulator::new(102);
    let (before, after) = (simulator.bases(3000), simulator.bases(3000));
    let trial = Trial::new(vec![[&before[..], &[b'N'; 500], &after].concat()]);
    let tails = [vec![b'N'; 100], simulator.bases(100)];
    let reads = [[&before[200..2600], &tails[0]].concat(), [&before[600..], &tails[1]].concat()];
    trial.write_reads("reads.fq", &reads);
    for (records, start) in trial.map("-m all reads.fq").iter().zip(["201", "601"]) {
        assert_eq!((records.len(), records[0].place()[1], records[0].cigar()), (1, start, "2500M"));
    }
}
