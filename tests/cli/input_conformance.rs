//! Public FASTQ and FASTA conformance files, which are not kept in the repository.
//!
//! `MAPPER_TEST_DATA=DIR cargo test --test cli conformance -- --ignored` runs them. `DIR` holds
//! `formats/expected.tsv`, with a line for each file beside it: its path, a tab, and its number of
//! records or else its fault.

use std::path::PathBuf;

use crate::input::folder_with_reads;
use crate::support::records;

fn data(path: &str) -> PathBuf {
    let folder = std::env::var_os("MAPPER_TEST_DATA").expect("MAPPER_TEST_DATA must be set");
    PathBuf::from(folder).join(path).canonicalize().unwrap()
}

/// The words that our message must have for a fault as the table describes it.
fn cause(fault: &str) -> &'static str {
    let causes = [
        ("'+' line differs", "the '+' line names"),
        ("given twice", "lost or doubled"),
        ("file ends", "cut off"),
        (" in quality", "is not a quality"),
        ("quality l", "differ in length"),
        ("quality s", "differ in length"),
        ("inside sequence", "is not a base"),
    ];
    causes.iter().find(|(words, _)| fault.contains(words)).expect(fault).1
}

#[test]
#[ignore = "needs MAPPER_TEST_DATA"]
fn each_file_is_read_or_refused_as_expected() {
    let folder = folder_with_reads(0);
    let table = std::fs::read_to_string(data("formats/expected.tsv")).unwrap();
    let mut wrong = Vec::new();
    for row in table.lines().skip(1) {
        let [name, expected, notes] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let path = data("formats").join(name);
        let run = |arguments| {
            let output = folder.command(arguments).arg(&path).output().unwrap();
            let [stdout, stderr] =
                [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            (output.status.code(), stdout, stderr)
        };
        let (code, sam, message) = run("map -t 1 -O sam ref.idx");
        let is_right = match expected.parse::<usize>() {
            // One sequence is too long to be a read.
            Ok(_) if name.contains("genomic-seq") => {
                code == Some(1) && message.contains("10000 bases")
            }
            Ok(count) => code == Some(0) && records(&sam).len() == count,
            Err(_) => {
                let record = match expected.split_once(": ") {
                    // Surplus lines after a whole record are met in the place of the next.
                    _ if name.contains("double_qual") => "record 4",
                    Some((record, _)) => record,
                    None => "record 1",
                };
                code == Some(1)
                    && [name, record, cause(expected)].iter().all(|part| message.contains(part))
            }
        };
        wrong.extend((!is_right).then(|| format!("{row}\n  map: {message}")));

        if name.starts_with("valid/") && !name.contains(".fq") && !name.contains(".fastq") {
            let (code, _, message) = run("index -t 1 -o out.idx");
            let is_right = if notes.contains("repeated names") {
                code == Some(1) && message.contains("duplicate")
            } else {
                code == Some(0) && message.contains(&format!(" in {expected} contig"))
            };
            wrong.extend((!is_right).then(|| format!("{row}\n  index: {message}")));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.concat());
}

#[test]
#[ignore = "needs MAPPER_TEST_DATA"]
fn mates_that_were_filtered_apart_are_refused() {
    let mates = [1, 2].map(|mate| data(&format!("real/hla-rna/unsynced_{mate}.fq.gz")));
    let output = folder_with_reads(0).command("map ref.idx").args(mates).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        message.matches("'SRR397217.").count() == 2 && message.contains("seqkit pair"),
        "{message}"
    );
}
