//! Two named pipes, and the ways in which one program feeds both.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use super::{folder_with_reads, gzip, shell_stdout};
use crate::support::{Folder, records};

/// The SAM that `mapper` makes of the pipes that `feed` writes to, unless the two hang.
fn map_fed_by(folder: &Folder, feed: impl FnOnce([PathBuf; 2]) + Send + 'static) -> String {
    shell_stdout(folder, "rm -f p1 p2; mkfifo p1 p2");
    let mut command = folder.command("map -t 2 -o piped.sam ref.idx p1 p2");
    let mut mapper = command.stderr(Stdio::null()).spawn().unwrap();
    let pipes = ["p1", "p2"].map(|name| folder.path(name));
    std::thread::spawn(|| feed(pipes));
    let started = Instant::now();
    while mapper.try_wait().unwrap().is_none() && started.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(10));
    }
    _ = mapper.kill();
    assert!(mapper.wait().unwrap().success(), "it hung or failed");
    String::from_utf8(folder.read("piped.sam")).unwrap()
}

#[test]
fn one_writer_can_feed_both_in_blocks_of_any_size_and_in_either_order() {
    let folder = folder_with_reads(4000);
    let expected = folder.stdout("map -t 2 -O sam ref.idx r1.fq r2.fq");
    let plain = ["r1.fq", "r2.fq"].map(|name| folder.read(name));
    for files in [plain.each_ref().map(|text| gzip(text)), plain] {
        for (block, order) in
            [(100, [0, 1]), (70_000, [1, 0]), (300_000, [0, 1]), (1 << 20, [1, 0])]
        {
            let files = files.clone();
            let sam = map_fed_by(&folder, move |paths| {
                let mut pipes = order
                    .map(|mate| (File::create(&paths[mate]).unwrap(), files[mate].chunks(block)));
                while pipes.iter().any(|(_, blocks)| blocks.len() > 0) {
                    for (pipe, blocks) in &mut pipes {
                        pipe.write_all(blocks.next().unwrap_or_default()).unwrap();
                    }
                }
            });
            assert!(records(&sam) == records(&expected), "{block}");
        }
    }
}

#[test]
fn a_pipe_can_be_fed_to_its_end_before_the_other_is_opened() {
    let folder = folder_with_reads(250);
    let expected = folder.stdout("map -t 2 -O sam ref.idx r1.fq r2.fq");
    for order in [[1, 2], [2, 1]] {
        // More than is held in memory.
        let texts = order.map(|mate| {
            let text = String::from_utf8(folder.read(&format!("r{mate}.fq"))).unwrap();
            text.replace(&format!("/{mate}"), &format!(" {}", "x".repeat(80_000)))
        });
        let sam = map_fed_by(&folder, move |paths| {
            for (mate, text) in order.into_iter().zip(texts) {
                std::fs::write(&paths[mate - 1], text).unwrap();
            }
        });
        assert!(records(&sam) == records(&expected));
    }
}
