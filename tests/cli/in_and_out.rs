//! Aligned files as reads, unmapped reads as FASTQ, depletion, and removing duplicates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::process::Command;

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::{ANY_DAMAGE, Simulator};
use crate::support::{Folder, fasta};

/// A folder with two references, the second of which has the first's halves changed round, and pairs.
fn genomes(seed: u64, pairs: usize) -> (Simulator, Folder, Vec<u8>) {
    let (mut simulator, folder) = (Simulator::new(seed), Folder::new());
    let text = simulator.bases(40_000);
    folder.write("old.fa", fasta(&[&text[..25_000], &text[24_000..]]));
    folder.write("ref.fa", [b">0\n", &text[20_000..], &text[..20_000]].concat());
    folder.stdout("index old.fa");
    folder.stdout("index ref.fa");
    let mut files = [String::new(), String::new()];
    for nth in 0..pairs {
        let (start, umi) = (simulator.rng.usize(..39_000), simulator.bases(4));
        let other = simulator.rng.usize(..39_000);
        let mates = match nth % 10 {
            0 => [simulator.bases(100), simulator.bases(100)],
            1 => [text[start..][..100].to_vec(), text[other..][..100].to_vec()],
            2 => [[&text[start..][..60], &text[other..][..40]].concat(), simulator.bases(100)],
            _ => [text[start..][..100].to_vec(), oriented(&text[start + 200..][..100], true)],
        };
        for (file, bases) in files.iter_mut().zip(mates) {
            let qualities = String::from_iter((0..100).map(|_| simulator.pick(&['5', 'A', 'I'])));
            let tags = format!("RX:Z:{}\tRG:Z:{}", umi.escape_ascii(), nth % 2);
            *file += &format!("@r{nth} {tags}\n{}\n+\n{qualities}\n", bases.escape_ascii());
        }
    }
    folder.write("1.fq", &files[0]);
    folder.write("2.fq", &files[1]);
    (simulator, folder, text)
}

const MAP: &str = "map -x dna --orientation fr --insert-size 200-400";

/// Tags may come in any order.
fn by_name(sam: &str) -> BTreeMap<String, Vec<Record>> {
    let mut all = sam::by_name(sam);
    all.iter_mut().flatten().for_each(|record| record.0[11..].sort_unstable());
    all.into_iter().map(|records| (records[0].name().to_owned(), records)).collect()
}

#[test]
fn a_sorted_marked_file_maps_as_its_reads_do() {
    let (_, folder, _) = genomes(330, 3000);
    let expected = by_name(&folder.stdout(&format!("{MAP} -C -O sam ref.idx 1.fq 2.fq")));
    for (name, flags) in
        [("old.bam", ""), ("old.sam", ""), ("old.cram", "--input-reference old.fa")]
    {
        folder.stdout(&format!(
            "{MAP} -C -m all --sort --mark-duplicates -o {name} old.idx 1.fq 2.fq"
        ));
        assert!(
            by_name(&folder.stdout(&format!("{MAP} -O sam {flags} ref.idx {name}"))) == expected
        );
    }
    assert_eq!(by_name(&folder.stdout("map -O sam old.idx old.cram")).len(), 3000);
    for flags in ["", "--input-reference ref.fa"] {
        let message = folder.failure(&format!("map -O sam {flags} ref.idx old.cram"), 1);
        assert!(
            message.contains("contig 0 differs") && message.contains("--input-reference"),
            "{message}"
        );
    }
}

#[test]
fn mates_meet_however_far_apart_and_odd_reads_are_named() {
    const PAIRS: usize = 8000;
    let (mut simulator, folder, text) = genomes(331, 0);
    // Long tags fill the table of waiting mates with few reads.
    let line = |name: &str, flags: u16, cigar: &str, start: usize| {
        let bases = text[start..][..50].escape_ascii();
        format!(
            "{name}\t{flags}\tc\t1\t0\t{cigar}\t*\t0\t0\t{bases}\t*\tXM:i:1\tCO:Z:{}\n",
            "x".repeat(2000)
        )
    };
    let mut lines = Vec::from_iter((0..2 * PAIRS).map(|nth| {
        line(
            &format!("r{}", nth % PAIRS),
            [65, 129][nth / PAIRS],
            "50M",
            nth % PAIRS + nth / PAIRS * 100,
        )
    }));
    simulator.rng.shuffle(&mut lines[..PAIRS]);
    lines.extend([
        line("lone", 129, "50M", 7),
        line("cut", 0, "9H50M", 8),
        line("r1", 2113, "50M", 9),
    ]);
    folder.write("old.sam", "@SQ\tSN:c\tLN:100\n".to_owned() + &lines.concat());
    let output = folder.run("map --mates-apart -O sam ref.idx old.sam");
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        said.contains("1 in all, such as 'lone'") && said.contains("1 in all, such as 'cut'"),
        "{said}"
    );
    let found = by_name(str::from_utf8(&output.stdout).unwrap());
    assert_eq!(found.len(), PAIRS + 2);
    for nth in 0..PAIRS {
        let mates =
            found[&format!("r{nth}")].iter().map(|record| (record.bases(), record.tag("XM")));
        assert!(mates.eq([nth, nth + 100].map(|start| (&text[start..][..50], None))));
    }
    let message =
        folder.failure("map -e 0 --strand reverse -O none --unmapped-fastq a,b ref.idx old.sam", 1);
    assert!(message.contains("name a third") && !folder.path("a").exists(), "{message}");
}

#[test]
fn no_pair_with_a_read_within_the_bound_of_the_host_is_left() {
    let (mut simulator, folder, text) = genomes(332, 0);
    let (mut files, mut kept) = ([String::new(), String::new()], [String::new(), String::new()]);
    for nth in 0..5000 {
        let (own, damage) =
            (&text[simulator.rng.usize(..19_000)..][..100], simulator.pick(ANY_DAMAGE));
        let mut mates = [simulator.bases(100), simulator.bases(100)];
        match nth % 4 {
            0 => mates[nth / 4 % 2] = simulator.damaged(own, 4, damage),
            1 => mates[0][..75].copy_from_slice(&own[..75]),
            2 => mates[1][..40].copy_from_slice(&own[..40]),
            _ => {}
        }
        for (mate, bases) in mates.iter().enumerate() {
            let record =
                format!("@r{nth}\n{}\n+\n{}\n", bases.escape_ascii(), "F".repeat(bases.len()));
            files[mate] += &record;
            kept[mate] += if nth % 4 < 2 { "" } else { &record };
        }
    }
    folder.write("1.fq", &files[0]);
    folder.write("2.fq", &files[1]);
    assert_eq!(
        folder.stdout("map -x deplete -t 3 --unmapped-fastq a.fq,b.fq.gz ref.idx 1.fq 2.fq"),
        ""
    );
    let mut second = String::new();
    flate2::read::MultiGzDecoder::new(&folder.read("b.fq.gz")[..])
        .read_to_string(&mut second)
        .unwrap();
    assert!([String::from_utf8(folder.read("a.fq")).unwrap(), second] == kept);
    // Each compression reads back, and one file holds both mates.
    for name in ["c.zst", "c.xz", "c.bz2"] {
        folder.stdout(&format!("map -x deplete --unmapped-fastq {name} ref.idx 1.fq 2.fq"));
        folder.stdout(&format!("map -x deplete --interleaved --unmapped-fastq d,e ref.idx {name}"));
        assert!(["d", "e"].map(|name| String::from_utf8(folder.read(name)).unwrap()) == kept);
    }
    assert!(folder.failure("map -x deplete ref.idx 1.fq", 2).contains("--unmapped-fastq"));
    for flags in ["--proper-only --orientation fr", "--cutoff 1"] {
        let words = format!("map -x deplete {flags} --unmapped-fastq a ref.idx 1.fq 2.fq");
        assert!(folder.failure(&words, 2).contains("would keep them"));
    }
}

#[test]
fn a_host_s_read_is_removed_even_if_it_is_realigned_with_a_long_clip() {
    let (mut simulator, folder, text) = genomes(336, 0);
    let reads = (0..200).map(|nth| {
        let bases = [&text[nth * 50..][..90], &simulator.bases(10)].concat();
        format!(">r{nth}\n{}\n", bases.escape_ascii())
    });
    folder.write("r.fa", String::from_iter(reads.map(|read| read.repeat(2))));
    for flags in ["", "-m all", "--interleaved --orientation fr"] {
        let map = "map -x deplete -e 10 --min-aligned 99 --unmapped-fastq - ref.idx r.fa";
        assert_eq!(folder.stdout(&format!("{map} {flags}")), "");
    }
}

#[test]
fn one_reader_may_take_the_two_pipes_of_unmapped_mates_in_turns() {
    let (_, folder, _) = genomes(337, 12_000);
    folder.stdout("map -x deplete --unmapped-fastq a.fq,b.fq ref.idx 1.fq 2.fq");
    assert!(
        Command::new("mkfifo")
            .args(["a", "b"].map(|own| folder.path(own)))
            .status()
            .unwrap()
            .success()
    );
    let mut child =
        folder.command("map -x deplete --unmapped-fastq a,b ref.idx 1.fq 2.fq").spawn().unwrap();
    let [first, second] = ["a", "b"].map(|name| File::open(folder.path(name)).unwrap());
    // Each holds more than a pipe does.
    for (pipe, name) in [(second, "b.fq"), (first, "a.fq")] {
        let text = std::io::read_to_string(pipe).unwrap();
        assert!(text.len() > 200_000 && text.as_bytes() == folder.read(name));
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_unmapped_records_of_an_aligned_file_keep_only_their_own_tags() {
    let (_, folder, text) = genomes(338, 0);
    let line = |name: &str, flags: u16, mate: &str| {
        let tags = "ts:i:9\tYT:Z:UP\ttp:B:c,1\tnM:i:0";
        format!(
            "{name}\t{flags}\t*\t0\t0\t*\t{mate}\t0\t{}\t*\t{tags}\n",
            text[..50].escape_ascii()
        )
    };
    let map = |lines: &[String]| {
        folder.write("old.sam", "@SQ\tSN:c\tLN:100\n".to_owned() + &lines.concat());
        sam::by_name(&folder.stdout("map -O sam ref.idx old.sam")).concat()
    };
    let pair = [line("x/1", 69, "*\t0"), line("x/2", 133, "*\t0")];
    assert!(map(&pair).iter().map(|own| own.has(sam::PAIRED)).eq([true; 2]));
    let orphans = [line("SRR1.1", 69, "c\t5"), line("SRR1.2", 133, "c\t9")];
    let records = map(&[orphans, pair].concat());
    assert_eq!(records.iter().filter(|own| own.has(sam::PAIRED)).count(), 2);
    let tags = |own: &Record| ["ts", "tp", "YT", "nM"].map(|tag| own.tag(tag).is_some());
    assert!(records.iter().map(tags).eq([[true, true, false, false]; 4]));
}

#[test]
fn rrbs_ends_are_found_before_any_adapter_and_after_a_umi() {
    let (_, folder, text) = genomes(339, 0);
    folder.stdout("index --bisulfite ref.fa");
    let adapter = "AAGTCGGAGGCCAAGCGGTC";
    folder.write("r.fa", [b">r\nACGTACGT", &text[..60], adapter.as_bytes()].concat());
    folder.write("c.fa", [b">r\nACGTACGT", &text[..60]].concat());
    let cigar = |words: &str| {
        let map = "map -x bisulfite --rrbs --read-structure 8M+T -O sam ref.idx";
        sam::by_name(&folder.stdout(&format!("{map} {words}")))[0][0].cigar().to_owned()
    };
    assert_eq!(cigar(&format!("--adapter {adapter} r.fa")), "8S58M22S");
    assert_eq!(cigar("--protocol pbat c.fa"), "10S58M");
}

#[test]
fn removed_duplicates_are_those_that_are_marked_and_counted() {
    let (_, folder, _) = genomes(333, 6000);
    let marked =
        folder.stdout(&format!("{MAP} --duplicate-metrics m.txt -O sam ref.idx 1.fq 2.fq"));
    let (copies, kept): (Vec<_>, Vec<_>) =
        sam::by_name(&marked).concat().into_iter().partition(|record| record.has(sam::DUPLICATE));
    let removed = folder.stdout(&format!("{MAP} --remove-duplicates -O sam ref.idx 1.fq 2.fq"));
    assert!(sam::by_name(&removed).concat() == kept && copies.len() > 100);
    let metrics = String::from_utf8(folder.read("m.txt")).unwrap();
    let lines = Vec::from_iter(metrics.lines().map(|line| line.split('\t')));
    let row = BTreeMap::from_iter(lines[4].clone().zip(lines[5].clone()));
    let count = |is_counted: fn(&Record) -> bool| {
        copies.iter().chain(&kept).filter(|own| is_counted(own)).count().to_string()
    };
    assert_eq!(row["UNMAPPED_READS"], count(|record| record.has(sam::UNMAPPED)));
    assert_eq!(
        row["SECONDARY_OR_SUPPLEMENTARY_RDS"],
        count(|record| record.has(sam::SUPPLEMENTARY))
    );
    let is_first_copy =
        |own: &Record| ["1123", "1107", "1089", "1105", "1121", "1137"].contains(&&*own.0[1]);
    assert_eq!(row["READ_PAIR_DUPLICATES"], count(is_first_copy));
}

#[test]
fn the_back_of_what_other_trimming_leaves_is_clipped() {
    let (_, folder, text) = genomes(334, 0);
    folder.write("r.fa", [b">r\n", &text[..60], b"AGATCGGAAGAGCACACGTC"].concat());
    let records =
        sam::by_name(&folder.stdout("map -O sam --trim-adapters --trim-back 3 ref.idx r.fa"));
    assert_eq!(records[0][0].cigar(), "57M23S");
    assert!(
        String::from_utf8(folder.run("map ref.idx r.fa").stderr).unwrap().contains(": 1 read in")
    );
}

#[test]
fn rrbs_reads_give_the_true_level_without_their_filled_in_bases() {
    const ADAPTERS: [&[u8]; 2] =
        [b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGTA"];
    let (mut simulator, folder) = (Simulator::new(335), Folder::new());
    let inner = Vec::from_iter((0..300).map(|nth| simulator.bases(36 + nth % 120)));
    let text = [b"CCGG", &inner.join(&b"CCGG"[..])[..], b"CCGG"].concat();
    folder.write("ref.fa", fasta(&[&text]));
    folder.stdout("index --bisulfite ref.fa");
    let mut files = [String::new(), String::new()];
    for nth in 0..6000 {
        let own = [b"CGG", &oriented(&inner[nth % 300], simulator.rng.bool())[..], b"CCG"].concat();
        let mut strand = own.clone();
        for at in (0..own.len()).filter(|&at| own[at] == b'C') {
            let is_filled = at == own.len() - 2;
            if is_filled || own[at + 1] != b'G' || simulator.rng.f64() >= 0.8 {
                strand[at] = b'T';
            }
        }
        for (mate, file) in files.iter_mut().enumerate() {
            let bases = [&oriented(&strand, mate == 1), ADAPTERS[mate]].concat();
            *file += &format!("@r{nth}\n{}\n+\n{}\n", bases[..75].escape_ascii(), "F".repeat(75));
        }
    }
    folder.write("1.fq", &files[0]);
    folder.write("2.fq", &files[1]);
    let level = |words: String| {
        let records = sam::by_name(&folder.stdout(&format!("map -x bisulfite -O sam {words}")));
        let calls = String::from_iter(records.iter().flatten().filter_map(|own| own.tag("XM")));
        let [kept, converted] = ['Z', 'z'].map(|call| calls.matches(call).count() as f64);
        assert!(kept > 20_000.0);
        100.0 * kept / (kept + converted)
    };
    for reads in ["1.fq", "1.fq 2.fq"] {
        let [plain, rrbs] =
            ["--trim-adapters", "--rrbs"].map(|flag| level(format!("{flag} ref.idx {reads}")));
        assert!(plain < 78.0 && (rrbs - 80.0).abs() < 1.0, "{reads}: {plain}, {rrbs}");
    }
}
