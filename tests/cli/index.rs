//! `mapper index` and `mapper info`.

mod annotation;

use std::io::Write;
use std::process::Stdio;

use md5::{Digest, Md5};

use crate::support::{Folder, random_bases};

fn folder_with_reference(bases: usize) -> Folder {
    let folder = Folder::new();
    let letters = random_bases(&mut fastrand::Rng::with_seed(1), bases);
    folder.write("ref.fa", format!(">one\n{letters}\n>two note\nacgtNNry\n"));
    folder
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn file_count(folder: &Folder) -> usize {
    std::fs::read_dir(folder.path("")).unwrap().count()
}

#[test]
fn info_shows_the_settings_and_contigs() {
    let folder = folder_with_reference(1000);
    assert_eq!(folder.stdout("index ref.fa --sampling 5"), "");
    let info = folder.stdout("info ref.idx");
    let file_bytes = format!("file bytes\t{}", folder.read("ref.idx").len());
    // From `printf ACGTNNRY | md5sum`.
    let second_contig = "contig\ttwo\t8\tcd14f58224d9ad1237193f2c941f89f1";
    for line in ["format version\t1", "bases\t1008", "sampling\t5", &file_bytes, second_contig] {
        assert!(info.lines().any(|shown| shown == line), "no {line:?} in {info}");
    }
}

#[test]
fn several_files_compression_and_standard_output_give_the_same_index() {
    let folder = Folder::new();
    folder.write("a.fa.gz", gzip(b">a\nGATTACA\n"));
    folder.write("b.fa", ">b\nCATNNTAG\n");
    folder.write("both.fa", ">a\nGATTACA\n>b\nCATNNTAG\n");
    folder.stdout("index a.fa.gz b.fa");
    assert_eq!(folder.run("index both.fa -o -").stdout, folder.read("a.idx"));
}

#[test]
fn a_budget_too_small_is_refused_with_one_that_gives_the_same_index() {
    let folder = folder_with_reference(300_000);
    let message = folder.failure("index ref.fa -t 2 --memory 1M", 1);
    assert_eq!(file_count(&folder), 1);
    let enough = message.split_once("--memory ").unwrap().1.split(' ').next().unwrap();
    folder.stdout(&format!("index ref.fa -t 2 --memory {enough}"));
    folder.stdout("index ref.fa -t 7 -o roomy.idx");
    assert!(folder.read("ref.idx") == folder.read("roomy.idx"));
}

#[test]
fn wrong_flags_are_usage_errors() {
    let folder = folder_with_reference(10);
    for flags in ["", "-", "ref.fa --sampling 0", "ref.fa --sampling 65", "ref.fa --memory lots"] {
        folder.failure(&format!("index {flags}"), 2);
    }
    assert_eq!(file_count(&folder), 1);
}

#[test]
fn a_failed_build_keeps_the_old_index_and_the_reference() {
    let folder = folder_with_reference(100);
    folder.stdout("index ref.fa");
    let before = [folder.read("ref.idx"), folder.read("ref.fa")];
    folder.failure("index ref.fa missing.fa", 1);
    assert!(folder.failure("index ref.fa -o other.fa", 2).contains("named like a reference"));
    assert!(folder.failure("index ref.idx -o ref.idx", 1).contains("also the input"));
    assert_eq!([folder.read("ref.idx"), folder.read("ref.fa")], before);
    assert_eq!(file_count(&folder), 2);
}

#[test]
fn two_builds_at_once_leave_one_good_file() {
    let folder = folder_with_reference(300_000);
    let start = |flags| folder.command(flags).stderr(Stdio::null()).spawn().unwrap();
    for mut build in ["index ref.fa", "index ref.fa --sampling 7"].map(start) {
        assert!(build.wait().unwrap().success());
    }
    folder.stdout("info --verify ref.idx");
    assert_eq!(file_count(&folder), 2);
}

#[test]
fn verify_notices_damage_anywhere() {
    let folder = folder_with_reference(600_000);
    folder.stdout("index ref.fa");
    let mut bytes = folder.read("ref.idx");
    // Beyond the chunk that holds the contigs, which `info` always checks.
    bytes[(2 << 20) + 1] ^= 4;
    folder.write("ref.idx", bytes);
    folder.stdout("info ref.idx");
    assert!(folder.failure("info --verify ref.idx", 1).contains("ref.idx: the index is damaged"));
}

#[test]
fn a_file_that_is_no_index_is_told_for_what_it_is() {
    let folder = folder_with_reference(100_000);
    let (fasta, fastq) = (folder.read("ref.fa"), b"@read\nACGT\n+\nIIII\n".to_vec());
    for (bytes, advice) in [
        (
            gzip(&fasta),
            "FASTA file, not an index; run `mapper index given` first, and give given.idx",
        ),
        (fasta, "FASTA file, not an index; run `mapper index given` first, and give given.idx"),
        (gzip(&fastq), "swapped"),
        (fastq, "swapped"),
        (gzip(b"\x89MAPIDX\n"), "decompress"),
        (vec![7; 5000], "not an index"),
        (Vec::new(), "empty"),
    ] {
        folder.write("given", bytes);
        let message = folder.failure("info given", 1);
        assert!(message.contains("given: ") && message.contains(advice), "{message}");
    }
    assert!(folder.failure("info .", 1).contains("directory"));
    assert!(folder.failure("info missing.idx", 1).contains("missing.idx: cannot open"));
}

#[test]
fn the_portable_path_builds_the_same_index() {
    let folder = folder_with_reference(100_000);
    let build = || folder.command("index ref.fa --sampling 3 -o -");
    let portable = build().env("MAPPER_SIMD", "portable").output().unwrap();
    assert!(portable.status.success() && portable.stdout == build().output().unwrap().stdout);
}

#[test]
fn a_reference_or_a_stem_given_for_its_index_is_answered_with_the_index() {
    let folder = folder_with_reference(100);
    folder.stdout("index ref.fa");
    folder.write("ref.fa.gz", gzip(&folder.read("ref.fa")));
    for command in ["map ref.fa ref.fa", "map ref ref.fa", "info ref.fa.gz", "extract ref.fa one"] {
        let message = folder.failure(command, 1);
        assert!(message.contains("give ref.idx in its place"), "{message}");
    }
}

#[test]
fn m5_is_of_the_letters_as_the_file_spells_them_in_upper_case() {
    let folder = Folder::new();
    for letters in ["acgu", "AC xT", "A-\nC", "A.C", &format!("{}u", "A".repeat(100_000))] {
        folder.write("ref.fa", format!(">c\n{letters}\n"));
        folder.stdout("index ref.fa");
        let spelling = letters.replace([' ', '\n'], "").to_uppercase();
        let md5 = u128::from_be_bytes(Md5::digest(&spelling).into());
        assert!(folder.stdout("info ref.idx").contains(&format!("\t{md5:032x}\n")));
        let meant = spelling.replace('U', "T").replace(['X', '-', '.'], "N");
        assert!(folder.stdout("extract -n 999999 ref.idx c") == format!(">c\n{meant}\n"));
    }
}

#[test]
fn a_decompressors_window_counts_against_the_budget() {
    // Little to index, and much to refer back to.
    let contig = |number| format!(">c{number} {}\nACGT\n", "x".repeat(100_000));
    let text: String = (0..250).map(contig).collect();
    let zstd = |window_bits| {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.window_log(window_bits).unwrap();
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let folder = Folder::new();
    folder.write("short.zst", zstd(20));
    folder.write("long.zst", zstd(30));
    folder.stdout("index -t 1 short.zst --memory 40M");
    // The junk would be blamed if decompression went on after the refusal.
    folder.write("junk.zst", [folder.read("long.zst"), b"junk junk".to_vec()].concat());
    assert!(folder.failure("index -t 1 junk.zst --memory 40M", 1).contains("large window"));
    folder.stdout("index -t 1 long.zst --memory 50M");
    assert!(folder.read("long.idx") == folder.read("short.idx"));
}

/// `version1.idx` has no optional section, `annexes.idx` those up to 25, and `genes.idx` the genes.
#[test]
fn files_of_each_earlier_form_still_map() {
    let folder = Folder::new();
    folder.write("plain.idx", include_bytes!("../data/version1.idx"));
    folder.write("annexes.idx", include_bytes!("../data/annexes.idx"));
    let place = |arguments: &str, read: &str| {
        folder.write("read.fa", format!(">r\n{read}\n"));
        let sam = folder.stdout(&format!("map -O sam {arguments} read.fa"));
        let record = &crate::support::records(&sam)[0];
        [record[2], record[3], record[5]].join(" ")
    };
    let start = "TTGTGAGTACCCAGAAAATAGCGACGGACC";
    assert_eq!(place("plain.idx", start), "first 1 30M");
    assert_eq!(place("annexes.idx", &format!("GATTGT{start}")), "first 1 6S30M");
    assert_eq!(place("-x bisulfite annexes.idx", &start.replace('C', "T")), "first 1 30M");
    assert_eq!(place("-x rna annexes.idx", &format!("{start}TCA")), "first 1 30M30N3M");
    assert_eq!(place("annexes.idx", "GGTGATCCTATGCCACACACACACACACAC"), "second 78 30M");
    let count = "-x rna --gene-counts counts.tab";
    assert!(
        folder
            .failure(&format!("map {count} -o o.bam annexes.idx read.fa"), 1)
            .contains("mapper index --genes")
    );
    folder.write("genes.idx", include_bytes!("../data/genes.idx"));
    assert_eq!(place(&format!("{count} genes.idx"), start), "first 1 30M");
    assert!(folder.read("counts.tab").ends_with(b"\nG1\t1\t1\t0\n"));
}
