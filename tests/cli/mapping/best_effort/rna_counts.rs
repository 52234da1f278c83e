//! What RNA is counted from: `--gene-counts` and `--transcript-output`.

use std::ops::Range;

use crate::mapping::support::genes::{Genome, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::{Trial, text};

fn transcript(reverse: bool, exons: &[Range<usize>]) -> Transcript {
    Transcript { contig: 0, reverse, exons: exons.to_vec() }
}

fn write_pairs(trial: &Trial, fragments: &[Vec<u8>]) {
    let head = |fragment: &Vec<u8>, reverse| oriented(fragment, reverse)[..75].to_vec();
    trial.write_reads("1.fq", &Vec::from_iter(fragments.iter().map(|one| head(one, false))));
    trial.write_reads("2.fq", &Vec::from_iter(fragments.iter().map(|one| head(one, true))));
}

fn on_transcripts(genome: &Genome, arguments: &str) -> Vec<Vec<Record>> {
    let folder = &genome.trial.folder;
    folder.stdout(&format!(
        "map -x rna -o genome.bam --transcript-output own.sam ref.idx {arguments}"
    ));
    sam::by_name(&text(&folder.read("own.sam")).replace("\tt", "\tc"))
}

#[test]
fn exact_reads_have_every_place_on_the_transcripts_that_quant_finds() {
    let mut simulator = Simulator::new(176);
    let mut contig = simulator.bases(10_000);
    contig.copy_within(9000..9300, 6000);
    let transcripts = vec![
        transcript(false, &[500..700, 1500..1560, 9000..9300]),
        transcript(true, &[500..700, 4000..4070, 9000..9300]),
        transcript(true, &[5900..6300, 6400..6500]),
    ];
    let genome = Genome::new(vec![contig], transcripts);
    let (folder, mut fasta, mut fragments) = (&genome.trial.folder, String::new(), Vec::new());
    for (number, one) in genome.transcripts.iter().enumerate() {
        let letters = oriented(&one.letters(&genome.trial.contigs), one.reverse);
        fasta += &format!(">c{number}\n{}\n", text(&letters));
        fragments.extend(letters.windows(200).map(|window| simulator.on_either_strand(window)));
    }
    folder.write("transcripts.fa", fasta);
    folder.stdout("index transcripts.fa");
    write_pairs(&genome.trial, &fragments);
    let places = |records: &Vec<Record>| {
        let fields = |one: &Record| (one.alignment(), one.template_length(), one.bases().to_vec());
        let mut places = Vec::from_iter(records.iter().map(fields));
        places.sort();
        (records[0].tag("NH").map(str::to_owned), places)
    };
    for reads in ["1.fq", "1.fq 2.fq"] {
        let quant = folder.stdout(&format!("map -x quant -e 0 -O sam transcripts.idx {reads}"));
        let (quant, own) =
            (sam::by_name(&quant), on_transcripts(&genome, &format!("-t 3 --sort {reads}")));
        assert!(
            own.len() == fragments.len() && own.iter().any(|one| one[0].tag("NH") == Some("3"))
        );
        own.iter().zip(&quant).for_each(|(own, quant)| assert_eq!(places(own), places(quant)));
    }
}

#[test]
fn only_transcript_gaps_keeps_gaps_and_tails_and_no_file_has_a_copy_s_reads() {
    let mut simulator = Simulator::new(185);
    let (mut contig, gene) = (simulator.bases(5000), transcript(true, &[500..800, 1500..1800]));
    contig[497..503].fill(b'C');
    let letters = oriented(&gene.letters(std::slice::from_ref(&contig)), true);
    let copy = simulator.mutated(&letters, (10..600).step_by(30));
    let genome = Genome::new(vec![contig, copy.clone()], vec![gene]);
    let reads = [
        [&letters[250..320], &letters[323..353]].concat(),
        [&letters[520..], &[b'A'; 20]].concat(),
        simulator.mutated(&letters[100..200], 0..4),
        copy[100..200].to_vec(),
    ];
    genome.trial.write_reads("reads.fq", &reads);
    let outline = |records: &Vec<Record>| {
        records[0].alignment().map(|one| (one.start, one.bases_in("D"), one.bases_in("S")))
    };
    let [whole, gapped] = ["", "--transcript-gaps"].map(|flag| {
        Vec::from_iter(on_transcripts(&genome, &format!("{flag} reads.fq")).iter().map(outline))
    });
    assert_eq!(whole, [None, None, Some((100, 0, 0)), None]);
    assert_eq!(gapped, [Some((250, 3, 0)), Some((520, 0, 20)), Some((104, 0, 4)), None]);
}

#[test]
fn genes_are_counted_by_star_s_rules() {
    let mut simulator = Simulator::new(186);
    let mut contig = simulator.bases(9000);
    contig.copy_within(7000..7300, 8000);
    let trial = Trial::new(vec![contig.clone()]);
    let exons = [
        ("zeta", '+', 1000..1300),
        ("zeta", '+', 2000..2300),
        ("alpha", '-', 2200..2600),
        ("either", '.', 4000..4300),
        ("nested", '+', 1500..1700),
        ("copied", '+', 7000..7300),
    ];
    let line = |(gene, strand, Range { start, end }): &(&str, char, Range<usize>)| {
        format!(
            "c0\t.\texon\t{}\t{end}\t.\t{strand}\t.\tgene_id \"{gene}\"; transcript_id \"{gene}.1\";\n",
            start + 1
        )
    };
    trial.folder.write("genes.gtf", String::from_iter(exons.iter().map(line)));
    trial.folder.stdout("index ref.fa --genes genes.gtf");
    let fragments = [
        // The gene within the intron does not count.
        [&contig[1250..1300], &contig[2000..2100]].concat(),
        // One base in an exon is enough, and none is not.
        oriented(&contig[801..1001], true),
        contig[800..1000].to_vec(),
        // The strand tells two genes apart.
        contig[2100..2300].to_vec(),
        contig[4050..4250].to_vec(),
        contig[7050..7250].to_vec(),
        simulator.bases(200),
        // The second mate maps alone.
        [simulator.bases(100), contig[2400..2500].to_vec()].concat(),
    ];
    write_pairs(&trial, &fragments);
    trial.folder.stdout("map -x rna -t 2 -o o.bam --gene-counts counts.tab ref.idx 1.fq 2.fq");
    let expected = "N_unmapped 1 1 1,N_multimapping 1 1 1,N_noFeature 1 3 2,N_ambiguous 1 0 0,\
                    zeta 2 2 1,alpha 1 0 2,either 1 1 1,nested 0 0 0,copied 0 0 0,";
    assert_eq!(
        text(&trial.folder.read("counts.tab")),
        expected.replace(' ', "\t").replace(',', "\n")
    );
}

#[test]
fn what_is_lacking_is_named() {
    let contig = Simulator::new(187).bases(1000);
    let genome = Genome::new(vec![contig.clone()], vec![transcript(false, &[0..100, 200..300])]);
    genome.trial.write_reads("1.fq", &[contig]);
    let refusal = |options: &str, code| {
        genome.trial.folder.failure(&format!("map -o x.bam {options} 1.fq"), code)
    };
    for flag in ["--transcript-output t.bam", "--gene-counts t.tab"] {
        assert!(refusal(&format!("-x rna {flag} plain.idx"), 1).contains("mapper index --genes"));
        assert!(refusal(&format!("{flag} ref.idx"), 2).contains("add -x rna"));
    }
    assert!(refusal("-x rna --write-junctions x.bam ref.idx", 1).contains("same place"));
    assert!(refusal("--junctions seen.tab ref.idx", 2).contains("add -x rna"));
    assert!(refusal("-x rna --transcript-gaps ref.idx", 2).contains("--transcript-output"));
    assert!(refusal("-x rna --fusions --end-to-end ref.idx", 2).contains("cannot go with"));
}
