//! The guarantee for pairs.

use std::collections::BTreeMap;

use super::single::{assert_even, confirmed_locations};
use crate::mapping::support::checks::{self, MODES};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::{Library, Truth, by_mate};
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam;
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Bound, Trial, text};

/// Holds every mode, with and without `--list-pairs`, against all pairs of the mates' locations.
pub fn assert_guarantee(
    trial: &Trial,
    reads: &[Vec<u8>],
    library: Library,
    bound: Bound,
    metric: &str,
) {
    let locations = confirmed_locations(trial, reads, bound, metric);
    let truths: Vec<Truth> =
        locations.chunks(2).map(|mates| Truth::new([&mates[0], &mates[1]], library)).collect();
    assert!(truths.iter().any(|truth| truth.is_proper), "the trial is vacuous");
    write_pairs(trial, reads);
    for (mode, listing) in MODES.into_iter().flat_map(|mode| [(mode, ""), (mode, "--list-pairs")]) {
        let choice = match listing {
            "" => mode.options,
            _ => mode.options.trim_end_matches("--secondary tag"),
        };
        let options = format!("{bound} {metric} {library} {choice} {listing}");
        let answers = trial.map(&format!("{options} 1.fq 2.fq"));
        assert_eq!(answers.len(), truths.len());
        for ((records, truth), mates) in answers.iter().zip(&truths).zip(reads.chunks(2)) {
            let check = || {
                for (own, read) in by_mate(records).iter().zip(mates) {
                    checks::describe_the_read(own, read, &trial.contigs)?;
                }
                match listing {
                    "" => truth.follows(records, mode),
                    _ => truth.lists_pairs(records, mode),
                }
            };
            check().unwrap_or_else(|fault| {
                panic!("{options}, {} and {}: {fault}", text(&mates[0]), text(&mates[1]))
            });
        }
    }
}

#[test]
fn each_orientation_under_both_metrics() {
    let mut simulator = Simulator::new(21);
    let trial = Trial::new(simulator.mixed_reference());
    for (orientation, metric) in [("fr", ""), ("rf", ""), ("ff", ""), ("fr", "--hamming")] {
        let (library, bound) = (Library { orientation, ..FACING }, Bound::Percent(8));
        let lengths = [9, 30, 50, 50, 75, 100, 100];
        let reads = simulate_pairs(&mut simulator, &trial.contigs, 90, &lengths, library, bound);
        assert_guarantee(&trial, &reads, library, bound, metric);
    }
}

#[test]
fn mates_in_repeat_families() {
    let mut simulator = Simulator::new(22);
    let unit = simulator.bases(130);
    let trial = Trial::new(vec![simulator.family(&unit, 120, 12)]);
    for (orientation, metric) in [("fr", ""), ("ff", "--hamming")] {
        let (library, bound) = (Library { orientation, ..FACING }, Bound::Percent(10));
        let reads = simulate_pairs(&mut simulator, &trial.contigs, 50, &[40, 60], library, bound);
        assert_guarantee(&trial, &reads, library, bound, metric);
    }
}

#[test]
fn mates_in_tandem_repeats() {
    let mut simulator = Simulator::new(23);
    let trial = Trial::new(vec![simulator.tandem_repeats(2500)]);
    for (orientation, shortest, longest) in [("fr", 60, 130), ("rf", 150, 156)] {
        let (library, bound) = (Library { orientation, shortest, longest }, Bound::Percent(8));
        let reads = simulate_pairs(&mut simulator, &trial.contigs, 60, &[50, 64], library, bound);
        assert_guarantee(&trial, &reads, library, bound, "");
    }
}

#[test]
fn mates_on_short_contigs_and_with_wide_bounds() {
    let mut simulator = Simulator::new(24);
    let (unit, unique) = (simulator.bases(500), simulator.bases(1500));
    let text = [simulator.family(&unit, 4, 20), unique].concat();
    let trial = Trial::new(simulator.shattered(&text, 700));
    for (count, lengths, bound) in
        [(100, [24, 40], Bound::Errors(5)), (20, [110, 140], Bound::Errors(34))]
    {
        let reads = simulate_pairs(&mut simulator, &trial.contigs, count, &lengths, FACING, bound);
        assert_guarantee(&trial, &reads, FACING, bound, "");
    }
}

#[test]
fn a_proper_pair_may_cost_three_errors_and_no_more() {
    let mut simulator = Simulator::new(25);
    let (mut contigs, mut reads) = (Vec::new(), Vec::new());
    for extra in [[0, 3], [3, 0], [1, 2], [0, 4], [4, 0], [2, 2]] {
        let mates = [simulator.bases(60), simulator.bases(60)];
        let worn = [0, 1].map(|mate| {
            let mut copy = mates[mate].clone();
            for at in (5..).step_by(13).take(extra[mate]) {
                copy[at] = simulator.other_base(copy[at]);
            }
            copy
        });
        contigs.push(worn.join(&simulator.bases(30)[..]));
        contigs.extend(mates.clone());
        reads.extend([mates[0].clone(), oriented(&mates[1], true)]);
    }
    let trial = Trial::new(contigs);
    assert_guarantee(&trial, &reads, FACING, Bound::Errors(5), "");
    let answers = trial.map(&format!("--max-errors 5 {FACING} 1.fq 2.fq"));
    let proper: Vec<bool> = answers.iter().map(|records| records[0].has(sam::PROPER)).collect();
    assert_eq!(proper, [true, true, true, false, false, false]);
}

#[test]
fn ties_between_pairs_are_broken_evenly() {
    let mut simulator = Simulator::new(26);
    let (unit, copies) = (simulator.bases(200), 12);
    let trial = Trial::new((0..copies).map(|_| simulator.on_either_strand(&unit)).collect());
    let pair = [unit[..50].to_vec(), oriented(&unit[120..170], true)];
    write_pairs(&trial, &vec![pair; 40 * copies].concat());
    let mut counts = BTreeMap::new();
    for records in trial.map(&format!("{FACING} 1.fq 2.fq")) {
        assert!(records[0].has(sam::PROPER) && records[0].mapq() < 3);
        *counts.entry(records[0].alignment().unwrap()).or_insert(0) += 1;
    }
    assert_eq!(counts.len(), copies);
    assert_even(counts.into_values(), 40);
}

#[test]
fn the_library_is_estimated_and_logged() {
    let mut simulator = Simulator::new(27);
    let trial = Trial::new(vec![simulator.bases(20_000)]);
    for (orientation, strands) in [("fr", [false, true]), ("rf", [true, false]), ("ff", [false; 2])]
    {
        let pair = |nth: usize| {
            let outer = if nth == 0 { 5000 } else { simulator.rng.usize(950..1050) };
            let fragment = &trial.contigs[0][simulator.rng.usize(..15_000)..][..outer];
            [oriented(&fragment[..50], strands[0]), oriented(&fragment[outer - 50..], strands[1])]
        };
        write_pairs(&trial, &(0..200).flat_map(pair).collect::<Vec<_>>());
        let output = trial.folder.run("map -O sam ref.idx 1.fq 2.fq");
        assert!(text(&output.stderr).contains(&format!("orientation {orientation}")));
        for (nth, records) in sam::by_name(text(&output.stdout)).iter().enumerate() {
            assert_eq!(records[0].has(sam::PROPER), nth > 0, "{records:?}");
        }
    }
}

#[test]
fn the_best_of_very_many_pairs_is_kept() {
    // Thousands of pairs with a mismatch lie on both sides of the only ones without.
    let array = b"ATTCC".repeat(1500);
    let marked = [&array[..], b"ATTGC", &array].concat();
    let first = marked[array.len() - 20..][..50].to_vec();
    let trial = Trial::new(vec![marked]);
    write_pairs(&trial, &[first, oriented(&array[..50], true)]);
    for options in ["", "-m all --list-pairs --limit 3"] {
        let records = &trial.map(&format!("{options} {FACING} 1.fq 2.fq"))[0];
        assert_eq!(records.len(), if options.is_empty() { 2 } else { 6 });
        assert!(
            records.iter().all(|record| record.has(sam::PROPER) && record.tag("NM") == Some("0"))
        );
    }
}

#[test]
fn a_pair_in_a_microsatellite_may_lie_anywhere_along_it() {
    let mut simulator = Simulator::new(28);
    let (array, copies) = (b"CT".repeat(2000), 400);
    let mut first = array[..100].to_vec();
    (first[31], first[60]) = (b'A', b'G');
    // The first mate fits better where it has no partner, so no sample of the search settles it.
    let trial = Trial::new(vec![array.clone(), [first.clone(), simulator.bases(1000)].concat()]);
    let mut second = array[..100].to_vec();
    second[80] = b'A';
    write_pairs(&trial, &vec![[first, oriented(&second, true)]; copies].concat());
    let mut counts = [0; 4];
    for records in trial.map("--max-errors 2 --orientation fr --insert-size 1-250 1.fq 2.fq") {
        assert!(records.iter().all(|record| record.has(sam::PROPER) && record.mapq() == 0));
        assert_eq!([0, 1].map(|mate| records[mate].tag("NM")), [Some("2"), Some("1")]);
        counts[records[0].alignment().unwrap().start / 1000] += 1;
    }
    assert_even(counts.into_iter(), copies / 4);
}
