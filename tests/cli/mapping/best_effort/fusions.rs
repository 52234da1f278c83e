//! `--fusions`: short parts, breakpoints, and the form of records that Arriba takes.

use crate::mapping::support::checks::is_as_arriba_needs;
use crate::mapping::support::genes::{Genome, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;

/// Where the fused transcript leaves the first gene, and enters the second on its reverse strand.
const BREAKPOINTS: [(usize, usize); 2] = [(0, 1300), (1, 2300)];
const JOIN: usize = 300;

/// The genome, and the fused transcript. Both genes have `copies`.
fn fused(simulator: &mut Simulator, copies: usize) -> (Genome, Vec<u8>) {
    let mut contigs = [simulator.bases(6000), simulator.bases(6000)];
    // The first intron begins as the second gene's exon does, so the breakpoint could slide.
    let shared = oriented(&contigs[1][2297..2300], true);
    contigs[0][1300..1303].copy_from_slice(&shared);
    let letters =
        [contigs[0][1000..1300].to_vec(), oriented(&contigs[1][2000..2300], true)].concat();
    let contigs = Vec::from_iter(contigs.iter().cycle().take(2 * copies).cloned());
    let gene = |contig: usize| match contig % 2 {
        0 => Transcript { contig, reverse: false, exons: vec![1000..1300, 3000..3300] },
        _ => Transcript { contig, reverse: true, exons: vec![2000..2300, 4000..4300] },
    };
    (Genome::new(contigs, (0..2 * copies).map(gene).collect()), letters)
}

fn ends_at_breakpoint(record: &Record) -> bool {
    record.alignment().is_some_and(|own| BREAKPOINTS.contains(&(own.contig, own.end())))
}

fn assert_split(records: &[Record]) {
    let parts = Vec::from_iter(records.iter().filter(|one| one.tag("SA").is_some()));
    assert!(parts.len() == 2 && parts.into_iter().all(ends_at_breakpoint), "{records:#?}");
}

#[test]
fn single_reads_split_at_the_splice_sites_from_twelve_bases() {
    let mut simulator = Simulator::new(190);
    let (genome, letters) = fused(&mut simulator, 1);
    let reads = (12..=64).map(|before| simulator.on_either_strand(&letters[JOIN - before..][..76]));
    genome.trial.write_reads("reads.fq", &Vec::from_iter(reads));
    for records in genome.trial.map("-x rna --fusions reads.fq") {
        assert_split(&records);
        is_as_arriba_needs(&records).unwrap();
    }
}

#[test]
fn pairs_are_split_or_discordant_and_go_to_the_first_of_identical_copies() {
    for (copies, size) in [(1, 90), (1, 130), (1, 220), (2, 130), (2, 220)] {
        let mut simulator = Simulator::new(191);
        let (genome, letters) = fused(&mut simulator, copies);
        let befores = 12..=size - 12;
        let fragments = befores
            .clone()
            .map(|before| simulator.on_either_strand(&letters[JOIN - before..][..size]));
        let fragments = Vec::from_iter(fragments);
        for (file, reverse) in [("1.fq", false), ("2.fq", true)] {
            let mates = fragments.iter().map(|one| oriented(one, reverse)[..76].to_vec());
            genome.trial.write_reads(file, &Vec::from_iter(mates));
        }
        for (records, before) in genome.trial.map("-x rna --fusions 1.fq 2.fq").iter().zip(befores)
        {
            is_as_arriba_needs(records).unwrap();
            let shorter = before.min(size - before);
            if shorter <= 64 {
                assert_split(records);
            } else if shorter >= 76 {
                assert!(records.len() == 2 && !records[0].has(sam::PROPER), "{records:#?}");
                assert!(records.iter().all(|one| one.alignment().unwrap().contig < 2));
            }
        }
    }
}

#[test]
fn foreign_ends_are_seldom_taken_for_parts() {
    let mut simulator = Simulator::new(192);
    let (genome, letters) = fused(&mut simulator, 1);
    let reads =
        (0..200).map(|start| [simulator.bases(25), letters[start..][..75].to_vec()].concat());
    genome.trial.write_reads("reads.fq", &Vec::from_iter(reads));
    let parts = genome
        .trial
        .map("-x rna --fusions reads.fq")
        .into_iter()
        .filter_map(|mut all| all.drain(1..).next());
    let mapqs = Vec::from_iter(parts.map(|part| part.mapq()));
    assert!(mapqs.len() < 20 && mapqs.iter().all(|&mapq| mapq < 40), "{mapqs:?}");
}
