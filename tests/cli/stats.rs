//! `--stats`, `--library`, the closing summary and `mapper report`.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::{Folder, random_bases, records};

const PAIRS: &str = "bee.idx bee_1.fq.gz bee_2.fq.gz";

fn bee_folder() -> Folder {
    let folder = Folder::new();
    ["bee.fa", "bee_1.fq.gz", "bee_2.fq.gz"].iter().for_each(|name| folder.add_example(name));
    folder.stdout("index bee.fa");
    folder
}

fn read_json(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(name)).unwrap()
}

fn has_flag(record: &[&str], flag: u16) -> bool {
    record[1].parse::<u16>().unwrap() & flag != 0
}

fn histogram<'a>(values: impl Iterator<Item = &'a str>) -> Value {
    let mut counts = BTreeMap::<&str, u64>::new();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    json!(counts)
}

#[test]
fn the_figures_are_those_of_the_records() {
    let folder = bee_folder();
    for options in ["", "--local", "--cutoff 1 --trim-quality 30", "-m all --limit 2"] {
        let sam = folder.stdout(&format!("map -O sam --stats s.json {options} {PAIRS}"));
        let (all, stats) = (records(&sam), read_json(&folder, "s.json"));
        let reads = || all.iter().filter(|record| !has_flag(record, 256 | 2048));
        let mapped = || reads().filter(|record| !has_flag(record, 4));
        let proper = || mapped().filter(|record| has_flag(record, 2) && has_flag(record, 64));
        let tagged = |tag| reads().filter(|record| record[11..].contains(&tag)).count();
        let flagged = |flag| all.iter().filter(|record| has_flag(record, flag)).count();

        for (key, expected) in [
            ("reads", 6000),
            ("pairs", 3000),
            ("mapped", mapped().count()),
            ("unmapped", flagged(4)),
            ("too_short", tagged("YU:Z:short")),
            ("over_cutoff", tagged("YU:Z:cutoff")),
            ("no_location", flagged(4) - tagged("YU:Z:short") - tagged("YU:Z:cutoff")),
            ("proper_pairs", proper().count()),
            ("local_placed", tagged("YL:Z:placed")),
            ("local_moved", tagged("YL:Z:moved")),
            ("local_realigned", tagged("YL:Z:realigned")),
            ("cut_lists", tagged("YC:i:1")),
            ("secondary_locations", flagged(256)),
            ("supplementary_records", flagged(2048)),
        ] {
            assert_eq!(stats["counts"][key], expected, "{key} with {options:?}");
        }
        let errors = mapped().filter_map(|r| r[11..].iter().find_map(|f| f.strip_prefix("NM:i:")));
        let expected = json!({
            "errors": histogram(errors),
            "mapq": histogram(mapped().map(|record| record[4])),
            "insert_size": histogram(proper().map(|record| record[8].trim_start_matches('-'))),
        });
        assert_eq!(stats["histograms"], expected, "{options:?}");
    }
}

#[test]
fn repeated_reads_are_those_with_several_best_locations() {
    let folder = bee_folder();
    let sam = folder.stdout("map -O sam -m all-best --stats s.json bee.idx bee_1.fq.gz");
    let alone = records(&sam).iter().filter(|record| record.contains(&"NH:i:1")).count();
    folder.stdout("map -o out.bam --stats best.json bee.idx bee_1.fq.gz");
    for name in ["s.json", "best.json"] {
        let counts = &read_json(&folder, name)["counts"];
        assert_eq!(counts["unique"], alone, "{name}");
        assert_eq!(counts["repeated"], counts["mapped"].as_u64().unwrap() - alone as u64);
    }
}

#[test]
fn every_key_is_documented_and_the_settings_are_those_given() {
    let folder = bee_folder();
    folder.stdout(&format!("map -e 2.5 -s 1 -t 3 -o out.bam --stats s.json {PAIRS}"));
    let stats = read_json(&folder, "s.json");
    let settings = ["error_rate", "max_errors", "mode", "strata", "threads"];
    let settings = settings.map(|key| &stats["settings"][key]);
    assert_eq!(json!(settings), json!([2.5, null, "strata", 1, 3]));

    let page = include_str!("../../docs/stats.md");
    for (key, value) in stats.as_object().unwrap() {
        for key in value.as_object().into_iter().flat_map(|inner| inner.keys()).chain([key]) {
            assert!(page.contains(&format!("`{key}`")), "docs/stats.md lacks {key}");
        }
    }
}

#[test]
fn chunks_given_the_library_add_up_to_the_whole_run() {
    let folder = bee_folder();
    let map = r"map -O sam --local -R @RG\tID:a\tSM:bee";
    let whole = folder.stdout(&format!("{map} --stats whole.json {PAIRS}"));
    for mate in [1, 2] {
        let packed = folder.read(&format!("bee_{mate}.fq.gz"));
        let text = std::io::read_to_string(flate2::read::MultiGzDecoder::new(&packed[..])).unwrap();
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        for (chunk, lines) in lines.chunks(4 * 1495).enumerate() {
            folder.write(&format!("{chunk}_{mate}.fq"), lines.concat());
        }
    }
    // The last chunk has too few pairs for an estimate of its own.
    let chunks = [0, 1, 2].map(|n| {
        let files = format!("--stats {n}.json bee.idx {n}_1.fq {n}_2.fq");
        folder.stdout(&format!("{map} --library whole.json {files}"))
    });
    assert!(records(&chunks.concat()) == records(&whole));

    let table = folder.stdout("report --multiqc parts 0.json 1.json 2.json");
    assert_eq!(table, folder.stdout("report --multiqc whole whole.json"));
    for section in ["general", "alignments", "errors", "mapq", "insert_size"] {
        let file = |name| read_json(&folder, &format!("{name}/mapper_{section}_mqc.json"));
        assert_eq!(file("parts"), file("whole"));
    }
}

#[test]
fn the_report_works_out_shares_means_and_medians() {
    let folder = bee_folder();
    folder.write("none.fq", "");
    folder.stdout("map -o out.bam --stats empty_mqc.json bee.idx none.fq");
    let mut stats = read_json(&folder, "empty_mqc.json");
    assert_eq!(stats["data"], json!({ "empty": { "reads": 0.0 } }));

    let counts = [("reads", 12), ("mapped", 8), ("unique", 3), ("pairs", 6), ("proper_pairs", 3)];
    counts.iter().for_each(|&(key, count)| stats["counts"][key] = json!(count));
    stats["histograms"]["errors"] = json!({ "0": 6, "5": 2 });
    stats["histograms"]["insert_size"] = json!({ "90": 1, "100": 1, "400": 1 });
    folder.write("few.json", stats.to_string());
    assert_eq!(
        folder.stdout("report --multiqc qc few.json empty_mqc.json").replace('\t', " "),
        "sample reads mapped_percent unique_percent proper_percent mean_errors median_insert_size\n\
         empty 0 NA NA NA NA NA\n\
         few 12 66.67 25 50 1.25 100\n"
    );
    let curve = json!({ "few": [[0, 6], [1, 0], [4, 0], [5, 2]] });
    assert_eq!(read_json(&folder, "qc/mapper_errors_mqc.json")["data"], curve);
}

#[test]
fn a_wrong_file_is_refused_by_name() {
    let folder = bee_folder();
    folder.stdout("map -o out.bam --stats single.json bee.idx bee_1.fq.gz");
    folder.write("single.txt", folder.read("single.json"));
    let backwards = r#""orientation": "fr", "min_insert": 9, "max_insert": 8, "pairs_observed": 0"#;
    folder.write("odd.json", format!(r#"{{"library": {{{backwards}}}}}"#));
    for (command, cause) in [
        (format!("map --library single.json {PAIRS}"), "single.json: it holds no library"),
        (format!("map --library odd.json {PAIRS}"), "odd.json: its library is not valid"),
        (format!("map --library bee.fa {PAIRS}"), "bee.fa: not a file that --stats wrote"),
        ("report odd.json".into(), "odd.json: not a file that --stats wrote"),
        ("report absent.json".into(), "cannot open absent.json"),
        ("report single.json ./single.json".into(), "single.json is given twice"),
        ("report single.json single.txt".into(), "also stands for the sample single"),
    ] {
        let message = folder.failure(&command, 1);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_summary_names_the_cures_not_yet_tried() {
    let folder = Folder::new();
    let genome = random_bases(&mut fastrand::Rng::with_seed(1), 2000);
    folder.write("ref.fa", format!(">one\n{genome}\n"));
    let read = |at| format!(">{at}\n{}AGATCGGAAGAGCACACGTCTGAACTCCAG\n", &genome[at..at + 40]);
    folder.write("reads.fa", (0..50).map(read).collect::<String>());
    folder.stdout("index ref.fa");
    let advice = |options: &str| {
        let log = folder.failure(&format!("map -o out.bam {options} ref.idx reads.fa"), 0);
        log.lines().skip(1).collect::<String>()
    };
    let all = "--trim-adapters (50 of them show an adapter), or --local, or a higher -e";
    assert!(advice("").ends_with(all));
    assert!(advice("-e 15").ends_with("or --local"));
    assert!(advice("--max-errors 1 --hamming").ends_with("--max-errors, or leaving out --hamming"));
    assert!(advice("--prefix 9").contains("many reads are too short"));
    assert_eq!(advice("--trim-adapters"), "");
}

#[test]
fn a_file_of_the_first_release_still_serves() {
    let folder = bee_folder();
    folder.write("old.json", include_str!("../released/stats-0.1.0.json"));
    let table = folder.stdout("report --multiqc qc old.json");
    assert!(table.ends_with("insert_size\nbee\t6000\t81.07\t44.08\t71.67\t0.97\t125\n"), "{table}");
    folder.stdout(&format!("map --library old.json --stats new.json -o out.bam {PAIRS}"));
    let [old, new] = ["old.json", "new.json"].map(|name| read_json(&folder, name));
    for (key, value) in old["library"].as_object().unwrap() {
        assert_eq!(&new["library"][key], value, "{key}");
    }
    for part in ["settings", "counts", "histograms", "seconds"] {
        assert!(old[part].as_object().unwrap().keys().all(|key| new[part].get(key).is_some()));
    }
}
