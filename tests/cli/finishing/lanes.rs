//! Reads that come in several files, or are mapped in several jobs.

use std::io::{Read, Write};

use serde_json::Value;

use crate::failures::assert_fails;
use crate::input::{folder_with_reads, shell_stdout};
use crate::support::{Folder, random_bases, records};

/// The reads again as the lanes `a`, which is too short for an estimate, `b` and `c`.
fn folder_with_lanes() -> Folder {
    let folder = folder_with_reads(3000);
    let split = "for m in 1 2; do sed -n 1,8p r$m.fq > a$m; sed -n 9,10000p r$m.fq > b$m; \
                 sed -n '10001,$p' r$m.fq > c$m; done";
    shell_stdout(&folder, split);
    folder
}

fn groups(libraries: [&str; 3]) -> String {
    let group = |(id, library)| format!(r"-R @RG\tID:{id}\tSM:s\tLB:{library} ");
    ["a", "b", "c"].into_iter().zip(libraries).map(group).collect()
}

#[test]
fn lanes_give_the_records_of_their_reads_in_one_file() {
    let folder = folder_with_lanes();
    shell_stdout(&folder, "cp r1.fq 'b1,x'; : > none");
    for options in ["", "--sort --mark-duplicates"] {
        let map = |reads| folder.stdout(&format!("map -O sam {options} ref.idx {reads}"));
        let whole = map("r1.fq");
        assert!(records(&map("a1,none,b1,c1")) == records(&whole));
        assert!(records(&map("b1,x")) == records(&whole));
        assert!(records(&map("a1,b1,c1 a2,b2,c2")) == records(&map("r1.fq r2.fq")));
    }
    // One program may fill the lanes' pipes in turn.
    let pipes = "mkfifo p q; (cat b1 > p; cat c1 > q) & mapper map -O sam ref.idx p,q";
    assert_eq!(records(&shell_stdout(&folder, pipes)).len(), 2998);
}

#[test]
fn each_lane_has_its_read_group_and_each_library_its_estimate_and_duplicates() {
    let folder = folder_with_lanes();
    let run = |libraries| {
        let map = format!("map -O sam --mark-duplicates --stats s.json {}", groups(libraries));
        let sam = folder.stdout(&format!("{map} ref.idx a1,b1,c1 a2,b2,c2"));
        (sam, serde_json::from_slice::<Value>(&folder.read("s.json")).unwrap())
    };
    let observed =
        |stats: &Value| [0, 1, 2].map(|n| stats["lanes"][n]["library"]["pairs_observed"].as_u64());
    let marked =
        |sam: &str| records(sam).iter().filter(|r| r[1].parse::<u16>().unwrap() >= 1024).count();

    let (together, stats) = run(["x", "x", "x"]);
    let tags: Vec<_> = records(&together).iter().map(|record| record[record.len() - 1]).collect();
    assert!(tags == [vec!["RG:Z:a"; 4], vec!["RG:Z:b"; 4996], vec!["RG:Z:c"; 1000]].concat());
    let [a, b, c] = observed(&stats);
    assert!(a > Some(1000) && [b, c] == [a; 2] && stats["library"] == stats["lanes"][1]["library"]);
    assert_eq!((&stats["sample"], &stats["counts"]["reads"]), (&"s".into(), &6000.into()));

    let (apart, stats) = run(["x", "x", "y"]);
    let [a, b, c] = observed(&stats);
    assert!(a > Some(1000) && b == a && c == Some(500));
    assert!(marked(&apart) < marked(&together) && stats["duplicates"][1]["pairs"] == 500);
}

#[test]
fn lanes_that_do_not_fit_together_are_refused() {
    let folder = folder_with_lanes();
    for (arguments, code, cause) in [
        ("a1,b1 a2", 2, "READS names 2 files and MATES 1"),
        ("a1,b1,", 2, "an empty name"),
        (r"a1,b1,c1 -R @RG\tID:a -R @RG\tID:b", 2, "once for each lane"),
        (r"a1,b1 -R @RG\tID:a -R @RG\tID:a\tSM:s", 1, "share the ID a"),
        ("a1,missing", 1, "cannot open missing"),
        ("a1,b1 a2,./a1", 1, "given twice"),
        ("a1,b1 a2,c2", 1, "b1"),
        ("a1,b1 -o b1", 1, "also the input"),
    ] {
        let message = folder.failure(&format!("map ref.idx {arguments}"), code);
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn chunks_are_finished_as_one_run_would_finish_them() {
    let folder = folder_with_lanes();
    folder.stdout("map --stats library.json -o out.bam ref.idx r1.fq r2.fq");
    let (map, groups) = ("map -x dna --library library.json", groups(["x", "y", "x"]));
    for (lane, group) in ["a", "b", "c"].into_iter().zip(groups.split_inclusive(" -R")) {
        let group = group.trim_start_matches("-R").trim_end_matches("-R");
        let files = format!("--stats {lane}.json -o {lane}.bam ref.idx {lane}1 {lane}2");
        folder.stdout(&format!("{map} -R {group} {files}"));
    }
    for options in ["--sort --mark-duplicates", "--mark-duplicates", "--sort", ""] {
        let lanes = "--stats whole.json ref.idx a1,b1,c1 a2,b2,c2";
        let whole = folder.stdout(&format!("{map} -O sam {groups} {options} {lanes}"));
        let chunks = "--stats finish.json ref.idx a.bam b.bam c.bam";
        let joined = folder.stdout(&format!("finish -O sam {options} {chunks}"));
        let all_but_programs =
            |sam: &str| sam.lines().filter(|line| !line.starts_with("@PG")).collect::<String>();
        assert!(all_but_programs(&joined) == all_but_programs(&whole), "{options}");
        assert!(joined.contains("@PG\tID:mapper.1\tPN:mapper\tPP:mapper\t"));
        let table = folder.stdout("report a.json b.json c.json finish.json");
        assert_eq!(table, folder.stdout("report whole.json"));
    }
}

#[test]
fn a_chunk_that_is_not_whole_or_not_ours_is_refused() {
    let folder = folder_with_reads(20);
    folder.stdout("map -o good.bam ref.idx r1.fq r2.fq");
    folder.stdout("map --sort -o sorted.bam ref.idx r1.fq r2.fq");
    let good = folder.read("good.bam");
    folder.write("cut.bam", &good[..good.len() - 28]);
    shell_stdout(&folder, "sed 2s/A/C/ ref.fa | mapper index -o other.idx -");
    for (arguments, cause) in [
        ("ref.idx good.bam cut.bam", "cut.bam: it is not BAM, or it is truncated"),
        ("ref.idx r1.fq", "r1.fq: it is not BAM"),
        ("ref.idx sorted.bam", "without --sort"),
        ("ref.idx good.bam ./good.bam", "given twice"),
        ("other.idx good.bam", "another reference"),
    ] {
        assert_fails(&folder, &format!("mapper finish --sort -o out.bam {arguments}"), &[cause]);
    }

    let (mut plain, mut rng) = (Vec::new(), fastrand::Rng::with_seed(10));
    flate2::read::MultiGzDecoder::new(&good[..]).read_to_end(&mut plain).unwrap();
    let mut refused = 0;
    for round in 0..120 {
        let mut damaged = plain.clone();
        damaged[plain.len() - rng.usize(1..400)] = rng.u8(..);
        let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
        writer.write_all(&damaged).unwrap();
        folder.write("bad.bam", writer.finish().unwrap());
        let format = ["sam", "bam", "cram"][round % 3];
        let output =
            folder.run(&format!("finish --sort --mark-duplicates -o out.{format} ref.idx bad.bam"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() || message.contains("error: bad.bam, record"), "{message}");
        refused += usize::from(!output.status.success());
    }
    assert!(refused > 10);
}

#[test]
fn unaligned_lanes_of_two_libraries_get_two_estimates() {
    let folder = folder_with_lanes();
    for lane in ["b", "c"] {
        let header = format!(r"@RG\tID:{lane}\tLB:{lane}");
        let flags = format!("-R {header} --trim-front 500 -o {lane}.bam");
        folder.stdout(&format!("map {flags} ref.idx {lane}1 {lane}2"));
    }
    folder.stdout("map --stats s.json -o out.bam ref.idx b.bam,c.bam");
    let stats: Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
    assert_eq!(stats["lanes"][1]["library"]["pairs_observed"], 500);
}

#[test]
fn a_lane_with_no_reads_fits_beside_any() {
    let folder = folder_with_reads(30);
    for (name, reads) in [("pairs", "r1.fq r2.fq"), ("singles", "r1.fq"), ("none", "/dev/null")] {
        folder.stdout(&format!("map --trim-front 500 -o {name}.bam ref.idx {reads}"));
    }
    folder.write("none.fq", "");
    let map = "mapper map -O sam ref.idx";
    for (reads, count) in [("pairs.bam", 60), ("singles.bam", 30)] {
        let alone = shell_stdout(&folder, &format!("{map} {reads}"));
        assert_eq!(records(&alone).len(), count);
        for script in [
            format!("{map} {reads},none.bam"),
            format!("{map} none.bam,none.fq,{reads}"),
            format!("cat {reads} | {map} none.bam,-"),
            format!("cat none.bam | {map} {reads},-"),
        ] {
            assert!(records(&shell_stdout(&folder, &script)) == records(&alone), "{script}");
        }
    }
    assert_fails(&folder, &format!("{map} none.bam,pairs.bam,singles.bam"), &["singles.bam: one"]);
}

#[test]
fn junctions_are_learned_past_a_first_lane_that_is_empty_or_small() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(1));
    let [first, intron, second] = [500, 3000, 500].map(|len| random_bases(&mut rng, len));
    folder.write("ref.fa", format!(">c\n{first}GT{intron}AG{second}\n"));
    folder.stdout("index ref.fa");
    let transcript = first + &second;
    let reads = |starts: std::ops::Range<usize>| -> String {
        starts.map(|start| format!(">r{start}\n{}\n", &transcript[start..][..100])).collect()
    };
    // The first reads end too soon after the junction to show it.
    let lanes = [("none", 0..0), ("short", 401..410), ("rest", 410..500), ("all", 401..500)];
    lanes.into_iter().for_each(|(name, starts)| folder.write(name, reads(starts)));
    let map = |lanes| {
        shell_stdout(&folder, &format!("cat all | mapper map -x rna -O sam ref.idx {lanes}"))
    };
    let spliced = |sam: &str| records(sam).iter().take(9).filter(|it| it[5].contains('N')).count();
    let whole = map("all");
    assert!(spliced(&whole) > spliced(&map("short")));
    for lanes in ["none,all", "short,none,rest", "none,-"] {
        assert!(records(&map(lanes)) == records(&whole), "{lanes}");
    }
    assert!(records(&map("short,-"))[9..] == records(&whole));
}
