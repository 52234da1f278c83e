//! Very many equal places, where `best` mode looks at a sample, and very many equal ends.

use std::collections::BTreeSet;

use super::oracle::oriented;
use super::pairs::write_pairs;
use super::sam::{self, Record};
use super::simulate::Simulator;
use super::trial::Trial;

const LIBRARY: &str = "--orientation fr --insert-size 100-700";

fn errors(records: &[Record]) -> usize {
    sam::alignments(records).iter().map(|found| found.errors).sum()
}

#[test]
fn a_sample_never_hides_the_one_better_copy() {
    let mut simulator = Simulator::new(101);
    let unit = simulator.bases(300);
    for (worn, in_last_copy) in
        [([0, 0], 0), ([1, 0], 0), ([1, 1], 0), ([2, 1], 0), ([1, 0], 1), ([1, 1], 1), ([2, 2], 1)]
    {
        let mut fragment = unit.clone();
        let places = [10, 70].into_iter().take(worn[0]).chain([290, 220].into_iter().take(worn[1]));
        places.for_each(|at| fragment[at] = simulator.other_base(fragment[at]));
        let mut last = unit.clone();
        last[10..10 + in_last_copy].copy_from_slice(&fragment[10..10 + in_last_copy]);
        let trial = Trial::new(vec![[unit.repeat(2500), last].concat()]);
        let pair = [fragment[..100].to_vec(), oriented(&fragment[200..], true)];
        write_pairs(&trial, &vec![pair; 30].concat());
        let runs =
            [("1.fq".to_owned(), worn[0]), (format!("{LIBRARY} 1.fq 2.fq"), worn[0] + worn[1])];
        for (input, most_errors) in runs {
            let answers = trial.map(&input);
            for records in &answers {
                assert_eq!(errors(records), most_errors - in_last_copy, "{input}: {records:?}");
                assert!(in_last_copy > 0 || records[0].mapq() == 0, "{records:?}");
                assert_eq!(records[0].has(sam::PROPER), records.len() == 2);
            }
            let starts: BTreeSet<_> = answers.iter().map(|records| records[0].place()[1]).collect();
            assert!(
                if in_last_copy > 0 { starts.len() == 1 } else { starts.len() > 25 },
                "{starts:?}"
            );
        }
    }
}

#[test]
fn a_long_tail_that_matches_nothing_makes_one_location() {
    let mut simulator = Simulator::new(102);
    let (before, after) = (simulator.bases(3000), simulator.bases(3000));
    let trial = Trial::new(vec![[&before[..], &[b'N'; 500], &after].concat()]);
    let tails = [vec![b'N'; 100], simulator.bases(100)];
    let reads = [[&before[200..2600], &tails[0]].concat(), [&before[600..], &tails[1]].concat()];
    trial.write_reads("reads.fq", &reads);
    for (records, start) in trial.map("-m all reads.fq").iter().zip(["201", "601"]) {
        assert_eq!((records.len(), records[0].place()[1], records[0].cigar()), (1, start, "2500M"));
    }
}
