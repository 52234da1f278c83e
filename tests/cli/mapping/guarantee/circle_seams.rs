//! The place where a circle's unrolled text begins and ends, which must show in no record.

use std::ops::Range;

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::genes::{self, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::{Damage, MARGIN, Simulator};
use crate::mapping::support::trial::Trial;

/// A circle, c1, whose least rotation begins at `seam`, between two linear contigs.
fn with_seam_at(simulator: &mut Simulator, seam: usize, len: usize) -> Trial {
    let mut circle = simulator.bases(len);
    circle[seam - 1] = b'C';
    circle[seam..seam + 14].fill(b'A');
    Trial::new(vec![simulator.bases(700), circle, simulator.bases(700)])
}

/// The records with and without `--circular`.
fn both_ways(trial: &Trial, index: &str, arguments: &str) -> [Vec<Vec<Record>>; 2] {
    ["--circular c1", ""].map(|circular| {
        trial.folder.stdout(&format!("index ref.fa -t 1 {index} {circular}"));
        trial.map(arguments)
    })
}

/// Requires the same flags, places, CIGARs and TLENs both ways, and about the same MAPQ.
fn assert_as_if_linear(trial: &Trial, index: &str, arguments: &str) -> Vec<Vec<Record>> {
    let [circular, linear] = both_ways(trial, index, arguments);
    let outline =
        |one: &Record| ([1, 2, 3, 5, 8].map(|field| one.0[field].clone()), one.mapq() >= 30);
    for (circular, linear) in circular.iter().zip(&linear) {
        let [found, expected] =
            [circular, linear].map(|own| Vec::from_iter(own.iter().map(outline)));
        assert_eq!(found, expected, "{arguments}: {}", linear[0].name());
    }
    circular
}

fn write_genes(trial: &Trial, transcripts: &[Vec<Range<usize>>]) -> Vec<Vec<u8>> {
    let described = |exons: &Vec<_>| Transcript { contig: 1, reverse: true, exons: exons.clone() };
    let transcripts = Vec::from_iter(transcripts.iter().map(described));
    trial.folder.write("genes.gtf", genes::gtf(&transcripts));
    transcripts.iter().map(|one| one.letters(&trial.contigs)).collect()
}

#[test]
fn clipped_pairs_stay_proper_and_keep_their_length() {
    let mut simulator = Simulator::new(250);
    for (len, around) in [(16_569, 5000), (150_000, 5000), (150_000, 5000 + MARGIN)] {
        let trial = with_seam_at(&mut simulator, 5000, len);
        let mut reads = Vec::new();
        for start in (around - 340..around + 40).step_by(4) {
            let fragment = simulator.on_either_strand(&trial.contigs[1][start..start + 300]);
            for reverse in [false, true] {
                let own = simulator.pick(&[60, 60, 100]);
                reads.push(
                    [&oriented(&fragment, reverse)[..own], &simulator.bases(100 - own)].concat(),
                );
            }
        }
        write_pairs(&trial, &reads);
        for preset in ["dna", "dna -5", "rna --max-intron 20", "bisulfite"] {
            let options = format!("-x {preset} --orientation fr --insert-size 100-500 1.fq 2.fq");
            let mapped = assert_as_if_linear(&trial, "--bisulfite", &options);
            assert!(mapped.iter().all(|records| records[0].has(sam::PROPER)), "{preset}");
        }
    }
}

#[test]
fn transcripts_and_mates_cross_it_at_any_distance() {
    let mut simulator = Simulator::new(251);
    let trial = with_seam_at(&mut simulator, 100_000, 330_000);
    let every = |step, span: Range<usize>| Vec::from_iter(span.step_by(step).map(|at| at..at + 60));
    let sets = [
        // These fit no lap; then one that fits only the first lap, and one only the last.
        vec![every(5000, 95_000..240_000), every(140_000, 95_000..240_000)],
        vec![every(9000, 100_000..260_000), every(9000, 60_000..230_000)],
    ];
    for transcripts in sets {
        let spelt = write_genes(&trial, &transcripts);
        let mut reads = Vec::new();
        for read in spelt.iter().flat_map(|letters| letters.windows(70).step_by(30)) {
            reads.push(simulator.damaged(read, reads.len() % 2, Damage::SpreadMismatches));
        }
        trial.write_reads("reads.fq", &reads);
        for options in ["-x rna --end-to-end reads.fq", "-x rna reads.fq"] {
            let mapped = assert_as_if_linear(&trial, "--genes genes.gtf", options);
            let is_spliced = |own: &&Vec<Record>| own[0].tag("XS") == Some("-");
            assert!(mapped.iter().filter(is_spliced).count() > reads.len() * 9 / 10);
        }
    }
    let circle = &trial.contigs[1];
    write_pairs(
        &trial,
        &[circle[95_000..95_100].to_vec(), oriented(&circle[240_000..240_100], true)],
    );
    let mapped =
        assert_as_if_linear(&trial, "", "-x rna --orientation fr --insert-size 100-500 1.fq 2.fq");
    assert!(mapped[0][0].has(sam::PROPER));
}

#[test]
fn mates_are_proper_across_a_known_intron_of_over_half_the_circle() {
    let mut simulator = Simulator::new(256);
    let trial = with_seam_at(&mut simulator, 1000, 150_000);
    for first in [500, 1100, 900 + MARGIN, 66_000] {
        let spelt =
            write_genes(&trial, &[vec![first..first + 300, first + 80_000..first + 80_300]]);
        write_pairs(&trial, &[spelt[0][180..280].to_vec(), oriented(&spelt[0][320..420], true)]);
        let options = "-x rna --proper-only --orientation fr --insert-size 100-500 1.fq 2.fq";
        assert!(assert_as_if_linear(&trial, "--genes genes.gtf", options)[0][0].has(sam::PROPER));
    }
}

#[test]
fn isoforms_that_begin_on_its_two_sides_are_one_place() {
    let mut simulator = Simulator::new(252);
    let mut contigs = with_seam_at(&mut simulator, 1000, 4000).contigs;
    contigs[1].copy_within(1297..1300, 897);
    let trial = Trial::new(contigs);
    let spelt = write_genes(&trial, &[vec![800..900, 1300..1500]]);
    trial.write_reads("reads.fq", [&spelt[0][97..197].to_vec()]);
    let mapped = assert_as_if_linear(&trial, "--genes genes.gtf", "-x rna reads.fq");
    assert_eq!((mapped[0][0].tag("NH"), mapped[0][0].mapq() >= 30), (Some("1"), true));
}

#[test]
fn mates_that_face_outwards_are_no_proper_pair_of_rna() {
    let mut simulator = Simulator::new(253);
    let trial = with_seam_at(&mut simulator, 5000, 16_569);
    let (circle, mut reads) = (&trial.contigs[1], Vec::new());
    for start in (0..16_000).step_by(200) {
        reads.extend([
            oriented(&circle[start..start + 100], true),
            circle[start + 300..start + 400].to_vec(),
        ]);
    }
    write_pairs(&trial, &reads);
    for preset in ["rna", "rna --end-to-end"] {
        let options = format!("-x {preset} --orientation fr --insert-size 100-500 1.fq 2.fq");
        let mapped = assert_as_if_linear(&trial, "", &options);
        assert!(mapped.iter().all(|records| !records[0].has(sam::PROPER | sam::UNMAPPED)));
    }
}

#[test]
fn a_long_read_crosses_it_whole_and_sure() {
    let mut simulator = Simulator::new(254);
    let trial = with_seam_at(&mut simulator, 100_000, 300_000);
    let (circle, mut reads) = (&trial.contigs[1], Vec::new());
    let end = 100_000 + 2 * MARGIN;
    for span in [
        90_000..240_000,
        99_980..end + 20,
        95_000..105_000,
        end - 5000..end + 5000,
        150_000..170_000,
    ] {
        for per_thousand in [0, 20] {
            let edits = span.len() * per_thousand / 1000;
            let read = simulator.damaged(&circle[span.clone()], edits, Damage::Scattered);
            reads.push(simulator.on_either_strand(&read));
        }
    }
    reads.push([&circle[90_000..99_000], &circle[104_000..240_000]].concat());
    reads.push(
        [
            &circle[90_000..99_700],
            &oriented(&circle[99_700..100_400], true),
            &circle[100_400..240_000],
        ]
        .concat(),
    );
    trial.write_reads("reads.fq", &reads);
    let [circular, linear] = both_ways(&trial, "", "-x long reads.fq");
    for ((circular, linear), read) in circular.iter().zip(&linear).zip(&reads) {
        assert_eq!(circular.len(), linear.len(), "{}", linear[0].name());
        for (found, expected) in circular.iter().zip(linear) {
            carries_the_read(found, read, &trial.contigs).unwrap();
            let [own, theirs] = [found, expected].map(|record| record.alignment().unwrap());
            assert_eq!((own.start, own.end(), found.mapq()), (theirs.start, theirs.end(), 60));
            assert!(own.errors <= theirs.errors + theirs.errors / 100);
        }
    }
}

#[test]
fn a_read_that_goes_round_and_round_is_cut_only_at_the_origin() {
    let mut simulator = Simulator::new(255);
    for (len, laps) in [(3000, 1), (3000, 5), (3000, 30), (400, 40), (400, 150)] {
        let trial = with_seam_at(&mut simulator, len / 2, len);
        trial.folder.stdout("index ref.fa -t 1 --circular c1");
        let letters = &trial.contigs[1].repeat(laps + 1)[len / 3..][..laps * len];
        let reads = [0, 10, 30].map(|per_thousand| {
            let read =
                simulator.damaged(letters, letters.len() * per_thousand / 1000, Damage::Scattered);
            simulator.on_either_strand(&read)
        });
        trial.write_reads("reads.fq", &reads);
        for (records, read) in trial.map("-x long reads.fq").iter().zip(&reads) {
            assert_eq!(records.len(), (laps + 1).min(100), "{len} x {laps}");
            let found = sam::alignments(records);
            let is_cut_elsewhere = |one: &&sam::Alignment| one.start > 5 || one.end() + 5 < len;
            assert!(found.iter().filter(is_cut_elsewhere).count() <= 2, "{len} x {laps}");
            for record in records {
                carries_the_read(record, read, &trial.contigs).unwrap();
                assert_eq!(record.mapq(), 60, "{len} x {laps}");
            }
        }
    }
}

#[test]
fn each_lap_of_a_read_keeps_its_deletion_or_its_short_duplication() {
    let mut simulator = Simulator::new(257);
    for (len, gap, op) in
        [(16_569, 10_000, 'D'), (5386, 2693, 'D'), (1000, 200, 'D'), (5386, 300, 'I')]
    {
        let (trial, at) = (with_seam_at(&mut simulator, len / 10, len), len / 5);
        trial.folder.stdout("index ref.fa -t 1 --circular c1");
        let circle = &trial.contigs[1];
        let lap = [&circle[..at], &circle[if op == 'D' { at + gap } else { at - gap }..]].concat();
        let read = simulator.damaged(&lap.repeat(12), 12 * lap.len() / 200, Damage::Scattered);
        trial.write_reads("reads.fq", [&read]);
        let found = sam::alignments(&trial.map("-x long reads.fq")[0]);
        assert_eq!(found.len(), 12, "{gap}{op}");
        for one in found {
            let long =
                Vec::from_iter(one.cigar.iter().filter(|run| run.0 > 30 && "ID".contains(run.1)));
            assert!(long.len() == 1 && long[0].1 == op && long[0].0.abs_diff(gap) < 10, "{long:?}");
        }
    }
}

#[test]
fn no_intron_goes_a_whole_lap() {
    let mut simulator = Simulator::new(258);
    let mut contigs = with_seam_at(&mut simulator, 1000, 5000).contigs;
    contigs[1][2000..2012].copy_from_slice(b"GTCCATTACCAG");
    let trial = Trial::new(contigs);
    let circle = &trial.contigs[1];
    let mut reads = vec![[&circle[1950..2000], &circle[2012..2062]].concat(); 3];
    reads.extend(circle[1890..2120].windows(100).map(<[u8]>::to_vec));
    trial.write_reads("reads.fq", &reads);
    assert_as_if_linear(&trial, "", "-x rna reads.fq");
}

#[test]
fn a_small_circle_places_about_as_many_noisy_reads_as_a_linear_contig() {
    let mut simulator = Simulator::new(259);
    let trial = with_seam_at(&mut simulator, 1000, 16_569);
    let clean = trial.contigs[1].windows(100).step_by(16);
    let reads = Vec::from_iter(clean.map(|read| simulator.damaged(read, 10, Damage::Scattered)));
    trial.write_reads("reads.fq", &reads);
    let [circular, linear] = both_ways(&trial, "", "-x dna reads.fq")
        .map(|mapped| mapped.iter().filter(|records| !records[0].has(sam::UNMAPPED)).count());
    assert!(linear > 900 && circular + 15 >= linear, "{circular} for {linear}");
}
