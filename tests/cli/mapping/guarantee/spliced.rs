//! The guarantee on the genome and its transcripts together.

use super::single::assert_even;
use crate::mapping::support::checks::{self, MODES};
use crate::mapping::support::genes::{self, Genome, Place, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pair_checks::{Library, Truth};
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam::{self, Alignment};
use crate::mapping::support::simulate::{ANY_DAMAGE, Simulator};
use crate::mapping::support::trial::{Bound, text};

const WHOLE: &str = "-x rna --end-to-end";

/// Maps in `all` mode, and returns each read's locations once brute force has confirmed them.
fn locations(
    genome: &Genome,
    reads: &[Vec<u8>],
    bound: Bound,
    metric: &str,
) -> Vec<Vec<Alignment>> {
    genome.trial.write_reads("reads.fq", reads);
    let mapped = genome.trial.map(&format!("{WHOLE} {bound} {metric} -m all reads.fq"));
    let confirmed = reads.iter().zip(mapped).map(|(read, records)| {
        let candidates = genome.candidates(read, bound.for_length(read.len()), !metric.is_empty());
        let listed = sam::alignments(&records);
        genes::are_the_locations(&listed, &candidates)
            .and_then(|()| checks::describe_the_read(&records, read, &genome.trial.contigs))
            .unwrap_or_else(|fault| {
                panic!("{bound} {metric} {}: {fault}\n{records:?}", text(read))
            });
        listed
    });
    confirmed.collect()
}

#[test]
fn every_mode_holds_over_the_genome_and_each_transcript() {
    let mut simulator = Simulator::new(160);
    let settings =
        [(Bound::Percent(5), ""), (Bound::Errors(2), ""), (Bound::Percent(8), "--hamming")];
    for (bound, metric) in settings {
        let genome = Genome::tangled(&mut simulator);
        let sources = genome.sources();
        let read = |nth: usize| {
            let len = simulator.pick(&[30, 50, 76, 100, 100, 250]);
            let edits = simulator.edits(bound.for_length(len));
            let first = if nth.is_multiple_of(3) { 0 } else { genome.trial.contigs.len() };
            simulator.read(&sources[first..], len, edits)
        };
        let reads: Vec<Vec<u8>> = (0..200).map(read).collect();
        let locations = locations(&genome, &reads, bound, metric);
        let is_spliced = |own: &&Vec<Alignment>| own.iter().any(|one| one.bases_in("N") > 0);
        assert!(locations.iter().filter(is_spliced).count() > 30);

        // A cutoff counts places, which `isoforms_of_one_place_are_no_rivals` looks at.
        for mode in MODES.into_iter().filter(|mode| !mode.options.contains("cutoff")) {
            let mapped =
                genome.trial.map(&format!("{WHOLE} {bound} {metric} {} reads.fq", mode.options));
            for (records, own) in mapped.iter().zip(&locations) {
                checks::list_for_the_mode(records, mode, own).unwrap_or_else(|fault| {
                    panic!("{bound} {}: {fault}\n{records:?}", mode.options)
                });
            }
        }
    }
}

#[test]
fn every_overhang_from_one_base_is_found() {
    let genome = Genome::tangled(&mut Simulator::new(161));
    let transcript = &genome.transcripts[1];
    let letters = transcript.letters(&genome.trial.contigs);
    let reads: Vec<Vec<u8>> = letters.windows(60).map(<[u8]>::to_vec).collect();
    genome.trial.write_reads("reads.fq", &reads);
    let mapped = genome.trial.map(&format!("{WHOLE} --max-errors 0 -m all reads.fq"));
    assert_eq!(mapped.len(), reads.len());
    for (start, records) in mapped.iter().enumerate() {
        let places: Vec<Place> = sam::alignments(records).iter().map(Place::of).collect();
        assert!(places.contains(&transcript.place(start..start + 60, false)), "{records:?}");
    }
}

#[test]
fn ties_between_two_junctions_of_one_donor_are_broken_evenly() {
    let mut simulator = Simulator::new(169);
    let (exon, overhang) = (simulator.bases(400), simulator.bases(12));
    let acceptors = [0, 1].map(|_| [simulator.bases(300), overhang.clone()].concat()).concat();
    let transcripts = [700, 1012].map(|start| Transcript {
        contig: 0,
        reverse: false,
        exons: vec![0..400, start..start + 100],
    });
    let contig = [&exon[..], &acceptors, &simulator.bases(200)].concat();
    let genome = Genome::new(vec![contig], transcripts.to_vec());
    let pair = [exon[100..200].to_vec(), oriented(&[&exon[312..], &overhang].concat(), true)];
    write_pairs(&genome.trial, &vec![pair; 200].concat());
    for reads in ["2.fq", "--orientation fr --insert-size 100-500 1.fq 2.fq"] {
        let mapped = genome.trial.map(&format!("{WHOLE} {reads}"));
        let count = |cigar| mapped.iter().flatten().filter(|one| one.cigar() == cigar).count();
        assert_even(["88M300N12M", "88M612N12M"].map(count).into_iter(), 100);
    }
}

#[test]
fn pairs_are_proper_across_introns_in_every_mode() {
    const LONGEST_INTRON: usize = 300;
    let (mut simulator, bound) = (Simulator::new(162), Bound::Percent(6));
    let genome = Genome::tangled(&mut simulator);
    let sources: Vec<Vec<u8>> =
        genome.sources().into_iter().filter(|one| one.len() > 320).collect();
    let mut mates = [Vec::new(), Vec::new()];
    for _ in 0..150 {
        let source = &sources[simulator.rng.usize(..sources.len())];
        let size = simulator.rng.usize(60..=300);
        let fragment = &source[simulator.rng.usize(..source.len() - size)..][..size];
        let fragment = simulator.on_either_strand(fragment);
        for (mate, reads) in mates.iter_mut().enumerate() {
            let (edits, damage) = (simulator.edits(3), simulator.pick(ANY_DAMAGE));
            let own = oriented(&fragment, mate == 1);
            reads.push(simulator.read_from(&own, 50, edits, damage));
        }
    }
    let locations = mates.each_ref().map(|reads| locations(&genome, reads, bound, ""));
    genome.trial.write_reads("1.fq", &mates[0]);
    genome.trial.write_reads("2.fq", &mates[1]);

    for orientation in ["fr", "rf"] {
        let library = Library { orientation, shortest: 70, longest: 200 };
        let is_proper = |pair @ [first, second]: [&Alignment; 2]| {
            let between =
                first.start.max(second.start).saturating_sub(first.end().min(second.end()));
            Library { longest: usize::MAX, ..library }.is_proper(pair)
                && between <= library.longest + LONGEST_INTRON
        };
        let truths = (0..mates[0].len())
            .map(|pair| Truth::by([&locations[0][pair][..], &locations[1][pair][..]], is_proper));
        let truths: Vec<Truth> = truths.collect();
        assert!(orientation == "rf" || truths.iter().filter(|one| one.is_proper).count() > 60);
        let options = format!("{WHOLE} {bound} {library} --max-intron {LONGEST_INTRON} 1.fq 2.fq");
        for mode in MODES.into_iter().filter(|mode| !mode.options.contains("cutoff")) {
            let can_list = mode.strata.is_some() && !mode.options.contains("tag");
            for listing in ["", "--list-pairs"].into_iter().take(1 + usize::from(can_list)) {
                let mapped = genome.trial.map(&format!("{options} {} {listing}", mode.options));
                for (records, truth) in mapped.iter().zip(&truths) {
                    let check =
                        if listing.is_empty() { Truth::follows } else { Truth::lists_pairs };
                    check(truth, records, mode).unwrap_or_else(|fault| {
                        panic!("{library} {} {listing}: {fault}\n{records:?}", mode.options)
                    });
                }
            }
        }
    }
}

#[test]
fn genes_change_no_record_of_dna_and_threads_none_of_rna() {
    let mut simulator = Simulator::new(163);
    let genome = Genome::tangled(&mut simulator);
    let sources = genome.sources();
    let reads: Vec<Vec<u8>> = (0..3000).map(|nth| simulator.read(&sources, 100, nth % 9)).collect();
    genome.trial.write_reads("reads.fq", &reads);
    let map = |options| {
        sam::by_name(&genome.trial.folder.stdout(&format!("map -O sam {options} reads.fq")))
    };
    assert_eq!(map("-x dna ref.idx"), map("-x dna plain.idx"));
    let mapped = map("-x rna -t 1 ref.idx");
    assert_eq!(mapped, map("-x rna -t 3 ref.idx"));
    for (records, read) in mapped.iter().chain(&map("-x rna plain.idx")).zip(reads.iter().cycle()) {
        for record in records {
            checks::carries_the_read(record, read, &genome.trial.contigs)
                .unwrap_or_else(|fault| panic!("{fault}\n{record:?}"));
        }
    }
}
