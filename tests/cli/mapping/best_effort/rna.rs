//! `-x rna` beyond the guarantee: new introns, the choice among places, tags and further files.

use std::ops::Range;

use crate::mapping::support::genes::{Genome, Place, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Trial, text};
use crate::support::records;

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
    // No read shows the junction, so it cannot be learned.
    for (nth, (record, _)) in
        map_windows(&genome, &transcript(&[0, 4]), 101..105, "plain.idx").iter().enumerate()
    {
        assert_eq!(record.cigar(), format!("{}M{}S", 99 - nth, nth + 1));
    }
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
fn the_transcript_output_is_what_quant_writes() {
    let mut simulator = Simulator::new(176);
    let minus = Transcript { reverse: true, ..transcript(&[0, 3, 4]) };
    let transcripts = vec![transcript(&[0, 1, 4]), minus, transcript(&[4])];
    let genome = Genome::new(vec![contig(&mut simulator, b"GTAG")], transcripts);
    let (folder, mut fasta, mut mates) =
        (&genome.trial.folder, String::new(), [Vec::new(), Vec::new()]);
    for (number, one) in genome.transcripts.iter().enumerate() {
        let letters = oriented(&one.letters(&genome.trial.contigs), one.reverse);
        fasta += &format!(">t{number}\n{}\n", text(&letters));
        for fragment in letters.windows(200) {
            mates[0].push(fragment[..75].to_vec());
            mates[1].push(oriented(&fragment[125..], true));
        }
    }
    folder.write("transcripts.fa", fasta);
    folder.stdout("index transcripts.fa");
    genome.trial.write_reads("1.fq", &mates[0]);
    genome.trial.write_reads("2.fq", &mates[1]);
    folder.stdout(
        "map -x rna -t 3 --sort -o genome.bam --transcript-output own.sam ref.idx 1.fq 2.fq",
    );
    let quant = folder.stdout("map -x quant -O sam transcripts.idx 1.fq 2.fq");
    assert!(records(&quant).len() > 2 * mates[0].len());
    assert_eq!(records(text(&folder.read("own.sam"))), records(&quant));

    let refusal =
        |options: &str, code| folder.failure(&format!("map -o x.bam {options} 1.fq"), code);
    assert!(
        refusal("-x rna --transcript-output t.bam plain.idx", 1).contains("mapper index --genes")
    );
    assert!(refusal("-x rna --write-junctions x.bam ref.idx", 1).contains("same place"));
    assert!(refusal("--junctions seen.tab ref.idx", 2).contains("add -x rna"));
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
