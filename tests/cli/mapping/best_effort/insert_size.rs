//! The library's estimate, and pairs in a file with single reads.

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam;
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Trial, text};

/// Maps pairs of these outer lengths and strands, and returns which are proper, and the log.
fn proper_pairs(seed: u64, pairs: &[(usize, [bool; 2])]) -> (Vec<bool>, String) {
    let mut simulator = Simulator::new(seed);
    let trial = Trial::new(vec![simulator.bases(100_000)]);
    let pair = |&(outer, strands): &(usize, [bool; 2])| {
        let fragment = &trial.contigs[0][simulator.rng.usize(..50_000)..][..outer];
        [oriented(&fragment[..50], strands[0]), oriented(&fragment[outer - 50..], strands[1])]
    };
    write_pairs(&trial, &pairs.iter().flat_map(pair).collect::<Vec<_>>());
    let output = trial.folder.run("map -O sam ref.idx 1.fq 2.fq");
    let answers = sam::by_name(text(&output.stdout));
    (
        answers.iter().map(|records| records[0].has(sam::PROPER)).collect(),
        text(&output.stderr).into(),
    )
}

const FACING: [bool; 2] = [false, true];

#[test]
fn further_peaks_are_proper_and_strays_are_not() {
    for (usual, rare) in [(167, &[335, 500][..]), (900, &[200])] {
        let size = |nth: usize| match nth % 50 {
            _ if nth == 7 => 4 * usual,
            peak if peak < rare.len() => rare[peak] - 20 + nth % 41,
            _ => usual - 12 + nth % 23,
        };
        let pairs: Vec<_> = (0..2000).map(|nth| (size(nth), FACING)).collect();
        let (proper, log) = proper_pairs(81, &pairs);
        let improper: Vec<usize> = (0..2000).filter(|&nth| !proper[nth]).collect();
        assert_eq!(improper, [7], "{log}");
    }
}

#[test]
fn ligation_products_are_no_library() {
    let ligated = |nth: usize| (1100 + nth * nth % 40_000, [nth & 1 == 1, nth & 2 == 2]);
    let (proper, log) = proper_pairs(82, &(0..2000).map(ligated).collect::<Vec<_>>());
    assert!(!proper.contains(&true) && log.contains("-x hic"), "{log}");

    // Hi-C libraries also hold fragments that were never ligated.
    let mixed = |nth: usize| if nth % 9 < 4 { (300 + nth % 100, FACING) } else { ligated(nth) };
    let pairs: Vec<_> = (0..2000).map(mixed).collect();
    let expected: Vec<bool> = pairs.iter().map(|&(outer, _)| outer < 1000).collect();
    assert_eq!(proper_pairs(82, &pairs).0, expected);
}

#[test]
fn a_mate_pair_library_outweighs_its_ordinary_pairs() {
    let pair = |nth: usize| if nth % 9 < 4 { (300, FACING) } else { (3000 + nth, [true, false]) };
    let (proper, _) = proper_pairs(83, &(0..900).map(pair).collect::<Vec<_>>());
    assert_eq!(proper, (0..900).map(|nth| nth % 9 >= 4).collect::<Vec<_>>());
}

#[test]
fn single_reads_among_pairs_get_the_records_that_they_get_alone() {
    let mut simulator = Simulator::new(84);
    let trial = Trial::new(simulator.mixed_reference());
    let mut files: [String; 3] = Default::default();
    for nth in 0..300 {
        let mates = simulator.pick(&[1, 2, 2]);
        for _ in 0..mates {
            let read = simulator.read(&trial.contigs, 60, 2);
            let entry = format!("@r{nth}\n{}\n+\n{}\n", text(&read), "I".repeat(60));
            [0, mates].into_iter().for_each(|file| files[file] += &entry);
        }
    }
    ["mixed.fq", "singles.fq", "pairs.fq"]
        .iter()
        .zip(files)
        .for_each(|(name, text)| trial.folder.write(name, text));
    for options in ["-x dna --orientation fr --insert-size 1-900", "-x quant", "-x hic"] {
        let [mixed, singles, pairs] = ["-p mixed.fq", "singles.fq", "--interleaved pairs.fq"]
            .map(|input| trial.map(&format!("{options} {input}")));
        let apart: (Vec<_>, Vec<_>) =
            mixed.into_iter().partition(|records| records[0].has(sam::PAIRED));
        assert_eq!(apart, (pairs, singles), "{options}");
    }
}
