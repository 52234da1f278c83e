//! Several libraries in one unaligned file.

use std::fmt::Write;

use serde_json::Value;

use crate::input::shell_stdout;
use crate::support::{Folder, random_bases, records};

const HEADER: &str = "@RG\tID:a\tLB:a\n@RG\tID:b\tLB:b\n@RG\tID:B\tLB:b\n@RG\tID:x\tLB:unused\n";
const MAP: &str = "mapper map -O sam --stats s.json ref.idx";

struct Pool {
    folder: Folder,
    genome: String,
    rng: fastrand::Rng,
}

impl Pool {
    fn new() -> Self {
        let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(5));
        let genome = random_bases(&mut rng, 50_000);
        folder.write("ref.fa", format!(">g\n{genome}\n"));
        folder.stdout("index ref.fa");
        Self { folder, genome, rng }
    }

    /// Writes a pair for each read group, of which `-` is none. No size suits two libraries, and
    /// those of `b` face outwards.
    fn write(&mut self, name: &str, groups: impl Iterator<Item = char>) {
        let mut sam = HEADER.to_owned();
        for (nth, group) in groups.enumerate() {
            let (size, tag) = match group {
                'a' => (200, "\tRG:Z:a".into()),
                '-' => (4000, String::new()),
                _ => (2000, format!("\tRG:Z:{group}")),
            };
            let fragment = &self.genome[self.rng.usize(..45_000)..][..size + self.rng.usize(..20)];
            let mut mates = [&fragment[..40], &fragment[fragment.len() - 40..]].map(Vec::from);
            let turned = &mut mates[usize::from(size != 2000)];
            *turned = bio::alphabets::dna::revcomp(&*turned);
            for (flag, mate) in [77, 141].into_iter().zip(mates) {
                let bases = mate.escape_ascii();
                writeln!(sam, "{group}{nth}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t*{tag}")
                    .unwrap();
            }
        }
        self.folder.write(name, sam);
    }

    fn libraries(&self, lane: usize) -> Value {
        let stats: Value = serde_json::from_slice(&self.folder.read("s.json")).unwrap();
        stats["lanes"][lane]["libraries"].clone()
    }
}

/// The names of the pairs that are not proper, if there are `pairs` in all.
fn improper(sam: &str, pairs: usize) -> Vec<&str> {
    let records = records(sam);
    assert_eq!(records.len(), 2 * pairs);
    let firsts = records.iter().step_by(2);
    firsts.filter(|it| it[1].parse::<u16>().unwrap() & 2 == 0).map(|it| it[0]).collect()
}

#[test]
fn each_gets_its_estimate_in_any_order_from_a_file_or_a_pipe_on_any_threads() {
    const PAIRS: usize = 24_000;
    let mut pool = Pool::new();
    let in_turn = |nth| match nth {
        ..19_000 => 'a',
        19_000..21_000 => 'b',
        21_000..22_000 => '-',
        _ => 'B',
    };
    pool.write("in_turn.sam", (0..PAIRS).map(in_turn));
    pool.write("mixed.sam", "abaB-".chars().cycle().take(PAIRS));
    for file in ["in_turn.sam", "mixed.sam"] {
        let sam = shell_stdout(&pool.folder, &format!("{MAP} -t 1 {file}"));
        let libraries = pool.libraries(0);
        assert_eq!(improper(&sam, PAIRS), [""; 0], "{file}");
        assert_eq!(Vec::from_iter(libraries.as_object().unwrap().keys()), ["", "a", "b"]);
        assert_eq!(libraries["b"]["orientation"], "rf");
        for script in [format!("{MAP} -t 7 {file}"), format!("cat {file} | {MAP} -t 3 -")] {
            assert!(records(&shell_stdout(&pool.folder, &script)) == records(&sam), "{script}");
            assert_eq!(pool.libraries(0), libraries);
        }
    }
}

#[test]
fn a_stray_pair_does_not_settle_its_library() {
    let mut pool = Pool::new();
    pool.write(
        "stray.sam",
        (0..21_000).map(|nth| if nth == 1500 || nth > 20_000 { 'b' } else { 'a' }),
    );
    for threads in [1, 5] {
        let sam = shell_stdout(&pool.folder, &format!("{MAP} -t {threads} stray.sam"));
        assert_eq!(improper(&sam, 21_000), ["b1500"]);
        assert_eq!(pool.libraries(0)["b"]["pairs_observed"], 1000);
    }
}

#[test]
fn lanes_share_the_estimates_of_their_libraries() {
    let mut pool = Pool::new();
    pool.write("few.sam", "abab".chars());
    pool.write("many.sam", "ab".chars().cycle().take(1000));
    shell_stdout(&pool.folder, "grep -v -e ^a -e 'ID:[ax]' few.sam > only_b.sam");
    for (first, pairs) in [("few.sam", 1004), ("only_b.sam", 1002)] {
        let sam = shell_stdout(&pool.folder, &format!("{MAP} {first},many.sam"));
        assert_eq!(improper(&sam, pairs), [""; 0], "{first}");
        assert_eq!(pool.libraries(0)["b"]["pairs_observed"], 502);
        assert_eq!(pool.libraries(0)["b"], pool.libraries(1)["b"]);
    }
}
