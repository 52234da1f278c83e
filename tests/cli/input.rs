//! Reads in the forms that people have them, through `mapper map`.

mod pipes;

use std::io::Write;

use crate::support::{Folder, random_bases, records};

const MAP: &str = "map -t 2 -O sam ref.idx";

/// A folder with `ref.fa`, `ref.idx`, and `pairs` pairs from it in `r1.fq` and `r2.fq`.
pub fn folder_with_reads(pairs: usize) -> Folder {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(6));
    let genome = random_bases(&mut rng, 5000);
    folder.write("ref.fa", format!(">genome\n{genome}\n"));
    folder.stdout("index -t 1 ref.fa");
    let starts: Vec<usize> = (0..pairs).map(|_| rng.usize(..4700)).collect();
    for (mate, offset) in [(1, 0), (2, 200)] {
        let record = |(number, start): (usize, &usize)| {
            let bases = &genome[start + offset..][..60];
            format!("@read{number}/{mate}\n{bases}\n+\n{}\n", "5I".repeat(30))
        };
        folder.write(
            &format!("r{mate}.fq"),
            starts.iter().enumerate().map(record).collect::<String>(),
        );
    }
    folder
}

/// A shell in `folder` that runs `script` with `mapper` on its path.
pub fn shell(folder: &Folder, script: &str) -> std::process::Command {
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_mapper")).parent().unwrap();
    let mut command = std::process::Command::new("sh");
    command.current_dir(folder.path("")).args(["-c", &format!("PATH=\"$0:$PATH\"; {script}")]);
    command.arg(binaries);
    command
}

/// The stdout of a script that must succeed.
pub fn shell_stdout(folder: &Folder, script: &str) -> String {
    let output = shell(folder, script).output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

fn stderr(folder: &Folder, arguments: &str) -> String {
    folder.failure(arguments, 0)
}

#[test]
fn files_pipes_and_compression_give_the_same_pairs() {
    let folder = folder_with_reads(1500);
    let expected = folder.stdout(&format!("{MAP} r1.fq r2.fq"));
    assert_eq!(records(&expected).len(), 3000);

    let (first, second) = (text(&folder, "r1.fq"), text(&folder, "r2.fq"));
    let [first_lines, second_lines] =
        [&first, &second].map(|text| text.lines().collect::<Vec<_>>());
    let both =
        first_lines.chunks(4).zip(second_lines.chunks(4)).map(|(a, b)| [a, b].concat().join("\n"));
    folder.write("both.fq", both.collect::<Vec<_>>().join("\n"));
    folder.write("packed", gzip(first.replace('\n', "\r\n").as_bytes()));
    folder.write("sra1.fq", first.replace("/1", ".1 length=60"));
    folder.write("sra2.fq", second.replace("/2", ".2 length=60"));
    for script in [
        format!("mapper {MAP} packed r2.fq"),
        format!("mapper {MAP} sra1.fq sra2.fq"),
        format!("mapper {MAP} --interleaved both.fq"),
        format!("cat packed | mapper {MAP} - r2.fq"),
        format!("mkfifo a b; cat r1.fq > a & cat r2.fq > b & mapper {MAP} a b"),
        format!("mkfifo y z; (exec 4>z 3>y; cat r1.fq >&3 & cat r2.fq >&4) & mapper {MAP} y z"),
        format!("mapper map -O bam --max-errors 0 --prefix 1 ref.idx r1.fq r2.fq | mapper {MAP} -"),
    ] {
        assert!(records(&shell_stdout(&folder, &script)) == records(&expected), "{script}");
    }
}

#[test]
fn single_reads_among_pairs_get_the_records_that_each_kind_gets_alone() {
    let folder = folder_with_reads(1500);
    let files = ["r1.fq", "r2.fq"].map(|name| text(&folder, name));
    let [first, second] =
        files.each_ref().map(|file| file.split_inclusive('\n').collect::<Vec<_>>());
    let (mut mixed, mut pairs, mut singles) = (String::new(), String::new(), String::new());
    for (number, (read, mate)) in first.chunks(4).zip(second.chunks(4)).enumerate() {
        let (kind, lines) = match number % 7 {
            0 => (&mut singles, read.concat()),
            1 => (&mut singles, mate.concat()),
            _ => (&mut pairs, read.concat() + &mate.concat()),
        };
        *kind += &lines;
        mixed += &lines;
    }
    let map = |reads: &str, options: &str| {
        folder.write("given.fq", reads);
        folder.stdout(&format!("{MAP} --orientation ff --insert-size 100-400 given.fq {options}"))
    };
    let apart = map(&pairs, "--interleaved") + &map(&singles, "");
    let mut expected = records(&apart);
    expected.sort_by_key(|record| record[0]["read".len()..].parse::<usize>().unwrap());
    assert_eq!(expected.len(), 2570);
    assert!(records(&map(&mixed, "-p")) == expected);
    assert!(folder.failure(&format!("{MAP} --interleaved given.fq"), 1).contains("--singles"));
}

#[test]
fn an_empty_file_gives_a_header_and_an_empty_read_is_unmapped() {
    let folder = folder_with_reads(0);
    folder.write("empty.gz", gzip(b""));
    for reads in ["r1.fq", "empty.gz", "r1.fq empty.gz"] {
        let sam = folder.stdout(&format!("{MAP} {reads}"));
        assert!(sam.contains("@SQ\tSN:genome") && records(&sam).is_empty());
    }
    folder.write("trimmed.fq", "@gone\n\n+\n\n");
    let sam = folder.stdout(&format!("{MAP} trimmed.fq"));
    assert_eq!(records(&sam)[0][..11].join(" "), "gone 4 * 0 0 * * 0 0 * *");
}

#[test]
fn comments_are_copied_only_on_request_and_only_if_they_are_tags() {
    let folder = folder_with_reads(1);
    folder.write(
        "umi.fq",
        text(&folder, "r1.fq").replace("/1", " 1:N:0:AC\tRX:Z:ACGT\tNM:i:9\tRG:Z:old"),
    );
    let copied = |options: &str| -> Vec<String> {
        let sam = folder.stdout(&format!("{MAP} umi.fq {options}"));
        let is_watched = |tag: &&&str| ["1:", "RX", "NM", "RG"].contains(&&tag[..2]);
        let mut tags: Vec<_> =
            records(&sam)[0][11..].iter().filter(is_watched).map(|&tag| tag.to_owned()).collect();
        tags.sort();
        tags
    };
    assert_eq!(copied(""), ["NM:i:0"]);
    assert_eq!(copied("--copy-comments"), ["NM:i:0", "RG:Z:old", "RX:Z:ACGT"]);
    assert_eq!(copied(r"--copy-comments -R @RG\tID:new"), ["NM:i:0", "RG:Z:new", "RX:Z:ACGT"]);
}

#[test]
fn unaligned_bam_keeps_its_read_group_and_tags() {
    let folder = folder_with_reads(1);
    folder.write("umi.fq", text(&folder, "r1.fq").replace("/1", " RX:Z:ACGT"));
    folder
        .stdout(r"map --copy-comments -R @RG\tID:lane\tSM:bee --prefix 1 -o u.bam ref.idx umi.fq");
    let sam = folder.stdout(&format!("{MAP} u.bam"));
    let record = &records(&sam)[0];
    assert!(sam.contains("@RG\tID:lane\tSM:bee\n"));
    assert!(
        record[2] == "genome" && record.contains(&"RG:Z:lane") && record.contains(&"RX:Z:ACGT")
    );
}

#[test]
fn copied_read_groups_and_earlier_programs_are_in_the_header() {
    let folder = folder_with_reads(1);
    folder.write("rg.fq", text(&folder, "r1.fq").replace("/1", " RG:Z:lane"));
    folder.write("lines", "@HD\tVN:1.6\n@SQ\tSN:x\tLN:1\n@RG\tID:lane\tSM:bee\n");
    folder.write("u.sam", "@PG\tID:demux\nr\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\tRG:Z:lane\n");
    let lines = |arguments: &str| -> Vec<String> {
        let sam = folder.stdout(&format!("{MAP} {arguments}"));
        let is_watched = |line: &&str| line.starts_with("@RG") || line.starts_with("@PG\tID:demux");
        sam.lines().filter(is_watched).map(str::to_owned).collect()
    };
    assert_eq!(lines("-C rg.fq"), ["@RG\tID:lane"]);
    assert_eq!(lines("-C -H lines rg.fq"), ["@RG\tID:lane\tSM:bee"]);
    assert_eq!(lines(r"-C -H @RG\tID:lane\tSM:ant rg.fq"), ["@RG\tID:lane\tSM:ant"]);
    assert_eq!(lines(r"-C -R @RG\tID:new rg.fq"), ["@RG\tID:new"]);
    assert_eq!(lines("u.sam"), ["@PG\tID:demux", "@RG\tID:lane"]);

    folder.write("late.fa", ">a\nA\n".repeat(3000) + ">b RG:Z:late\nA\n");
    assert!(folder.failure(&format!("{MAP} -C late.fa"), 1).contains("--header"));
    assert_eq!(lines(r"-C -R @RG\tID:new late.fa"), ["@RG\tID:new"]);
}

#[test]
fn no_copied_tag_doubles_one_that_the_mapper_writes() {
    let folder = folder_with_reads(20);
    for options in ["--local", "-m all"] {
        let map = |reads: &str| folder.stdout(&format!("{MAP} -C {options} {reads}"));
        let expected = map("r1.fq r2.fq");
        let keys = records(&expected).into_iter().flat_map(|record| record.into_iter().skip(11));
        let keys: std::collections::BTreeSet<_> = keys.map(|tag| &tag[..2]).collect();
        let comment: String = keys.iter().map(|key| format!("\t{key}:Z:stale")).collect();
        folder.write("stale.fq", text(&folder, "r1.fq").replace("/1", &comment));
        assert!(keys.contains("NM") && records(&map("stale.fq r2.fq")) == records(&expected));
    }
}

#[test]
fn phred64_is_pointed_out_and_converted() {
    let folder = folder_with_reads(5);
    folder.write("old.fq", text(&folder, "r1.fq").replace("5I", "Th"));
    assert!(stderr(&folder, &format!("{MAP} old.fq")).contains("--phred64"));
    assert!(!stderr(&folder, &format!("{MAP} r1.fq")).contains("warning"));
    let converted = folder.stdout(&format!("{MAP} --phred64 old.fq"));
    assert_eq!(records(&converted), records(&folder.stdout(&format!("{MAP} r1.fq"))));
}

#[test]
fn pairs_mapped_as_single_reads_are_pointed_out() {
    let folder = folder_with_reads(0);
    folder.write("both.fa", ">a/1\nAC\n>a/2\nAC\n>b/1\nAC\n>b/2\nAC\n");
    assert!(stderr(&folder, &format!("{MAP} both.fa")).contains("--interleaved"));
}

#[test]
fn alternate_and_empty_contigs_are_pointed_out() {
    let folder = Folder::new();
    folder.write("ref.fa", ">chr6\nACGT\n>gap\n>chr6_GL000250v2_alt\nACGT\n>HLA-A*01:01\nACGT\n");
    let warnings = stderr(&folder, "index ref.fa");
    for phrase in ["'chr6_GL000250v2_alt' and 1 more", "no-alt", "no bases: contig 'gap'"] {
        assert!(warnings.contains(phrase), "{warnings}");
    }
    folder.write("alleles.fa", ">HLA-A*01:01\nACGT\n>HLA-A*01:02\nACGA\n");
    assert!(!stderr(&folder, "index alleles.fa").contains("warning"));
}

#[test]
fn an_odd_path_cannot_break_the_header() {
    let folder = folder_with_reads(1);
    let name = "-my réads\t\n@SQ.fq";
    folder.write(name, folder.read("r1.fq"));
    let sam =
        String::from_utf8(folder.command(MAP).args(["--", name]).output().unwrap().stdout).unwrap();
    let starts: Vec<&str> = sam.lines().map(|line| &line[..3]).collect();
    assert_eq!(starts, ["@HD", "@SQ", "@PG", "rea"]);
}
