//! Long gaps in repeats: a read finds its own copy, or admits that it cannot tell.

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::pairs::write_pairs;
use crate::mapping::support::sam::{self, Record};
use crate::mapping::support::simulate::{Damage, Simulator};
use crate::mapping::support::trial::Trial;

const LIBRARY: &str = "--orientation fr --insert-size 200-500";

/// 150 bases from the start of `source`, with 10 others deleted after the first `before`.
fn with_deletion(source: &[u8], before: usize) -> Vec<u8> {
    [&source[..before], &source[before + 10..160]].concat()
}

fn contig(record: &Record) -> usize {
    record.alignment().unwrap().contig
}

/// Copies of 400 bases, one to a contig, that differ from each other only at two of 330..390.
fn family(simulator: &mut Simulator, copies: usize) -> Trial {
    let unit = simulator.bases(400);
    let copy = |nth: usize| simulator.mutated(&unit, [330 + nth % 30, 360 + nth / 30]);
    Trial::new((0..copies).map(copy).collect())
}

#[test]
fn a_gapped_read_finds_its_copy_in_a_family() {
    let trial = family(&mut Simulator::new(61), 90);
    let reads: Vec<_> = trial.contigs.iter().map(|copy| with_deletion(&copy[240..], 70)).collect();
    trial.write_reads("reads.fq", &reads);
    for (nth, records) in trial.map("--local reads.fq").iter().enumerate() {
        assert_eq!(contig(&records[0]), nth, "{records:?}");
    }
}

#[test]
fn a_gapped_mate_picks_among_the_many_places_of_its_partner() {
    let trial = family(&mut Simulator::new(62), 90);
    let pair =
        |copy: &Vec<u8>| [copy[..150].to_vec(), oriented(&with_deletion(&copy[240..], 70), true)];
    write_pairs(&trial, &trial.contigs.iter().flat_map(pair).collect::<Vec<_>>());
    for (nth, records) in trial.map(&format!("--local {LIBRARY} 1.fq 2.fq")).iter().enumerate() {
        assert!(records.iter().all(|record| contig(record) == nth), "{records:?}");
        assert!(records[0].has(sam::PROPER), "{records:?}");
    }
}

#[test]
fn an_unmapped_mate_picks_among_its_partners_best_locations_only() {
    let mut simulator = Simulator::new(66);
    let repeat = simulator.bases(150);
    let mut copies = vec![repeat.clone(); 8];
    copies.push(simulator.mutated(&repeat, [75]));
    copies.iter_mut().for_each(|copy| copy.extend(simulator.bases(300)));
    let trial = Trial::new(copies);
    let pair = |copy: &Vec<u8>| [repeat.clone(), oriented(&with_deletion(&copy[240..], 70), true)];
    write_pairs(&trial, &trial.contigs.iter().flat_map(pair).collect::<Vec<_>>());
    // Swapped, the files still make `fr` pairs.
    for (files, mate) in [("1.fq 2.fq", 0), ("2.fq 1.fq", 1)] {
        for (nth, records) in trial.map(&format!("{LIBRARY} {files}")).iter().enumerate() {
            let located = &records[mate];
            assert!(records[1 - mate].has(sam::UNMAPPED), "{records:?}");
            assert!(!located.has(sam::PROPER) && located.tag("YL").is_none(), "{records:?}");
            assert_eq!(located.tag("NM"), Some("0"), "{records:?}");
            if nth < 8 {
                assert!(contig(located) == nth && located.mapq() >= 20, "{records:?}");
            } else {
                assert_eq!(located.mapq(), 0, "{records:?}");
            }
        }
    }
}

#[test]
fn a_mate_that_belongs_elsewhere_neither_settles_a_tie_nor_moves_its_partner() {
    let mut simulator = Simulator::new(67);
    let (repeat, mate) = (simulator.bases(150), simulator.bases(160));
    // It fits badly enough for `--local` to seek its mate by seeds, too.
    let read = simulator.mutated(&repeat, (20..130).step_by(20));
    for shared in [30, 120] {
        let decoy = [&repeat[..], &simulator.bases(100), &mate[..shared], &simulator.bases(200)];
        let copy = [&repeat[..], &simulator.bases(400)];
        let trial = Trial::new(vec![decoy.concat(), copy.concat(), mate.clone()]);
        let pair = [oriented(&with_deletion(&mate, 70), true), read.clone()];
        write_pairs(&trial, &vec![pair; 20].concat());
        let [plain, local] =
            ["", "--local"].map(|flag| trial.map(&format!("{flag} {LIBRARY} 1.fq 2.fq")));
        for (plain, local) in plain.iter().zip(&local) {
            assert!(shared > 100 || plain[1].mapq() <= 3, "{plain:?}");
            assert_eq!([contig(&local[0]), contig(&local[1])], [2, contig(&plain[1])], "{local:?}");
            assert!(local[1].mapq() <= 3 && local[1].tag("YL").is_none(), "{local:?}");
        }
    }
}

#[test]
fn a_copy_on_the_other_strand_is_never_overlooked() {
    let mut simulator = Simulator::new(63);
    // Short repeats put stray diagonals between those of a gap's two sides.
    let stutter = |_| [simulator.bases(40), simulator.bases(4).repeat(6)].concat();
    let text: Vec<u8> = (0..200).flat_map(stutter).collect();
    let trial = Trial::new(vec![text.clone(), oriented(&text, true)]);
    let pair = |nth: usize| {
        let gapped = with_deletion(&text[50 * nth + 200..], 30 + nth % 90);
        [text[50 * nth..][..150].to_vec(), oriented(&gapped, true)]
    };
    write_pairs(&trial, &(0..200).flat_map(pair).collect::<Vec<_>>());
    for reads in ["2.fq", &format!("{LIBRARY} 1.fq 2.fq")] {
        for record in trial.map(&format!("--local {reads}")).concat() {
            assert!(!record.has(sam::UNMAPPED) && record.mapq() <= 3, "{record:?}");
        }
    }
}

#[test]
fn a_pair_leaves_a_copy_that_only_just_fits_for_one_with_a_long_gap() {
    let mut simulator = Simulator::new(64);
    let origin = simulator.bases(400);
    let gapped = with_deletion(&origin[240..], 75);
    let decoy = [&origin[..240], &simulator.mutated(&gapped, (20..130).step_by(20))].concat();
    let trial = Trial::new(vec![origin.clone(), decoy, simulator.bases(20_000)]);
    write_pairs(&trial, &[origin[..150].to_vec(), oriented(&gapped, true)]);
    let contigs = |options: &str| {
        let records = &trial.map(&format!("{options} {LIBRARY} 1.fq 2.fq"))[0];
        assert!(records.iter().all(|record| record.has(sam::PROPER)), "{records:?}");
        let tags = records.iter().map(|record| record.tag("YL") == Some("moved"));
        records.iter().map(contig).zip(tags).collect::<Vec<_>>()
    };
    assert_eq!(contigs(""), [(1, false); 2]);
    assert_eq!(contigs("--local"), [(0, true); 2]);
    let listed = contigs("--local -m all --list-pairs");
    assert_eq!(listed, [(0, true), (0, true), (1, false), (1, false)]);
    assert_eq!(contigs("--local --list-pairs --cutoff 1"), [(0, true); 2]);
}

#[test]
fn a_pair_stays_where_a_clip_takes_it_just_out_of_range() {
    let mut simulator = Simulator::new(65);
    let origin = simulator.bases(400);
    // The mate's outer end is to be clipped. Elsewhere it fits only with a costlier gap.
    let mate = simulator.mutated(&origin[250..], [143, 144, 146, 148, 149]);
    let rival = [&origin[..250], &mate[..75], &simulator.bases(20), &mate[75..]].concat();
    let trial = Trial::new(vec![origin.clone(), rival, simulator.bases(20_000)]);
    write_pairs(&trial, &[origin[..150].to_vec(), oriented(&mate, true)]);
    let records = &trial.map("--local --orientation fr --insert-size 397-600 1.fq 2.fq")[0];
    assert!(records.iter().all(|record| contig(record) == 0 && record.mapq() >= 20), "{records:?}");
}

#[test]
fn a_unique_mate_is_sure_wherever_in_a_tandem_array_its_partner_lies() {
    let mut simulator = Simulator::new(66);
    let (flank, array) = (simulator.bases(200), b"CAG".repeat(80));
    let trial = Trial::new(vec![[&flank[..], &array].concat(), simulator.bases(20_000)]);
    let partner = [simulator.bases(60), array[..45].to_vec()].concat();
    write_pairs(&trial, &[flank[..100].to_vec(), oriented(&partner, true)]);
    let records = &trial.map(&format!("--local {LIBRARY} 1.fq 2.fq"))[0];
    assert!(records[0].has(sam::PROPER) && records[0].mapq() >= 40, "{records:?}");
    assert!(records[1].mapq() <= 3, "{records:?}");
}

#[test]
fn long_noisy_reads_are_aligned_whole_in_their_own_copy() {
    let mut simulator = Simulator::new(67);
    let unit = simulator.bases(2000);
    let copy = |_| simulator.damaged(&unit, 40, Damage::Scattered);
    let trial = Trial::new((0..20).map(copy).collect());
    let read = |copy: &Vec<u8>| simulator.damaged(copy, 160, Damage::Scattered);
    trial.write_reads("reads.fq", &trial.contigs.iter().map(read).collect::<Vec<_>>());
    for (nth, records) in trial.map("--local reads.fq").iter().enumerate() {
        let found = records[0].alignment().unwrap();
        assert!(
            records.len() == 1 && found.contig == nth && found.bases_in("S") < 100,
            "{found:?}"
        );
    }
}
