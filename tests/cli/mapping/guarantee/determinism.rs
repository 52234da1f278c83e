//! What must not change the output: threads, instruction set, sampling and cutting into chunks.

use crate::mapping::support::genes;
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::{Bound, Trial, text};

/// Between them these take every path through the mapper. `more.idx` has genes, an ALT contig and
/// a circle.
const RUNS: [&str; 9] = [
    "ref.idx -e 8 1.fq",
    "ref.idx -e 8 --local --trim-adapters 1.fq 2.fq",
    "more.idx -x dna 1.fq 2.fq",
    "more.idx -x rna 1.fq 2.fq",
    "more.idx -x long long.fq",
    "ref.idx -x rna 1.fq",
    "ref.idx --hamming -s 1 --limit 5 1.fq 2.fq",
    "ref.idx -e 15 -m all --limit 9 --local 2.fq",
    "ref.idx -e 8 -x bisulfite --protocol non-directional 1.fq 2.fq",
];

/// A quarter of the pairs come from transcripts. There is a long read for every twenty.
fn trial_with_pairs(seed: u64, count: usize, lengths: &[usize]) -> Trial {
    let mut simulator = Simulator::new(seed);
    let (mut contigs, unit) = (simulator.mixed_reference(), simulator.bases(70));
    contigs.extend([simulator.family(&unit, 150, 3), simulator.bases(40_000)]);
    contigs.push(simulator.damaged(&contigs[0], 20, Damage::Scattered));
    let last = contigs.len() - 1;
    let transcripts = genes::isoforms(&mut simulator, last - 1, 8000, 3);
    let spliced = Vec::from_iter(transcripts.iter().map(|one| one.letters(&contigs)));
    let mut reads = Vec::new();
    for (sources, count) in [(&contigs, count - count / 4), (&spliced, count / 4)] {
        reads.extend(simulate_pairs(
            &mut simulator,
            sources,
            count,
            lengths,
            FACING,
            Bound::Percent(9),
        ));
    }
    let long = Vec::from_iter((0..count / 20).map(|_| simulator.read(&contigs, 4000, 80)));
    let trial = Trial::new(contigs);
    trial.folder.write("genes.gtf", genes::gtf(&transcripts));
    trial.folder.write("alts", format!("c{last}"));
    index(&trial, "");
    write_pairs(&trial, &reads);
    trial.write_reads("long.fq", &long);
    trial
}

fn index(trial: &Trial, options: &str) {
    for own in ["--bisulfite", "-o more.idx --genes genes.gtf --alt alts --circular c0"] {
        trial.folder.stdout(&format!("index ref.fa -t 1 {own} {options}"));
    }
}

fn without_command_line(sam: &str) -> Vec<&str> {
    sam.lines().filter(|line| !line.starts_with("@PG")).collect()
}

fn assert_same(expected: &str, found: &str, context: &str) {
    let [expected, found] = [expected, found].map(without_command_line);
    assert_eq!(expected.len(), found.len(), "{context}");
    expected
        .iter()
        .zip(found)
        .for_each(|(expected, found)| assert_eq!(*expected, found, "{context}"));
}

#[test]
fn any_number_of_threads() {
    let trial = trial_with_pairs(31, 7000, &[36, 50]);
    // A batch has at most 2,048 reads or 400,000 bases, so each of these has several.
    for run in &RUNS[..6] {
        let [one, two, seven] = [1, 2, 7].map(|threads| {
            trial.folder.stdout(&format!("map -t {threads} {run} -o out.bam"));
            // The first block holds the header, and so the command line.
            let bam = trial.folder.read("out.bam");
            bam[usize::from(u16::from_le_bytes([bam[16], bam[17]])) + 1..].to_vec()
        });
        assert!(one.len() > 100_000 && one == two && one == seven, "{run}");
    }
}

#[test]
fn every_instruction_set() {
    let trial = trial_with_pairs(32, 150, &[20, 50, 100, 150, 260]);
    let map_on = |path: &str, run: &str| {
        let mut command = trial.folder.command(&format!("map -t 1 -O sam {run}"));
        command.env("MAPPER_SIMD", path).output().unwrap()
    };
    let refusal = map_on("abacus", RUNS[0]).stderr;
    let (_, offered) = text(&refusal).trim_end().split_once("offers only: portable").unwrap();
    for run in RUNS {
        let portable = map_on("portable", run);
        assert!(portable.status.success());
        for path in offered.split(", ").skip(1) {
            let found = map_on(path, run).stdout;
            assert_same(text(&portable.stdout), text(&found), &format!("{path}, {run}"));
        }
    }
}

#[test]
fn every_sampling_of_the_index() {
    let trial = trial_with_pairs(33, 150, &[20, 50, 100, 150]);
    let map = |run| trial.folder.stdout(&format!("map -t 1 -O sam {run}"));
    let expected = RUNS.map(map);
    for sampling in [2, 3, 8, 21, 64] {
        index(&trial, &format!("--sampling {sampling}"));
        for (run, expected) in RUNS.into_iter().zip(&expected) {
            assert_same(expected, &map(run), &format!("sampling {sampling}, {run}"));
        }
    }
}

#[test]
fn a_sample_of_seeds_with_errors_under_any_depth_of_the_qgram_table() {
    let mut simulator = Simulator::new(35);
    let array = simulator.bases(30).repeat(3000);
    let mut worn = |letters: &[u8], rarity: usize| -> Vec<u8> {
        let wear = |&base: &u8| {
            if simulator.rng.usize(..rarity) == 0 { simulator.other_base(base) } else { base }
        };
        letters.iter().map(wear).collect()
    };
    let trial = Trial::new(vec![worn(&array, 66)]);
    let reads = Vec::from_iter(trial.contigs[0].chunks(60).map(|there| worn(&there[..40], 13)));
    trial.write_reads("reads.fq", &reads);
    let map = || trial.folder.stdout("map -t 1 -O sam ref.idx -e 15 --hamming reads.fq");
    let expected = map();
    trial.folder.stdout("index ref.fa -t 1 --sampling 32");
    assert_same(&expected, &map(), "sampling 32");
}

#[test]
fn chunks_that_share_a_library() {
    let trial = trial_with_pairs(34, 900, &[50, 75]);
    let files = ["1.fq", "2.fq"].map(|file| trial.folder.read(file));
    let lines = files.each_ref().map(|file| text(file).lines().collect::<Vec<_>>());
    for options in ["--local", "-m all-best --list-pairs"] {
        let whole = trial.map(&format!("{options} --stats run.json 1.fq 2.fq"));
        let mut joined = Vec::new();
        for chunk in [0..1, 1..334, 334..900] {
            for (file, lines) in ["a.fq", "b.fq"].into_iter().zip(&lines) {
                trial.folder.write(file, lines[4 * chunk.start..4 * chunk.end].join("\n"));
            }
            joined.extend(trial.map(&format!("{options} --library run.json a.fq b.fq")));
        }
        assert_eq!(whole.len(), joined.len());
        whole.iter().zip(&joined).for_each(|(whole, joined)| assert_eq!(whole, joined));
    }
}
