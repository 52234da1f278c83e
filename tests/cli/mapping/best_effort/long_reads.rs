//! `-x long`: whole alignments, structural variants, repeats, MAPQ and the proof of a place.

use crate::mapping::support::checks::carries_the_read;
use crate::mapping::support::oracle::{self, oriented};
use crate::mapping::support::sam::{self, Alignment, Record};
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::Trial;

fn noisy(simulator: &mut Simulator, letters: &[u8], per_thousand: usize) -> Vec<u8> {
    let read = simulator.damaged(letters, letters.len() * per_thousand / 1000, Damage::Scattered);
    simulator.on_either_strand(&read)
}

/// The records of each read, once they are found true to it and to the text.
fn map(trial: &Trial, reads: &[Vec<u8>], options: &str) -> Vec<Vec<Record>> {
    trial.write_reads("reads.fq", reads);
    let mapped = trial.map(&format!("-x long reads.fq {options}"));
    assert_eq!(mapped.len(), reads.len());
    for (records, read) in mapped.iter().zip(reads) {
        for record in records {
            carries_the_read(record, read, &trial.contigs).unwrap();
            let others = record.tag("SA").map_or(0, |items| items.matches(';').count());
            assert_eq!(others, records.len() - 1);
        }
    }
    mapped
}

fn outline(found: &[Alignment]) -> Vec<(bool, usize, usize)> {
    found.iter().map(|one| (one.reverse, one.start, one.end())).collect()
}

#[test]
fn reads_of_any_length_with_up_to_five_percent_errors_align_whole() {
    let mut simulator = Simulator::new(180);
    let unit = simulator.bases(300);
    let parts = [simulator.bases(40_000), simulator.family(&unit, 30, 8), simulator.bases(30_000)];
    let trial = Trial::new(vec![parts.concat()]);
    let (mut reads, mut origins) = (Vec::new(), Vec::new());
    for len in [200, 1000, 12_000, 70_000] {
        for per_thousand in [0, 3, 20, 50] {
            let start = simulator.rng.usize(..8000);
            reads.push(noisy(&mut simulator, &trial.contigs[0][start..][..len], per_thousand));
            origins.push((start, len, len * per_thousand / 1000));
        }
    }
    let mapped = map(&trial, &reads, "--stats stats.json");
    for (records, &(start, len, edits)) in mapped.iter().zip(&origins) {
        let found = sam::alignments(records);
        assert_eq!((found.len(), records[0].mapq()), (1, 60), "{len} {edits}");
        assert!(found[0].start.abs_diff(start) < 25 && found[0].end().abs_diff(start + len) < 25);
        assert!(found[0].errors <= edits + 2 + edits / 20, "{} for {edits}", found[0].errors);
    }

    let stats: serde_json::Value =
        serde_json::from_slice(&trial.folder.read("stats.json")).unwrap();
    let figures = &stats["long_reads"];
    assert_eq!(figures["bases"], reads.iter().map(Vec::len).sum::<usize>());
    assert!(figures["identity"]["1000"].as_u64() >= Some(4) && figures["length"]["70000"].is_u64());
}

#[test]
fn a_long_deletion_or_insertion_stays_in_one_cigar() {
    let mut simulator = Simulator::new(181);
    let trial = Trial::new(vec![simulator.bases(40_000), simulator.bases(10_000)]);
    let (text, mut reads, mut gaps) = (&trial.contigs[0], Vec::new(), Vec::new());
    for size in [50, 300, 3000, 10_000] {
        for per_thousand in [3, 30] {
            let (left, novel) = (&text[5000..9000], simulator.bases(size));
            let variants = [
                ('D', [left, &text[9000 + size..][..3000]].concat()),
                ('I', [left, &novel, &text[9000..12_000]].concat()),
                ('I', [left, &trial.contigs[1][..size], &text[9000..12_000]].concat()),
            ];
            for (op, letters) in variants {
                reads.push(noisy(&mut simulator, &letters, per_thousand));
                gaps.push((size, op));
            }
        }
    }
    for (records, (size, op)) in map(&trial, &reads, "").iter().zip(gaps) {
        let found = sam::alignments(records);
        // An insertion that is longer than its flanks, and is found elsewhere, is a part there.
        if found[0].contig == 1 && size > 7000 {
            assert_eq!(found.len(), 3);
            continue;
        }
        let long: Vec<_> =
            found[0].cigar.iter().filter(|(len, op)| *len > 25 && *op != 'M').collect();
        assert!(found.len() == 1 && long.len() == 1, "{size}{op}: {long:?} {:?}", outline(&found));
        assert!(
            long[0].1 == op && long[0].0.abs_diff(size) <= 10 + size / 50,
            "{size}{op}: {long:?}"
        );
    }
}

#[test]
fn inversions_duplications_and_chimeras_are_supplementary_records() {
    let mut simulator = Simulator::new(182);
    let trial = Trial::new(vec![simulator.bases(120_000)]);
    let inversions = [100, 600, 5000].map(|size| {
        vec![(false, 2000, 8000), (true, 8000, 8000 + size), (false, 8000 + size, 12_000 + size)]
    });
    let duplications =
        [1500, 6000].map(|size| vec![(false, 2000, 10_000), (false, 10_000 - size, 14_000)]);
    let chimera = vec![(false, 1000, 5000), (true, 60_000, 63_000), (false, 110_000, 112_000)];
    for parts in inversions.into_iter().chain(duplications).chain([chimera]) {
        let letters = parts
            .iter()
            .flat_map(|&(reverse, start, end)| oriented(&trial.contigs[0][start..end], reverse));
        let letters: Vec<u8> = letters.collect();
        let reads = [3, 20].map(|rate| {
            simulator.damaged(&letters, letters.len() * rate / 1000, Damage::Scattered)
        });
        for records in map(&trial, &reads, "-5") {
            let found = outline(&sam::alignments(&records));
            let is_near = |(a, b): (&(bool, usize, usize), &(bool, usize, usize))| {
                a.0 == b.0 && a.1.abs_diff(b.1) < 30 && a.2.abs_diff(b.2) < 30
            };
            assert!(
                found.len() == parts.len() && found.iter().zip(&parts).all(is_near),
                "{found:?} for {parts:?}"
            );
            assert!(
                records[1..]
                    .iter()
                    .all(|record| record.has(sam::SUPPLEMENTARY) && record.mapq() > 30)
            );
        }
    }
}

#[test]
fn the_proof_and_mapq_follow_how_close_another_copy_is() {
    let mut simulator = Simulator::new(183);
    let own = simulator.bases(3000);
    for differences in [0, 4, 60, 400] {
        let copy = simulator.damaged(&own, differences, Damage::SpreadMismatches);
        let trial = Trial::new(vec![own.clone(), oriented(&copy, differences == 60)]);
        let reads = [0, 1, 3, 20].map(|rate| noisy(&mut simulator, &own[200..2800], rate));
        let mapped = map(&trial, &reads, "");
        for (records, read) in mapped.iter().zip(&reads) {
            let (found, record) = (records[0].alignment().unwrap(), &records[0]);
            if differences == 0 {
                assert_eq!(
                    (record.mapq(), record.tag("NH"), record.tag("YP")),
                    (0, Some("2"), None)
                );
                continue;
            }
            assert!(found.contig == 0 && record.mapq() >= 20, "{differences}: {}", record.mapq());
            if let Some(least) = record.tag("YP").map(|text| text.parse::<usize>().unwrap()) {
                assert!(least > found.errors + found.bases_in("S"));
                assert!(oracle::endings(&trial.contigs[1..], read, least - 1, false).is_empty());
            }
        }
        assert!(differences < 60 || mapped[0][0].tag("YP").is_some());
    }
}

#[test]
fn a_read_in_an_exact_tandem_array_aligns_with_mapq_0() {
    let mut simulator = Simulator::new(184);
    let array = simulator.bases(171).repeat(600);
    let trial = Trial::new(vec![array.clone()]);
    let reads = [0, 3].map(|rate| noisy(&mut simulator, &array[..30_000], rate));
    for records in map(&trial, &reads, "") {
        let aligned: usize = sam::alignments(&records).iter().map(|one| one.bases_in("M")).sum();
        assert!(aligned > 29_000 && records[0].mapq() == 0, "{aligned} {}", records[0].mapq());
    }
}

#[test]
fn what_cannot_be_placed_or_asked_is_said() {
    let mut simulator = Simulator::new(185);
    let trial = Trial::new(vec![simulator.bases(20_000)]);
    let reads = [simulator.bases(20_000), b"ACGT".to_vec(), vec![b'N'; 5000], vec![b'A'; 5000]];
    let mapped = map(&trial, &reads, "");
    let reasons: Vec<_> = mapped.iter().map(|records| records[0].tag("YU").unwrap()).collect();
    assert_eq!(reasons, ["none", "short", "none", "none"]);
    assert!(trial.folder.failure("map ref.idx reads.fq", 1).contains("-x long"));
    assert!(
        trial.folder.failure("map -x long --cutoff 1 ref.idx reads.fq", 2).contains("--cutoff")
    );
}

#[test]
fn reads_with_an_error_in_every_fifth_base_align_whole() {
    let mut simulator = Simulator::new(186);
    let trial = Trial::new(vec![simulator.bases(100_000)]);
    let starts = (0..90_000).step_by(9000);
    let reads = Vec::from_iter(
        starts.map(|start| noisy(&mut simulator, &trial.contigs[0][start..][..8000], 200)),
    );
    for records in map(&trial, &reads, "") {
        let found = sam::alignments(&records);
        assert!(found.len() == 1 && found[0].bases_in("S") < 200, "{:?}", outline(&found));
    }
}

#[test]
fn a_change_in_a_tandem_repeat_is_one_gap_whatever_its_unit_and_length() {
    let mut simulator = Simulator::new(187);
    let (mut contig, mut reads, mut changes) = (Vec::new(), Vec::new(), Vec::new());
    for unit in [1, 2, 3, 5, 6, 12, 33, 60].map(|len| simulator.bases(len)) {
        for copies in [72, 120, 600, 1800].map(|len: usize| len.div_ceil(unit.len())) {
            let flanks = [(); 2].map(|()| simulator.bases(2000));
            let allele = |copies| [&flanks[0][..], &unit.repeat(copies), &flanks[1]].concat();
            contig.extend(allele(copies));
            let bases =
                [60, 400, 1500, 5000].map(|bases: usize| bases.div_ceil(unit.len()) as isize);
            for change in [-(copies as isize) / 2, -1, 3].into_iter().chain(bases) {
                for per_thousand in [0, 3] {
                    let letters = allele(copies.strict_add_signed(change));
                    reads.push(noisy(&mut simulator, &letters, per_thousand));
                    changes.push((change * unit.len() as isize, per_thousand, unit.len(), copies));
                }
            }
        }
    }
    let (trial, mut parted) = (Trial::new(vec![contig]), Vec::new());
    for (records, case @ (change, per_thousand, ..)) in map(&trial, &reads, "").iter().zip(changes)
    {
        let found = sam::alignments(records);
        assert_eq!(found.len(), 1, "{case:?}: {:?}", outline(&found));
        let signed = |&(len, op): &(usize, char)| {
            ["I", "D"]
                .iter()
                .position(|own| own.contains(op))
                .map(|nth| len as isize * [1, -1][nth])
        };
        let mut gaps = Vec::from_iter(found[0].cigar.iter().filter_map(signed));
        if per_thousand == 0 {
            assert_eq!(gaps, [change], "{case:?}");
        } else if change.abs() >= 50 {
            // An error beside the gap may be worth a unit of it.
            gaps.retain(|gap| gap.abs() >= 30);
            parted
                .extend((gaps.len() != 1 || gaps[0].abs_diff(change) > 20).then_some((case, gaps)));
        }
    }
    assert!(parted.len() <= 3, "{parted:?}");
}

#[test]
fn a_long_telomere_leaves_its_read_on_its_own_chromosome() {
    let mut simulator = Simulator::new(188);
    let arm = |simulator: &mut Simulator, units| {
        [simulator.bases(10_000), b"TTAGGG".repeat(units)].concat()
    };
    let trial = Trial::new(vec![arm(&mut simulator, 50), arm(&mut simulator, 2000)]);
    let letters = [&trial.contigs[0][8000..10_000], &b"TTAGGG".repeat(1200)].concat();
    let reads = [0, 3, 20, 50, 60].map(|rate| noisy(&mut simulator, &letters, rate));
    for records in map(&trial, &reads, "") {
        assert!(records.len() == 1 && records[0].place()[0] == "c0" && records[0].mapq() == 60);
    }
}

#[test]
fn unknown_bases_are_paired_and_foreign_ones_do_not_join_distant_matches() {
    let mut simulator = Simulator::new(193);
    let contig = [simulator.bases(3000), vec![b'N'; 600], simulator.bases(20_000)].concat();
    let apart = [&contig[8000..8250], &simulator.bases(4000), &contig[12_300..12_550]].concat();
    let (reads, trial) = ([contig[..7000].to_vec(), apart], Trial::new(vec![contig]));
    let mapped = map(&trial, &reads, "");
    assert_eq!((mapped[0][0].cigar(), mapped[1].len()), ("7000M", 2));
}

#[test]
fn reads_of_a_short_duplication_agree_on_its_place() {
    let mut simulator = Simulator::new(189);
    let trial = Trial::new(vec![simulator.bases(10_000)]);
    for size in [300, 950] {
        let letters =
            [&trial.contigs[0][1000..4000 + size], &trial.contigs[0][4000..8000]].concat();
        let reads = [0, 3, 3, 20, 20, 20].map(|rate| noisy(&mut simulator, &letters, rate));
        for records in map(&trial, &reads, "") {
            let found = records[0].alignment().unwrap();
            let before =
                found.cigar.iter().take_while(|&&(len, op)| op != 'I' || len < size * 9 / 10);
            let at = Alignment { cigar: before.copied().collect(), ..found }.end();
            assert!(records.len() == 1 && at.abs_diff(4000) < 100, "{size} at {at}");
        }
    }
}

#[test]
fn a_read_finds_its_own_among_many_strains_and_lists_the_nearest() {
    let mut simulator = Simulator::new(190);
    let ancestor = simulator.bases(3000);
    let strains = (0..60).map(|_| simulator.damaged(&ancestor, 24, Damage::Scattered));
    let trial = Trial::new(strains.collect());
    let reads =
        Vec::from_iter(trial.contigs.iter().map(|own| noisy(&mut simulator, &own[500..2500], 20)));
    for (options, listed) in
        [("", 1), ("-s 0", 1), ("-m all --limit 2", 2), ("-s 100 --limit 8", 8), ("-m all", 60)]
    {
        trial.write_reads("reads.fq", &reads);
        for (strain, records) in
            trial.map(&format!("-x long {options} reads.fq")).iter().enumerate()
        {
            let mut contigs = Vec::from_iter(sam::alignments(records).iter().map(|one| one.contig));
            assert_eq!(contigs[0], strain, "{options}");
            contigs.sort_unstable();
            contigs.dedup();
            assert_eq!((contigs.len(), records.len()), (listed, listed), "{options}");
            assert!(records[1..].iter().all(|record| record.has(sam::SECONDARY)));
            assert_eq!(records[0].tag("YC").is_some(), options.contains("limit"));
        }
    }
}

#[test]
fn paf_and_eqx_say_what_sam_does() {
    let mut simulator = Simulator::new(191);
    let trial = Trial::new(vec![simulator.bases(20_000)]);
    let text = &trial.contigs[0];
    let chimera = [&text[1000..3000], &oriented(&text[9000..10_000], true)].concat();
    let reads = [
        noisy(&mut simulator, &chimera, 30),
        simulator.bases(500),
        noisy(&mut simulator, &text[..5000], 30),
    ];
    let plain = sam::alignments(&map(&trial, &reads, "").concat());
    let spelt = trial.map("-x long --eqx reads.fq").concat();
    trial.folder.stdout("map -x long --eqx -o out.paf ref.idx reads.fq");
    let paf = String::from_utf8(trial.folder.read("out.paf")).unwrap();
    assert_eq!((plain.len(), paf.lines().count()), (3, 3));
    let mapped = spelt.iter().filter(|record| !record.has(sam::UNMAPPED));
    for ((plain, record), line) in plain.iter().zip(mapped).zip(paf.lines()) {
        let (found, (mut offset, mut position)) = (record.alignment().unwrap(), (0, plain.start));
        for &(len, op) in &found.cigar {
            let pairs = record.bases()[offset..].iter().zip(&text[position..]).take(len);
            assert!(!"=X".contains(op) || pairs.clone().all(|(a, b)| (a == b) == (op == '=')));
            offset += if "=XIS".contains(op) { len } else { 0 };
            position += if "=XD".contains(op) { len } else { 0 };
        }
        assert_eq!((found.bases_in("=X"), position), (plain.bases_in("M"), plain.end()));
        let first = if plain.reverse { plain.cigar[plain.cigar.len() - 1] } else { plain.cigar[0] };
        let start = if first.1 == 'S' { first.0 } else { 0 };
        let (end, strand) = (start + plain.bases_in("MI"), if plain.reverse { '-' } else { '+' });
        let (matches, block) = (found.bases_in("="), plain.bases_in("MID"));
        let columns = format!(
            "{} {offset} {start} {end} {strand} c0 20000 {} {position} {matches} {block} {} NM:i:{} ",
            record.name(),
            plain.start,
            record.mapq(),
            plain.errors
        );
        let runs =
            found.cigar.iter().filter(|run| run.1 != 'S').map(|(len, op)| format!("{len}{op}"));
        assert!(line.replace('\t', " ").starts_with(&columns), "{line}");
        assert!(
            line.contains("\ts2:i:0\ttp:A:P\t")
                && line.ends_with(&format!("cg:Z:{}", String::from_iter(runs)))
        );
    }
}

#[test]
fn a_contig_of_millions_of_bases_is_a_read_if_memory_has_room() {
    let mut simulator = Simulator::new(192);
    let trial = Trial::new(vec![simulator.bases(30_000)]);
    // Its offsets need more than 24 bits.
    let contig = [&vec![b'N'; 17_000_000][..], &trial.contigs[0]].concat();
    trial.folder.write("contig.fa", [b">big\n", &contig[..]].concat());
    let paf = trial.folder.stdout("map -x long -t 1 -O paf --memory 600M ref.idx contig.fa");
    assert!(
        paf.starts_with("big\t17030000\t17000000\t17030000\t+\tc0\t30000\t0\t30000\t"),
        "{paf}"
    );
    let message =
        trial.folder.failure("map -x long -t 1 -O paf --memory 100M ref.idx contig.fa", 1);
    assert!(message.contains("big has 17030000 bases"), "{message}");
}
