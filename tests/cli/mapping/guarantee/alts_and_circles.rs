//! References with ALT and circular contigs.

use std::collections::BTreeSet;

use super::single::confirmed_locations;
use crate::mapping::support::checks;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::by_mate;
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::{Bound, Trial, text};
use crate::support::records;

const BOUND: Bound = Bound::Percent(5);

fn indexed(contigs: Vec<Vec<u8>>, options: &str) -> Trial {
    let trial = Trial::new(contigs);
    trial.folder.write("alts", "c1\nc3\n");
    trial.folder.stdout(&format!("index ref.fa -t 1 {options}"));
    trial
}

/// A primary assembly of c0, c2 and c4, with ALT contigs between them. The second has a stretch of
/// its own, from 400 to 900.
fn with_alts(simulator: &mut Simulator) -> Vec<Vec<u8>> {
    let (unique, unit) = (simulator.bases(2500), simulator.bases(160));
    let (family, arrays) = (simulator.family(&unit, 12, 6), simulator.tandem_repeats(800));
    let first = simulator.damaged(
        &[&unique[..1000], &family[..600], &arrays[..300]].concat(),
        15,
        Damage::Scattered,
    );
    let second = [&unique[1200..1600], &simulator.bases(500), &unique[1600..2000]].concat();
    vec![unique, first, family, second, arrays]
}

fn primaries(records: &[Record]) -> impl Iterator<Item = &Record> {
    records.iter().filter(|record| !record.has(sam::SECONDARY | sam::SUPPLEMENTARY))
}

#[test]
fn alt_contigs_change_no_place_or_mapq_on_the_primary_assembly() {
    let mut simulator = Simulator::new(191);
    let contigs = with_alts(&mut simulator);
    let reads = simulate_pairs(&mut simulator, &contigs, 300, &[50, 68], FACING, BOUND);
    let trials = [
        indexed(contigs.iter().step_by(2).cloned().collect(), "--bisulfite"),
        indexed(contigs, "--bisulfite --alt alts"),
    ];
    trials.iter().for_each(|trial| write_pairs(trial, &reads));
    for options in [
        "",
        "--local",
        "-x hic",
        "-x rna",
        "-x bisulfite",
        "-s 1",
        "--cutoff 1",
        "-m all --list-pairs",
    ] {
        for files in ["1.fq", "1.fq 2.fq"] {
            let [without, with] =
                trials.each_ref().map(|trial| trial.map(&format!("{options} {files}")));
            let mut compared = 0;
            for (without, with) in without.iter().zip(&with) {
                let is_located = |record: &Record| {
                    !record.has(sam::UNMAPPED) && record.tag("YL") != Some("placed")
                };
                for (plain, own) in
                    primaries(without).zip(primaries(with)).filter(|(plain, _)| is_located(plain))
                {
                    let found = plain
                        .alignment()
                        .map(|found| Alignment { contig: 2 * found.contig, ..found });
                    assert_eq!(
                        (found, plain.mapq()),
                        (own.alignment(), own.mapq()),
                        "{options} {files}: {own:?}"
                    );
                    compared += 1;
                }
            }
            assert!(compared > 20, "{options} {files}");
        }
    }
}

#[test]
fn alt_contigs_are_listed_and_take_the_reads_that_fit_only_them() {
    let mut simulator = Simulator::new(192);
    let trial = indexed(with_alts(&mut simulator), "--alt alts");
    let reads = Vec::from_iter((0..300).map(|nth| simulator.read(&trial.contigs, 70, nth % 4)));
    let locations = confirmed_locations(&trial, &reads, BOUND, "");
    let (mut listed, mut taken) = (0, 0);
    for (records, locations) in trial.map("reads.fq").iter().zip(&locations) {
        let best = |parity| {
            locations.iter().filter(|one| one.contig % 2 == parity).map(|one| one.errors).min()
        };
        let primary = records[0].alignment().map(|one| (one.contig % 2, one.errors));
        assert_eq!(
            primary,
            best(0).map(|errors| (0, errors)).or(best(1).map(|errors| (1, errors)))
        );
        let wanted =
            locations.iter().filter(|one| one.contig % 2 == 1 && Some(one.errors) <= best(0));
        assert_eq!(BTreeSet::from_iter(&records[0].alternatives()), wanted.collect());
        assert_eq!(records.len(), 1);
        listed += records[0].alternatives().len();
        taken += usize::from(primary.is_some_and(|(parity, _)| parity == 1));
    }
    assert!(listed > 50 && taken > 5, "{listed} listed, {taken} taken");

    let own = &trial.contigs[3];
    write_pairs(
        &trial,
        &[
            own[450..520].to_vec(),
            oriented(&own[580..650], true),
            own[300..370].to_vec(),
            oriented(&own[430..500], true),
        ],
    );
    let listed = &trial.map(&format!("{FACING} -m all --list-pairs 1.fq 2.fq"))[1];
    assert_eq!(
        Vec::from_iter(listed.iter().map(Record::place)),
        [["c0", "1501"], ["c3", "431"], ["c3", "301"], ["c3", "431"]]
    );
    let pairs = trial.map(&format!("--local {FACING} 1.fq 2.fq"));
    let places = Vec::from_iter(
        pairs.iter().flatten().map(|record| (record.place(), record.has(sam::PROPER))),
    );
    assert_eq!(
        places,
        [
            (["c3", "451"], true),
            (["c3", "581"], true),
            (["c0", "1501"], false),
            (["c3", "431"], false)
        ]
    );
}

/// For each read, its MAPQ, whether its pair is proper, and the bases of a circle that it aligns to.
fn unrotated(records: &[Record], turn: usize, len: usize) -> (u8, bool, BTreeSet<[usize; 4]>) {
    let mut pairs = BTreeSet::new();
    for found in records.iter().filter_map(Record::alignment) {
        let (mut offset, mut position) = (0, found.start);
        for op in found.cigar.iter().flat_map(|&(len, op)| vec![op; len]) {
            let original = if found.contig == 1 { (position + turn) % len } else { position };
            pairs.extend((op == 'M').then_some([
                found.contig,
                found.reverse.into(),
                offset,
                original,
            ]));
            offset += usize::from("MIS".contains(op));
            position += usize::from("MDN".contains(op));
        }
    }
    (records[0].mapq(), records[0].has(sam::PROPER), pairs)
}

/// A linear contig that shares a stretch with the circle, c1.
fn with_circle(simulator: &mut Simulator) -> Vec<Vec<u8>> {
    let circle = [
        simulator.bases(800),
        simulator.ambiguous(100),
        simulator.tandem_repeats(200),
        simulator.bases(150),
    ]
    .concat();
    let copy = simulator.damaged(&circle[300..600], 3, Damage::Scattered);
    vec![[simulator.bases(500), copy].concat(), circle]
}

#[test]
fn rotating_a_circle_only_rotates_the_answer() {
    let mut simulator = Simulator::new(193);
    let contigs = with_circle(&mut simulator);
    let len = contigs[1].len();
    let mut reads =
        simulate_pairs(&mut simulator, &contigs[1..], 200, &[50, 68], FACING, Bound::Percent(8));
    let (turns, laps) = ([0, 1, 450, 700], contigs[1].repeat(2));
    // Chance alone may leave an origin uncrossed, and at one of them the linear contig ties.
    for start in turns.iter().flat_map(|turn| (10..50).map(move |before| len + turn - before)) {
        let fragment = &laps[start..start + 150];
        reads.extend([fragment[..60].to_vec(), oriented(&fragment[90..], true)]);
    }
    let answers = turns.map(|turn| {
        let mut contigs = contigs.clone();
        contigs[1].rotate_left(turn);
        let trial = indexed(contigs, "--circular c1");
        write_pairs(&trial, &reads);
        ["", "--local", "-x hic", "-x rna"].map(|options| {
            let library = if options.contains("hic") { String::new() } else { FACING.to_string() };
            let answers = trial.map(&format!("{options} {library} 1.fq 2.fq"));
            let mates = Vec::from_iter(answers.iter().flat_map(|records| by_mate(records)));
            assert!(
                mates.iter().filter(|own| own.len() == 2).count() > 3,
                "{options}: few cross the origin"
            );
            for (own, read) in mates.iter().zip(&reads).filter(|_| !options.contains("rna")) {
                own.iter()
                    .try_for_each(|record| checks::carries_the_read(record, read, &trial.contigs))
                    .unwrap();
            }
            Vec::from_iter(mates.iter().map(|own| unrotated(own, turn, len)))
        })
    });
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}

#[test]
fn the_guarantee_holds_across_an_origin_and_each_location_is_listed_once() {
    let mut simulator = Simulator::new(194);
    let contigs = with_circle(&mut simulator);
    let len = contigs[1].len();
    let reads = Vec::from_iter((0..300).map(|nth| simulator.read(&contigs[1..], 80, nth % 5)));
    let laps = Trial::new(vec![contigs[0].clone(), contigs[1].repeat(3)]);
    let trial = indexed(contigs, "--circular c1");
    trial.write_reads("reads.fq", &reads);
    for metric in ["", "--hamming"] {
        let locations = confirmed_locations(&laps, &reads, BOUND, metric);
        for (records, locations) in
            trial.map(&format!("{metric} -m all reads.fq")).iter().zip(&locations)
        {
            let wanted = Vec::from_iter(
                locations
                    .iter()
                    .filter(|one| one.contig == 0 || (len..2 * len).contains(&one.start)),
            );
            let listed = Vec::from_iter(
                records
                    .iter()
                    .filter(|record| !record.has(sam::SUPPLEMENTARY))
                    .filter_map(Record::alignment),
            );
            assert_eq!(listed.len(), wanted.len(), "{records:?}");
            for one in wanted {
                let (start, crosses) = (
                    one.start % if one.contig == 1 { len } else { usize::MAX },
                    one.end() > 2 * len,
                );
                let is_it = |found: &Alignment| match crosses {
                    true => {
                        found.reverse == one.reverse
                            && (found.start == start || found.end() == one.end() % len)
                    }
                    false => *found == Alignment { start, ..one.clone() },
                };
                assert!(listed.iter().any(is_it), "missed {one:?}: {records:?}");
            }
        }
    }
}

#[test]
fn a_run_of_one_letter_at_the_seam_gives_no_further_locations() {
    let mut simulator = Simulator::new(199);
    // The least rotation begins with the run.
    let run = [&b"CGCG"[..], &[b'A'; 160], b"CGCG"].concat();
    let circle = [simulator.bases(500), run.clone(), simulator.bases(500)].concat();
    let reads = [run[..80].to_vec(), run[88..].to_vec()];
    let [linear, round] =
        [Trial::new(vec![circle.clone()]), indexed(vec![circle], "--circular c0")].map(|trial| {
            trial.write_reads("reads.fq", &reads);
            Vec::from_iter(trial.map("-m all reads.fq").iter().map(|own| sam::alignments(own)))
        });
    assert!(linear.iter().all(|own| own.len() == 1), "{linear:?}");
    assert_eq!(round, linear);
}

#[test]
fn two_ways_to_end_a_read_are_one_location_all_round_a_circle() {
    let mut simulator = Simulator::new(201);
    let circle = simulator.bases(1500);
    // Three bases are missing close to the end, where insertions may fit as well.
    let laps = circle.repeat(2);
    let reads =
        Vec::from_iter(laps.windows(83).take(1500).map(|at| [&at[..75], &at[78..]].concat()));
    let trial = indexed(vec![circle], "--circular c0");
    trial.write_reads("reads.fq", &reads);
    for records in trial.map("-m all reads.fq") {
        assert!(!records.iter().any(|record| record.has(sam::SECONDARY)), "{records:?}");
    }
}

#[test]
fn a_valley_that_the_seam_cuts_short_does_not_end_the_search_for_a_pair() {
    let mut simulator = Simulator::new(200);
    let run = [&b"CGC"[..], &[b'A'; 160], b"C"].concat();
    let circle = [simulator.bases(1500), run, simulator.bases(1500)].concat();
    // On the circle the second mate is too far from the run's start, but not from its middle.
    let (first, second) = (&circle[1502..1602], &circle[1803..1903]);
    let mut copy = second.to_vec();
    [10, 35, 60, 85].into_iter().for_each(|at| copy[at] = oriented(&copy[at..=at], true)[0]);
    let other = [&simulator.bases(1000), first, &simulator.bases(150), &copy].concat();
    let reads = [first.to_vec(), oriented(second, true)];
    let trial = indexed(vec![circle.clone(), other], "--circular c0");
    write_pairs(&trial, &reads);
    let records = &trial.map("--proper-only --orientation fr --insert-size 200-380 1.fq 2.fq")[0];
    assert_eq!([0, 1].map(|mate| records[mate].place()), [["c1", "1001"], ["c1", "1251"]]);
}

#[test]
fn every_preset_maps_across_an_origin() {
    let mut simulator = Simulator::new(195);
    let circle = [&b"G"[..], &simulator.bases(5998), b"C"].concat();
    let trial = Trial::new(vec![simulator.bases(500), circle.clone()]);
    let exons = ["5801\t5850", "5961\t6000"]
        .map(|span| format!("c1\tx\texon\t{span}\t.\t+\t.\tgene_id \"g\"; transcript_id \"t\";\n"));
    trial.folder.write("genes.gtf", exons.concat());
    trial.folder.stdout("index ref.fa --circular c1 --bisulfite --genes genes.gtf");
    let around = circle.repeat(2);
    let summary = |records: &[Record]| {
        assert!(records.iter().all(|record| record.mapq() >= 50), "{records:?}");
        Vec::from_iter(
            records.iter().map(|record| format!("{} {}", record.place()[1], record.cigar())),
        )
    };
    for start in (0..6000).step_by(150).chain([5900]) {
        write_pairs(
            &trial,
            &[
                around[start..start + 70].to_vec(),
                oriented(&around[start + 130..start + 200], true),
            ],
        );
        let records = &trial.map(&format!("{FACING} 1.fq 2.fq"))[0];
        assert!(records[0].has(sam::PROPER) && records[0].mapq() >= 50, "{records:?}");
        let length = |record: &Record| if record.has(sam::FIRST) { 200 } else { -200 };
        assert!(records.iter().all(|record| record.template_length() == length(record)));
    }
    trial.write_reads("reads.fq", [&around[5940..6040].to_vec()]);
    for preset in ["dna", "hic", "rna", "bisulfite"] {
        assert_eq!(
            summary(&trial.map(&format!("-x {preset} reads.fq"))[0]),
            ["5941 60M40S", "1 60S40M"],
            "{preset}"
        );
    }
    let calls = |trial: &Trial| {
        let records = trial.map("-x bisulfite reads.fq").remove(0);
        let parts =
            Vec::from_iter(records.iter().map(|record| record.tag("XM").unwrap().as_bytes()));
        Vec::from_iter((0..100).map(|nth| parts.iter().map(|calls| calls[nth]).max()))
    };
    let linear = indexed(vec![around.clone()], "--bisulfite");
    linear.write_reads("reads.fq", [&around[5940..6040].to_vec()]);
    assert_eq!(calls(&trial), calls(&linear));
    trial.write_reads("reads.fq", [&around[4000..7000].to_vec()]);
    assert_eq!(summary(&trial.map("-x long reads.fq")[0]), ["4001 2000M1000S", "1 2000S1000M"]);
    trial.write_reads("reads.fq", [&[&circle[5800..5850], &circle[5960..5962]].concat()]);
    assert_eq!(
        summary(&trial.map("-x rna --end-to-end -e 2 --write-junctions j reads.fq")[0]),
        ["5801 50M110N2M"]
    );
    assert!(trial.folder.read("j").starts_with(b"c1\t5851\t5960\t1\t"));
}

#[test]
fn the_other_commands_see_the_reference_as_it_was_given() {
    let mut simulator = Simulator::new(196);
    let contigs = with_alts(&mut simulator);
    let (plain, trial) =
        (Trial::new(contigs.clone()), indexed(contigs.clone(), "--alt alts --circular c0"));
    let (len, across) =
        (contigs[0].len(), text(&contigs[0].repeat(2)[contigs[0].len() - 9..][..25]).to_owned());
    let shared = text(&contigs[0][1300..1330]);
    for command in [
        "extract ref.idx c0 c1 c3:390-420 c4".into(),
        format!("find ref.idx --max-errors 2 {shared}"),
        format!("find ref.idx -c {shared} G"),
    ] {
        assert_eq!(trial.folder.stdout(&command), plain.folder.stdout(&command), "{command}");
    }
    assert_eq!(
        trial.folder.stdout(&format!("find ref.idx {across}")),
        format!("c0\t{}\t{}\t{across}\t0\t+\n", len - 9, len + 16)
    );
    assert!(
        trial.folder.stdout("info --verify ref.idx").ends_with("circular\tc0\nalt\tc1\nalt\tc3\n")
    );

    trial.write_reads(
        "reads.fq",
        [&contigs[3][450..520].to_vec(), &oriented(&contigs[0][..70], true)],
    );
    let sam = trial.folder.stdout("map -O sam --sort ref.idx reads.fq");
    let marks = sam
        .lines()
        .filter(|line| line.starts_with("@SQ"))
        .map(|line| line.split('\t').nth(4).unwrap_or(""));
    assert_eq!(Vec::from_iter(marks), ["TP:circular", "AH:*", "", "AH:*", ""]);
    trial.folder.stdout("map ref.idx reads.fq -o chunk.bam");
    assert_eq!(
        records(&trial.folder.stdout("finish -O sam --sort ref.idx chunk.bam")),
        records(&sam)
    );

    assert!(trial.folder.failure("index ref.fa --circular chrM", 1).contains("no such contig"));
    assert!(
        trial
            .folder
            .failure("index ref.fa --alt alts --circular c1", 1)
            .contains("cannot be a circle")
    );
    assert!(trial.folder.failure("mappability ref.idx -l 30", 1).contains("--circular"));
}
