//! Annotations in the manner of each source. Spaces stand for the tabs between columns.

use anyhow::Result;

use super::{Junctions, Strand, from_bytes, junctions, transcripts};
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
    let transcripts = from_bytes::transcripts(bytes, &CONTIGS)?;
    let describe = |each: &super::Transcript| {
        format!("{} {}{} {:?}", each.name, each.contig, sign(each.strand), each.exons)
    };
    Ok(transcripts.iter().map(describe).collect())
}

fn genes(lines: &[&str]) -> Result<Vec<String>> {
    transcripts_in(table(lines, 9).as_bytes())
}

fn introns(lines: &[&str]) -> Result<Vec<String>> {
    let junctions = from_bytes::junctions(table(lines, 99).as_bytes(), &CONTIGS)?;
    let describe =
        |each: &super::Junction| format!("{}{} {:?}", each.contig, sign(each.strand), each.intron);
    Ok(junctions.iter().map(describe).collect())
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
        "chr1 61 65 2 0 1",
        "chr1 66 69 1 1 0 7 0 30 sample",
        "chr1 70 80 name 0 + 70 80 0",
        "chr1 1000 1500 t 0 + 1000 1500 0 4 10,20,5,100, 0,100,120,400,",
    ]);
    let expected = [
        "0+ 10..20",
        "0. 30..40",
        "0- 50..60",
        "0- 60..65",
        "0+ 65..69",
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
        ("chr1 10 20 - 17", "counts from 1"),
        ("chr1 20 20", "ends where it starts"),
        ("chr1 0 20", "starts the contig"),
        ("chr1 0 20 1 1 1 7 0 30", "counts from 1"),
        ("chrM 20 300", "another assembly"),
        ("chr1 10 20 . 0 x", "not a strand"),
        ("chr1 0 90 t 0 + 0 0 0 2 50,50 0,40", "overlap"),
    ] {
        assert_refused(introns(&[line]), &["introns, line 1", cause]);
    }
    for short in [["chr1 10 20 1", "chr1 30 40 0"], ["chr1 10 20 2 4", "chr1 30 40 1 1"]] {
        assert_refused(introns(&short), &["introns: every line", "counts from 1"]);
    }
    let numbered = introns(&["chr1 10 20 1", "chr1 30 40 2", "chr1 50 60 3"]);
    assert_eq!(numbered.unwrap(), ["0. 10..20", "0. 30..40", "0. 50..60"]);
}

#[test]
fn alt_contigs_come_from_bwa_and_from_lists() {
    let names = |text: &str| from_bytes::alt_contigs(text.as_bytes(), &CONTIGS);
    let sam = "@SQ\tSN:chr1\tLN:5000\nchrM\t0\tchr1\t1\t60\t300M\nchrX\t4\t*\nchrM\t2048\tchr1\n";
    assert_eq!(names(sam).unwrap(), [1, 2]);
    assert_eq!(names("# mine\nchrM a comment\nabsent\n").unwrap(), [2]);
    assert_refused(names("MT\n"), &["do not match", "'chrM'"]);
    assert_refused(names("\n"), &["alts names no contig"]);
}

#[test]
fn decoys_in_bwas_file_are_not_alt_unless_it_places_nothing() {
    let names = |lines: &[&str]| from_bytes::alt_contigs(table(lines, 11).as_bytes(), &CONTIGS);
    let decoy = "chrX 4 * 0 0 2000M * 0 0 * *";
    assert_eq!(names(&[decoy, "chrM 16 chr1 1 60 300M * 0 0 * *"]).unwrap(), [2]);
    assert_eq!(names(&[decoy, "absent 0 chr1 1 60 300M * 0 0 * *"]).unwrap(), [0; 0]);
    assert_eq!(names(&[decoy]).unwrap(), [1]);
}

/// The transcripts of two exons that have these attributes, in which `#N` is the exon's number.
fn two_exons(attributes: &str) -> Vec<String> {
    let exon =
        |(span, number)| format!("chr1 s exon {span} . + . {}", attributes.replace("#N", number));
    let [first, second] = [("1 10", "1"), ("21 30", "2")].map(exon);
    genes(&[&first, &second]).unwrap_or_else(|error| panic!("{attributes}: {error:#}"))
}

#[test]
fn a_fault_in_one_attribute_does_not_hide_the_transcript() {
    for attributes in [
        r#"gene_id "g"; orig_transcript_id "old#N"; transcript_id "t";"#,
        r#"gene_id "g";; transcript_id "t";;"#,
        r#"gene_id "g"; pseudo; transcript_id "t""#,
        r#"gene_id "g"; note "C:\"; transcript_id "t";"#,
        r#"gene_id "g"; note "a \"b\"; c"; transcript_id "t";"#,
        r#"gene_id "g"; note "the 5" end"; transcript_id "t";"#,
        r#"gene_id "g"; note "never closed; transcript_id "t";"#,
        r#"gene_id "g"; note never opened"; transcript_id "t";"#,
        r#"gene_id "g"; note "x; transcript_id y#N; z=1"; transcript_id "t";"#,
        r#"gene_id "g" ; transcript_id  t ; exon_number #N"#,
        r#"gene_id "g" transcript_id t exon_number #N"#,
        r#"gene_id "t"; # transcript_id "x#N";"#,
        r#"ID "e#N"; Parent "p#N"; gene_id "g"; transcript_id "t";"#,
        r#""gene_id ""g""; transcript_id ""t"";""#,
        "ID=e#N;;Parent=t",
        "ID=e#N;pseudo;Parent=t",
        "pseudo;ID=e#N;Parent=t,",
        "ID=e#N;Note=kinase; like Parent=x; #3 \"a;Parent=t;Note=\"",
        "ID=e#N;Note=100%;Parent = %74\textra",
        "ID=e#N;old_Parent=x#N;Parent=\"t\"",
        "ID=e#N;transcript_id=t",
        "gene_id=g; transcript_id t",
    ] {
        assert_eq!(two_exons(attributes), ["t 0+ [0..10, 20..30]"], "{attributes}");
    }
    assert_eq!(two_exons(r#"transcript_id "a\b%41";"#), ["a_b%41 0+ [0..10, 20..30]"]);
}

#[test]
fn a_gene_or_a_protein_beside_a_transcript_is_no_further_one() {
    let mut lines = [
        "chr1 TAIR mRNA 1 90 . + . ID=t",
        "chr1 TAIR protein 5 80 . + . ID=t-Protein;Derives_from=t",
        "chr1 TAIR exon 1 90 . + . Parent=t",
        "chr1 TAIR CDS 5 80 . + 0 Parent=t-Protein,t,undeclared;",
        "chr1 Prokka gene 101 190 . + . ID=x_gene",
        "chr1 Prokka mRNA 101 190 . + . ID=x_mRNA",
        "chr1 Prokka CDS 101 190 . + 0 ID=x;Parent=x_gene,x_mRNA",
        "chr1 s CDS 201 290 . + 0 Parent=a,b",
        "chr1 JGI exon 301 390 . + . gene_id \"j\"; transcript_id 7",
        "chr1 JGI CDS 311 380 . + 0 gene_id \"j\"; protein_id 8",
        "chr1 JGI exon 501 590 . + . gene_id=k;transcript_id=9",
        "chr1 JGI CDS 511 580 . + 0 gene_id=k",
        "chr1 s mRNA 401 490 . + . ID=unused;Parent=g",
        "chr1 s mRNA 401 490 . + . ID=unused;Parent=other",
        "chr1 s CDS 401 420 . + 0 Parent=g",
        "chr1 s CDS 471 490 . + 0 Parent=g",
    ];
    let expected = [
        "t 0+ [0..90]",
        "x_mRNA 0+ [100..190]",
        "a 0+ [200..290]",
        "b 0+ [200..290]",
        "7 0+ [300..390]",
        "g 0+ [400..420, 470..490]",
        "9 0+ [500..590]",
    ];
    for seed in 0..20 {
        assert_eq!(genes(&lines).unwrap(), expected);
        fastrand::Rng::with_seed(seed).shuffle(&mut lines);
    }
}

#[test]
fn an_rna_without_exons_is_one_exon() {
    let found = genes(&[
        "chr1 s rRNA 1 90 . - . ID=r",
        "chr1 s mRNA 101 170 . + . ID=above",
        "chr1 s tRNA 101 170 . + . ID=t;Parent=above",
        "chr1 s tmRNA 201 290 . + . gene_id \"g\"; transcript_id \"tm\";",
        "chr1 s repeat_region 301 390 . + . ID=repeat",
        "chr1 s mRNA 401 900 . ? . ID=trans",
        "chr1 s exon 401 420 . + . Parent=trans",
        "chr1 s RNA 941 990 . + . ID=gene",
        "chr1 s mRNA 0 990 . + . ID=broken;Parent=gene",
        "chr1 s exon 951 990 . + . Parent=broken",
    ]);
    let expected = [
        "r 0- [0..90]",
        "t 0+ [100..170]",
        "tm 0+ [200..290]",
        "trans 0+ [400..420]",
        "broken 0+ [950..990]",
    ];
    assert_eq!(found.unwrap(), expected);
    let across_an_origin = genes(&["chr1 s tRNA 9 1 . + . ID=t", "chr1 s rRNA 1 9 . + . ID=r"]);
    assert_eq!(across_an_origin.unwrap(), ["r 0+ [0..9]"]);
    assert_refused(genes(&["chr1 s mRNA 1 9 . + . ID=t"]), &["genes has no exon"]);
}

#[test]
fn utrs_lengthen_a_transcript_but_move_no_splice_site() {
    let found = genes(&[
        "chr1 s 5'-UTR 1 10 . + . transcript_id \"a\";",
        "chr1 s CDS 21 30 . + 0 transcript_id \"a\";",
        "chr1 s 3'-UTR 31 40 . + . transcript_id \"a\";",
        "chr1 s five_prime_UTR_intron 11 20 . + . transcript_id \"a\";",
        "chr1 s five_prime_UTR 101 110 . + . Parent=b",
        "chr1 s exon 121 130 . + . Parent=b",
        "chr1 s stop_codon 131 133 . + 0 Parent=b",
        "chr1 s CDS 141 150 . + 0 Parent=b",
        "chr1 s exon 161 170 . + . Parent=b",
        "chr1 s three_prime_UTR 165 180 . + . Parent=b",
    ]);
    assert_eq!(
        found.unwrap(),
        ["a 0+ [0..10, 20..40]", "b 0+ [100..110, 120..130, 140..150, 160..180]"]
    );
}

#[test]
fn features_may_follow_fasta_of_any_line_length() {
    let [first, second] = ["1 9 . + 0 ID=a", "11 19 . + 0 ID=b"]
        .map(|rest| table(&[&format!("chr1 s CDS {rest}")], 9));
    let long = "A".repeat(17 << 20);
    for fasta in
        ["##FASTA\n>c\tnote\nACGT\n", ">c\nACGT##gff-version 3\n", &format!(">c\n{long}\n")]
    {
        let found = transcripts_in(format!("{first}{fasta}{second}").as_bytes());
        assert_eq!(found.unwrap(), ["a 0+ [0..9]", "b 0+ [10..19]"]);
    }
    assert_refused(transcripts_in(format!("{first}>c\nAC\nGT\nx\ty\n").as_bytes()), &["line 5"]);
    assert_refused(introns(&["chr1 10 20", ">chr1", "ACGT"]), &["line 2", "FASTA"]);
}

#[test]
fn utf16_is_refused_by_name_with_or_without_its_mark() {
    for text in ["\u{feff}chr1\t10\t20\r\n", "chr1\t10\t20\r\n"] {
        let bytes = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        assert_refused(from_bytes::transcripts(&bytes, &CONTIGS), &["genes", "UTF-16"]);
        assert_refused(from_bytes::junctions(&bytes, &CONTIGS), &["introns", "UTF-16"]);
        assert_refused(from_bytes::alt_contigs(&bytes, &CONTIGS), &["alts", "UTF-16"]);
    }
}

#[test]
fn a_line_with_too_many_parents_is_refused() {
    let line = |count| format!("chr1 s exon 1 9 . + . Parent={}", "t,".repeat(count));
    assert_eq!(genes(&[&line(10_000)]).unwrap(), ["t 0+ [0..9]"]);
    assert_refused(genes(&[&line(10_001)]), &["line 1", "over 10000 parents"]);
}

#[test]
fn what_has_no_room_is_still_counted() {
    let exons = String::from_iter(
        (0..20_000).map(|n| format!("chr1\ts\texon\t1\t9\t.\t+\t.\tParent=t{n}\n")),
    );
    let read =
        |room| transcripts::read(Stored::from_bytes("genes", exons.as_bytes()), &CONTIGS, room);
    let cramped = read(0).unwrap();
    assert!(cramped.transcripts.is_none());
    assert_eq!(read(cramped.size.memory()).unwrap().transcripts.unwrap().len(), 20_000);

    let lines = String::from_iter((1..=50).map(|start| format!("chr1\t{start}\t99\n"))).repeat(3);
    for (most, kept) in [(49, None), (50, Some(50))] {
        let mut all = Junctions::at_most(most);
        junctions::read(Stored::from_bytes("introns", lines.as_bytes()), &CONTIGS, &mut all)
            .unwrap();
        assert_eq!((all.count(), all.into_list().map(|list| list.len())), (50, kept));
    }
}

#[test]
fn each_transcript_has_its_gene_s_id_and_name_in_the_file_s_order() {
    let genes_of = |lines: &[&str]| {
        let transcripts = from_bytes::transcripts(table(lines, 9).as_bytes(), &CONTIGS).unwrap();
        let mut genes = Vec::from_iter(transcripts.into_iter().map(|one| (one.gene, one.name)));
        genes.sort();
        Vec::from_iter(genes.iter().map(|(gene, name)| format!("{name} {} {}", gene.id, gene.name)))
    };
    let gtf = [
        r#"chr1 s exon 801 900 . - . gene_id "z"; transcript_id "a"; gene_name "Zé 1";"#,
        r#"chr1 s exon 11 20 . - . gene_id "g"; transcript_id "b"; gene_name "open;"#,
        r#"chrX s exon 11 20 . - . gene_id "z"; transcript_id "c";"#,
        r#"chr1 s exon 31 40 . - . transcript_id "d";"#,
    ];
    assert_eq!(genes_of(&gtf), ["a z Zé 1", "c z Zé 1", "b g g", "d d d"]);
    let gff3 = [
        "chr1 s gene 11 900 . + . ID=gene:1;Name=mir-1",
        "chr1 s primary_transcript 11 900 . + . ID=p;Parent=gene:1",
        "chr1 s exon 11 900 . + . Parent=p",
        "chr1 s miRNA 21 42 . + . ID=m;Parent=p",
        "chr1 s exon 21 42 . + . Parent=m",
        "chr1 s mRNA 1001 1100 . + . ID=loop;Parent=loop",
    ];
    assert_eq!(genes_of(&gff3), ["m gene:1 mir-1", "p gene:1 mir-1", "loop loop loop"]);
}
