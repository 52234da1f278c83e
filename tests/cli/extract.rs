//! `mapper extract`.

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::simulate::Simulator;
use crate::support::{Folder, fasta};

fn example() -> Folder {
    let folder = Folder::new();
    folder.write("ref.fa", ">a\nacgtRYnnAC\n>a:1-2\nGGGG\n>b:c\nTTTTCC\n");
    folder.stdout("index ref.fa");
    folder
}

#[test]
fn regions_equal_slices_of_the_reference_on_either_strand() {
    let (folder, mut simulator) = (Folder::new(), Simulator::new(1));
    let contigs = simulator.mixed_reference();
    folder.write("ref.fa", fasta(&contigs));
    folder.stdout("index ref.fa");
    let mut regions = Vec::new();
    for (name, text) in contigs.iter().enumerate().cycle().take(200) {
        let start = simulator.rng.usize(..text.len());
        let end = simulator.rng.usize(start + 1..=text.len());
        regions.push((format!("{name}:{}-{end}", start + 1), &text[start..end]));
    }
    folder.write(
        "regions",
        regions.iter().map(|(title, _)| format!("{title}\r\n")).collect::<String>(),
    );
    for (flags, width, suffix) in [("", 60, ""), ("-i -n 71", 71, "/rc")] {
        let mut expected = String::new();
        for (title, letters) in &regions {
            expected += &format!(">{title}{suffix}\n");
            for line in oriented(letters, !suffix.is_empty()).chunks(width) {
                expected += &format!("{}\n", line.escape_ascii());
            }
        }
        assert_eq!(folder.stdout(&format!("extract ref.idx -r regions {flags}")), expected);
    }
}

#[test]
fn regions_are_spelt_as_for_samtools() {
    let folder = example();
    for (region, lines) in [
        ("a", "ACGTRYNNAC\n"),
        ("a:", "ACGTRYNNAC\n"),
        ("a:8", "NAC\n"),
        ("a:8-", "NAC\n"),
        ("a:-3", "ACG\n"),
        ("a:9-1,000", "AC\n"),
        ("a:2e0-0.004k", "CGT\n"),
        ("a:11-20", ""),
        ("{a}:1-2", "AC\n"),
        ("{a:1-2}", "GGGG\n"),
        ("b:c", "TTTTCC\n"),
        ("b:c:4-5", "TC\n"),
    ] {
        assert_eq!(
            folder.stdout(&format!("extract ref.idx {region}")),
            format!(">{region}\n{lines}")
        );
    }
}

#[test]
fn a_bad_region_is_explained_before_anything_is_written() {
    let folder = example();
    folder.write("regions", "a\n\nz\n");
    for (arguments, message) in [
        ("z:1-5", "no contig 'z'"),
        ("a:1-2", "write {a:1-2} or {a}:1-2"),
        ("a:0-3", "count from 1"),
        ("a:5-4", "ends before it starts"),
        ("a:1-x", "'x' is not a position"),
        ("-r regions", "regions, line 3"),
    ] {
        let output = folder.run(&format!("extract ref.idx a {arguments}"));
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && stderr.contains(message), "{stderr}");
        assert!(output.stdout.is_empty());
    }
}
