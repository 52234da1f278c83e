//! `mapper mappability` against brute force, and against mapping every Q-mer as a read.

use std::collections::BTreeSet;

use crate::mapping::support::oracle::endings;
use crate::mapping::support::simulate::Simulator;
use crate::support::{Folder, fasta, records};

fn indexed(contigs: &[Vec<u8>]) -> Folder {
    let folder = Folder::new();
    folder.write("ref.fa", fasta(contigs));
    folder.stdout("index ref.fa");
    folder
}

/// The value at each position of each contig. The lines must tile them, and be as few as can.
fn track(folder: &Folder, contigs: &[Vec<u8>], flags: &str) -> Vec<Vec<f64>> {
    let mut values = vec![Vec::new(); contigs.len()];
    for fields in records(&folder.stdout(&format!("mappability ref.idx {flags}"))) {
        let [contig, start, end] = [0, 1, 2].map(|nth| fields[nth].parse::<usize>().unwrap());
        let value: f64 = fields[3].parse().unwrap();
        assert!(
            start == values[contig].len() && start < end && values[contig].last() != Some(&value)
        );
        values[contig].resize(end, value);
    }
    assert!(values.iter().map(Vec::len).eq(contigs.iter().map(Vec::len)));
    values
}

fn is_plain(qmer: &[u8]) -> bool {
    qmer.iter().all(|letter| b"ACGT".contains(letter))
}

/// Maps every Q-mer, and sums a score over its records. One that holds an N scores 0.
fn mapped(
    folder: &Folder,
    contigs: &[Vec<u8>],
    (length, flags): (usize, &str),
    score: impl Fn(&[&str]) -> f64,
) -> Vec<Vec<f64>> {
    let qmers: Vec<_> = contigs.iter().flat_map(|text| text.windows(length)).collect();
    folder.write("qmers.fa", fasta(&qmers));
    let mut sums = vec![0.0; qmers.len()];
    for fields in records(&folder.stdout(&format!("map ref.idx qmers.fa -O sam {flags}"))) {
        let number: usize = fields[0].parse().unwrap();
        sums[number] += if is_plain(qmers[number]) { score(&fields) } else { 0.0 };
    }
    contigs.iter().map(|text| sums.drain(..text.windows(length).len()).collect()).collect()
}

fn inverse(count: f64) -> f64 {
    if count > 0.0 { 1.0 / count } else { 0.0 }
}

/// Checks that each value is the mean of the scores at its position and up to `lookback` before.
fn assert_means(track: &[Vec<f64>], scores: &[Vec<f64>], lookback: usize, tolerance: f64) {
    for (contig, (values, scores)) in track.iter().zip(scores).enumerate() {
        for (at, value) in values.iter().enumerate() {
            let covering: Vec<_> =
                (at.saturating_sub(lookback)..=at).filter_map(|n| scores.get(n)).collect();
            let mean = covering.iter().copied().sum::<f64>() * inverse(covering.len() as f64);
            assert!((value - mean).abs() <= tolerance, "{contig}:{at} has {value}, not {mean}");
        }
    }
}

#[test]
fn counts_equal_brute_force() {
    let mut simulator = Simulator::new(1);
    let unit = simulator.bases(90);
    let family = simulator.family(&unit, 7, 4);
    let mut contigs = simulator.shattered(&family, 400);
    contigs.extend([simulator.tandem_repeats(200), simulator.ambiguous(150)]);
    let folder = indexed(&contigs);
    for (length, errors, metric) in [(30, 0, ""), (40, 1, ""), (64, 2, ""), (50, 3, "--hamming")] {
        let flags = format!("--length {length} --max-errors {errors} {metric}");
        for (text, values) in contigs.iter().zip(track(&folder, &contigs, &flags)) {
            for (qmer, value) in text.windows(length).zip(values) {
                let endings = endings(&contigs, qmer, errors, !metric.is_empty());
                let starts = endings.iter().flat_map(|ending| {
                    ending.starts.iter().map(|&start| (ending.contig, ending.reverse, start))
                });
                let most = starts.collect::<BTreeSet<_>>().len();
                // An end with several equally good starts may take any of them.
                let free: usize =
                    endings.iter().filter(|e| e.starts.len() > 1).map(|e| e.starts.len()).sum();
                let expected =
                    if is_plain(qmer) { most.saturating_sub(free).max(1)..=most } else { 0..=0 };
                let count = inverse(value).round() as usize;
                assert!(expected.contains(&count), "{} {flags}: {count}", qmer.escape_ascii());
            }
        }
    }
}

#[test]
fn counts_and_their_means_equal_those_from_mapping_every_qmer() {
    let settings =
        [(12, 1, ""), (36, 2, ""), (60, 1, ""), (100, 2, ""), (140, 5, ""), (70, 4, "--hamming")];
    for (seed, (length, errors, metric)) in (2..).zip(settings) {
        let mut simulator = Simulator::new(seed);
        let (unit, flank) = (simulator.tandem_repeats(40), simulator.bases(120));
        let family = simulator.family(&[&flank[..], &unit[..40], &flank[30..]].concat(), 12, 8);
        let mut contigs = simulator.mixed_reference();
        contigs.extend(simulator.shattered(&family, 1200));
        let folder = indexed(&contigs);
        let bound = format!("--max-errors {errors} {metric}");
        let mut scores = mapped(&folder, &contigs, (length, &format!("{bound} -m all")), |_| 1.0);
        scores.iter_mut().flatten().for_each(|count| *count = inverse(*count));
        let flags = format!("--length {length} {bound}");
        assert_means(&track(&folder, &contigs, &flags), &scores, 0, 1e-7);
        let pileup = track(&folder, &contigs, &format!("{flags} --pileup -t 3"));
        assert_means(&pileup, &scores, length - 1, 1e-7);
    }
}

#[test]
fn gms_follows_the_mapq_of_every_qmer() {
    let contigs = Simulator::new(9).mixed_reference();
    let folder = indexed(&contigs);
    let chance = |fields: &[&str]| 1.0 - 10f64.powf(-fields[4].parse::<f64>().unwrap() / 10.0);
    let chances = mapped(&folder, &contigs, (50, "--max-errors 2"), chance);
    // `map` keeps a little doubt about places it did not look at, which here are known to be empty.
    assert_means(
        &track(&folder, &contigs, "--length 50 --max-errors 2 --gms"),
        &chances,
        49,
        0.002,
    );
}

#[test]
fn bad_input_is_explained() {
    let folder = indexed(&[b"ACGTACGTAACC".to_vec()]);
    for (arguments, code, message) in [
        ("ref.idx --length 9", 2, "at least 10"),
        ("ref.idx --length 20 --max-errors 7", 2, "3 times --max-errors"),
        ("ref.fa --length 20", 1, "run `mapper index`"),
        ("ref.idx --length 20 -o ref.idx", 1, "also the input"),
    ] {
        let stderr = folder.failure(&format!("mappability {arguments}"), code);
        assert!(stderr.contains(message), "{arguments}: {stderr}");
    }
}
