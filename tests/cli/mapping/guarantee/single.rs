//! The guarantee for single reads.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use crate::mapping::support::checks::{self, ALL, MODES};
use crate::mapping::support::oracle;
use crate::mapping::support::sam::{self, Alignment};
use crate::mapping::support::simulate::{ANY_DAMAGE, Damage, Simulator};
use crate::mapping::support::trial::{Bound, Trial, text};

/// Each read's locations as `-m all` lists them, once brute force has confirmed the list.
pub fn confirmed_locations(
    trial: &Trial,
    reads: &[Vec<u8>],
    bound: Bound,
    metric: &str,
) -> Vec<Vec<Alignment>> {
    trial.write_reads("reads.fq", reads);
    let options = format!("{bound} {metric} {}", ALL.options);
    let answers = trial.map(&format!("{options} reads.fq"));
    assert_eq!(answers.len(), reads.len());
    let confirm = |read: &[u8], records: &[sam::Record]| -> Result<_> {
        let (listed, is_short) = (sam::alignments(records), bound.is_too_short(read.len()));
        ensure!((records[0].tag("YU") == Some("short")) == is_short, "wrong YU");
        let errors = bound.for_length(read.len());
        let endings = match is_short {
            true => Vec::new(),
            false => oracle::endings(&trial.contigs, read, errors, metric == "--hamming"),
        };
        checks::are_the_locations(&listed, &endings)?;
        Ok(listed)
    };
    let confirmed = reads.iter().zip(&answers).map(|(read, records)| {
        confirm(read, records).unwrap_or_else(|fault| panic!("{options}, {}: {fault}", text(read)))
    });
    confirmed.collect()
}

/// Holds every mode, under both metrics, against brute force.
fn assert_guarantee(trial: &Trial, reads: &[Vec<u8>], bound: Bound) {
    for metric in ["", "--hamming"] {
        let locations = confirmed_locations(trial, reads, bound, metric);
        assert!(locations.iter().any(|found| !found.is_empty()), "the trial is vacuous");
        for mode in MODES {
            let options = format!("{bound} {metric} {}", mode.options);
            let answers = trial.map(&format!("{options} reads.fq"));
            assert_eq!(answers.len(), reads.len());
            for (number, (read, records)) in reads.iter().zip(&answers).enumerate() {
                assert_eq!(records[0].name(), format!("r{number}"));
                checks::follow_the_mode(records, mode, &locations[number])
                    .and_then(|()| checks::describe_the_read(records, read, &trial.contigs))
                    .unwrap_or_else(|fault| panic!("{options}, {}: {fault}", text(read)));
            }
        }
    }
}

/// The same for `count` simulated reads of these lengths.
fn assert_on_reads(
    simulator: &mut Simulator,
    trial: &Trial,
    count: usize,
    lengths: &[usize],
    bound: Bound,
) {
    let read = |&len: &usize| {
        let edits = simulator.edits(bound.for_length(len));
        simulator.read(&trial.contigs, len, edits.min(len / 2))
    };
    let reads: Vec<_> = lengths.iter().cycle().take(count).map(read).collect();
    assert_guarantee(trial, &reads, bound);
}

#[test]
fn every_error_rate() {
    let mut simulator = Simulator::new(1);
    let trial = Trial::new(simulator.mixed_reference());
    let lengths = [10, 19, 20, 36, 63, 64, 65, 100, 128, 151, 250];
    for percent in [0, 2, 5, 10, 15] {
        assert_on_reads(&mut simulator, &trial, 66, &lengths, Bound::Percent(percent));
    }
}

#[test]
fn fixed_bounds_up_to_a_third_of_the_read() {
    let mut simulator = Simulator::new(2);
    let trial = Trial::new(simulator.mixed_reference());
    // On both sides of each width of lane.
    for errors in [1, 3, 4, 7, 8, 15, 16, 31, 32, 40] {
        let lengths = [3 * errors - 1, 3 * errors, 3 * errors + 7, 5 * errors + 5, 8 * errors];
        let count = if errors < 15 { 40 } else { 15 };
        assert_on_reads(&mut simulator, &trial, count, &lengths, Bound::Errors(errors));
    }
}

#[test]
fn tandem_repeats_and_homopolymers() {
    let mut simulator = Simulator::new(3);
    let trial = Trial::new(vec![simulator.tandem_repeats(3000), vec![b'A'; 300]]);
    for percent in [5, 12] {
        assert_on_reads(
            &mut simulator,
            &trial,
            150,
            &[12, 25, 40, 70, 100],
            Bound::Percent(percent),
        );
    }
    assert_on_reads(&mut simulator, &trial, 12, &[230, 300], Bound::Percent(15));
}

/// Some of the samples fall at a run's edge, where many ends make few locations.
#[test]
fn a_read_with_many_errors_in_a_homopolymer_counts_many_copies() {
    let trial =
        Trial::new(vec![[&[b'A'; 70][..], b"CGTCGGCTGCGT"].concat().repeat(8), vec![b'A'; 400]]);
    let read = [&b"RAAYAAAAAYANAAAAAAAAAARRAAAAAAKAAAAAAAAAAAAY"[..], &[b'A'; 26]].concat();
    assert_guarantee(&trial, &vec![read; 100], Bound::Percent(12));
}

/// Seeds here are common enough to be recut, to be given errors, and to be refused as too dear.
#[test]
fn large_repeat_families() {
    let mut simulator = Simulator::new(4);
    let unit = simulator.bases(70);
    let trial = Trial::new(vec![simulator.family(&unit, 700, 9)]);
    assert_on_reads(&mut simulator, &trial, 48, &[30, 48, 60, 100], Bound::Percent(7));
    assert_on_reads(&mut simulator, &trial, 12, &[40, 60], Bound::Percent(15));
}

/// Exact seeds of three or four bases occur everywhere, so seeds with errors are chosen.
#[test]
fn short_reads_with_many_errors() {
    let mut simulator = Simulator::new(5);
    let trial = Trial::new(vec![simulator.bases(30_000), simulator.ambiguous(2000)]);
    for (errors, lengths) in [(2, [10, 12]), (3, [14, 20]), (5, [20, 23]), (8, [28, 34])] {
        assert_on_reads(&mut simulator, &trial, 30, &lengths, Bound::Errors(errors));
    }
}

#[test]
fn ambiguous_letters() {
    let mut simulator = Simulator::new(6);
    let trial = Trial::new(vec![simulator.ambiguous(3000), vec![b'N'; 200], b"ACGT".repeat(9)]);
    assert_on_reads(&mut simulator, &trial, 300, &[20, 50, 100, 140], Bound::Percent(10));
}

#[test]
fn contig_ends_and_tiny_contigs() {
    let mut simulator = Simulator::new(7);
    let text = [simulator.bases(1500), simulator.tandem_repeats(1000)].concat();
    let trial = Trial::new(simulator.shattered(&text, 120));
    let mut reads = Vec::new();
    let mut start = 0usize;
    for contig in &trial.contigs {
        // Over the left edge, over the right edge, and over both.
        let end = start + contig.len();
        for (from, to) in [(start, start + 30), (end.saturating_sub(30), end), (start, end)] {
            let [left, right] = [(); 2].map(|()| simulator.rng.usize(..5));
            let read = &text[from.saturating_sub(left)..text.len().min(to + right)];
            let edits = simulator.rng.usize(..3).min(read.len() / 4);
            let read = simulator.damaged(read, edits, Damage::Scattered);
            reads.push(simulator.on_either_strand(&read));
        }
        start = end;
    }
    for bound in [Bound::Errors(4), Bound::Errors(9), Bound::Percent(15)] {
        assert_guarantee(&trial, &reads, bound);
    }
}

#[test]
fn references_no_longer_than_a_read() {
    let mut simulator = Simulator::new(8);
    for len in [12, 33, 64] {
        let contig = simulator.bases(len);
        let mut reads = vec![contig.clone(), [b"GT", &contig[..], b"C"].concat(), Vec::new()];
        reads.extend(ANY_DAMAGE.iter().map(|&damage| simulator.damaged(&contig, 2, damage)));
        assert_guarantee(&Trial::new(vec![contig]), &reads, Bound::Errors(3));
    }
}

#[test]
fn reads_of_10_to_10_000_bases_in_one_file() {
    let mut simulator = Simulator::new(9);
    let unit = simulator.bases(900);
    let long = [simulator.bases(7600), simulator.family(&unit, 3, 30), simulator.bases(400)];
    let trial = Trial::new(vec![long.concat()]);
    let mut reads = Vec::new();
    for len in [10, 700, 35, 1500, 640, 100, 800] {
        for &damage in ANY_DAMAGE {
            let source = &trial.contigs[0][simulator.rng.usize(6000..9000)..];
            let read = simulator.read_from(source, len, len / 20, damage);
            reads.push(simulator.on_either_strand(&read));
        }
    }
    reads.push(simulator.read_from(&trial.contigs[0], 10_000, 500, Damage::SpreadMismatches));
    assert_guarantee(&trial, &reads, Bound::Percent(5));
}

/// The index holds bases where the text has N, and runs on from one contig into the next, so most
/// of what it offers as exact occurrences here are not.
#[test]
fn a_sample_of_exact_occurrences_may_hold_no_location() {
    let mut simulator = Simulator::new(10);
    let read = simulator.bases(40);
    let halves = [read[..20].to_vec(), read[20..].to_vec()];
    let mut contigs: Vec<_> = halves.iter().cycle().take(600).cloned().collect();
    let worn = simulator.damaged(&read, 1, Damage::SpreadMismatches);
    contigs.push([simulator.bases(50), worn, simulator.bases(50)].concat());
    assert_guarantee(&Trial::new(contigs.clone()), &vec![read.clone(); 20], Bound::Percent(5));
    contigs.push(read.clone());
    assert_guarantee(&Trial::new(contigs), &vec![read; 20], Bound::Errors(0));
}

#[test]
fn ties_are_broken_evenly() {
    const READS_PER_COPY: usize = 40;
    let mut simulator = Simulator::new(11);
    // With 100 exact copies, `best` looks at a sample only.
    for (copies, errors, options) in
        [(6, 0, ""), (6, 2, ""), (100, 0, ""), (100, 1, ""), (6, 1, "-m all --limit 2")]
    {
        let unit = simulator.bases(50);
        let trial = Trial::new(vec![simulator.family(&unit, copies, 0)]);
        let read = simulator.damaged(&unit, errors, Damage::SpreadMismatches);
        trial.write_reads("reads.fq", &vec![read; READS_PER_COPY * copies]);
        let mut counts = BTreeMap::new();
        for records in trial.map(&format!("{options} reads.fq")) {
            assert!(records[0].mapq() < 3);
            *counts.entry(records[records.len() - 1].alignment().unwrap()).or_insert(0) += 1;
        }
        assert_eq!(counts.len(), copies);
        assert_even(counts.into_values(), READS_PER_COPY);
    }
}

#[test]
fn a_sample_does_not_favour_the_shifts_of_a_long_run() {
    let mut simulator = Simulator::new(13);
    // 40 runs with one location each, and 40 with eight.
    let run =
        |nth: usize| [&simulator.bases(20)[..], b"C", &vec![b'A'; 20 + nth % 2 * 7], b"C"].concat();
    let mut contigs = Vec::from_iter((0..80).map(run));
    // A seed occurs here too, but the read does not.
    contigs.push([&b"GCGC"[..], &[b'T'; 10], b"GCGC"].concat());
    let trial = Trial::new(contigs);
    trial.write_reads("reads.fq", &vec![vec![b'A'; 20]; 18_000]);
    let mut counts = BTreeMap::new();
    for records in trial.map("reads.fq") {
        *counts.entry(records[0].alignment().unwrap()).or_insert(0) += 1;
    }
    assert_even(counts.values().copied(), 50);
    let in_short_runs: usize =
        counts.iter().filter(|(found, _)| found.contig % 2 == 0).map(|(_, count)| count).sum();
    assert!((1800..2200).contains(&in_short_runs), "{in_short_runs}, not about 2,000");
}

#[test]
fn a_unique_long_read_is_not_its_own_rival() {
    let mut simulator = Simulator::new(14);
    let trial = Trial::new(vec![simulator.bases(12_000)]);
    let read = simulator.damaged(&trial.contigs[0][..6000], 300, Damage::SpreadMismatches);
    trial.write_reads("reads.fq", &[read]);
    assert!(trial.map("reads.fq")[0][0].mapq() >= 30);
}

/// A chi-squared test that a fair choice fails less than once in ten thousand times.
pub fn assert_even(counts: impl Iterator<Item = usize>, expected: usize) {
    let squares: Vec<usize> = counts.map(|count| count.abs_diff(expected).pow(2)).collect();
    let (statistic, classes) = (squares.iter().sum::<usize>() / expected, squares.len());
    assert!(statistic < classes + 7 * (2 * classes).isqrt(), "uneven: {statistic} for {classes}");
}

#[test]
fn base_qualities_choose_among_equally_distant_locations() {
    let mut simulator = Simulator::new(12);
    let read = simulator.bases(44);
    // Base 9 has quality 10, and the others 40.
    let copies = [0, 9, 11, 22].map(|at| {
        let mut copy = read.clone();
        copy[at] = simulator.other_base(read[at]);
        [simulator.bases(30), copy, simulator.bases(30)].concat()
    });
    for reverse in [false, true] {
        let trial = Trial::new(copies.iter().map(|copy| oracle::oriented(copy, reverse)).collect());
        trial.write_reads("reads.fq", &vec![read.clone(); 20]);
        for records in trial.map("reads.fq") {
            assert_eq!(records[0].alignment().unwrap().contig, 1);
        }
    }
}

/// The index runs on from one contig into the next, so 30 copies here have 70 occurrences.
#[test]
fn a_few_copies_are_all_counted_among_occurrences_that_are_no_locations() {
    let mut simulator = Simulator::new(15);
    let read = simulator.bases(40);
    let mut contigs = Vec::new();
    for nth in 0..70 {
        // What follows a copy sorts it, so that a sample can hold many of the true ones.
        let copy = [&read[..], if nth < 30 { b"A" } else { b"T" }].concat();
        contigs.extend(copy.chunks(if nth < 30 { 41 } else { 21 }).map(<[u8]>::to_vec));
    }
    assert_guarantee(&Trial::new(contigs), &vec![read; 20], Bound::Errors(0));
}
