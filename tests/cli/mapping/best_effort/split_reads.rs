//! Split reads: whatever the event, its size and its place, every part of a read is aligned.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::{by_mate, mates_agree};
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Trial, text};

/// A part of this many bases is promised an alignment.
const MIN_PART: usize = 30;
/// The bases at each end of a part that chance matches may give to its neighbour.
const BLUR: usize = 11;
const LIBRARY: &str = "--orientation fr --insert-size 100-700";

/// Bases of a donor: a stretch of the reference on some strand, or new ones.
#[derive(Clone, Debug)]
enum Segment {
    Copied { text: Range<usize>, reverse: bool },
    New(usize),
}

fn forward(text: Range<usize>) -> Segment {
    Segment::Copied { text, reverse: false }
}

/// For each base of a donor, its letter and where in the reference it comes from.
type Donor = Vec<(u8, Option<(usize, bool)>)>;

fn donor(simulator: &mut Simulator, reference: &[u8], segments: &[Segment]) -> Donor {
    let mut bases = Donor::new();
    for segment in segments {
        match segment.clone() {
            Segment::New(len) => {
                bases.extend(simulator.bases(len).into_iter().zip(vec![None; len]))
            }
            Segment::Copied { text, reverse } => {
                let copy: Donor = text.map(|at| (reference[at], Some((at, false)))).collect();
                bases.extend(turned(&copy, reverse));
            }
        }
    }
    bases
}

fn turned(bases: &[(u8, Option<(usize, bool)>)], reverse: bool) -> Donor {
    let letters = oriented(&letters(bases), reverse);
    let mut origins: Vec<_> =
        bases.iter().map(|base| base.1.map(|(at, own)| (at, own != reverse))).collect();
    if reverse {
        origins.reverse();
    }
    letters.into_iter().zip(origins).collect()
}

fn letters(bases: &[(u8, Option<(usize, bool)>)]) -> Vec<u8> {
    bases.iter().map(|base| base.0).collect()
}

/// The events of one size at position `at`, each with 1,000 bases of flank.
fn events(at: usize, size: usize) -> [(&'static str, Vec<Segment>); 5] {
    let (left, right) = (forward(at - 1000..at), |start: usize| forward(start..start + 1000));
    let inverted = Segment::Copied { text: at..at + size, reverse: true };
    [
        ("deletion", vec![left.clone(), right(at + size)]),
        ("insertion", vec![left.clone(), Segment::New(size), right(at)]),
        ("duplication", vec![left.clone(), forward(at - size..at + 1000)]),
        ("inversion", vec![left.clone(), inverted, right(at + size)]),
        ("transposition", vec![left, forward(at + 20_000..at + 20_000 + size), right(at)]),
    ]
}

/// For each base of a read as sequenced: where a record pairs it, or `None` if it inserts it.
fn aligned_bases(found: &Alignment, len: usize) -> Vec<(usize, Option<(usize, bool)>)> {
    let (mut offset, mut position, mut bases) = (0, found.start, Vec::new());
    for &(run, op) in &found.cigar {
        for nth in (0..run).filter(|_| "MI".contains(op)) {
            let in_read = if found.reverse { len - 1 - offset - nth } else { offset + nth };
            bases.push((in_read, (op == 'M').then_some((position + nth, found.reverse))));
        }
        offset += if op == 'D' { 0 } else { run };
        position += if "MD".contains(op) { run } else { 0 };
    }
    bases
}

fn explains_every_part(
    records: &[Record],
    read: &Donor,
    contigs: &[Vec<u8>],
    kind: &str,
) -> Result<()> {
    let aligned: Vec<_> = sam::alignments(records)
        .iter()
        .flat_map(|found| aligned_bases(found, read.len()))
        .collect();
    let continues = |a: Option<(usize, bool)>, b: Option<(usize, bool)>| {
        a.zip(b).is_some_and(|(a, b)| a.1 == b.1 && b.0 == if a.1 { a.0 - 1 } else { a.0 + 1 })
    };
    let offsets: Vec<usize> = (0..read.len()).collect();
    let parts = offsets.chunk_by(|&a, &b| continues(read[a].1, read[b].1));
    for part in parts.filter(|part| part.len() >= MIN_PART) {
        for &offset in &part[BLUR..part.len() - BLUR] {
            // Either copy of a duplication may be the inserted one, or lie on the other's diagonal.
            let is_right = |&(at, place): &(usize, Option<(usize, bool)>)| {
                at == offset
                    && (place == read[offset].1 || (kind == "duplication" && place.is_none()))
            };
            ensure!(aligned.iter().any(is_right), "base {offset} is not where it came from");
        }
    }
    for record in records {
        carries_the_read(record, &letters(read), contigs)?;
    }
    let mut times = vec![0; read.len()];
    aligned.iter().for_each(|&(offset, _)| times[offset] += 1);
    let is_doubled = |bases: &[usize]| bases.iter().all(|&times| times > 1);
    ensure!(!times.windows(MIN_PART).any(is_doubled), "a part is aligned twice");
    name_each_other(records)
}

/// The first record is the only primary, and each has the others in its `SA`, and its own score.
pub fn name_each_other(records: &[Record]) -> Result<()> {
    let item = |record: &Record| {
        let ([contig, position], cigar) = (record.place(), record.cigar());
        let (strand, mapq) = (if record.has(sam::REVERSE) { '-' } else { '+' }, record.mapq());
        format!("{contig},{position},{strand},{cigar},{mapq},{};", record.tag("NM").unwrap())
    };
    for (nth, record) in records.iter().enumerate().filter(|(_, one)| !one.has(sam::UNMAPPED)) {
        ensure!(record.has(sam::SUPPLEMENTARY) == (nth > 0), "wrong flag");
        let others = records.iter().filter(|&other| other != record);
        ensure!(record.tag("SA").unwrap_or("") == others.map(item).collect::<String>(), "wrong SA");
        let score = record.alignment().context("unmapped")?.score();
        ensure!(record.tag("AS") == Some(&score.to_string()), "AS is not {score}");
    }
    Ok(())
}

/// Reads of `len` bases that have an event's first junction at every few offsets.
fn sweep(seed: u64, len: usize, step: usize) {
    let mut simulator = Simulator::new(seed);
    let trial = Trial::new(vec![simulator.bases(120_000)]);
    let sizes = (1..=110).chain([128, 150, 200, 300, 500, 1000, 3000, 10_000]);
    let (mut cases, mut reads) = (Vec::new(), Vec::new());
    for size in sizes {
        for (kind, segments) in events(simulator.rng.usize(12_000..80_000), size) {
            let donor = donor(&mut simulator, &trial.contigs[0], &segments);
            for before in (simulator.rng.usize(1..=step)..len).step_by(step) {
                let (start, reverse) = (1000 - before, simulator.rng.bool());
                let mate =
                    if reverse { start - 250..start - 150 } else { start + 250..start + 350 };
                let pair =
                    [turned(&donor[start..start + len], reverse), turned(&donor[mate], !reverse)];
                reads.extend(pair.iter().map(|read| letters(read)));
                cases.push((kind, size, pair));
            }
        }
    }
    write_pairs(&trial, &reads);
    let [singles, pairs, swapped] = ["1.fq", "1.fq 2.fq", "2.fq 1.fq"].map(|files| {
        let library = if files == "1.fq" { "" } else { LIBRARY };
        trial.map(&format!("-x dna {library} {files}"))
    });
    let mut faults = Vec::new();
    for (nth, (kind, size, pair)) in cases.iter().enumerate() {
        mates_agree(&pairs[nth]).unwrap();
        let ([first, second], [other_first, other_second]) =
            (by_mate(&pairs[nth]), by_mate(&swapped[nth]));
        let outline = |records: &[Record]| {
            (sam::alignments(records), records.iter().map(Record::mapq).collect::<Vec<_>>())
        };
        assert_eq!(
            [outline(&first), outline(&second)],
            [outline(&other_second), outline(&other_first)]
        );
        for (records, read) in [(&singles[nth], &pair[0]), (&first, &pair[0]), (&second, &pair[1])]
        {
            if let Err(fault) = explains_every_part(records, read, &trial.contigs, kind) {
                let cigars: Vec<_> =
                    records.iter().map(|one| (one.place()[1], one.cigar())).collect();
                faults.push(format!(
                    "{kind} of {size}, {}: {fault}: {cigars:?}",
                    text(&letters(read))
                ));
            }
        }
    }
    assert!(
        faults.is_empty(),
        "{} of {}:\n{}",
        faults.len(),
        cases.len(),
        faults[..faults.len().min(20)].join("\n")
    );
}

#[test]
fn every_event_at_every_size_and_place_in_150_bases() {
    sweep(71, 150, 17);
}

#[test]
fn every_event_in_a_read_long_enough_to_hold_it_within_the_bound() {
    sweep(72, 600, 150);
}

#[test]
fn a_read_has_as_many_records_as_parts() {
    let mut simulator = Simulator::new(73);
    let trial = Trial::new(vec![simulator.bases(200_000)]);
    let read = |parts: usize| {
        let segment = |nth: usize| {
            let start = 4000 * (nth * 7 % 47 + 1) + simulator.rng.usize(..2000);
            let len = simulator.rng.usize(MIN_PART..90);
            Segment::Copied { text: start..start + len, reverse: simulator.rng.bool() }
        };
        let segments: Vec<_> = (0..parts).map(segment).collect();
        donor(&mut simulator, &trial.contigs[0], &segments)
    };
    let reads: Vec<Donor> = (2..40).map(read).collect();
    trial.write_reads("reads.fq", &reads.iter().map(|read| letters(read)).collect::<Vec<_>>());
    for (parts, (records, read)) in (2..).zip(trial.map("-x dna reads.fq").iter().zip(&reads)) {
        explains_every_part(records, read, &trial.contigs, "").unwrap();
        assert_eq!(records.len(), parts);
    }
}

#[test]
fn a_base_beyond_a_contigs_end_is_clipped() {
    let mut simulator = Simulator::new(74);
    let trial = Trial::new(vec![simulator.bases(500), simulator.bases(500)]);
    let (mut reads, mut expected) = (Vec::new(), Vec::new());
    for (contig, over) in
        trial.contigs.iter().flat_map(|contig| (1..12).map(move |over| (contig, over)))
    {
        for overhang in [simulator.bases(over), vec![contig[0]; over], vec![contig[499]; over]] {
            reads.extend([
                [&overhang, &contig[..140]].concat(),
                [&contig[360..], &overhang].concat(),
            ]);
            expected.extend([format!("{over}S140M"), format!("140M{over}S")]);
        }
    }
    trial.write_reads("reads.fq", &reads);
    let answers = trial.map("-x dna reads.fq");
    assert_eq!(answers.iter().map(|records| records[0].cigar()).collect::<Vec<_>>(), expected);

    // With no location, the chain stage has to clip it.
    let spoilt = |read: &Vec<u8>| [&read[..60], &[b'N'; 60], &read[read.len() - 60..]].concat();
    let spoilt: Vec<_> = reads.iter().map(spoilt).collect();
    trial.write_reads("reads.fq", &spoilt);
    for (records, read) in trial.map("-x dna reads.fq").iter().zip(&spoilt) {
        for record in records {
            assert!(record.alignment().unwrap().end() <= 500, "{record:?}");
            carries_the_read(record, read, &trial.contigs).unwrap();
        }
    }
}

#[test]
fn mates_that_agree_on_a_short_fragment_are_placed() {
    let mut simulator = Simulator::new(75);
    let trial = Trial::new(vec![simulator.bases(50_000)]);
    let fragments: Vec<_> = (0..300).map(|nth| 100 * nth..100 * nth + 25 + nth % 60).collect();
    let mut read = |fragment: &Range<usize>, reverse| {
        [
            oriented(&trial.contigs[0][fragment.clone()], reverse),
            simulator.bases(100 - fragment.len()),
        ]
        .concat()
    };
    let reads: Vec<_> =
        fragments.iter().flat_map(|one| [read(one, false), read(one, true)]).collect();
    write_pairs(&trial, &reads);
    for (records, fragment) in trial.map("-x dna 1.fq 2.fq").iter().zip(&fragments) {
        assert!(records[0].has(sam::PROPER), "{records:?}");
        assert_eq!(records[0].template_length(), fragment.len() as isize, "{records:?}");
    }
}

#[test]
fn a_poor_mate_just_beyond_the_range_is_placed_but_not_proper() {
    let mut simulator = Simulator::new(76);
    let trial = Trial::new(vec![simulator.bases(50_000)]);
    let pair = |nth: usize| {
        let fragment = &trial.contigs[0][1000 * nth..][..710 + 10 * nth];
        let head = oriented(&fragment[fragment.len() - 26..], true);
        [fragment[..100].to_vec(), [head, simulator.bases(74)].concat()]
    };
    write_pairs(&trial, &(0..20).flat_map(pair).collect::<Vec<_>>());
    for (nth, records) in trial.map(&format!("-x dna {LIBRARY} 1.fq 2.fq")).iter().enumerate() {
        assert_eq!(records[0].template_length(), 710 + 10 * nth as isize, "{records:?}");
        assert!(!records[0].has(sam::PROPER), "{records:?}");
    }
}

#[test]
fn hi_c_mates_are_placed_apart_with_the_first_part_as_primary() {
    let mut simulator = Simulator::new(77);
    let repeat = simulator.bases(100);
    let contigs =
        [(); 2].map(|()| [simulator.bases(5000), repeat.clone(), simulator.bases(500)].concat());
    let trial = Trial::new(contigs.to_vec());
    let (first, second) = (&contigs[0], &contigs[1]);
    let ligated = [&oriented(&first[4700..4740], true)[..], &second[1000..1110]].concat();
    write_pairs(
        &trial,
        &[ligated, second[..100].to_vec(), first[4800..4900].to_vec(), oriented(&repeat, true)],
    );
    let [dna, hic] = [&format!("dna {LIBRARY}"), "hic"]
        .map(|preset| trial.map(&format!("-x {preset} 1.fq 2.fq")));
    assert_eq!([dna[0][0].place()[0], hic[0][0].place()[0]], ["c1", "c0"]);
    name_each_other(&by_mate(&hic[0])[0]).unwrap();
    assert!(dna[1][1].mapq() > 20 && hic[1][1].mapq() <= 3, "{:?}", hic[1]);
    // The other part would have made a proper pair.
    write_pairs(
        &trial,
        &[[&first[..40], &second[1000..1110]].concat(), oriented(&second[1200..1300], true)],
    );
    let is_proper =
        |flag| trial.map(&format!("-x dna {flag} {LIBRARY} 1.fq 2.fq"))[0][0].has(sam::PROPER);
    assert_eq!(["", "-5"].map(is_proper), [true, false]);
    for records in &hic {
        mates_agree(records).unwrap();
        assert!(!records[0].has(sam::PROPER));
    }
}

#[test]
fn a_microsatellite_alone_gives_no_confidence() {
    let mut simulator = Simulator::new(78);
    let (plain, dull) = (simulator.bases(36), b"TAA".repeat(12));
    let trial =
        Trial::new(vec![[&plain[..], b"GG", &dull, b"CC", &simulator.bases(1 << 20)].concat()]);
    trial.write_reads("reads.fq", &[plain, dull].map(|part| [part, vec![b'N'; 60]].concat()));
    let answers = trial.map("-x dna reads.fq");
    assert!(answers[0][0].mapq() >= 40 && answers[1][0].mapq() < 20, "{answers:?}");
}

#[test]
fn a_part_from_just_beyond_the_read_gets_a_record() {
    let mut simulator = Simulator::new(79);
    let trial = Trial::new(vec![simulator.bases(50_000)]);
    let read = |nth: usize| {
        let (at, distance) = (1000 + 400 * nth, 6 + nth / 2);
        let from = if nth.is_multiple_of(2) { at + 50 + distance } else { at - 85 - distance };
        let segments = [at - 50..at, from..from + 35, at..at + 50].map(forward);
        donor(&mut simulator, &trial.contigs[0], &segments)
    };
    let reads: Vec<Donor> = (0..100).map(read).collect();
    trial.write_reads("reads.fq", &reads.iter().map(|read| letters(read)).collect::<Vec<_>>());
    for (records, read) in trial.map("-x dna reads.fq").iter().zip(&reads) {
        explains_every_part(records, read, &trial.contigs, "")
            .unwrap_or_else(|fault| panic!("{fault}: {records:?}"));
    }
}
