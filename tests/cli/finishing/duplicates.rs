//! Picard's rules, one by one.

use serde_json::{Value, json};

use crate::support::{Folder, random_bases, records};

/// Writes pairs of a name, two reads and a quality, and returns the names of the duplicates. It
/// checks that all of a pair's records agree, sorted or not.
fn duplicates(folder: &Folder, pairs: &[(&str, [&str; 2], char)], options: &str) -> Vec<String> {
    let fastq = pairs.iter().flat_map(|(name, mates, quality)| {
        mates
            .map(|read| format!("@{name}\n{read}\n+\n{}\n", quality.to_string().repeat(read.len())))
    });
    folder.write("pairs.fq", fastq.collect::<String>());
    let [plain, sorted] = ["", "--sort"].map(|sort| {
        let map = "map -x dna -O sam --mark-duplicates --stats s.json --interleaved";
        let sam = folder.stdout(&format!("{map} {sort} {options} ref.idx pairs.fq"));
        let is_marked = |record: &Vec<&str>| record[1].parse::<u16>().unwrap() & 1024 != 0;
        let (marked, others): (Vec<_>, Vec<_>) = records(&sam).into_iter().partition(is_marked);
        assert!(marked.iter().all(|record| others.iter().all(|other| other[0] != record[0])));
        let names = marked.iter().map(|record| record[0].to_owned());
        Vec::from_iter(std::collections::BTreeSet::from_iter(names))
    });
    assert_eq!(plain, sorted);
    plain
}

/// A folder with an index, a forward read, two reverse ones, and one that maps nowhere.
fn setting() -> (Folder, [String; 4]) {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(9));
    let genome = random_bases(&mut rng, 3000);
    folder.write("ref.fa", format!(">one\n{genome}\n"));
    folder.stdout("index ref.fa");
    let reverse = |at: usize| {
        let reversed = bio::alphabets::dna::revcomp(genome[at..at + 100].bytes());
        String::from_utf8(reversed).unwrap()
    };
    (folder, [genome[500..600].into(), reverse(800), reverse(801), random_bases(&mut rng, 100)])
}

#[test]
fn the_best_pair_of_those_with_the_same_unclipped_ends_stays() {
    let (folder, [left, right, shifted, foreign]) = setting();
    let clipped = format!("{}{}", &foreign[..15], &left[15..]);
    let split = format!("{}{}", &left[..60], &right[..40]);
    let pairs = [
        ("worse", [&left[..], &right], '5'),
        ("best", [&left, &right], 'I'),
        ("tied", [&left, &right], 'I'),
        ("swapped", [&right, &left], '5'),
        ("clipped", [&clipped, &right], '5'),
        ("shorter", [&left, &right[..70]], 'I'),
        ("split", [&split, &right], '5'),
        ("other", [&left, &shifted], '5'),
    ];
    let expected = ["clipped", "shorter", "split", "swapped", "tied", "worse"];
    assert_eq!(duplicates(&folder, &pairs, ""), expected);
}

#[test]
fn a_lone_mate_yields_to_any_pair_and_else_to_a_better_one() {
    let (folder, [left, right, shifted, foreign]) = setting();
    let pairs = [
        ("near", [&left[..], &foreign], 'I'),
        ("far", [&foreign, &right], 'I'),
        ("pair", [&left, &right], '5'),
        ("worse", [&shifted, &foreign], '5'),
        ("better", [&foreign, &shifted], 'I'),
        ("nowhere", [&foreign, &foreign], 'I'),
        ("nowhere2", [&foreign, &foreign], 'I'),
    ];
    assert_eq!(duplicates(&folder, &pairs, ""), ["far", "near", "worse"]);
}

#[test]
fn umis_keep_pairs_apart_and_neighbours_count_as_optical() {
    let (folder, [left, right, ..]) = setting();
    let names = [
        "m:1:7:500:500 RX:Z:AC",
        "m:1:7:590:500 RX:Z:AC",
        "m:1:7:900:500 RX:Z:AC",
        "m:1:8:500:500 RX:Z:AG",
    ];
    let pairs = names.map(|name| (name, [&left[..], &right], 'I'));
    assert_eq!(duplicates(&folder, &pairs, "--copy-comments").len(), 3);
    let options = r"--copy-comments --umi-tag RX -R @RG\tID:a\tLB:x";
    assert_eq!(duplicates(&folder, &pairs, options), ["m:1:7:590:500", "m:1:7:900:500"]);
    let stats: Value = serde_json::from_slice(&folder.read("s.json")).unwrap();
    let expected = json!([{
        "library": "x", "single_reads": 0, "duplicate_single_reads": 0, "pairs": 4,
        "duplicate_pairs": 2, "optical_duplicate_pairs": 1, "estimated_library_size": 3,
    }]);
    assert_eq!(stats["duplicates"], expected);
    assert!(folder.stdout("report s.json").ends_with("\t50\t25\t3\n"));

    let log = folder.failure("map --mark-duplicates --umi-tag RX ref.idx pairs.fq", 0);
    assert!(log.contains("no mapped read has the tag RX"), "{log}");
}

#[test]
fn either_mate_may_carry_the_umi() {
    let (folder, [left, right, ..]) = setting();
    for (tags, expected) in [
        ([["RX:Z:AA", ""], ["RX:Z:CC", ""]], 0),
        ([["RX:Z:AA", "RX:Z:TT"], ["RX:Z:CC", "RX:Z:TT"]], 0),
        ([["RX:Z:AA", ""], ["", "RX:Z:AA"]], 2),
    ] {
        let entries = tags.iter().enumerate().flat_map(|(nth, tags)| {
            [(tags[0], &left), (tags[1], &right)]
                .map(|(tag, read)| format!(">{nth} {tag}\n{read}\n"))
        });
        folder.write("pairs.fa", entries.collect::<String>());
        let sam = folder.stdout("map -p -C -O sam --mark-duplicates --umi-tag RX ref.idx pairs.fa");
        let marked = records(&sam).iter().filter(|record| record[1].len() == 4).count();
        assert_eq!(marked, expected, "{tags:?}");
    }
}

#[test]
fn the_two_strands_of_a_converted_fragment_are_two_molecules() {
    let (folder, [left, right, ..]) = setting();
    let pairs = [
        ("top XG:Z:CT", [&left[..], &right], 'I'),
        ("bottom XG:Z:GA", [&right, &left], 'I'),
        ("top2 XG:Z:CT", [&left, &right], '5'),
        ("bottom2 XG:Z:GA", [&right, &left], '5'),
    ];
    assert_eq!(duplicates(&folder, &pairs, "--copy-comments"), ["bottom2", "top2"]);
    assert_eq!(duplicates(&folder, &pairs, "").len(), 3);
}

#[test]
fn a_score_has_a_ceiling_and_one_that_failed_quality_control_comes_last() {
    let (folder, _) = setting();
    let genome = String::from_utf8(folder.read("ref.fa")).unwrap();
    let bases = &genome[100..600];
    for (reads, flags) in [
        ([(4, "5"), (4, "I")], ["1024", "0"]),
        ([(4, "B"), (4, "I")], ["0", "1024"]),
        ([(516, "I"), (4, "5")], ["1536", "0"]),
    ] {
        let lines = reads.iter().enumerate().map(|(nth, (flag, quality))| {
            format!("r{nth}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{}\n", quality.repeat(500))
        });
        folder.write("reads.sam", lines.collect::<String>());
        let sam = folder.stdout("map -O sam --mark-duplicates ref.idx reads.sam");
        assert_eq!(Vec::from_iter(records(&sam).iter().map(|record| record[1])), flags);
    }
}
