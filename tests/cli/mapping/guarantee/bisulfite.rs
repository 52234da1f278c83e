//! Converted reads: the guarantee under each protocol, and the tags.

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::mapping::support::checks::{self, MODES};
use crate::mapping::support::oracle::{self, oriented};
use crate::mapping::support::pair_checks::{Truth, by_mate};
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::{Bound, Trial, text};

/// The base that conversion takes, and the one that it makes, in a read as sequenced.
type Conversion = [u8; 2];
const C_TO_T: Conversion = *b"CT";
const G_TO_A: Conversion = *b"GA";
const PROTOCOLS: [(&str, &[Conversion]); 3] =
    [("directional", &[C_TO_T]), ("pbat", &[G_TO_A]), ("non-directional", &[C_TO_T, G_TO_A])];
const WHOLE: &str = "-x bisulfite --end-to-end";

fn of_mate(conversion: Conversion) -> Conversion {
    if conversion == C_TO_T { G_TO_A } else { C_TO_T }
}

fn converted_trial(contigs: Vec<Vec<u8>>) -> Trial {
    let trial = Trial::new(contigs);
    trial.folder.stdout("index ref.fa -t 1 --bisulfite");
    trial
}

fn convert(
    simulator: &mut Simulator,
    read: &[u8],
    [from, to]: Conversion,
    methylated: usize,
) -> Vec<u8> {
    let base = |&base: &u8| {
        if base == from && simulator.rng.usize(..100) >= methylated { to } else { base }
    };
    read.iter().map(base).collect()
}

/// The reads' locations under one conversion, once brute force has confirmed what `-m all` lists.
fn confirmed(
    trial: &Trial,
    reads: &[Vec<u8>],
    options: (Bound, &str),
    [_, made]: Conversion,
) -> Vec<Vec<Alignment>> {
    let ((bound, metric), protocol) = (options, if made == b'T' { "directional" } else { "pbat" });
    trial.write_reads("reads.fq", reads);
    let answers =
        trial.map(&format!("{WHOLE} --protocol {protocol} {bound} {metric} -m all reads.fq"));
    let confirm = |(read, records): (&Vec<u8>, &Vec<Record>)| {
        let mark = |&base: &u8| if base == made { base.to_ascii_lowercase() } else { base };
        let (marked, listed) = (Vec::from_iter(read.iter().map(mark)), sam::alignments(records));
        let endings = oracle::endings(
            &trial.contigs,
            &marked,
            bound.for_length(read.len()),
            !metric.is_empty(),
        );
        checks::are_the_locations(&listed, &endings)
            .unwrap_or_else(|fault| panic!("{protocol} {bound} {metric}, {}: {fault}", text(read)));
        listed
    };
    assert_eq!(answers.len(), reads.len());
    reads.iter().zip(&answers).map(confirm).collect()
}

fn is_one_place(a: &Alignment, b: &Alignment) -> bool {
    (a.contig, a.reverse) == (b.contig, b.reverse) && (a.start == b.start || a.end() == b.end())
}

/// `NM`, `MD`, `YE`, `XM` and `XR`, from the letters and `XG`.
fn has_true_tags(record: &Record, read: &[u8], contigs: &[Vec<u8>]) -> Result<()> {
    let Some(found) = record.alignment() else { return Ok(()) };
    let (read, contig) = (oriented(read, found.reverse), &contigs[found.contig]);
    let is_top = record.tag("XG") == Some("CT");
    let ([kept, made], partner, step) = if is_top { (C_TO_T, b'G', 1) } else { (G_TO_A, b'C', -1) };
    let (mut calls, mut position) = (Vec::new(), found.start);
    for op in found.cigar.iter().flat_map(|&(len, op)| vec![op; len]) {
        if op != 'D' {
            let (base, ahead) = (read[calls.len()], |by: isize| {
                contig.get(position.wrapping_add_signed(by * step))
            });
            let is_known = |by| ahead(by).is_some_and(|base| b"ACGT".contains(base));
            let context = match (ahead(1), ahead(2)) {
                (Some(&next), _) if next == partner => b'z',
                _ if !is_known(1) || !is_known(2) => b'u',
                (_, Some(&after)) if after == partner => b'x',
                _ => b'h',
            };
            calls.push(match op == 'M' && contig[position] == kept {
                true if base == kept => context.to_ascii_uppercase(),
                true if base == made => context,
                _ => b'.',
            });
        }
        position += usize::from("MD".contains(op));
    }
    let (edits, md) = checks::differences(&found, &read, contig);
    let conversions = calls.iter().filter(|call| call.is_ascii_lowercase()).count();
    ensure!(record.tag("XM") == Some(text(&calls)), "XM is not {}", text(&calls));
    ensure!(
        record.tag("NM") == Some(&edits.to_string()) && found.errors == edits - conversions,
        "wrong NM or YE"
    );
    ensure!(record.has(sam::SECONDARY) || record.tag("MD") == Some(&md), "MD is not {md}");
    ensure!(
        record.tag("XR") == Some(if is_top != found.reverse { "CT" } else { "GA" }),
        "wrong XR"
    );
    Ok(())
}

/// Both conversions' locations are listed, and a place that both have once, at its best.
fn lists_both(records: &[Record], both: [&[Alignment]; 2]) -> Result<()> {
    let listed = sam::alignments(records);
    ensure!(listed.iter().all(|one| both.iter().any(|own| own.contains(one))), "{listed:?}");
    for wanted in both.into_iter().flatten() {
        let stands_for_it =
            |one: &Alignment| is_one_place(one, wanted) && one.errors <= wanted.errors;
        ensure!(listed.iter().any(stands_for_it), "missed {wanted:?}");
    }
    for (nth, one) in listed.iter().enumerate() {
        ensure!(!listed[..nth].iter().any(|other| is_one_place(one, other)), "{one:?} twice");
    }
    Ok(())
}

#[test]
fn single_reads_under_each_protocol_with_any_share_of_methylation() {
    let mut simulator = Simulator::new(171);
    let trial = converted_trial(simulator.mixed_reference());
    for (bound, metric, lengths) in [
        (Bound::Percent(5), "", &[20, 50, 101, 150][..]),
        (Bound::Percent(10), "--hamming", &[30, 75]),
        (Bound::Percent(12), "", &[40, 130, 400]),
    ] {
        let read = |&len: &usize| {
            let edits = simulator.edits(bound.for_length(len));
            let read = simulator.read(&trial.contigs, len, edits);
            let (conversion, methylated) =
                (simulator.pick(&[C_TO_T, G_TO_A]), simulator.pick(&[0, 0, 30, 90, 100]));
            convert(&mut simulator, &read, conversion, methylated)
        };
        let reads: Vec<_> = lengths.iter().cycle().take(30 * lengths.len()).map(read).collect();
        let both = [C_TO_T, G_TO_A]
            .map(|conversion| confirmed(&trial, &reads, (bound, metric), conversion));
        assert!(both.iter().all(|own| own.iter().filter(|found| !found.is_empty()).count() > 10));
        let modes = MODES.into_iter().filter(|mode| !mode.options.contains("tag"));
        for (mode, (nth, (protocol, _))) in
            modes.flat_map(|mode| PROTOCOLS.into_iter().enumerate().map(move |own| (mode, own)))
        {
            let options =
                format!("{WHOLE} --protocol {protocol} {bound} {metric} {}", mode.options);
            for (number, records) in trial.map(&format!("{options} reads.fq")).iter().enumerate() {
                let (read, own) = (&reads[number], [&both[0][number][..], &both[1][number]]);
                let check = || {
                    records
                        .iter()
                        .try_for_each(|record| has_true_tags(record, read, &trial.contigs))?;
                    let best = own.into_iter().flatten().map(|one| one.errors).min();
                    match (own.get(nth), mode.options) {
                        (Some(locations), _) => checks::follow_the_mode(records, mode, locations),
                        (None, "-m all") => lists_both(records, own),
                        (None, _) => {
                            let found = records[0].alignment().map(|one| one.errors);
                            ensure!(
                                found == best || records[0].tag("YU") == Some("cutoff"),
                                "not the best"
                            );
                            Ok(())
                        }
                    }
                };
                check().unwrap_or_else(|fault| panic!("{options}, {}: {fault}", text(read)));
            }
        }
    }
}

#[test]
fn a_read_that_fits_a_microsatellite_under_both_conversions_has_each_place_once() {
    let mut simulator = Simulator::new(179);
    let mut contigs = Vec::new();
    for _ in 0..6 {
        let array = simulator.damaged(&b"AT".repeat(70), 6, Damage::Scattered);
        contigs.push([simulator.bases(50), array, simulator.bases(50)].concat());
    }
    let (trial, bound) = (converted_trial(contigs), Bound::Percent(12));
    let reads = Vec::from_iter((0..150).map(|nth| {
        let read = simulator.read(&trial.contigs, 80, 3);
        convert(&mut simulator, &read, [C_TO_T, G_TO_A][nth % 2], 30)
    }));
    let both =
        [C_TO_T, G_TO_A].map(|conversion| confirmed(&trial, &reads, (bound, ""), conversion));
    let options = format!("{WHOLE} --protocol non-directional {bound} -m all reads.fq");
    for (number, records) in trial.map(&options).iter().enumerate() {
        lists_both(records, [&both[0][number], &both[1][number]]).unwrap();
    }
}

#[test]
fn pairs_come_from_one_molecule_under_each_protocol() {
    let (mut simulator, bound) = (Simulator::new(172), Bound::Percent(6));
    let trial = converted_trial(simulator.mixed_reference());
    let mut reads =
        simulate_pairs(&mut simulator, &trial.contigs, 200, &[35, 50, 68], FACING, bound);
    for mates in reads.chunks_mut(2) {
        let (first, methylated) =
            (simulator.pick(&[C_TO_T, G_TO_A]), simulator.pick(&[0, 50, 95, 100]));
        for (mate, conversion) in mates.iter_mut().zip([first, of_mate(first)]) {
            *mate = convert(&mut simulator, mate, conversion, methylated);
        }
    }
    let both =
        [C_TO_T, G_TO_A].map(|conversion| confirmed(&trial, &reads, (bound, ""), conversion));
    let locations = |pair: usize, molecule: usize| {
        [&both[molecule][2 * pair][..], &both[1 - molecule][2 * pair + 1]]
    };
    write_pairs(&trial, &reads);
    let check_all = |options: &str, check: &dyn Fn(usize, &[Record]) -> Result<()>| {
        let answers = trial.map(&format!("{WHOLE} {bound} {FACING} {options} 1.fq 2.fq"));
        assert!(answers.iter().filter(|records| records[0].has(sam::PROPER)).count() > 20);
        for (pair, records) in answers.iter().enumerate() {
            let tags =
                by_mate(records).into_iter().zip(&reads[2 * pair..]).try_for_each(|(own, read)| {
                    own.iter().try_for_each(|record| has_true_tags(record, read, &trial.contigs))
                });
            tags.and_then(|()| check(pair, records))
                .unwrap_or_else(|fault| panic!("{options}, pair {pair}: {fault}"));
        }
    };
    for (molecule, (protocol, _)) in PROTOCOLS.into_iter().enumerate().take(2) {
        for mode in &MODES[..4] {
            let options = format!("--protocol {protocol} {}", mode.options);
            let truth = |pair| Truth::new(locations(pair, molecule), FACING);
            check_all(&options, &|pair, records| truth(pair).follows(records, *mode));
            check_all(&format!("{options} --list-pairs"), &|pair, records| {
                truth(pair).lists_pairs(records, *mode)
            });
        }
    }
    check_all("--protocol non-directional", &|pair, records| {
        let least = |mate: usize| {
            both.iter().flat_map(|own| &own[2 * pair + mate]).map(|one| one.errors).min()
        };
        let pairs = [0, 1].map(|molecule| locations(pair, molecule)).into_iter().flat_map(
            |[firsts, seconds]| {
                firsts
                    .iter()
                    .flat_map(move |first| seconds.iter().map(move |second| [first, second]))
            },
        );
        let best =
            pairs.filter(|&pair| FACING.is_proper(pair)).map(|[a, b]| a.errors + b.errors).min();
        let best = best.filter(|&best| best <= least(0).unwrap() + least(1).unwrap() + 3);
        let errors = [0, 1].map(|mate| records[mate].alignment().map(|one| one.errors));
        ensure!(records[0].has(sam::PROPER) == best.is_some(), "wrong proper flag");
        match best {
            Some(best) => ensure!(
                errors.iter().flatten().sum::<usize>() == best
                    && records[0].tag("XG") == records[1].tag("XG")
            ),
            None => ensure!(errors == [least(0), least(1)]),
        }
        Ok(())
    });
}

#[test]
fn clipped_split_and_trimmed_reads_have_true_tags_and_methylation_does_not_move_mapq() {
    let mut simulator = Simulator::new(173);
    let trial = converted_trial(vec![simulator.bases(9000)]);
    let genome = &trial.contigs[0];
    for (protocol, conversions) in PROTOCOLS {
        let sources = Vec::from_iter((0..30).map(|nth| {
            let (near, far) = (&genome[100 * nth..], &genome[5000 + 100 * nth..]);
            let read = match nth % 3 {
                0 => [&near[..80], &simulator.bases(40)].concat(),
                1 => [&near[..70], &near[110..170]].concat(),
                _ => [
                    &simulator.damaged(&near[..80], 1, Damage::OneInsertion)[..],
                    &oriented(&far[..50], true),
                ]
                .concat(),
            };
            (simulator.on_either_strand(&read), simulator.pick(conversions))
        }));
        let mapqs = [0, 100].map(|methylated| {
            let reads = sources
                .iter()
                .map(|(read, conversion)| convert(&mut simulator, read, *conversion, methylated));
            let reads = Vec::from_iter(reads);
            trial.write_reads("reads.fq", &reads);
            let answers =
                trial.map(&format!("-x bisulfite --protocol {protocol} --trim-front 3 reads.fq"));
            for (nth, (records, read)) in answers.iter().zip(&reads).enumerate() {
                records
                    .iter()
                    .try_for_each(|record| has_true_tags(record, read, &trial.contigs))
                    .unwrap();
                let found = records[0].alignment().unwrap();
                assert!(found.start.abs_diff(100 * nth) < 10, "{protocol} {nth}: {found:?}");
                assert_eq!(
                    (found.bases_in("D") == 40, records.len() == 2),
                    (nth % 3 == 1, nth % 3 == 2),
                    "{protocol} {nth}"
                );
                for (own, other) in
                    records.iter().zip(records.iter().rev()).filter(|_| records.len() == 2)
                {
                    assert!(
                        own.tag("SA")
                            .unwrap()
                            .ends_with(&format!(",{};", other.tag("NM").unwrap()))
                    );
                }
            }
            Vec::from_iter(answers.iter().map(|records| records[0].mapq()))
        });
        assert_eq!(mapqs[0], mapqs[1], "{protocol}");
    }
}

#[test]
fn a_run_counts_its_calls_and_names_the_flags_that_the_reads_need() {
    let mut simulator = Simulator::new(174);
    let trial = Trial::new(vec![simulator.bases(5000)]);
    let plain = Vec::from_iter((0..100).map(|_| simulator.read(&trial.contigs, 100, 0)));
    let reads = Vec::from_iter(plain.iter().map(|read| convert(&mut simulator, read, G_TO_A, 5)));
    trial.write_reads("plain.fq", &plain);
    trial.write_reads("reads.fq", &reads);
    let as_dna = trial.map("--local -m all plain.fq");
    assert!(
        trial
            .folder
            .failure("map -x bisulfite ref.idx reads.fq -o o.sam", 1)
            .contains("mapper index --bisulfite")
    );
    trial.folder.stdout("index ref.fa --bisulfite");
    assert!(trial.map("--local -m all plain.fq") == as_dna);

    let log = |options: &str| trial.folder.failure(&format!("map ref.idx -o o.sam {options}"), 0);
    assert!(log("--local reads.fq").contains("-x bisulfite --protocol pbat"));
    assert!(log("-x bisulfite reads.fq").contains("try --protocol pbat"));
    assert!(!log("--local plain.fq").contains("protocol"));
    assert!(!log("-x bisulfite --protocol pbat --stats s.json reads.fq").contains("protocol"));
    let stats: Value = serde_json::from_slice(&trial.folder.read("s.json")).unwrap();
    let (counts, records) =
        (&stats["methylation"], sam::by_name(text(&trial.folder.read("o.sam"))));
    let calls = |letter: char| {
        records
            .iter()
            .filter_map(|own| own[0].tag("XM"))
            .map(|calls| calls.matches(letter).count())
            .sum::<usize>()
    };
    for (context, letter) in [("cpg", 'z'), ("chg", 'x'), ("chh", 'h')] {
        assert_eq!(counts[context]["unmethylated"], calls(letter));
        assert_eq!(counts[context]["methylated"], calls(letter.to_ascii_uppercase()));
    }
    let on = |strand| records.iter().filter(|own| own[0].tag("XG") == Some(strand)).count();
    assert_eq!([&counts["strands"]["ctot"], &counts["strands"]["ctob"]], [on("CT"), on("GA")]);
    let at_start = |own: &&Vec<Record>| {
        let calls = own[0].tag("XM").unwrap_or(".");
        if own[0].has(sam::REVERSE) { calls.ends_with('z') } else { calls.starts_with('z') }
    };
    assert_eq!(
        counts["by_position"][0][0]["unmethylated"],
        records.iter().filter(at_start).count()
    );
}
