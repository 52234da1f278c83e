//! What genes, junctions, ALT lists and circles add to an index, and to a job's memory.

use std::io::Write;
use std::process::Stdio;

use super::folder_with_reference;
use crate::support::{Folder, random_bases, records};

fn exon(start: usize, end: usize, transcript: usize) -> String {
    format!("one\tx\texon\t{}\t{end}\t.\t+\t.\ttranscript_id \"t{transcript}\";\n", start + 1)
}

/// The MiB that the refusal of a command's `--memory` names after these `words`.
fn advised(folder: &Folder, command: &str, words: &str) -> usize {
    let message = folder.failure(command, 1);
    let (_, advice) = message.split_once(words).unwrap_or_else(|| panic!("{message}"));
    advice.split_once('M').unwrap().0.parse().unwrap()
}

/// Runs a command that must succeed, and watches the peak that Linux reports for it.
fn assert_stays_within(folder: &Folder, command: &str, mebibytes: usize) {
    let mut command = folder.command(&format!("{command} --memory {mebibytes}M"));
    let mut job = command.stderr(Stdio::null()).spawn().unwrap();
    let mut peak = 0;
    while job.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", job.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.map_or(peak, |line| line.trim_end_matches("kB").trim().parse().unwrap());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert!(job.wait().unwrap().success(), "{command:?}");
    assert!(peak > 0 || !cfg!(target_os = "linux"));
    assert!(peak <= mebibytes << 10, "{peak} KiB for {command:?}");
}

#[test]
fn many_genes_are_refused_with_a_budget_that_holds_them() {
    let folder = folder_with_reference(200_000);
    folder.write("many.gtf", String::from_iter((0..150_000).map(|n| exon(n, n + 20, n))));
    let command = "index ref.fa -t 1 --genes many.gtf";
    let enough = advised(&folder, &format!("{command} --memory 45M"), "give --memory ");
    assert_stays_within(&folder, command, enough);
}

#[test]
fn genes_past_the_limit_are_refused_from_their_lengths() {
    let folder = folder_with_reference(4_000_000);
    let transcript = |n| exon(0, 1 + n, n) + &exon(20_000, 4_000_000, n);
    folder.write("huge.gtf", String::from_iter((0..18_000).map(transcript)));
    let message = folder.failure("index ref.fa --genes huge.gtf", 1);
    assert!(
        message.contains("huge.gtf") && message.contains("the limit is 68,719,476,736"),
        "{message}"
    );
}

#[test]
fn transcripts_without_introns_count_towards_the_memory_of_their_output() {
    let folder = folder_with_reference(100_000);
    folder
        .write("genes.gtf", String::from_iter((0..400).map(|n| exon(200 * n, 200 * n + 9000, n))));
    folder.write("none.fq", "");
    folder.stdout("index ref.fa --genes genes.gtf");
    let command = "map -x rna -t 1 --transcript-output t.bam -o o.bam ref.idx none.fq";
    let least = advised(&folder, &format!("{command} --memory 1M"), "needs ");
    assert_stays_within(&folder, command, least);
}

#[test]
fn junctions_count_towards_the_memory_of_a_job() {
    let folder = folder_with_reference(10_000);
    let junction = |n: usize| format!("one\t{}\t{}\n", 1 + n % 1000, 2000 + n / 1000);
    let table = String::from_iter((0..500_001).map(junction));
    folder.write("many.bed", &table);
    folder.write("none.fq", "");
    folder.stdout("index ref.fa");
    let command = "map -x rna -t 1 -o o.bam ref.idx none.fq --junctions";
    let least = advised(&folder, &format!("{command} many.bed --memory 1M"), "needs ");
    assert_stays_within(&folder, &format!("{command} many.bed"), least);

    // A pipe is charged for what it holds.
    for (table, code) in [(&table[..], 1), (&junction(0), 0)] {
        let mut piped = folder.command(&format!("{command} - --memory 50M"));
        let mut job = piped.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        job.stdin.take().unwrap().write_all(table.as_bytes()).unwrap();
        let output = job.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(code));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("job needs"), code == 1);
    }
}

#[test]
fn transcript_output_starts_only_the_threads_that_fit() {
    let folder = folder_with_reference(10_000);
    folder.write("genes.gtf", "one\tx\texon\t1\t300\t.\t+\t.\ttranscript_id \"t\";\n");
    folder.write("none.fq", "");
    folder.stdout("index ref.fa --genes genes.gtf");
    let map = "map -x rna -t 32 --memory 300M --transcript-output t.bam -o o.bam ref.idx none.fq";
    assert!(folder.failure(map, 0).contains("leaves room for only"));
}

#[test]
fn three_columns_that_count_from_one_get_a_warning() {
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{0}GT{0}AG{0}\n", "C".repeat(50)));
    folder.write("none.fq", "");
    folder.stdout("index ref.fa");
    for (start, is_late) in [(50, false), (51, true)] {
        folder.write("table", format!("one\t{start}\t104\n"));
        let output = folder.run("map -x rna --junctions table ref.idx none.fq");
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("a base earlier"), is_late);
    }
}

#[test]
fn circles_may_be_listed_with_commas() {
    let folder = folder_with_reference(100);
    folder.stdout("index ref.fa --circular one,two");
    folder.stdout("index ref.fa --circular one --circular two -o repeated.idx");
    assert!(folder.read("ref.idx") == folder.read("repeated.idx"));
    assert!(folder.failure("index ref.fa --circular one,three", 1).contains("--circular three"));
}

#[test]
fn a_decoy_in_bwas_alt_file_still_takes_its_reads() {
    let folder = Folder::new();
    let chromosome = random_bases(&mut fastrand::Rng::with_seed(2), 1000);
    let copy = |start: usize| {
        let other = if &chromosome[start + 50..][..1] == "A" { "C" } else { "A" };
        [&chromosome[start..][..50], other, &chromosome[start + 51..][..49]].concat()
    };
    let (alt, decoy) = (copy(100), copy(600));
    folder.write("ref.fa", format!(">one\n{chromosome}\n>alt\n{alt}\n>decoy\n{decoy}\n"));
    let lines = ["alt 0 one 101 60 100M * 0 0 * *\n", "decoy 4 * 0 0 100M * 0 0 * *\n"];
    folder.write("ref.fa.alt", lines.concat().replace(' ', "\t"));
    folder.write("reads.fa", format!(">a\n{alt}\n>d\n{decoy}\n"));
    folder.stdout("index ref.fa --alt ref.fa.alt");
    let sam = folder.stdout("map -O sam ref.idx reads.fa");
    assert_eq!(Vec::from_iter(records(&sam).iter().map(|record| record[2])), ["one", "decoy"]);
}
