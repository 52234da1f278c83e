//! Annotations in the manner of each source. Spaces stand for the tabs between columns.

use anyhow::Result;

use super::{Strand, alt, junctions, transcripts};
use crate::input::stored::Stored;
use crate::input::tests::{assert_refused, gzip};

const CONTIGS: [(&str, usize); 3] = [("chr1", 5000), ("chrX", 2000), ("chrM", 300)];

fn table(lines: &[&str], columns: usize) -> String {
    lines.iter().map(|line| line.replacen(' ', "\t", columns - 1) + "\n").collect()
}

fn sign(strand: Strand) -> char {
    ['+', '-', '.'][strand as usize]
}

fn transcripts_in(bytes: &[u8]) -> Result<Vec<String>> {
    let transcripts = transcripts::read(Stored::from_bytes("genes", bytes), &CONTIGS)?;
    let describe = |each: &super::Transcript| {
        format!("{} {}{} {:?}", each.name, each.contig, sign(each.strand), each.exons)
    };
    Ok(transcripts.iter().map(describe).collect())
}

fn genes(lines: &[&str]) -> Result<Vec<String>> {
    transcripts_in(table(lines, 9).as_bytes())
}

fn introns(lines: &[&str]) -> Result<Vec<String>> {
    let stored = Stored::from_bytes("introns", table(lines, 99).as_bytes());
    let describe =
        |each: &super::Junction| format!("{}{} {:?}", each.contig, sign(each.strand), each.intron);
    Ok(junctions::read(stored, &CONTIGS)?.iter().map(describe).collect())
}

#[test]
fn gtf_gives_the_same_in_any_order_and_wrapping() {
    let mut lines = [
        "#!genome-build test",
        "",
        r#"chr1 s gene 11 900 . - . gene_id "g"; transcript_id "";"#,
        "chr1 AUGUSTUS transcript 11 900 . - . g1.t1",
        r#"chr1 s exon 801 900 . - . gene_id "g"; transcript_id "a"; level 2; tag "x"; tag "y";"#,
        r#"chr1 s exon 11 20 . - . gene_id "g"; transcript_id "a"; note "5\' "end"; x"; #comment"#,
        r#"chr1 s CDS 15 400 . - 0 gene_id "g"; transcript_id "a";"#,
        r#"chr1 s exon 101 103 . ? .  gene_id "h"; transcript_id "b;1 (x)""#,
        r#"chr1 s CDS 1001 1100 . + 0 transcript_id "coding"; gene_id "c";"#,
        r#"chr1 s CDS 1201 1300 . + 0 transcript_id "coding"; gene_id "c";"#,
        r#"chr1 s stop_codon 1301 1303 . + 0 transcript_id "coding"; gene_id "c";"#,
        "chrX s exon 1 50 . . . gene_id bare",
        "chrX s exon 41 60 . . . gene_id bare",
        "chrX s exon 45 48 . . . gene_id bare",
        r#"chrM s exon 281 320 . + . gene_id "o"; transcript_id "origin";"#,
        r#"patch s exon 1 9 . + . gene_id "p"; transcript_id "p";"#,
    ];
    let expected = [
        "a 0- [10..20, 800..900]",
        "b;1__x_ 0. [100..103]",
        "coding 0+ [1000..1100, 1200..1303]",
        "bare 1. [0..60]",
        "origin 2+ [280..300]",
    ];
    for seed in 0..20 {
        assert_eq!(genes(&lines).unwrap(), expected);
        fastrand::Rng::with_seed(seed).shuffle(&mut lines);
    }
    let windows = format!("\u{feff}track name=x\n{}", table(&lines, 9)).replace('\n', "\r\n");
    assert_eq!(transcripts_in(&gzip(windows.as_bytes())).unwrap(), expected);
}

#[test]
fn gff3_shares_exons_and_may_end_in_fasta() {
    let lines = [
        "##gff-version 3",
        "chr1 s region 1 5000 . + .",
        "chr1 s exon 301 400 . + . ID=e2; Parent=t1",
        "chr1 s mRNA 1 600 . + . ID=t1;Parent=g",
        "chr1 s exon 1 100 . + . Name=first one;Parent=t1,t%2C2",
        "###",
        "chr1 s exon 501 600 . + . Parent=t1,t%2C2;",
        "chr1 s five_prime_UTR 991 1000 . + . Parent=gene-x",
        "chr1 s CDS 1001 1100 . + 0 ID=cds-x;Parent=gene-x",
        "chrM s CDS 1 90 . - 0 ID=alone;partial",
    ];
    let expected = [
        "t1 0+ [0..100, 300..400, 500..600]",
        "t_2 0+ [0..100, 500..600]",
        "gene-x 0+ [990..1100]",
        "alone 2- [0..90]",
    ];
    for ending in [&[][..], &["##FASTA", ">chr1", "ACGT"], &[">chr1", "ACGT"]] {
        assert_eq!(genes(&[&lines, ending].concat()).unwrap(), expected);
    }
}

#[test]
fn one_identifier_in_several_places_is_several_transcripts() {
    let found = genes(&[
        r#"chrX s exon 1 10 . + . gene_id "g"; transcript_id "t";"#,
        r#"chr1 s exon 1 10 . + . gene_id "g"; transcript_id "t";"#,
        r#"chr1 s exon 21 30 . - . gene_id "g"; transcript_id "t";"#,
        r#"chr1 s exon 41 50 . + . gene_id "h"; transcript_id "t";"#,
        r#"chrM s exon 1 10 . + . gene_id "i"; transcript_id "t_2";"#,
    ]);
    assert_eq!(
        found.unwrap(),
        ["t 0+ [0..10]", "t_3 0- [20..30]", "t_4 0+ [40..50]", "t_5 1+ [0..10]", "t_2 2+ [0..10]"]
    );
}

#[test]
fn other_contig_names_are_refused_even_if_a_small_one_matches() {
    let [x, one, small] =
        ["X", "1", "chrM"].map(|name| format!("{name} s exon 1 9 . + . Parent=t"));
    let phrases = ["names in genes do not match", "'X'", "'chrX'"];
    assert_refused(genes(&[&x]), &phrases);
    assert_refused(genes(&[&x, &x, &one, &small]), &phrases);
    assert_refused(introns(&["X 10 20"]), &["do not match", "'chrX'"]);
    // The reference may be a part of what is annotated.
    assert_eq!(genes(&[&x, &x, "chr1 s exon 1 9 . + . Parent=t"]).unwrap().len(), 1);
}

#[test]
fn a_broken_line_is_refused_by_file_and_number() {
    for (line, cause) in [
        ("chr1 s exon 1 9", "9 columns"),
        ("chr1 s exon 1 9 . + .", "9 columns"),
        ("chr1 s exon 0 9 . + . Parent=t", "the start is not"),
        ("chr1 s exon 1 x . + . Parent=t", "the end is not"),
        ("chr1 s exon 9 1 . + . Parent=t", "lies after the end"),
        ("chr1 s exon 1 9 . * . Parent=t", "the strand"),
        ("chr1 s exon 1 9 . + . Name=t", "names no transcript"),
        ("chr1 s exon 1 9 . + . transcript_id \"t", "neither GTF's nor GFF3's"),
        ("chrM s exon 301 309 . + . Parent=t", "another assembly"),
    ] {
        assert_refused(genes(&["#", line]), &["genes, line 2", cause]);
    }
    assert_refused(genes(&[">chr1", "ACGT"]), &["genes, line 1", "FASTA"]);
    assert_refused(genes(&["chr1 s gene 1 9 . + . ID=g"]), &["genes has no exon"]);
    let packed = gzip(table(&["chr1 s exon 1 9 . + . Parent=t"; 99], 9).as_bytes());
    assert_refused(transcripts_in(&packed[..packed.len() - 9]), &["genes", "truncated"]);
}

#[test]
fn junctions_come_from_star_and_from_bed() {
    let found = introns(&[
        "chrX 101 200 2 2 0 7 0 30",
        "chr1 10 20",
        "chr1 11 20 1 1 1 7 0 30",
        "chr1 31 40 0 0 0 7 0 30",
        "chr1 50 60 . 0 -",
        "chr1 70 80 name 0 + 70 80 0",
        "chr1 1000 1500 t 0 + 1000 1500 0 4 10,20,5,100, 0,100,120,400,",
    ]);
    let expected = [
        "0+ 10..20",
        "0. 30..40",
        "0- 50..60",
        "0+ 70..80",
        "0+ 1010..1100",
        "0+ 1125..1400",
        "1- 100..200",
    ];
    assert_eq!(found.unwrap(), expected);
    assert!(introns(&[]).unwrap().is_empty());
    for (line, cause) in [
        ("chr1 10", "needs a contig"),
        ("chr1 s exon", "not a position"),
        ("chr1 10 20 +", "four columns"),
        ("chr1 20 20", "ends where it starts"),
        ("chr1 0 20", "starts the contig"),
        ("chr1 0 20 1 1 1 7 0 30", "counts from 1"),
        ("chrM 20 300", "another assembly"),
        ("chr1 10 20 . 0 x", "not a strand"),
        ("chr1 0 90 t 0 + 0 0 0 2 50,50 0,40", "overlap"),
    ] {
        assert_refused(introns(&[line]), &["introns, line 1", cause]);
    }
}

#[test]
fn alt_contigs_come_from_bwa_and_from_lists() {
    let names = |text: &str| alt::read(Stored::from_bytes("alts", text.as_bytes()), &CONTIGS);
    let sam = "@SQ\tSN:chr1\tLN:5000\nchrM\t0\tchr1\t1\t60\t300M\nchrX\t4\t*\nchrM\t2048\tchr1\n";
    assert_eq!(names(sam).unwrap(), [1, 2]);
    assert_eq!(names("# mine\nchrM a comment\nabsent\n").unwrap(), [2]);
    assert_refused(names("MT\n"), &["do not match", "'chrM'"]);
    assert_refused(names("\n"), &["alts names no contig"]);
}
