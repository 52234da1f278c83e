//! Runs that cannot succeed say why, and leave nothing that looks like a result.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::input::{folder_with_reads, gzip, shell, shell_stdout};
use crate::support::{Folder, records};

/// The last bytes of the empty block that ends a whole BAM file.
const BAM_END: &[u8] = b"BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// The unit of `ulimit -f` in a POSIX shell.
const BLOCK: usize = 512;

pub fn listing(folder: &Folder) -> BTreeSet<OsString> {
    fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect()
}

/// Runs a script that must exit with 1, say each of `phrases` in one error, and add no file.
#[track_caller]
pub fn assert_fails(folder: &Folder, script: &str, phrases: &[&str]) {
    let before = listing(folder);
    let output = shell(folder, script).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{script}: {message}");
    assert_eq!(message.matches("error: ").count(), 1, "{script}: {message}");
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{script}: {message}");
    assert!(!output.stdout.ends_with(BAM_END), "{script}");
    assert_eq!(listing(folder), before, "{script}");
}

/// Starts a run that waits for more on stdin, and returns once it has written to a file.
pub fn start_unfinished(folder: &Folder, prelude: &str, options: &str) -> Child {
    let script = format!("{prelude} exec mapper map {options} -o out.bam ref.idx -");
    let mut child =
        shell(folder, &script).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&folder.read("r1.fq")).unwrap();
    let descriptors = format!("/proc/{}/fd", child.id());
    let has_nameless_file = || {
        let mut files = fs::read_dir(&descriptors).into_iter().flatten().flatten();
        files.any(|file| {
            fs::metadata(file.path())
                .is_ok_and(|it| it.is_file() && it.nlink() == 0 && it.len() > 0)
        })
    };
    while !has_nameless_file()
        && !listing(folder).iter().any(|name| name.to_string_lossy().ends_with(".tmp"))
    {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn a_late_fault_in_the_reads_leaves_no_whole_looking_output() {
    let folder = folder_with_reads(5000);
    let (reads, packed) = (folder.read("r2.fq"), gzip(&folder.read("r2.fq")));
    folder.write("cut.fq", &reads[..reads.len() - 10]);
    folder.write("cut.gz", &packed[..packed.len() - 10]);
    shell_stdout(&folder, "head -n 19996 r2.fq > fewer.fq; sed 9001,9004d r2.fq > gap.fq");
    let cases: [(&str, &[&str]); 5] = [
        ("cut.fq", &["cut.fq, record 5000, line 20000", "cut off"]),
        ("cut.gz", &["cut.gz", "truncated"]),
        ("r1.fq fewer.fq", &["fewer.fq has no record 5000"]),
        (
            "r1.fq gap.fq",
            &["record 2251", "'read2250' in r1.fq", "'read2251' in gap.fq", "seqkit pair"],
        ),
        ("--interleaved r1.fq", &["records 1 and 2", "disagree"]),
    ];
    for (reads, phrases) in cases {
        assert_fails(&folder, &format!("mapper map -t 3 ref.idx {reads}"), phrases);
        assert_fails(&folder, &format!("mapper map -t 1 -o out.bam ref.idx {reads}"), phrases);
    }
}

#[test]
fn wrong_files_are_noticed_before_the_index_is_loaded() {
    let folder = folder_with_reads(5);
    let mut index = folder.read("ref.idx");
    *index.last_mut().unwrap() ^= 1;
    folder.write("bad.idx", index);
    symlink("r1.fq", folder.path("link.fq")).unwrap();
    let cases = [
        ("bad.idx r1.fq", "damaged"),
        ("bad.idx missing.fq", "cannot open missing.fq"),
        ("bad.idx .", "is a folder"),
        ("bad.idx r1.fq link.fq", "given twice"),
        ("bad.idx - - < r1.fq", "given twice"),
        ("bad.idx r1.fq -o missing/out.bam", "cannot write missing/out.bam"),
        ("bad.idx r1.fq -O bam -o .", "is a folder"),
        ("bad.idx ref.idx", "swapped"),
        ("r1.fq ref.idx", "swapped"),
        ("ref.fa r1.fq", "mapper index"),
    ];
    for (arguments, phrase) in cases {
        assert_fails(&folder, &format!("mapper map {arguments}"), &[phrase]);
    }
    assert_fails(&folder, "mapper index r1.fq", &["must be FASTA"]);
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = folder_with_reads(5);
    shell_stdout(&folder, "ln r1.fq hard; ln ref.idx index; ln -s r1.fq soft");
    let inputs = || ["r1.fq", "ref.idx"].map(|name| folder.read(name));
    let before = inputs();
    for arguments in
        ["r1.fq -o hard", "r1.fq -o soft", "r1.fq -o index", "r1.fq >> r1.fq", "- -o hard < r1.fq"]
    {
        assert_fails(
            &folder,
            &format!("mapper map -O sam ref.idx {arguments}"),
            &["also the input"],
        );
    }
    assert!(inputs() == before);
}

#[test]
fn a_write_that_fails_in_any_block_fails_the_run() {
    let folder = folder_with_reads(30);
    folder.write("stream", "");
    for format in ["sam", "bam", "ubam", "cram"] {
        let map = format!("mapper map -t 2 -O {format} ref.idx r1.fq r2.fq");
        let size = shell(&folder, &map).output().unwrap().stdout.len();
        for blocks in 0..size.div_ceil(BLOCK) {
            let limited = format!("ulimit -f {blocks}; {map}");
            assert_fails(&folder, &format!("{limited} -o out"), &["cannot write out"]);
            assert_fails(
                &folder,
                &format!("{limited} > stream"),
                &["cannot write standard output"],
            );
            assert!(!folder.read("stream").ends_with(BAM_END));
        }
    }
}

#[test]
fn endless_lines_are_refused() {
    let folder = folder_with_reads(0);
    folder.write("bomb.gz", [gzip(b"@r\n"), gzip(&vec![b'A'; 1 << 20]).repeat(200)].concat());
    assert_fails(&folder, "mapper map ref.idx bomb.gz", &["bomb.gz, record 1", "10000 bases"]);
    assert_fails(
        &folder,
        "(echo '>r'; yes ACGT | tr -d '\\n') | mapper map ref.idx -",
        &["10000 bases"],
    );
    assert_fails(
        &folder,
        "yes '>r' | tr -d '\\n' | mapper index -o x.idx -",
        &["title", "128 KiB"],
    );
    assert_fails(&folder, "mapper map ref.idx /dev/zero", &["binary"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder_with_reads(5000);
    let mut command = folder.command("map -O sam ref.idx r1.fq");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]));
}

#[test]
fn a_signal_removes_the_unfinished_file() {
    let folder = folder_with_reads(50);
    let before = listing(&folder);
    for signal in [1, 2, 15] {
        // A signal that this test was started ignoring stays ignored in the mapper.
        if shell(&folder, &format!("kill -{signal} $$")).status().unwrap().success() {
            continue;
        }
        let mut child = start_unfinished(&folder, "", "");
        let _still_open = child.stdin.take();
        shell_stdout(&folder, &format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(listing(&folder), before);
    }
}

#[test]
fn a_run_under_nohup_survives_a_hangup() {
    let folder = folder_with_reads(50);
    let mut child = start_unfinished(&folder, "trap '' HUP;", "");
    shell_stdout(&folder, &format!("kill -HUP {}", child.id()));
    assert!(child.wait().unwrap().success());
    assert!(folder.read("out.bam").ends_with(BAM_END));
}

#[test]
fn links_pipes_and_descriptors_are_written_through() {
    let folder = folder_with_reads(5);
    let map = "mapper map -O sam ref.idx r1.fq -o";
    for script in [
        format!("{map} /dev/stdout"),
        format!("echo @CO > log; {map} /dev/stdout >> log && grep -q @CO log && cat log"),
        format!("{map} /dev/fd/3 3> three && cat three"),
        format!("mkfifo pipe; cat pipe & {map} pipe && wait && test -p pipe"),
        format!("mkdir d; ln -s ../new d/link; {map} d/link && test -L d/link && cat new"),
        format!("echo > old; ln -s old link; {map} link && test -L link && cat old"),
    ] {
        assert_eq!(records(&shell_stdout(&folder, &script)).len(), 5, "{script}");
    }
}

#[test]
fn permissions_follow_the_umask_or_the_file_replaced() {
    let folder = folder_with_reads(5);
    let map = "mapper map -o out.bam ref.idx r1.fq";
    for (prelude, mode) in [("umask 027", 0o640), ("chmod 604 out.bam", 0o604)] {
        shell_stdout(&folder, &format!("{prelude}; {map}"));
        assert_eq!(
            fs::metadata(folder.path("out.bam")).unwrap().permissions().mode() & 0o777,
            mode
        );
    }
    assert_fails(&folder, &format!("chmod 444 out.bam; {map}"), &["write-protected"]);
}

#[test]
fn statistics_never_share_a_file_with_the_alignments() {
    let folder = folder_with_reads(10);
    folder.write("both", "");
    for outputs in ["--stats both > both", "--stats /dev/stdout > both", "-o /dev/stdout --stats -"]
    {
        assert_fails(&folder, &format!("mapper map ref.idx r1.fq {outputs}"), &["the same place"]);
    }
    shell_stdout(&folder, "mapper map ref.idx r1.fq --stats /dev/null > /dev/null");
}

/// With an index of another genome of the same size, as `other.idx`.
fn folder_with_two_indexes() -> Folder {
    let folder = folder_with_reads(3000);
    shell_stdout(&folder, "sed 2y/AC/CA/ ref.fa | mapper index -o other.idx -; cp ref.idx own.idx");
    folder
}

/// A script in which `change` befalls the index between two halves of a command's input. More is
/// written first than a pipe holds, so the command has begun.
fn interrupted(input: &str, change: &str, command: &str) -> String {
    format!("cp own.idx ref.idx; ({input}; {change}; {input}) | mapper {command}")
}

const MANY_READS: &str = "for _ in $(seq 20); do cat r1.fq; done";
const OVERWRITE: &str = "dd if=other.idx of=ref.idx conv=notrunc 2> /dev/null";

#[test]
fn an_index_that_changes_in_use_ends_the_job() {
    let folder = folder_with_two_indexes();
    for change in [OVERWRITE, ": > ref.idx", "dd if=r2.fq of=ref.idx conv=notrunc 2> /dev/null"] {
        for (input, command) in [
            (MANY_READS, "map -t 2 --load shared --sort --stats s.json -o out.bam ref.idx -"),
            (MANY_READS, "map -t 1 --load shared ref.idx -"),
            ("yes genome:1-9 | head -n 100000", "extract -r - -o out.fa ref.idx"),
        ] {
            let script = interrupted(input, change, command);
            assert_fails(&folder, &script, &["ref.idx: the index changed"]);
        }
    }
}

#[test]
fn an_index_may_be_touched_or_renamed_over_and_a_private_copy_is_safe() {
    let folder = folder_with_two_indexes();
    let run = |change, load| {
        let command = format!("map -t 1 -O sam --load {load} ref.idx -");
        shell_stdout(&folder, &interrupted(MANY_READS, change, &command))
    };
    let expected = run(":", "shared");
    assert_eq!(records(&expected).len(), 120_000);
    for (change, load) in [
        ("touch ref.idx", "shared"),
        ("cp other.idx new.idx; mv new.idx ref.idx", "shared"),
        (OVERWRITE, "private"),
    ] {
        assert!(records(&run(change, load)) == records(&expected), "{change}");
    }
}
