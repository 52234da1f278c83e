//! `--local`: what it adds, and that it takes nothing away.

use std::collections::BTreeSet;

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::{by_mate, mates_agree};
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Bound, Trial, text};

fn unique_reference(simulator: &mut Simulator) -> Trial {
    Trial::new(vec![simulator.bases(20_000), simulator.bases(20_000)])
}

/// Maps reads that have no location, and returns their records under `--local`.
fn place(trial: &Trial, reads: &[Vec<u8>]) -> Vec<Vec<Record>> {
    trial.write_reads("reads.fq", reads);
    assert!(trial.map("-e 2 reads.fq").iter().all(|records| records[0].has(sam::UNMAPPED)));
    let answers = trial.map("-e 2 --local reads.fq");
    for (records, read) in answers.iter().zip(reads) {
        for record in records {
            carries_the_read(record, read, &trial.contigs).unwrap();
            assert_eq!(record.tag("YL"), Some("placed"), "{record:?}");
            assert!(record.mapq() >= 20, "{record:?}");
        }
    }
    answers
}

/// Bases that differ from each of `letters`.
fn unlike(simulator: &mut Simulator, letters: &[u8]) -> Vec<u8> {
    letters.iter().map(|&letter| simulator.other_base(letter)).collect()
}

#[test]
fn a_foreign_tail_is_clipped() {
    let mut simulator = Simulator::new(41);
    let trial = unique_reference(&mut simulator);
    let cases: Vec<_> = (40..80).map(|kept| (200 * kept, kept, kept % 2 == 1)).collect();
    let read = |&(start, kept, reverse): &(usize, usize, bool)| {
        let fragment = oriented(&trial.contigs[0][start..][..100], reverse);
        [&fragment[..kept], &unlike(&mut simulator, &fragment[kept..])].concat()
    };
    let reads: Vec<_> = cases.iter().map(read).collect();
    for (records, (start, kept, reverse)) in place(&trial, &reads).iter().zip(cases) {
        let found = records[0].alignment().unwrap();
        let (edge, fragment_edge) =
            if reverse { (found.end(), start + 100) } else { (found.start, start) };
        assert_eq!((records.len(), found.reverse, edge), (1, reverse, fragment_edge));
        // A gap may win a few more bases by chance.
        assert!((kept..kept + 16).contains(&found.bases_in("M")), "{found:?}");
    }
}

#[test]
fn a_worn_stretch_that_adds_to_the_score_is_not_clipped_with_the_tail() {
    let mut simulator = Simulator::new(48);
    let trial = unique_reference(&mut simulator);
    let read = |nth: usize| {
        let mut read = trial.contigs[0][100 * nth..][..76].to_vec();
        for at in [46, 50, 57, 59].into_iter().chain(68..76) {
            read[at] = simulator.other_base(read[at]);
        }
        read
    };
    let reads: Vec<_> = (0..150).map(read).collect();
    for records in place(&trial, &reads) {
        assert!(records[0].alignment().unwrap().bases_in("M") >= 66, "{records:?}");
    }
}

#[test]
fn a_short_gap_is_found_before_the_last_few_bases_even_if_one_is_unknown() {
    let mut simulator = Simulator::new(49);
    let trial = unique_reference(&mut simulator);
    let read = |nth: usize| {
        let text = &trial.contigs[0][100 * nth..];
        let mut read =
            [&unlike(&mut simulator, &text[..12]), &text[12..72], &text[73..79]].concat();
        if nth % 2 == 1 {
            read[76] = b'N';
        }
        read
    };
    let reads: Vec<_> = (0..60).map(read).collect();
    for records in place(&trial, &reads) {
        assert_ne!(records[0].alignment().unwrap().cigar.last().unwrap().1, 'S', "{records:?}");
    }
}

#[test]
fn gaps_of_up_to_50_bases_are_bridged() {
    let mut simulator = Simulator::new(42);
    let trial = unique_reference(&mut simulator);
    let cases: Vec<_> = (8..=50).flat_map(|len| [(len, 'D'), (len, 'I')]).collect();
    let read = |&(len, op): &(usize, char)| {
        let (left, right) = trial.contigs[0][300 * len..].split_at(80);
        let (inserted, deleted) = if op == 'I' { (len, 0) } else { (0, len) };
        let read = [left, &simulator.bases(inserted), &right[deleted..][..80]].concat();
        simulator.on_either_strand(&read)
    };
    let reads: Vec<_> = cases.iter().map(read).collect();
    for (records, gap) in place(&trial, &reads).iter().zip(cases) {
        let found = records[0].alignment().unwrap();
        assert!(found.start == 300 * gap.0 && found.cigar.len() == 3, "{gap:?}: {found:?}");
        assert_eq!((found.cigar[1], records.len()), (gap, 1));
    }
}

#[test]
fn the_parts_of_a_chimera_name_each_other() {
    let mut simulator = Simulator::new(43);
    let trial = unique_reference(&mut simulator);
    let read = |nth: usize| {
        let [long, short] = [(0, 100), (1, 50)].map(|(contig, len)| {
            simulator.on_either_strand(&trial.contigs[contig][500 * nth..][..len])
        });
        if nth.is_multiple_of(2) { [long, short].concat() } else { [short, long].concat() }
    };
    let reads: Vec<_> = (1..30).map(read).collect();
    for (nth, records) in (1..).zip(place(&trial, &reads)) {
        assert_eq!(records.len(), 2);
        for (part, record) in records.iter().enumerate() {
            let found = record.alignment().unwrap();
            assert!(found.contig == part && found.start.abs_diff(500 * nth) < 16, "{found:?}");
            assert_eq!(record.has(sam::SUPPLEMENTARY), part == 1);
            let ([contig, position], cigar) = (record.place(), record.cigar());
            let (strand, mapq) = (if found.reverse { '-' } else { '+' }, record.mapq());
            let item = format!("{contig},{position},{strand},{cigar},{mapq},{};", found.errors);
            assert_eq!(records[1 - part].tag("SA"), Some(&item[..]));
        }
    }
}

#[test]
fn a_read_from_elsewhere_stays_unmapped() {
    let mut simulator = Simulator::new(44);
    let trial = unique_reference(&mut simulator);
    let pair = |nth: usize| [trial.contigs[0][90 * nth..][..100].to_vec(), simulator.bases(100)];
    write_pairs(&trial, &(0..200).flat_map(pair).collect::<Vec<_>>());
    for records in trial.map(&format!("--local {FACING} 1.fq 2.fq")) {
        assert_eq!([records[0].tag("YL"), records[1].tag("YU")], [None, Some("none")]);
    }
}

#[test]
fn short_damaged_mates_are_found_beside_their_partners() {
    let mut simulator = Simulator::new(45);
    let trial = unique_reference(&mut simulator);
    let mut reads = Vec::new();
    for nth in 0..40 {
        let fragment = &trial.contigs[0][400 * nth..];
        let mut mate = fragment[150..185].to_vec();
        if nth % 2 == 0 {
            // Whole, this scores less than its last 21 bases do.
            mate = [&mate[..9], &simulator.bases(5), &mate[9..30]].concat();
        } else {
            // A mismatch in each third.
            [0, 15, 29].into_iter().for_each(|at| mate[at] = simulator.other_base(mate[at]));
        }
        reads.extend([fragment[..35].to_vec(), oriented(&mate, true)]);
    }
    write_pairs(&trial, &reads);
    for (nth, records) in trial.map(&format!("--local {FACING} 1.fq 2.fq")).iter().enumerate() {
        assert!(records[1].has(sam::PROPER), "{records:?}");
        assert!(records[1].alignment().unwrap().end().abs_diff(400 * nth + 180) <= 5);
        mates_agree(records).unwrap();
    }
}

#[test]
fn a_mate_too_poor_to_stand_alone_is_found_beside_a_placed_partner() {
    let mut simulator = Simulator::new(53);
    let trial = unique_reference(&mut simulator);
    let mut reads = Vec::new();
    for nth in 0..20 {
        let fragment = &trial.contigs[0][400 * nth..][..180];
        for (mate, kept) in [(fragment[..70].to_vec(), 25), (oriented(&fragment[110..], true), 50)]
        {
            reads.push([&mate[..kept], &unlike(&mut simulator, &mate[kept..])].concat());
        }
    }
    write_pairs(&trial, &reads);
    for records in trial.map(&format!("--local {FACING} 1.fq 2.fq")) {
        assert!(records[0].has(sam::PROPER), "{records:?}");
    }
}

/// Every location listed without `--local` is listed with it, but for one that became a tagged
/// record in the same place, and every record without the tag is one of them.
fn assert_nothing_lost(plain: &[Record], local: &[Record]) {
    let locations: BTreeSet<Alignment> = sam::alignments(plain).into_iter().collect();
    let (changed, kept): (Vec<_>, Vec<_>) =
        local.iter().cloned().partition(|record| record.tag("YL").is_some());
    let kept: BTreeSet<Alignment> = sam::alignments(&kept).into_iter().collect();
    assert!(kept.is_subset(&locations), "untagged: {local:?}");
    let missing: Vec<_> = locations.difference(&kept).collect();
    let is_realigned = |lost: &&Alignment| {
        sam::alignments(&changed).iter().any(|found| {
            (found.contig, found.reverse) == (lost.contig, lost.reverse)
                && found.start < lost.end()
                && lost.start < found.end()
        })
    };
    assert!(missing.len() <= 1 && missing.iter().all(is_realigned), "lost {missing:?}: {local:?}");
}

#[test]
fn the_listing_modes_still_list_every_location() {
    let mut simulator = Simulator::new(46);
    let trial = Trial::new(simulator.mixed_reference());
    let (lengths, bound) = ([40, 70, 100, 150], Bound::Percent(10));
    let reads = simulate_pairs(&mut simulator, &trial.contigs, 400, &lengths, FACING, bound);
    trial.write_reads("reads.fq", &reads);
    write_pairs(&trial, &reads);
    let mut tags = BTreeSet::new();
    for options in ["-e 8 -m all", "-e 8 -m all --hamming"] {
        let plain = trial.map(&format!("{options} reads.fq"));
        let single = trial.map(&format!("{options} --local reads.fq"));
        let pairs = trial.map(&format!("{options} --local {FACING} 1.fq 2.fq"));
        pairs.iter().for_each(|records| mates_agree(records).unwrap());
        let mates: Vec<_> = pairs.iter().flat_map(|records| by_mate(records)).collect();
        for (nth, read) in reads.iter().enumerate() {
            for records in [&single[nth], &mates[nth]] {
                assert_nothing_lost(&plain[nth], records);
                carries_the_read(&records[0], read, &trial.contigs).unwrap();
                tags.extend(records[0].tag("YL").map(String::from));
            }
        }
    }
    assert!(tags.contains("placed") && tags.contains("realigned"));
}

#[test]
fn a_placed_read_with_copies_is_over_the_cutoff() {
    let mut simulator = Simulator::new(47);
    let [single, double] = [(); 2].map(|()| simulator.bases(200));
    let trial = Trial::new(vec![single.clone(), double.clone(), double.clone()]);
    trial.write_reads(
        "reads.fq",
        &[single, double].map(|text| [&text[50..120], &simulator.bases(30)].concat()),
    );
    let answers = trial.map("--local --cutoff 1 reads.fq");
    assert_eq!(
        [answers[0][0].tag("YL"), answers[1][0].tag("YU")],
        [Some("placed"), Some("cutoff")]
    );
}

#[test]
fn a_read_is_placed_in_a_family_where_no_seed_becomes_rare() {
    let mut simulator = Simulator::new(48);
    let unit = simulator.bases(96);
    let trial = Trial::new(vec![simulator.family(&unit, 200, 0)]);
    let mut read = unit;
    (3..96).step_by(28).for_each(|at| read[at] = simulator.other_base(read[at]));
    trial.write_reads("reads.fq", &[read]);
    let record = &trial.map("-e 2 --local reads.fq")[0][0];
    assert!(record.tag("YL") == Some("placed") && record.mapq() <= 3, "{record:?}");
}

#[test]
fn a_mate_that_follows_its_placed_partner_is_tagged() {
    let mut simulator = Simulator::new(49);
    let (shared, own) = (simulator.bases(100), simulator.bases(100));
    // Too many copies for the damaged mate to be consulted without `--local`.
    let mut copies = vec![shared.clone(); 40];
    copies[0].extend(&own);
    let trial = Trial::new(copies);
    let damaged = [&own[30..90], &simulator.bases(20)].concat();
    let pair = [shared[10..70].to_vec(), oriented(&damaged, true)];
    write_pairs(&trial, &vec![pair; 200].concat());
    let [plain, local] =
        ["", "--local"].map(|flag| trial.map(&format!("{flag} {FACING} 1.fq 2.fq")));
    let was_elsewhere: Vec<_> = plain.iter().map(|records| records[0].place()[0] != "c0").collect();
    let is_tagged: Vec<_> =
        local.iter().map(|records| records[0].tag("YL") == Some("moved")).collect();
    assert!(was_elsewhere.contains(&true) && was_elsewhere.contains(&false));
    assert_eq!(is_tagged, was_elsewhere);
}

#[test]
fn a_listed_pair_that_becomes_the_primary_is_listed_once() {
    let mut simulator = Simulator::new(50);
    let fragment = simulator.bases(220);
    let mut first = fragment[..100].to_vec();
    // Five mismatches at bases of low quality, where a copy elsewhere has only a gap.
    [9, 31, 53, 75, 86].into_iter().for_each(|at| first[at] = simulator.other_base(first[at]));
    let copy = [&first[..42], &first[41..]].concat();
    let trial = Trial::new(vec![fragment.clone(), copy, simulator.bases(1_000_000)]);
    write_pairs(&trial, &[first, oriented(&fragment[120..], true)]);
    let fastq = String::from_utf8(trial.folder.read("1.fq")).unwrap();
    trial.folder.write("1.fq", fastq.replace("D+", "D#"));
    let records = &trial.map(&format!("-m all --list-pairs --local {FACING} 1.fq 2.fq"))[0];
    assert!(records.len() == 2 && records[0].has(sam::PROPER), "{records:?}");
}

#[test]
fn the_library_is_estimated_from_reads_with_bad_tails() {
    let mut simulator = Simulator::new(51);
    let trial = unique_reference(&mut simulator);
    let pair = |nth: usize| {
        let fragment = &trial.contigs[0][100 * nth..][..3000 + nth];
        [fragment[..70].to_vec(), oriented(&fragment[fragment.len() - 70..], true)]
            .map(|head| [head, vec![b'G'; 30]].concat())
    };
    write_pairs(&trial, &(0..100).flat_map(pair).collect::<Vec<_>>());
    assert!(trial.map("--local 1.fq 2.fq").iter().all(|records| records[0].has(sam::PROPER)));
    let [plain, local] = ["", "--local"].map(|flag| {
        let log = trial.folder.run(&format!("map {flag} -O sam ref.idx 1.fq 2.fq")).stderr;
        text(&log).lines().find(|line| line.contains("library:")).unwrap().to_string()
    });
    assert_eq!(plain, local);
}

#[test]
fn a_tail_of_one_letter_is_clipped_and_placed_nowhere() {
    let mut simulator = Simulator::new(52);
    let trial = Trial::new(vec![simulator.bases(500), vec![b'G'; 80]]);
    let reads = [40, 100].map(|len| [&trial.contigs[0][100..][..len], &[b'G'; 60]].concat());
    for records in place(&trial, &reads) {
        assert!(records.len() == 1 && records[0].place() == ["c0", "101"], "{records:?}");
    }
}
