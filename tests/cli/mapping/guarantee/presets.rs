//! Presets, and the options and tags that particular kinds of library need.

use crate::baseline::Sample;
use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::{Library, by_mate, mates_agree};
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Bound, Trial, text};
use crate::support::records;

fn trial_with_pairs(seed: u64) -> (Trial, Vec<Vec<u8>>) {
    let mut simulator = Simulator::new(seed);
    let trial = Trial::new(simulator.mixed_reference());
    let reads =
        simulate_pairs(&mut simulator, &trial.contigs, 200, &[60], FACING, Bound::Percent(8));
    write_pairs(&trial, &reads);
    (trial, reads)
}

#[test]
fn a_preset_is_the_flags_that_the_help_gives_and_any_flag_overrides_it() {
    let (trial, _) = trial_with_pairs(91);
    let map = |options: &str| trial.map(&format!("{options} 1.fq 2.fq"));
    let help = trial.folder.stdout("map --help");
    let flags_of = |name: &str| {
        let entry = help.split(&format!("- {name}:")).nth(1).unwrap();
        let words = entry.split_whitespace().skip_while(|word| !word.starts_with("--"));
        let is_flag = |word: &&str| *word != "-" && !matches!(*word, "-t," | "-h,");
        Vec::from_iter(words.take_while(is_flag)).join(" ")
    };
    for name in ["dna", "hic", "quant", "ancient"] {
        assert_eq!(map(&format!("-x {name}")), map(&flags_of(name)), "{name}");
    }
    let folder = &Sample::with_dna(true).trial.folder;
    for name in ["rna", "bisulfite", "long"] {
        let sam = |flags: &str| folder.stdout(&format!("map -O sam {flags} ref.idx 1.fq"));
        assert_eq!(records(&sam(&format!("-x {name}"))), records(&sam(&flags_of(name))), "{name}");
    }
    let is_any_proper = |options| map(options).concat().iter().any(|one| one.has(sam::PROPER));
    assert_eq!(
        ["-x quant --mates-apart", "-x hic --insert-size 1-500"].map(is_any_proper),
        [false, true]
    );
    assert_ne!(map("-x dna"), map(""));
    assert_eq!(map("-x dna --end-to-end"), map(""));
    assert_eq!(
        map("-e 3 -x quant -s 1 --limit 2"),
        map(
            "--hamming -e 3 -s 1 --limit 2 --list-pairs --proper-only --secondary-seq --orientation fr --insert-size 1-1000"
        )
    );
}

#[test]
fn quant_lists_every_proper_pair_and_nothing_else() {
    let (trial, _) = trial_with_pairs(92);
    let library = Library { shortest: 1, longest: 1000, ..FACING };
    let [firsts, seconds] =
        ["1.fq", "2.fq"].map(|file| trial.map(&format!("--hamming -e 10 -m all {file}")));
    let answers = trial.map("-x quant --limit 1000000 1.fq 2.fq");
    assert!(answers.iter().any(|records| records[0].tag("YU") == Some("improper")));
    for ((records, firsts), seconds) in answers.iter().zip(&firsts).zip(&seconds) {
        let (firsts, seconds) = (sam::alignments(firsts), sam::alignments(seconds));
        let pairs =
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
        let mut expected: Vec<_> = pairs.filter(|&pair| library.is_proper(pair)).collect();
        let listed = sam::alignments(records);
        let mut listed: Vec<_> = listed.chunks(2).map(|pair| [&pair[0], &pair[1]]).collect();
        expected.sort();
        listed.sort();
        assert_eq!(listed, expected);
        records.chunks(2).for_each(|pair| mates_agree(pair).unwrap());
        assert!(records.iter().all(|record| record.bases().len() == 60));
    }
}

#[test]
fn one_strand_is_searched_as_if_the_other_were_not_there() {
    let (trial, _) = trial_with_pairs(93);
    let everything = trial.map("-e 8 -m all 1.fq");
    for (strand, reverse) in [("forward", false), ("reverse", true)] {
        let best = trial.map(&format!("-e 8 -m all-best --strand {strand} 1.fq"));
        for (best, all) in best.iter().zip(&everything) {
            let mut expected: Vec<Alignment> = sam::alignments(all);
            expected.retain(|found| found.reverse == reverse);
            let least = expected.iter().map(|found| found.errors).min();
            expected.retain(|found| Some(found.errors) == least);
            let mut found = sam::alignments(best);
            expected.sort();
            found.sort();
            assert_eq!(found, expected);
        }
        let pairs = trial.map(&format!("-x dna --strand {strand} {FACING} 1.fq 2.fq")).concat();
        assert!(pairs.iter().any(|record| record.has(sam::PROPER)));
        for record in pairs.iter().filter(|record| !record.has(sam::UNMAPPED)) {
            assert_eq!(record.has(sam::REVERSE), reverse == record.has(sam::FIRST));
        }
    }
}

#[test]
fn a_trimmed_front_stays_in_the_record_as_a_clip() {
    let mut simulator = Simulator::new(94);
    let trial = Trial::new(vec![simulator.bases(3000)]);
    let (first, second) = (simulator.bases(12), simulator.bases(5));
    // Each mate reads through the insert, and through the other's barcode, into the adapter.
    let molecule = [&first[..], &trial.contigs[0][1000..1060], &oriented(&second, true)].concat();
    let reads =
        [false, true].map(|reverse| [&oriented(&molecule, reverse)[..], b"AGATCGGAAGAGC"].concat());
    write_pairs(&trial, &reads);
    let records = &trial.map("--trim-front 12,5 --trim-adapters 1.fq 2.fq")[0];
    assert_eq!([records[0].cigar(), records[1].cigar()], ["12S60M18S", "25S60M5S"]);
    let single = &trial.map("--trim-front 12 --prefix 40 1.fq")[0][0];
    assert_eq!((single.cigar(), single.place()[1]), ("12S40M38S", "1001"));
    for (record, read) in records.iter().zip(&reads) {
        carries_the_read(record, read, &trial.contigs).unwrap();
    }
    assert_eq!(trial.map("--trim-front 500 1.fq")[0][0].tag("YU"), Some("short"));
}

#[test]
fn a_repeated_read_says_so_in_nh_and_xs_unless_its_mate_settles_it() {
    let mut simulator = Simulator::new(95);
    let (repeat, mut near) = (simulator.bases(100), simulator.bases(100));
    let exact = near.clone();
    near[50] = simulator.other_base(near[50]);
    let copy = |tail: &[u8]| [&repeat[..], tail].concat();
    let trial = Trial::new(vec![copy(&exact), copy(&near), copy(&simulator.bases(100))]);
    write_pairs(&trial, &[repeat.clone(), oriented(&exact, true)]);
    let tags =
        |record: &Record| ["NH", "AS", "XS"].map(|tag| record.tag(tag).unwrap_or("-").to_owned());
    for options in ["", "-x dna", "-m all-best --limit 1"] {
        assert_eq!(tags(&trial.map(&format!("{options} 1.fq"))[0][0]), ["3", "100", "100"]);
    }
    assert_eq!(tags(&trial.map("2.fq")[0][0]), ["-", "100", "95"]);
    assert_eq!(trial.map(&format!("{FACING} 1.fq 2.fq"))[0][0].tag("NH"), None);
    let listed = &trial.map(&format!("{FACING} -m all --list-pairs --limit 1 1.fq 2.fq"))[0];
    assert!(listed.len() == 2 && listed.iter().all(|record| record.tag("NH") == Some("2")));
}

#[test]
fn xa_lists_the_rivals_in_best_mode_if_they_are_five_or_fewer() {
    let mut simulator = Simulator::new(98);
    let repeat = simulator.bases(300);
    let beyond = simulator.mutated(&repeat, (100..300).step_by(10));
    for copies in [1, 2, 6, 7, 600] {
        let copy =
            |nth: usize| simulator.mutated(&repeat, (1..7).contains(&nth).then_some(10 * nth));
        let trial = Trial::new((0..copies).map(copy).collect());
        trial.write_reads("reads.fq", [&repeat, &beyond]);
        for preset in ["dna", "long"] {
            let [plain, tagged] = ["", "--secondary tag"]
                .map(|flag| trial.map(&format!("-x {preset} {flag} reads.fq")));
            for (plain, tagged) in plain.iter().zip(&tagged) {
                let mut listed =
                    Vec::from_iter(tagged[0].alternatives().iter().map(|one| one.contig));
                listed.sort_unstable();
                assert_eq!(
                    listed,
                    Vec::from_iter((1..copies).filter(|_| copies <= 6)),
                    "{tagged:?}"
                );
                assert!(tagged.len() == 1 && tagged[0].0.starts_with(&plain[0].0), "{tagged:?}");
                assert_eq!(plain[0].tag("XA"), None);
            }
        }
    }
}

#[test]
fn xa_has_the_rivals_of_the_part_that_is_primary_as_far_as_the_limit_allows() {
    let mut simulator = Simulator::new(99);
    let (repeat, unique) = (simulator.bases(200), simulator.bases(400));
    let trial = Trial::new(vec![unique.clone(), repeat.clone(), repeat.clone(), repeat.clone()]);
    trial.write_reads("reads.fq", [&[repeat, unique].concat()]);
    for preset in ["dna", "long"] {
        let listed = |flags: &str| {
            let records = &trial.map(&format!("-x {preset} --secondary tag {flags} reads.fq"))[0];
            Vec::from_iter(records.iter().map(|record| record.alternatives().len()))
        };
        assert_eq!([listed(""), listed("-5")], [[0, 0], [2, 0]], "{preset}");
        assert!(preset == "long" || listed("-5 --limit 2") == [1, 0]);
    }
}

#[test]
fn bwas_flags_for_split_reads_work() {
    let mut simulator = Simulator::new(96);
    let trial = Trial::new(vec![simulator.bases(5000)]);
    let contig = &trial.contigs[0];
    write_pairs(
        &trial,
        &[[&contig[..80], &contig[3000..3060]].concat(), oriented(&contig[200..300], true)],
    );
    let plain = trial.map("-x dna 1.fq 2.fq");
    assert_eq!(trial.map("-x dna -Y 1.fq 2.fq"), plain);
    let [marked, _] = by_mate(&trial.map("-x dna -M 1.fq 2.fq")[0]);
    assert!(marked[1].has(sam::SECONDARY) && !marked[1].has(sam::SUPPLEMENTARY));
    assert_eq!(marked[1].0[2..], plain[0][2].0[2..]);
}

#[test]
fn the_summary_names_the_cure_for_indels_only_where_there_are_some() {
    let mut simulator = Simulator::new(97);
    let trial = Trial::new(vec![simulator.bases(20_000)]);
    let advises = |deleted: usize, options: &str| {
        let read = |nth: usize| {
            let (left, right) = trial.contigs[0][100 * nth..].split_at(50);
            [left, &right[deleted * usize::from(nth.is_multiple_of(8))..][..50]].concat()
        };
        trial.write_reads("reads.fq", &(0..160).map(read).collect::<Vec<_>>());
        text(&trial.folder.run(&format!("map {options} ref.idx reads.fq")).stderr)
            .contains("--local")
    };
    assert_eq!([advises(2, ""), advises(0, ""), advises(2, "-x dna")], [true, false, false]);
}
