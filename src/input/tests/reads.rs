//! FASTQ and FASTA reads.

use std::io::{self, Read};

use super::*;
use crate::input::MAX_READ_LENGTH;

fn wrap(text: &str, width: usize) -> String {
    let lines: Vec<_> = text.as_bytes().chunks(width).map(String::from_utf8_lossy).collect();
    lines.join("\n")
}

#[test]
fn every_way_of_saving_fastq_gives_the_same_reads() {
    let reads = random_reads(1, 60, 90);
    let clean = fastq(&reads);
    let each = |record: &dyn Fn(&str, &str, &str) -> String| -> String {
        reads.iter().map(|read| record(&read.name, &read.bases, &read.qualities)).collect()
    };
    let forms = [
        clean.clone(),
        clean.trim_end().to_owned(),
        format!("\u{feff}{clean}"),
        format!("\n \n{clean}\n\n"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\n\n"),
        clean.replace('\n', " \t\n"),
        each(&|n, b, q| format!("\u{feff}@{n}/1 a comment\n{b}\n+{n}/1\n{q}\n")),
        each(&|n, b, q| format!("@{n}\tBC:Z:é\n{}\n+\n{q}\n", b.to_lowercase())),
        each(&|n, b, q| format!("@{n}\n{}\n+\n{q}\n", b.replace('T', "U").replace('N', "."))),
        each(&|n, b, q| format!("@{n}\n{}\n+\n{}\n", wrap(b, 7), wrap(q, 7))),
        each(&|n, b, q| format!("@{n}\n{b}\n+\n{}\n", wrap(q, 1))),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(read(form).unwrap(), reads, "form {index}");
    }
}

#[test]
fn fasta_reads_have_no_qualities() {
    let text = ";old\n> a x\r\nAC gt\n\n;old\nr-u\n>b/2\n\u{feff}>\nX";
    let expected = [("a", "ACGTRNT"), ("b", ""), ("*", "N")].map(|(n, b)| OwnedRead::new(n, b, ""));
    assert_eq!(read(text).unwrap(), expected);
}

/// Spaces at line ends mean nothing, but turn FASTA from the fast parsers to the general ones.
#[test]
fn the_fast_and_general_fasta_parsers_agree() {
    let parts =
        [">a", ">b c", ">", "ACGT", "acgn", "RY", "A C", "_", ";", "\n", "\n", "\n", "\n>d\n"];
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(9), 0);
    for _ in 0..400 {
        let rest: String = (0..rng.usize(..9)).map(|_| parts[rng.usize(..parts.len())]).collect();
        let outcomes = |line_end| {
            let text = format!(">r\n{rest}\n>z\nA").replace('\n', line_end);
            let shown = |fault| format!("{fault:#}");
            (read(&text).map_err(shown), reference::list(&text).map_err(shown))
        };
        let fast = outcomes("\n");
        assert_eq!(fast, outcomes(" \n"), "{rest:?}");
        accepted += usize::from(fast.0.is_ok() && fast.1.is_ok());
    }
    assert!(accepted > 40, "{accepted}");
}

#[test]
fn a_blank_file_has_no_reads() {
    for text in ["", "\n", "\u{feff}", " \r\n\r\n"] {
        assert_eq!(read(text).unwrap(), []);
    }
}

#[test]
fn fastq_cut_at_any_offset_is_refused_or_whole_records() {
    let reads: Vec<_> =
        random_reads(2, 8, 20).into_iter().filter(|r| !r.bases.is_empty()).collect();
    let text = fastq(&reads);
    for cut in 0..text.len() {
        let whole =
            (0..=reads.len()).find(|&n| fastq(&reads[..n]).trim_end() == text[..cut].trim_end());
        match whole {
            Some(count) => assert_eq!(read(&text[..cut]).unwrap(), reads[..count]),
            None => assert_refused(read(&text[..cut]), &["reads, record", "cut off"]),
        }
    }
}

#[test]
fn faults_are_named_with_their_record() {
    let cases = [
        ("@b\nACGT\n+\nIII\n@c\nA\n+\nI\n", "4 bases, but 3 qualities"),
        ("@b\nACGT\n+\nIIIII\n", "4 bases, but 5 qualities"),
        // The short quality and all of the next record add up to the sequence's length.
        ("@b\nACGTACGT\n+\nIII\n@c\nA\n+\nI\n", "8 bases, but 3 qualities"),
        ("@b\nACGT\n+c\nIIII\n", "names 'c'"),
        ("@b\nACGT\n@b\nACGT\n+\nIIII\n", "before the '+' line"),
        ("ACGT\n+\nIIII\n", "expected a title"),
        ("@b\nMEEP\n+\nIIII\n", "protein"),
        ("@b\nT012\n+\nIIII\n", "colour-space"),
        ("@b\nAC\0T\n+\nIIII\n", "binary"),
        ("@b\x01\nACGT\n+\nIIII\n", "binary"),
        ("@b\nACGT\n+\nI II\n", "not a quality"),
    ];
    for (record, cause) in cases {
        assert_refused(read(format!("@a\nA\n+\nI\n{record}")), &["reads, record 2", cause]);
    }
    assert_refused(read(">a\nAC\n>b\rACGT\r>c\rAC\n"), &["record 2, line 3", "line ends"]);
}

#[test]
fn a_bad_byte_is_found_wherever_it_stands() {
    for length in 1..70 {
        for at in 0..length {
            let with = |fill: &str, bad| {
                format!("{}{bad}{}", fill.repeat(at), fill.repeat(length - at - 1))
            };
            let (bases, qualities) = ("A".repeat(length), "I".repeat(length));
            assert_refused(read(format!("@r\n{}\n+\n{qualities}\n", with("A", 'E'))), &["'E'"]);
            assert_refused(read(format!("@r\n{bases}\n+\n{}\n", with("I", '\x7f'))), &["x7f"]);
        }
    }
}

#[test]
fn other_kinds_of_file_are_recognised() {
    let cases: [(&[u8], &str); 6] = [
        (b"\xff\xfe@\0r\0", "UTF-16"),
        (b"\0>\0r", "UTF-16BE"),
        (b"NCBI.sra", "SRA"),
        (b"PK\x03\x04", "zip"),
        (b"\x7fELF\x02\0", "binary"),
        (b"<html>\n", "begins with '<html>'"),
    ];
    for (bytes, kind) in cases {
        assert_refused(read(bytes), &["reads: ", kind]);
    }
}

#[test]
fn names_are_made_fit_for_sam() {
    let name = |title: &str| read(format!(">{title}\nA\n")).map(|reads| reads[0].name.clone());
    assert_eq!(name("a@é/1").unwrap(), "a___");
    assert_eq!(name("SRR1.7.1").unwrap(), "SRR1.7.1");
    assert_eq!(name("a/3").unwrap(), "a/3");
    assert_eq!(name(&format!("{}/2", "n".repeat(254))).unwrap().len(), 254);
    assert_refused(name(&"n".repeat(255)), &["254"]);
}

#[test]
fn the_length_limit_is_exact() {
    let record = |length| fastq(&[OwnedRead::new("r", &"A".repeat(length), &"I".repeat(length))]);
    let fasta = |length| format!(">r\n{}\n", wrap(&"A".repeat(length), 60));
    for form in [&record as &dyn Fn(usize) -> String, &fasta] {
        assert_eq!(read(form(MAX_READ_LENGTH)).unwrap()[0].bases.len(), MAX_READ_LENGTH);
        assert_refused(read(form(MAX_READ_LENGTH + 1)), &["record 1", "10000 bases"]);
    }
}

#[test]
fn endless_input_is_refused_early() {
    for start in [
        "",
        "@",
        ">",
        "@r\n",
        ">r\n",
        "@r\nA\n+",
        "@r\nA\n+\n",
        "@r\nA\n+\nI\n",
        ">r\n;",
        "r\t4\t*\t0\t0\t*\t*\t0\t0\tA\tI\n",
    ] {
        for byte in *b"A \n\r\0" {
            let stored = Stored::new("pipe".into(), None, start.as_bytes().chain(io::repeat(byte)));
            let origin = stored.origin.clone();
            assert!(ReadSource::new(stored, None, PLAIN).and_then(|s| batches(&s)).is_err());
            assert!(origin.bytes_read() < 1 << 20);
        }
    }
}

#[test]
fn phred64_is_converted() {
    let options = ReadOptions { phred64: true, ..PLAIN };
    assert_eq!(
        read_with(b"@r\nACGT\n+\n;@Bh\n", None, options.clone()).unwrap()[0].qualities,
        "!!#I"
    );
    assert_refused(read_with(b"@r\nAC\n+\nh5\n", None, options), &["leave out --phred64"]);
}

#[test]
fn batches_are_cut_by_reads_and_bases_alone() {
    let sizes = |text: &str| -> Vec<usize> {
        let source = ReadSource::from_bytes(text.as_bytes(), None, PLAIN).unwrap();
        batches(&source).unwrap().iter().map(Vec::len).collect()
    };
    let short = fastq(&random_reads(3, 5000, 30));
    assert_eq!(sizes(&short), [2048, 2048, 904]);
    assert_eq!(sizes(&short.replace('\n', " \r\n\n")), [2048, 2048, 904]);
    assert_eq!(sizes(&format!(">r\n{}\n", "A".repeat(10_000)).repeat(90)), [40, 40, 10]);
}

#[test]
fn comments_that_are_tags_are_copied() {
    let tags = |comment: &str| {
        let options = ReadOptions { copy_comments: true, ..PLAIN };
        read_with(format!(">r {comment}\nA\n").as_bytes(), None, options).unwrap().remove(0).tags
    };
    assert_eq!(
        tags("1:N:0:ACGT RX:Z:AC-GT CO:Z:two words\tXC:A:+"),
        b"RXZAC-GT\0COZtwo words\0XCA+"
    );
    assert_eq!(tags("Xa:i:-2\tXb:i:4294967295"), b"Xai\xfe\xff\xff\xffXbI\xff\xff\xff\xff");
    assert_eq!(
        tags("Xf:f:1\tXh:H:1F\tXb:B:s,1,-1"),
        b"Xff\0\0\x80\x3fXhH1F\0XbBs\x02\0\0\0\x01\0\xff\xff"
    );
    assert_eq!(tags("BC:Z:A\tNM:i:1\tBC:Z:C"), b"BCZA\0");
    let invalid = [
        "1X:Z:a",
        "XX:Z:é",
        "XX:Z:a\0b",
        "XX:A:ab",
        "XX:A:",
        "XX:i:4294967296",
        "XX:i:",
        "XX:f:nan",
        "XX:H:ABC",
        "XX:B:c,128",
        "XX:B:Z",
        "XX:I:1",
        "RG:i:1",
        "RG:Z:",
        "length=100",
    ];
    for text in invalid {
        assert_eq!(tags(&format!("{text}\tBC:Z:A")), b"BCZA\0", "{text}");
    }
    assert_eq!(read(">r BC:Z:A\nA\n").unwrap()[0].tags, b"");
}

#[test]
fn a_copied_read_group_has_a_header_line_or_is_refused() {
    let early = ">a RG:Z:one\nA\n>b\nA\n>c RG:Z:two\nA\n".repeat(1000);
    let whole = early.clone() + ">d RG:Z:late\nA\n";
    let copying = ReadOptions { copy_comments: true, ..PLAIN };
    let lines = |text: &str, options: &ReadOptions| {
        let source = ReadSource::from_bytes(text.as_bytes(), None, options.clone())?;
        assert_eq!(batches(&source)?.concat().len(), text.matches('>').count());
        Ok(source.header_lines().to_vec())
    };
    assert_eq!(lines(&early, &copying).unwrap(), ["@RG\tID:one", "@RG\tID:two"]);
    assert_refused(lines(&whole, &copying), &["record 3001 ('d')", "'late'", "--header", "-R"]);

    let header_lines = vec!["@RG\tID:late\tSM:s".to_owned(), "@RG\tSM:s\tID:one".to_owned()];
    let given = ReadOptions { header_lines: header_lines.clone(), ..copying.clone() };
    assert_eq!(lines(&whole, &given).unwrap(), [header_lines, vec!["@RG\tID:two".into()]].concat());
    let replacing = ReadOptions { replaces_read_groups: true, ..copying };
    assert!(lines(&whole, &replacing).unwrap().is_empty());
}
