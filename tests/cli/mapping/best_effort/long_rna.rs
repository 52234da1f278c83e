//! `-x long-rna`: chains of introns, tiny exons, strands and tails.

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::genes::{Genome, Place, Transcript};
use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::{Damage, Simulator};

/// A gene with exons of these lengths, then a run of A, and its processed pseudogene.
fn genome(simulator: &mut Simulator, lens: &[usize], reverse: bool) -> Genome {
    let (mut contig, mut exons) = (simulator.bases(1000), Vec::new());
    for &len in lens {
        exons.push(contig.len()..contig.len() + len);
        let inner = simulator.pick(&[70, 400, 3000]);
        contig.extend(
            [simulator.bases(len), b"GTAAG".to_vec(), simulator.bases(inner), b"TTCAG".to_vec()]
                .concat(),
        );
    }
    contig.extend([b'A'; 40]);
    if reverse {
        exons = exons
            .iter()
            .rev()
            .map(|exon| contig.len() - exon.end..contig.len() - exon.start)
            .collect();
    }
    let (gene, contig) = (Transcript { contig: 0, reverse, exons }, oriented(&contig, reverse));
    let copy = gene.letters(std::slice::from_ref(&contig));
    Genome::new(
        vec![contig, [simulator.bases(500), copy, simulator.bases(500)].concat()],
        vec![gene],
    )
}

/// Maps 20 whole transcripts with tails and primers. Returns how many have exactly the gene's introns.
fn exact(simulator: &mut Simulator, genome: &Genome, per_thousand: usize, index: &str) -> usize {
    let (gene, trial) = (&genome.transcripts[0], &genome.trial);
    let letters = gene.letters(&trial.contigs);
    let reads = Vec::from_iter((0..20).map(|nth| {
        let molecule = [
            simulator.bases(40),
            oriented(&letters, gene.reverse),
            vec![b'A'; 40],
            simulator.bases(30),
        ]
        .concat();
        oriented(
            &simulator.damaged(&molecule, molecule.len() * per_thousand / 1000, Damage::Scattered),
            nth % 2 == 1,
        )
    }));
    trial.write_reads("reads.fq", &reads);
    let mapped =
        sam::by_name(&trial.folder.stdout(&format!("map -x long-rna -O sam {index} reads.fq")));
    let is_exact = |(nth, records): &(usize, &Vec<Record>)| {
        let record = &records[0];
        carries_the_read(record, &reads[*nth], &trial.contigs).unwrap();
        assert_eq!((records.len(), record.place()[0]), (1, "c0"));
        assert_eq!(record.tag("XS"), Some(if gene.reverse { "-" } else { "+" }));
        assert_eq!(record.tag("ts"), Some(if nth % 2 == 1 { "-" } else { "+" }));
        Place::of(&record.alignment().unwrap()).introns
            == gene.place(0..letters.len(), false).introns
    };
    mapped.iter().enumerate().filter(is_exact).count()
}

#[test]
fn reads_have_their_gene_s_introns_and_strand_and_no_other() {
    for reverse in [false, true] {
        let mut simulator = Simulator::new(200 + u64::from(reverse));
        let genome = genome(&mut simulator, &[200, 90, 40, 150, 120, 400], reverse);
        for (per_thousand, index, least) in [
            (0, "plain.idx", 20),
            (10, "plain.idx", 18),
            (70, "plain.idx", 13),
            (70, "ref.idx", 19),
        ] {
            let found = exact(&mut simulator, &genome, per_thousand, index);
            assert!(found >= least, "{found} with {per_thousand} errors in 1,000 on {index}");
        }
    }
}

#[test]
fn tiny_exons_are_found_if_they_are_known_or_exact() {
    for (lens, per_thousand, index, least) in [
        (&[300, 3, 200, 9, 14, 300][..], 50, "ref.idx", 19),
        (&[300, 9, 200, 15, 300], 0, "plain.idx", 20),
    ] {
        let mut simulator = Simulator::new(202);
        let genome = genome(&mut simulator, lens, false);
        let found = exact(&mut simulator, &genome, per_thousand, index);
        assert!(found >= least, "{found} of {lens:?}");
    }
}

#[test]
fn an_accurate_read_keeps_a_new_splice_site_beside_a_known_one() {
    let mut simulator = Simulator::new(203);
    let exons = [simulator.bases(300), [&b"CAG"[..], &simulator.bases(297)].concat()];
    let contig = [&exons[0][..], b"GTAAG", &simulator.bases(490), b"TTCAG", &exons[1]].concat();
    let genome = Genome::new(
        vec![contig],
        vec![Transcript { contig: 0, reverse: false, exons: vec![0..300, 800..1100] }],
    );
    genome.trial.write_reads("reads.fq", &[[&exons[0], &exons[1][3..]].concat()]);
    assert_eq!(genome.trial.map("-x long-rna reads.fq")[0][0].cigar(), "300M503N297M");
}
