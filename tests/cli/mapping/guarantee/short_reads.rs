//! Reads of 25 to 40 bases, fresh or ancient, whose MAPQ decides which alleles are seen.

use crate::mapping::support::oracle::oriented;
use crate::mapping::support::sam;
use crate::mapping::support::simulate::Simulator;
use crate::mapping::support::trial::Trial;

#[test]
fn a_higher_bound_takes_no_mapq_from_a_unique_read_with_a_variant() {
    let mut simulator = Simulator::new(211);
    let trial = Trial::new(vec![simulator.bases(2_000_000)]);
    let read = |nth: usize| simulator.mutated(&trial.contigs[0][999 * nth..][..25], [nth % 25]);
    trial.write_reads("reads.fq", &Vec::from_iter((0..200).map(read)));
    for bound in [5, 10, 15] {
        let answers = trial.map(&format!("-e {bound} reads.fq"));
        let confident = answers.iter().filter(|records| records[0].mapq() >= 35).count();
        assert!(confident >= 195, "{confident} at -e {bound}");
    }
}

#[test]
fn damage_settles_a_tie_as_far_as_it_lies_near_an_end() {
    let mut simulator = Simulator::new(212);
    for (at, [was, is], least) in
        [(0, *b"CT", 20), (39, *b"GA", 20), (2, *b"CT", 14), (22, *b"GA", 5)]
    {
        let mut read = simulator.bases(40);
        (read[at], read[11]) = (is, b'C');
        let [mut origin, mut rival] = [read.clone(), read.clone()];
        (origin[at], rival[11]) = (was, b'A');
        let flanked = |middle| [simulator.bases(50), middle, simulator.bases(50)].concat();
        let trial = Trial::new([origin, rival].map(flanked).to_vec());
        trial.write_reads("reads.fq", &[read.clone(), oriented(&read, true)]);
        for (ancient, fresh) in trial.map("-x ancient reads.fq").iter().zip(trial.map("reads.fq")) {
            assert_eq!(ancient[0].place(), ["c0", "51"]);
            assert!((least..least + 4).contains(&ancient[0].mapq()), "{ancient:?}");
            assert!(fresh[0].mapq() <= 5, "{fresh:?}");
        }
    }
}

#[test]
fn an_exact_read_is_in_doubt_if_damage_would_explain_a_rival() {
    let mut simulator = Simulator::new(213);
    let rest = simulator.bases(39);
    let [read, rival] = [b"T", b"C"].map(|first| [first, &rest[..]].concat());
    let trial = Trial::new(vec![read.clone(), rival]);
    trial.write_reads("reads.fq", [&read]);
    let mapq = |options: &str| trial.map(&format!("{options} reads.fq"))[0][0].mapq();
    assert_eq!([mapq(""), mapq("-x ancient")], [29, 5]);
}

#[test]
fn ancient_reads_keep_their_damaged_ends() {
    let mut simulator = Simulator::new(214);
    let origin = [b"CC", &simulator.bases(26)[..], b"AG"].concat();
    let trial =
        Trial::new(vec![[simulator.bases(5000), origin.clone(), simulator.bases(5000)].concat()]);
    trial.write_reads("reads.fq", [&[b"TT", &origin[2..29], b"A"].concat()]);
    let record = &trial.map("-x ancient reads.fq")[0][0];
    assert!(!record.has(sam::UNMAPPED) && record.mapq() >= 30, "{record:?}");
    assert_eq!((record.cigar(), record.tag("NM")), ("30M", Some("3")));
}
