//! `-x rna` beyond the guarantee: new introns, the ends of reads, the choice among places, and tags.

use std::ops::Range;

use crate::mapping::support::genes::{Genome, Place, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Trial, text};

const EXONS: [Range<usize>; 5] = [500..700, 1500..1560, 2000..2003, 4000..4070, 9000..9300];

fn transcript(exons: &[usize]) -> Transcript {
    Transcript {
        contig: 0,
        reverse: false,
        exons: exons.iter().map(|&nth| EXONS[nth].clone()).collect(),
    }
}

/// A contig in which each exon lies between the halves of a motif, and no intron could slide.
fn contig(simulator: &mut Simulator, motif: &[u8; 4]) -> Vec<u8> {
    let mut contig = simulator.bases(10_000);
    for exon in EXONS {
        contig[exon.end..][..2].copy_from_slice(&motif[..2]);
        contig[exon.start - 2..][..2].copy_from_slice(&motif[2..]);
        contig[exon.start..][..3].fill(b'T');
        contig[exon.end - 3..][..3].fill(b'T');
    }
    contig
}

/// Maps the reads of 100 bases that begin at some offsets of a transcript.
fn map_windows(
    genome: &Genome,
    of: &Transcript,
    starts: Range<usize>,
    options: &str,
) -> Vec<(Record, Place)> {
    let letters = of.letters(&genome.trial.contigs);
    let reads: Vec<Vec<u8>> =
        starts.clone().map(|start| oriented(&letters[start..][..100], start % 2 == 1)).collect();
    genome.trial.write_reads("reads.fq", &reads);
    let mapped =
        sam::by_name(&genome.trial.folder.stdout(&format!("map -O sam -x rna {options} reads.fq")));
    let truths = starts.map(|start| of.place(start..start + 100, start % 2 == 1));
    mapped.into_iter().map(|mut records| records.remove(0)).zip(truths).collect()
}

fn place(record: &Record) -> Place {
    Place::of(&record.alignment().unwrap())
}

fn overhang(place: &Place) -> usize {
    let edges = place.introns.first().zip(place.introns.last());
    edges.map_or(usize::MAX, |(first, last)| {
        (first.start - place.text.start).min(place.text.end - last.end)
    })
}

#[test]
fn new_introns_of_each_motif_are_found_several_to_a_read() {
    let motifs = [(b"GTAG", "+", 12), (b"CTAC", "-", 12), (b"GCAG", "+", 20), (b"GTAT", "-", 20)];
    for (motif, strand, least) in motifs {
        let genome =
            Genome::new(vec![contig(&mut Simulator::new(170), motif)], vec![transcript(&[4])]);
        let mapped = map_windows(&genome, &transcript(&[0, 1, 3, 4]), 90..340, "plain.idx");
        assert!(
            mapped.iter().any(|(_, truth)| truth.introns.len() == 2 && overhang(truth) >= least)
        );
        for (record, truth) in mapped {
            let found = place(&record);
            assert!(found == truth || overhang(&truth) < least, "{record:?}");
            assert!(
                found.introns.iter().all(|intron| truth.introns.contains(intron)),
                "{record:?}"
            );
            assert_eq!(record.tag("XS"), (!found.introns.is_empty()).then_some(strand));
            assert_eq!([record.tag("NH"), record.tag("HI")], [Some("1"); 2]);
            assert!(record.mapq() >= 40, "{record:?}");
            assert!(record.tag("YL").is_some() || found.introns.is_empty());
        }
    }
}

#[test]
fn an_end_too_short_for_a_new_intron_is_clipped_and_not_pushed_into_it() {
    let mut text = contig(&mut Simulator::new(171), b"GTAG");
    text[700..704].copy_from_slice(b"GTAA");
    text[9000..9004].copy_from_slice(b"TCGC");
    let genome = Genome::new(vec![text], vec![transcript(&[4])]);
    // No read shows the junction, so it cannot be learned. One base could be any mismatch.
    let mapped = map_windows(&genome, &transcript(&[0, 4]), 101..105, "plain.idx");
    let cigars = Vec::from_iter(mapped.iter().map(|(record, _)| record.cigar()));
    assert_eq!(cigars, ["100M", "98M2S", "97M3S", "96M4S"]);
}

#[test]
fn with_nothing_known_short_ends_cross_the_junctions_that_other_reads_show() {
    let genome =
        Genome::new(vec![contig(&mut Simulator::new(178), b"GTAG")], vec![transcript(&[4])]);
    for (record, truth) in map_windows(&genome, &transcript(&[0, 4]), 90..210, "plain.idx") {
        assert_eq!(place(&record), truth, "{record:?}");
    }
}

#[test]
fn known_junctions_count_in_any_combination_and_from_a_file() {
    let annotated =
        vec![transcript(&[0, 1]), transcript(&[1, 2]), transcript(&[2, 3]), transcript(&[3, 4])];
    let genome = Genome::new(vec![contig(&mut Simulator::new(172), b"GTAG")], annotated);
    let whole = transcript(&[0, 1, 2, 3, 4]);
    for options in ["ref.idx --write-junctions seen.tab", "plain.idx --junctions seen.tab"] {
        for (record, truth) in map_windows(&genome, &whole, 90..340, options) {
            assert_eq!(place(&record), truth, "{options}: {record:?}");
        }
    }
    let table = genome.trial.folder.read("seen.tab");
    let lines: Vec<&str> = text(&table).lines().collect();
    assert_eq!((lines.len(), lines[0]), (4, "c0\t701\t1500\t1\t1\t1\t99\t0\t50"));
}

#[test]
fn max_intron_bounds_new_introns_only() {
    let genome =
        Genome::new(vec![contig(&mut Simulator::new(173), b"GTAG")], vec![transcript(&[0, 4])]);
    let introns = |options| {
        place(&map_windows(&genome, &transcript(&[0, 4]), 150..151, options)[0].0).introns.len()
    };
    assert_eq!(introns("plain.idx --max-intron 8300"), 1);
    assert_eq!(introns("plain.idx --max-intron 8299"), 0);
    assert_eq!(introns("ref.idx --max-intron 100"), 1);
}

#[test]
fn isoforms_of_one_place_are_no_rivals() {
    // The intron begins as the next exon does, so an overhang of two fits both ways.
    let mut text = contig(&mut Simulator::new(174), b"GTAG");
    text[1500..1502].copy_from_slice(b"GT");
    let genome = Genome::new(vec![text], vec![transcript(&[0, 1, 3]), transcript(&[0, 1, 4])]);
    for (record, truth) in
        map_windows(&genome, &transcript(&[0, 1, 3]), 0..160, "ref.idx --cutoff 1")
    {
        assert_eq!((place(&record), record.tag("NH"), record.mapq()), (truth, Some("1"), 60));
    }
    let listed = map_windows(&genome, &transcript(&[0, 1, 3]), 102..103, "ref.idx -m all-best");
    assert_eq!((listed[0].0.tag("NH"), listed[0].0.mapq()), (Some("2"), 60));
}

#[test]
fn a_gene_beats_its_processed_pseudogene_on_a_tie() {
    let (mut simulator, gene) = (Simulator::new(175), transcript(&[0, 1, 3, 4]));
    let mut contigs = vec![contig(&mut simulator, b"GTAG")];
    let letters = gene.letters(&contigs);
    contigs.push([simulator.bases(300), letters.clone(), simulator.bases(300)].concat());
    let copy = Transcript { contig: 1, reverse: false, exons: std::iter::once(300..930).collect() };
    let genome = Genome::new(contigs, vec![gene.clone(), copy]);
    for (record, truth) in map_windows(&genome, &gene, 0..500, "ref.idx") {
        assert_eq!((place(&record), record.tag("NH")), (truth, Some("2")));
        assert!((4..15).contains(&record.mapq()), "{record:?}");
    }
    let firsts: Vec<Vec<u8>> = (0..350).map(|start| letters[start..][..70].to_vec()).collect();
    let seconds: Vec<Vec<u8>> =
        (0..350).map(|start| oriented(&letters[start + 210..][..70], true)).collect();
    genome.trial.write_reads("1.fq", &firsts);
    genome.trial.write_reads("2.fq", &seconds);
    for record in genome.trial.map("-x rna 1.fq 2.fq --stats stats.json").concat() {
        assert!(record.place()[0] == "c0" && record.has(sam::PROPER), "{record:?}");
    }
    let stats: serde_json::Value =
        serde_json::from_slice(&genome.trial.folder.read("stats.json")).unwrap();
    assert_eq!(stats["strandedness"], "forward");
    assert_eq!(stats["histograms"]["insert_size"]["280"], 350);
    let splicing = &stats["splicing"];
    assert_eq!(
        [&splicing["known_junctions"], &splicing["new_junctions"], &splicing["antisense"]],
        [3, 0, 0]
    );
}

#[test]
fn a_run_on_dna_says_when_the_reads_look_like_rna() {
    let mut simulator = Simulator::new(177);
    let genome = Genome::new(vec![contig(&mut simulator, b"GTAG")], vec![transcript(&[4])]);
    let spliced = transcript(&[0, 1, 3, 4]).letters(&genome.trial.contigs);
    let rearranged =
        [&genome.trial.contigs[0][5000..5300], &genome.trial.contigs[0][7000..7300]].concat();
    for (source, is_rna) in [(spliced, true), (rearranged, false)] {
        genome
            .trial
            .write_reads("reads.fq", &Vec::from_iter(source.windows(100).map(<[u8]>::to_vec)));
        for options in ["", "-x dna"] {
            let output = genome.trial.folder.run(&format!("map {options} plain.idx reads.fq"));
            assert_eq!(text(&output.stderr).contains("-x rna"), is_rna);
        }
    }
}

#[test]
fn a_known_intron_of_any_length_is_no_deletion() {
    let mut simulator = Simulator::new(169);
    let (mut contig, mut table) = (Vec::new(), String::new());
    let (mut reads, mut cigars) = (Vec::new(), Vec::new());
    for len in 1..22 {
        // The first exon ends as the intron does, so the gap could slide to the left.
        let (mut first, intron) = (simulator.bases(100), simulator.bases(len));
        first[100 - len.min(3)..].copy_from_slice(&intron[len - len.min(3)..]);
        let (second, start) = (simulator.bases(100), contig.len() + 100);
        table += &format!("c0\t{start}\t{}\n", start + len);
        contig.extend([&first[..], &intron, &second].concat());
        for before in [20, 35, 50, 80] {
            let read = [&first[100 - before..], &second[..100 - before]].concat();
            reads.push(simulator.on_either_strand(&read));
            cigars.push(format!("{before}M{len}N{}M", 100 - before));
        }
    }
    let trial = Trial::new(vec![contig]);
    trial.folder.write("j.bed", table);
    trial.write_reads("reads.fq", &reads);
    let mapped = trial.map("-x rna --junctions j.bed reads.fq");
    assert_eq!(Vec::from_iter(mapped.iter().map(|records| records[0].cigar())), cigars);
}

#[test]
fn untemplated_bases_leave_every_read_the_same_start() {
    let mut simulator = Simulator::new(179);
    let contig = simulator.bases(10_000);
    let genome = Genome::new(vec![contig.clone()], vec![transcript(&[0, 4])]);
    for (added, cigar) in [(1, "40M"), (2, "2S38M")] {
        let starts = 1000..1600;
        let footprint = |start: usize| simulator.mutated(&contig[start..][..40], 0..added);
        genome.trial.write_reads("reads.fq", &Vec::from_iter(starts.map(footprint)));
        let mapped = genome.trial.map("-x rna reads.fq");
        // A gap now and then explains two bases better.
        let same = mapped.iter().filter(|records| records[0].cigar() == cigar).count();
        assert!(same == 600 || (added == 2 && same > 500), "{same} of {cigar}");
        assert!(
            mapped.iter().all(|records| records[0].alignment().unwrap().bases_in("S") <= added)
        );
    }
}

#[test]
fn a_tail_is_clipped_and_not_spliced_to_a_run_of_its_letter() {
    let mut simulator = Simulator::new(180);
    let mut contig = Vec::new();
    for _ in 0..20 {
        // The transcript ends at a splice motif, and each run follows one.
        contig.extend([simulator.bases(297), b"CCCGT".to_vec()].concat());
        contig.extend([simulator.bases(1666), b"AG".to_vec(), vec![b'A'; 30]].concat());
    }
    let tails = [12, 20, 30, 45];
    let tailed =
        |end: usize| tails.map(|tail| [&contig[end + tail - 100..end], &vec![b'A'; tail]].concat());
    let reads = Vec::from_iter((300..contig.len()).step_by(2000).flat_map(tailed));
    for is_minus in [false, true] {
        let trial = Trial::new(vec![oriented(&contig, is_minus)]);
        trial.write_reads(
            "reads.fq",
            &Vec::from_iter(reads.iter().map(|read| simulator.on_either_strand(read))),
        );
        let mapped = ["", "--fusions"].map(|flag| trial.map(&format!("-x rna {flag} reads.fq")));
        for (records, tail) in mapped.iter().flatten().zip(tails.iter().cycle()) {
            let mut runs = [format!("{}M", 100 - tail), format!("{tail}S")];
            runs.rotate_left(usize::from(is_minus));
            assert_eq!((records.len(), records[0].cigar()), (1, &*runs.concat()));
        }
    }
}

#[test]
fn a_pair_leaves_a_pseudogene_that_it_differs_from_for_new_introns() {
    let mut simulator = Simulator::new(181);
    let (mut genes, mut copies, mut mates) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
    for _ in 0..30 {
        let exons = [(); 3].map(|()| simulator.bases(150));
        exons.iter().for_each(|exon| {
            genes.extend([exon, &b"GT"[..], &simulator.bases(900), b"AG"].concat())
        });
        // Each mate crosses an intron, and only one differs from the copy, at a good base.
        let (letters, differing) = (exons.concat(), simulator.pick(&[122, 177, 272, 327]));
        copies.extend([simulator.bases(500), simulator.mutated(&letters, [differing])].concat());
        mates[0].push(letters[100..200].to_vec());
        mates[1].push(oriented(&letters[250..350], true));
    }
    let trial = Trial::new(vec![genes, copies]);
    trial.write_reads("1.fq", &mates[0]);
    trial.write_reads("2.fq", &mates[1]);
    // A known junction elsewhere keeps any from being learned.
    trial.folder.write("j.bed", "c1\t10\t90\n");
    let mapped = trial.map("-x rna --junctions j.bed 1.fq 2.fq").concat();
    let on_copies = Vec::from_iter(mapped.iter().filter(|record| record.place()[0] == "c1"));
    assert!(on_copies.iter().filter(|record| record.mapq() >= 20).count() <= 4, "{on_copies:?}");
    assert!(on_copies.len() <= 30);
}

#[test]
fn an_end_follows_its_mate_across_an_intron() {
    let mut text = contig(&mut Simulator::new(182), b"GTAG");
    // The next exon begins as the intron does.
    text[1500..1502].copy_from_slice(b"GT");
    let gene = transcript(&[0, 1, 3]);
    let genome = Genome::new(vec![text], vec![gene.clone()]);
    let letters = gene.letters(&genome.trial.contigs);
    let fragments = || (101..107).map(|start| &letters[start..][..150]);
    genome.trial.write_reads("1.fq", &Vec::from_iter(fragments().map(|one| one[..100].to_vec())));
    genome
        .trial
        .write_reads("2.fq", &Vec::from_iter(fragments().map(|one| oriented(&one[50..], true))));
    genome.trial.folder.write("j.bed", "c0\t10\t90\n");
    for options in ["ref.idx", "--end-to-end ref.idx", "--junctions j.bed plain.idx"] {
        let sam = genome.trial.folder.stdout(&format!("map -O sam -x rna {options} 1.fq 2.fq"));
        for (records, start) in sam::by_name(&sam).iter().zip(101..) {
            assert_eq!(place(&records[0]), gene.place(start..start + 100, false), "{options}");
        }
    }
}

#[test]
fn min_overhang_clips_shorter_ends_in_every_record() {
    let gene = transcript(&[0, 1, 2, 3, 4]);
    let genome = Genome::new(vec![contig(&mut Simulator::new(183), b"GTAG")], vec![gene.clone()]);
    for options in ["ref.idx", "ref.idx --end-to-end", "ref.idx -m all", "plain.idx"] {
        let options = format!("--min-overhang 6 {options}");
        for (record, truth) in map_windows(&genome, &gene, 90..340, &options) {
            let found = place(&record);
            assert!(overhang(&found) >= 6, "{options}: {record:?}");
            let is_whole = overhang(&truth) >= 6 && options.contains("ref.idx");
            assert!(found == truth || !is_whole, "{options}: {record:?}");
            assert!(record.tag("NH") == Some("1") || options.contains("-m all"), "{record:?}");
        }
    }
}

#[test]
fn a_clipped_overhang_is_the_shorter_one_and_no_part_of_its_own() {
    let gene = transcript(&[0, 1, 3, 4]);
    let genome = Genome::new(vec![contig(&mut Simulator::new(188), b"GTAG")], vec![gene.clone()]);
    let letters = gene.letters(&genome.trial.contigs);
    genome.trial.write_reads(
        "reads.fq",
        &Vec::from_iter(letters[100..400].windows(100).map(<[u8]>::to_vec)),
    );
    for least in [20, 29, 60] {
        for records in genome.trial.map(&format!("-x rna --min-overhang {least} reads.fq")) {
            let all = sam::alignments(&records);
            assert!(all[0].bases_in("M") >= 50 && (all.len() == 1 || least > 30), "{records:?}");
            assert!(
                all[1..]
                    .iter()
                    .all(|part| part.end() <= all[0].start || all[0].end() <= part.start)
            );
        }
    }
}

#[test]
fn min_intron_parts_deletions_from_introns() {
    let mut simulator = Simulator::new(184);
    let exons = [(); 3].map(|()| [&b"TTT"[..], &simulator.bases(94), b"TTT"].concat());
    let mut intron = |len: usize| [&b"GT"[..], &simulator.bases(len - 4), b"AG"].concat();
    let trial =
        Trial::new(vec![[&exons[0][..], &intron(15), &exons[1], &intron(40), &exons[2]].concat()]);
    let letters = exons.concat();
    trial.write_reads("reads.fq", &[letters[50..150].to_vec(), letters[150..250].to_vec()]);
    for (options, ops) in [("", "DN"), ("--min-intron 15", "NN"), ("--min-intron 41", "DD")] {
        let mapped = trial.map(&format!("-x rna {options} reads.fq"));
        let gaps = mapped.iter().map(|records| records[0].alignment().unwrap().cigar[1]);
        assert!(gaps.eq([15, 40].into_iter().zip(ops.chars())), "{options}: {mapped:?}");
    }
    let message =
        trial.folder.failure("map -x rna --min-intron 99 --max-intron 50 ref.idx reads.fq", 2);
    assert!(message.contains("is over --max-intron"));
}
