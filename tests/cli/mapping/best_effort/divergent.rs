//! Reads far beyond the bound: what the best effort is sure to look at, and what MAPQ admits.

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::Trial;

const LIBRARY: &str = "--orientation fr --insert-size 200-500";

fn contig(record: &Record) -> usize {
    record.alignment().unwrap().contig
}

#[test]
fn one_exact_stretch_of_three_bases_more_than_a_seed_is_enough() {
    let mut simulator = Simulator::new(201);
    // In 2^20 bases a seed has 13, and the mismatches leave no other stretch longer than 11.
    let trial = Trial::new(vec![simulator.bases(1 << 20)]);
    let read = |nth: usize| {
        let before = (0..nth).rev().step_by(12);
        let source = &trial.contigs[0][5000 * nth..][..150];
        let read = simulator.mutated(source, before.chain((nth + 16..150).step_by(12)));
        simulator.on_either_strand(&read)
    };
    trial.write_reads("reads.fq", &Vec::from_iter((0..=134).map(read)));
    for (nth, records) in trial.map("--local reads.fq").iter().enumerate() {
        let found = records[0].alignment().unwrap_or_else(|| panic!("{records:?}"));
        assert!(found.start.abs_diff(5000 * nth) < 10, "{records:?}");
    }
}

#[test]
fn a_read_finds_its_own_copy_in_a_family_or_has_no_confidence() {
    let mut simulator = Simulator::new(202);
    let unit = simulator.bases(150);
    for (copies, least_found) in [(100, 95), (3000, 50)] {
        let mut worn = |letters: &[u8], count: usize| {
            let places = Vec::from_iter((0..count).map(|_| simulator.rng.usize(..150)));
            simulator.mutated(letters, places)
        };
        let trial = Trial::new((0..copies).map(|_| worn(&unit, 6)).collect());
        let reads = Vec::from_iter(trial.contigs[..100].iter().map(|copy| worn(copy, 11)));
        trial.write_reads("reads.fq", &reads);
        let answers = trial.map("--local reads.fq");
        let is_right = |&(nth, records): &(usize, &Vec<Record>)| contig(&records[0]) == nth;
        let (right, wrong): (Vec<_>, Vec<_>) = answers.iter().enumerate().partition(is_right);
        assert!(right.len() >= least_found, "{} of a family of {copies}", right.len());
        assert!(wrong.iter().all(|(_, records)| records[0].mapq() < 20), "{wrong:?}");
    }
}

#[test]
fn a_read_with_dozens_of_mismatches_in_a_satellite_has_no_confidence_in_a_wrong_place() {
    let mut simulator = Simulator::new(207);
    let array = simulator.bases(7).repeat(4000);
    let mut worn = |letters: &[u8], count: usize| {
        let places = Vec::from_iter((0..count).map(|_| simulator.rng.usize(..letters.len())));
        simulator.mutated(letters, places)
    };
    let trial = Trial::new(vec![worn(&array, 280)]);
    let read = |nth: usize| worn(&trial.contigs[0][400 * nth..][..600], 48);
    trial.write_reads("reads.fq", &Vec::from_iter((0..60).map(read)));
    for (nth, records) in trial.map("--local reads.fq").iter().enumerate() {
        let is_right = records[0].alignment().unwrap().start.abs_diff(400 * nth) < 600;
        assert!(is_right || records[0].mapq() < 30, "{records:?}");
    }
}

#[test]
fn a_rescued_mate_gives_way_to_a_far_better_place_elsewhere() {
    let mut simulator = Simulator::new(203);
    let (fragment, rest) = (simulator.bases(400), simulator.bases(20_000));
    let elsewhere = simulator.mutated(&fragment[250..], (7..150).step_by(14));
    let mate = simulator.mutated(&elsewhere, (11..150).step_by(17));
    let trial = Trial::new(vec![fragment.clone(), elsewhere, rest]);
    write_pairs(&trial, &[fragment[..150].to_vec(), oriented(&mate, true)]);
    let records = &trial.map(&format!("--local {LIBRARY} 1.fq 2.fq"))[0];
    assert_eq!(Vec::from_iter(records.iter().map(contig)), [0, 1], "{records:?}");
    assert!(!records[0].has(sam::PROPER));
}

#[test]
fn one_difference_from_a_rival_says_less_in_a_divergent_read() {
    let mut simulator = Simulator::new(204);
    let origin = simulator.bases(150);
    let reads = [origin.clone(), simulator.mutated(&origin, (40..150).step_by(9))];
    let trial = Trial::new(vec![origin.clone(), simulator.mutated(&origin, [22])]);
    trial.write_reads("reads.fq", &reads);
    let mapqs = Vec::from_iter(trial.map("--local reads.fq").iter().map(|own| own[0].mapq()));
    assert!(mapqs[0] == 29 && (15..23).contains(&mapqs[1]), "{mapqs:?}");
}

#[test]
fn two_gaps_that_undo_each_other_are_both_found() {
    let mut simulator = Simulator::new(205);
    let trial = Trial::new(vec![simulator.bases(20_000)]);
    let read = |nth: usize| {
        let source = &trial.contigs[0][200 * nth..];
        let between = simulator.mutated(&source[60..82], [11]);
        [&source[..60], &simulator.bases(8), &between, &source[90..150]].concat()
    };
    trial.write_reads("reads.fq", &Vec::from_iter((0..40).map(read)));
    for records in trial.map("--local reads.fq") {
        assert!(records[0].alignment().unwrap().score() >= 109, "{records:?}");
    }
}

#[test]
fn a_worn_read_in_a_tandem_array_scores_no_less_than_it_does_without_gaps() {
    let mut simulator = Simulator::new(206);
    for unit in [&b"A"[..], b"CT", b"AAG"] {
        let array = unit.repeat(6000 / unit.len());
        let trial = Trial::new(vec![
            [simulator.bases(3000), array.clone(), simulator.bases(3000)].concat(),
        ]);
        let read = |_| {
            let places = Vec::from_iter((0..10).map(|nth| 15 * nth + simulator.rng.usize(..15)));
            simulator.mutated(&array[..150], places)
        };
        trial.write_reads("reads.fq", &Vec::from_iter((0..100).map(read)));
        for records in trial.map("--local reads.fq") {
            let found = records[0].alignment().unwrap();
            // By luck it may fit a little better at an edge of the array.
            assert!(found.score() >= 100 && records[0].mapq() < 20, "{records:?}");
        }
    }
}
