//! Running out of disk or memory, or being killed, leaves nothing behind.

use std::os::unix::process::ExitStatusExt;

use crate::failures::{assert_fails, listing, start_unfinished};
use crate::input::{folder_with_reads, shell, shell_stdout};

#[test]
fn a_full_disk_is_an_error_that_says_where() {
    let folder = folder_with_reads(40_000);
    let map = "mapper map -t 1 --sort --mark-duplicates --stats s.json ref.idx r1.fq r2.fq";
    let spilling = format!("ulimit -f 100; {map} --memory 44M -o out.bam");
    assert_fails(&folder, &spilling, &["cannot write a temporary file in", "--tmp-dir"]);
    assert_fails(&folder, &format!("ulimit -f 100; {map} -o out.cram"), &["cannot write out.cram"]);
    assert_fails(&folder, &format!("{map} --tmp-dir none -o out.bam"), &["temporary file in none"]);
}

#[test]
fn the_output_and_its_index_appear_together_or_not_at_all() {
    let folder = folder_with_reads(50);
    let before = listing(&folder);
    for blocked in ["out.bam", "out.bam.bai"] {
        let mut child = start_unfinished(&folder, "", "--sort --stats s.json");
        std::fs::create_dir(folder.path(blocked)).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
        std::fs::remove_dir(folder.path(blocked)).unwrap();
        assert_eq!(listing(&folder), before);
    }
    let map = "mapper map --sort -o out.bam --stats out.bam.bai ref.idx r1.fq";
    assert_fails(&folder, map, &["the same place"]);
}

#[test]
#[cfg(target_os = "linux")]
fn nothing_outlives_sigkill() {
    let folder = folder_with_reads(100_000);
    let before = listing(&folder);
    let mut child = start_unfinished(&folder, "", "-t 1 --sort --memory 44M");
    let _still_open = child.stdin.take();
    let files = || std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
    let is_spill = |file: std::fs::DirEntry| {
        std::fs::metadata(file.path()).is_ok_and(|file| file.len() > 100_000)
            && file.path().read_link().is_ok_and(|name| name.to_string_lossy().contains("deleted"))
    };
    let has_spilled = (0..6000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        files().any(is_spill)
    });
    child.kill().unwrap();
    assert!(has_spilled && child.wait().unwrap().signal() == Some(9));
    assert_eq!(listing(&folder), before);
}

#[test]
#[cfg(target_os = "linux")]
fn many_threads_fit_in_little_address_space() {
    let folder = folder_with_reads(20_000);
    let limited = "ulimit -c 0; ulimit -v 600000; mapper";
    shell_stdout(&folder, &format!("{limited} map -t 24 --sort -o out.bam ref.idx r1.fq r2.fq"));
    shell_stdout(&folder, &format!("{limited} index -t 24 ref.fa"));
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error_in_every_command() {
    let folder = folder_with_reads(3000);
    folder.stdout("map -o chunk.bam ref.idx r1.fq r2.fq");
    let before = listing(&folder);
    let run = |megabytes: usize, command: &str| {
        let script = format!("ulimit -c 0; ulimit -v {}; exec mapper {command}", megabytes << 10);
        shell(&folder, &script).output().unwrap()
    };
    let least = (4..).find(|&megabytes| run(megabytes, "--version").status.success()).unwrap();
    for command in [
        "map -t 3 --sort -o out.cram ref.idx r1.fq r2.fq",
        "map -t 3 -o out.bam ref.idx r1.fq",
        "finish -t 3 --mark-duplicates -o out.bam ref.idx chunk.bam",
        "index -t 3 -o out.idx ref.fa",
        "mappability -t 3 -l 30 -o out.txt ref.idx",
    ] {
        let outputs = (least + 1..least + 300).map(|megabytes| run(megabytes, command));
        let mut failures = 0;
        for output in outputs.take_while(|output| !output.status.success()) {
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(1), "{command}: {message}");
            assert!(
                message.contains("memory") && !message.contains("panicked"),
                "{command}: {message}"
            );
            assert_eq!(listing(&folder), before, "{command}");
            failures += 1;
        }
        assert!((1..299).contains(&failures), "{command}: {failures}");
        shell_stdout(&folder, "rm out.*");
    }
}

#[test]
fn a_new_output_takes_away_the_old_ones_indexes_and_nothing_else() {
    let folder = folder_with_reads(20);
    folder.stdout("map --sort -o x.bam ref.idx r1.fq");
    folder.write("x.bai", "old");
    folder.stdout("map --stats x.bam.csi -o x.bam ref.idx r1.fq");
    let exist = ["x.bam.bai", "x.bai", "x.bam.csi"].map(|name| folder.path(name).exists());
    assert_eq!(exist, [false, false, true]);
    std::fs::create_dir(folder.path("k")).unwrap();
    assert!(folder.failure("map -o y.bam --stats k/../y.bam ref.idx r1.fq", 1).contains("--stats"));
}

#[test]
fn so_does_every_other_output() {
    let folder = folder_with_reads(20);
    folder.write("g.gtf", "genome\tx\texon\t101\t900\t.\t+\t.\ttranscript_id \"t\";\n");
    folder.stdout("index --genes g.gtf ref.fa");
    for (command, indexes) in [
        (
            "map -x rna --transcript-output t.bam -o o.bam ref.idx r1.fq",
            &["t.bam.bai", "t.bai"][..],
        ),
        ("finish -o t.cram ref.idx o.bam", &["t.cram.crai", "t.crai"]),
        ("extract -o part.fa ref.idx genome", &["part.fa.fai"]),
    ] {
        indexes.iter().for_each(|name| folder.write(name, "old"));
        folder.stdout(command);
        assert!(!indexes.iter().any(|name| folder.path(name).exists()), "{command}");
    }
}

#[test]
fn flags_for_the_file_are_heeded_or_warned_of() {
    let folder = folder_with_reads(200);
    folder.write("g.gtf", "genome\tx\texon\t1\t5000\t.\t+\t.\ttranscript_id \"t\";\n");
    folder.stdout("index --genes g.gtf ref.fa");
    folder.stdout("map -o chunk.bam ref.idx r1.fq");
    for (options, is_idle) in [
        ("--sort --csi -o x.bam", false),
        ("--sort --csi -o x.cram", true),
        ("--sort --csi -o x.sam", true),
        ("--sort --csi", true),
        ("--compression-level 6 -o x.cram", false),
        ("--compression-level 0 -O ubam", false),
        ("--compression-level 6 -O ubam", true),
        ("--compression-level 6 -o x.sam", true),
    ] {
        for command in ["map ref.idx r1.fq", "finish ref.idx chunk.bam"] {
            let log = folder.failure(&format!("{command} {options}"), 0);
            assert_eq!(log.contains("does nothing"), is_idle, "{command} {options}: {log}");
        }
    }
    let [stored, packed] = [0, 6].map(|level| {
        let map = "map -x rna --transcript-output t.bam -o x.sam ref.idx r1.fq";
        assert!(
            !folder.failure(&format!("{map} --compression-level {level}"), 0).contains("does no")
        );
        folder.read("t.bam").len()
    });
    assert!(stored > 2 * packed);
}

#[test]
fn threads_that_do_not_fit_the_memory_are_not_started() {
    let folder = folder_with_reads(20);
    let output = folder.run("map --sort -t 64 --memory 70M --stats s.json ref.idx r1.fq");
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && log.contains("only 2 of the threads"), "{log}");
    let stats: serde_json::Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
    assert_eq!(stats["settings"]["threads"], 2);
}
