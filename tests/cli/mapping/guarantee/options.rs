//! Trimming, read groups, output formats and wrong command lines.

use noodles_sam::alignment::io::Write;

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::{FACING, simulate_pairs, write_pairs};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Bound, Trial, text};

fn trial_with_pairs(seed: u64) -> (Trial, Vec<Vec<u8>>) {
    let mut simulator = Simulator::new(seed);
    let trial = Trial::new(simulator.mixed_reference());
    let reads =
        simulate_pairs(&mut simulator, &trial.contigs, 80, &[90], FACING, Bound::Percent(6));
    write_pairs(&trial, &reads);
    (trial, reads)
}

/// An alignment with `trimmed` more bases at the read's end.
fn clipped(mut found: Alignment, trimmed: usize) -> Alignment {
    found.cigar.insert(if found.reverse { 0 } else { found.cigar.len() }, (trimmed, 'S'));
    found
}

#[test]
fn a_prefix_has_the_locations_and_the_bound_of_a_read_that_short() {
    let (trial, reads) = trial_with_pairs(51);
    trial.write_reads("whole.fq", &reads);
    trial.write_reads("cut.fq", &reads.iter().map(|read| read[..45].to_vec()).collect::<Vec<_>>());
    let (whole, cut) = (trial.map("-m all --prefix 45 whole.fq"), trial.map("-m all cut.fq"));
    for ((whole, cut), read) in whole.iter().zip(&cut).zip(&reads) {
        carries_the_read(&whole[0], read, &trial.contigs).unwrap();
        let mut found = sam::alignments(whole);
        let mut expected: Vec<_> =
            sam::alignments(cut).into_iter().map(|found| clipped(found, 45)).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn bad_tails_and_adapters_stay_in_the_record_as_clips() {
    let mut simulator = Simulator::new(52);
    let trial = Trial::new(vec![simulator.bases(3000)]);
    let insert = &trial.contigs[0][1000..1060];
    let placed = |reverse| {
        let cigar = vec![(60, 'M')];
        Some(clipped(Alignment { contig: 0, reverse, start: 1000, cigar, errors: 0 }, 20))
    };
    for (options, tail, quality) in [
        ("--trim-quality 10", "ACGTTGCAACGTTGCAACGT", "#"),
        ("--trim-adapters", "AGATCGGAAGAGCACACGTC", "I"),
        ("--adapter ttgacgcatgcctagaggct", "TTGACGCATGCCTAGAGGCT", "I"),
    ] {
        for reverse in [false, true] {
            let bases = format!("{}{tail}", text(&oriented(insert, reverse)));
            let qualities = "I".repeat(60) + &quality.repeat(20);
            trial.folder.write("reads.fq", format!("@r\n{bases}\n+\n{qualities}\n"));
            assert_eq!(trial.map("reads.fq")[0][0].alignment(), None);
            let record = &trial.map(&format!("{options} reads.fq"))[0][0];
            assert_eq!(record.alignment(), placed(reverse), "{options}");
            assert_eq!(record.bases(), oriented(bases.as_bytes(), reverse));
        }
    }

    // An adapter that is not known shows where the mates read past each other.
    let unknown = simulator.bases(20);
    let mates = [false, true].map(|reverse| [oriented(insert, reverse), unknown.clone()].concat());
    write_pairs(&trial, &mates);
    let records = &trial.map("--trim-adapters 1.fq 2.fq")[0];
    assert_eq!([0, 1].map(|mate| records[mate].alignment()), [false, true].map(placed));
    assert!(records[0].has(sam::PROPER) && records[0].template_length() == 60);
}

#[test]
fn a_read_group_is_in_the_header_and_on_every_record() {
    let (trial, _) = trial_with_pairs(53);
    let output = trial.folder.stdout(r"map -O sam -m all -R @RG\tID:a\tSM:b ref.idx 1.fq 2.fq");
    assert!(output.starts_with("@HD\tVN:1.6\tSO:unsorted\tGO:query\n"));
    assert!(output.contains("\n@RG\tID:a\tSM:b\n"));
    assert!(sam::by_name(&output).iter().flatten().all(|record| record.tag("RG") == Some("a")));
}

#[test]
fn no_unmapped_leaves_out_only_what_has_nothing_mapped() {
    let (trial, _) = trial_with_pairs(54);
    for files in ["1.fq", "1.fq 2.fq"] {
        let mut expected = trial.map(&format!("-e 3 {files}"));
        expected.retain(|records| records.iter().any(|record| !record.has(sam::UNMAPPED)));
        assert!((1..80).contains(&expected.len()));
        let found = trial.folder.stdout(&format!("map -O sam ref.idx -e 3 --no-unmapped {files}"));
        assert_eq!(sam::by_name(&found), expected);
    }
}

#[test]
fn secondary_records_carry_the_read_on_request() {
    let (trial, reads) = trial_with_pairs(55);
    let answers = trial.map("-m all --secondary-seq 1.fq");
    assert!(answers.iter().any(|records| records.len() > 1));
    for (records, read) in answers.iter().zip(reads.iter().step_by(2)) {
        let has_read = |record: &Record| record.bases() == oriented(read, record.has(sam::REVERSE));
        assert!(records.iter().all(has_read));
    }
}

fn decode(bam: &[u8]) -> String {
    let mut reader = noodles_bam::io::Reader::new(bam);
    let (header, mut writer) =
        (reader.read_header().unwrap(), noodles_sam::io::Writer::new(Vec::new()));
    for record in reader.record_bufs(&header) {
        writer.write_alignment_record(&header, &record.unwrap()).unwrap();
    }
    String::from_utf8(writer.into_inner()).unwrap()
}

#[test]
fn the_format_goes_by_the_flag_then_the_extension_and_else_is_bam() {
    let (trial, _) = trial_with_pairs(56);
    let expected = trial.map("-s 1 --local 1.fq 2.fq");
    let run =
        |options: &str| trial.folder.run(&format!("map -s 1 --local ref.idx 1.fq 2.fq {options}"));
    let file = |options: &str, name: &str| {
        assert!(run(&format!("{options} -o {name}")).stdout.is_empty());
        trial.folder.read(name)
    };
    let (packed, plain) = (run("").stdout, run("-O ubam").stdout);
    assert!(2 * packed.len() < plain.len());
    for bam in [packed, plain, file("", "out.bam"), file("", "out"), file("-O bam", "out.txt")] {
        assert_eq!(sam::by_name(&decode(&bam)), expected);
    }
    for sam in [file("", "out.sam"), file("-O sam", "out")] {
        assert_eq!(sam::by_name(text(&sam)), expected);
    }
}

#[test]
fn a_wrong_command_line_exits_with_2_and_a_failed_run_with_1() {
    let (trial, _) = trial_with_pairs(57);
    for (options, named) in [
        ("-e 15.1", "--error-rate"),
        ("-e 3 --max-errors 2", "--max-errors"),
        ("-m some", "--mode"),
        ("-m all -s 1", "--strata"),
        ("--limit 0", "--limit"),
        ("--cutoff 0", "--cutoff"),
        ("--insert-size 500-100", "--insert-size"),
        ("--interleaved", "--interleaved"),
        ("-R ID:a", "--read-group"),
        ("-o out.vcf", "vcf"),
    ] {
        let message = trial.folder.failure(&format!("map ref.idx 1.fq 2.fq {options}"), 2);
        assert!(message.to_lowercase().contains(named), "{message}");
    }
    let message = trial.folder.failure("map ref.idx 1.fq 2.fq --library ref.fa", 1);
    assert!(message.contains("ref.fa"), "{message}");
}
