//! Mates, and sharing a source among threads.

use std::thread;

use super::*;

pub fn fasta(names: &[&str]) -> Vec<u8> {
    names.iter().flat_map(|name| format!(">{name}\nACGT\n").into_bytes()).collect()
}

fn interleave(first: &[OwnedRead], second: &[OwnedRead]) -> Vec<OwnedRead> {
    first.iter().zip(second).flat_map(|(a, b)| [a.clone(), b.clone()]).collect()
}

/// The reads that several threads get between them, in order, and their errors.
pub fn read_on_threads(source: &ReadSource) -> (Vec<OwnedRead>, Vec<anyhow::Error>) {
    let (found, errors) = (std::sync::Mutex::new(Vec::new()), std::sync::Mutex::new(Vec::new()));
    let work = || {
        let mut batch = ReadBatch::default();
        while let Some(outcome) = source.next_batch(&mut batch).transpose() {
            match outcome {
                Ok(number) => found.lock().unwrap().push((number, OwnedRead::all_in(&batch))),
                Err(error) => errors.lock().unwrap().push(error),
            }
        }
    };
    thread::scope(|scope| (0..6).for_each(|_| drop(scope.spawn(work))));
    let mut found = found.into_inner().unwrap();
    found.sort_by_key(|&(number, _)| number);
    (found.into_iter().flat_map(|(_, reads)| reads).collect(), errors.into_inner().unwrap())
}

#[test]
fn mates_get_one_name() {
    let cases = [
        ("a/1", "a/2", "a"),
        ("a/1", "a", "a"),
        ("a 1:N:0", "a 2:N:0", "a"),
        ("SRR1.7.1", "SRR1.7.2", "SRR1.7"),
        ("a_1", "a_2", "a"),
        ("SRR1.1", "SRR1.1", "SRR1.1"),
        ("SRR1.2/1", "SRR1.2/2", "SRR1.2"),
        ("a/1", "a/3", "a"),
        ("a/3", "a/2", "a"),
        ("a/3", "a/4", "a"),
        ("SRR1.7.1", "SRR1.7.3", "SRR1.7"),
        ("a/1:ACGT_TTGA", "a/2:ACGT_TTGA", "a:ACGT_TTGA"),
        ("a/1_ACGT", "a/3_ACGT", "a_ACGT"),
        ("a/1#0", "a/2#0", "a#0"),
        ("SRR1.7.1_ACGT", "SRR1.7.2_ACGT", "SRR1.7_ACGT"),
    ];
    for (first, second, name) in cases {
        let expected = vec![OwnedRead::new(name, "ACGT", ""); 2];
        assert_eq!(read_with(&fasta(&[first]), Some(&fasta(&[second])), PLAIN).unwrap(), expected);
        assert_eq!(read_with(&fasta(&[first, second]), None, INTERLEAVED).unwrap(), expected);
    }
}

#[test]
fn names_that_disagree_are_both_shown() {
    for (first, second) in [
        ("a", "b"),
        ("a.1", "b.2"),
        ("a.1", "a_2"),
        ("a.2", "a.3"),
        ("a1", "a2"),
        ("a/1:AC", "a/2:AG"),
        ("a/10", "a/20"),
        ("m/1/ccs", "m/2/ccs"),
        ("a:1:7", "a:2:7"),
        ("a", "a/5"),
    ] {
        let names = [&format!("'{first}'")[..], &format!("'{second}'"), "disagree"];
        assert_refused(read_with(&fasta(&[first]), Some(&fasta(&[second, "z"])), PLAIN), &names);
        assert_refused(read_with(&fasta(&[first, second]), None, INTERLEAVED), &names);
    }
}

#[test]
fn a_surplus_mate_is_refused_also_at_the_end_of_a_batch() {
    for count in [0, 1, 1023, 1024, 1025, 2048] {
        let reads = random_reads(4, count + 1, 4);
        let (long, short) = (fastq(&reads).into_bytes(), fastq(&reads[..count]).into_bytes());
        let missing = format!("has no record {}", count + 1);
        assert_refused(read_with(&long, Some(&short), PLAIN), &[&format!("mates {missing}")]);
        assert_refused(read_with(&short, Some(&long), PLAIN), &[&format!("reads {missing}")]);
        let odd = fastq(&interleave(&reads, &reads)[..2 * count + 1]);
        assert_refused(read_with(odd.as_bytes(), None, INTERLEAVED), &["no mate"]);
    }
}

#[test]
fn threads_share_out_every_pair_in_order() {
    let (first, second) = (random_reads(5, 20_000, 40), random_reads(6, 20_000, 40));
    let expected = interleave(&first, &second);
    let packed = |reads: &[OwnedRead]| bgzf(fastq(reads).as_bytes(), 3000);
    let sources = [
        ReadSource::from_bytes(&packed(&first), Some(&packed(&second)), PLAIN),
        ReadSource::from_bytes(&packed(&expected), None, INTERLEAVED),
    ];
    for source in sources {
        let (reads, errors) = read_on_threads(&source.unwrap());
        assert!(errors.is_empty() && reads == expected);
    }
}

#[test]
fn only_the_first_fault_is_reported_whatever_the_race() {
    let reads = random_reads(7, 9000, 4);
    let shifted = [&reads[..2040], &reads[2041..]].concat();
    let (first, second) = (fastq(&reads), fastq(&shifted));
    for _ in 0..20 {
        let source = ReadSource::from_bytes(first.as_bytes(), Some(second.as_bytes()), PLAIN);
        let (_, mut errors) = read_on_threads(&source.unwrap());
        assert_eq!(errors.len(), 1);
        assert_refused(Err::<(), _>(errors.remove(0)), &["at record 2041"]);
    }
}
