//! Single reads among pairs.

use super::pairs::fasta;
use super::unaligned::bam;
use super::*;

/// Each pair and each single read, by way of the batches' runs.
fn fragments(source: Result<ReadSource>) -> Vec<Vec<OwnedRead>> {
    let (source, mut batch, mut fragments) = (source.unwrap(), ReadBatch::default(), Vec::new());
    while source.next_batch(&mut batch).unwrap().is_some() {
        let (reads, mut last_kind) = (OwnedRead::all_in(&batch), None);
        for (run, is_paired) in batch.runs() {
            assert!(!run.is_empty() && last_kind.replace(is_paired) != Some(is_paired));
            fragments.extend(reads[run].chunks(1 + usize::from(is_paired)).map(Vec::from));
        }
    }
    fragments
}

fn sizes(reads: &[u8], mates: Option<&[u8]>, options: ReadOptions) -> Vec<usize> {
    fragments(ReadSource::from_bytes(reads, mates, options)).iter().map(Vec::len).collect()
}

#[test]
fn any_mixture_comes_out_as_it_went_in() {
    let mut rng = fastrand::Rng::with_seed(1);
    for share_of_pairs in [0.0, 0.05, 0.5, 0.999, 1.0] {
        let reads = random_reads(rng.u64(..), 5000, 12);
        let fragment = |read: OwnedRead| {
            let mate = OwnedRead::new(&read.name, "TT", "II");
            if rng.f64() < share_of_pairs { vec![read, mate] } else { vec![read] }
        };
        let is_plain = |read: &OwnedRead| read.qualities != "*";
        let expected: Vec<_> = reads.into_iter().filter(is_plain).map(fragment).collect();
        let mut records = Vec::new();
        for fragment in &expected {
            let flags: &[u16] = if fragment.len() == 2 { &[77, 141] } else { &[4] };
            for (read, flags) in fragment.iter().zip(flags) {
                let [bases, qualities] = [&read.bases, &read.qualities]
                    .map(|field| if field.is_empty() { "*" } else { field });
                records.push(format!("{} {flags} {bases} {qualities}", read.name));
            }
        }
        let text = fastq(&expected.concat());
        for file in [text.replace('\n', "\r\n").into_bytes(), text.into_bytes(), bam(&records)] {
            assert!(fragments(ReadSource::from_bytes(&file, None, SINGLES)) == expected);
            assert!(fragments(ReadSource::new(trickle(&file), None, SINGLES)) == expected);
        }
    }
}

#[test]
fn the_last_read_of_a_batch_waits_for_its_mate_and_keeps_its_number() {
    let file = fasta(&[&["single"][..], &["a"; 4097]].concat());
    assert_eq!(sizes(&file, None, SINGLES), [&[1][..], &[2; 2048], &[1]].concat());
    assert_refused(read_with(&[&file[..], b">b\nE"].concat(), None, SINGLES), &["record 4099"]);
}

#[test]
fn numbered_reads_are_not_taken_for_mates() {
    let cases: [(&[&str], &[usize]); 6] = [
        (&["a/1", "b/1", "b/2", "c/2"], &[1, 2, 1]),
        (&["a/1:AC", "a/2:AC", "b/1", "b/3"], &[2, 2]),
        (&["SRR1.1", "SRR1.2 x", "SRR1.2 y", "SRR1.3"], &[1, 2, 1]),
        (&["SRR1.1.1", "SRR1.2.1", "SRR1.2.2", "SRR1.3.2"], &[1, 2, 1]),
        (&["read_1", "read_2", "read3_1", "read3_2"], &[1, 1, 2]),
        (&["m1/1/ccs", "m1/2/ccs"], &[1, 1]),
    ];
    for (names, expected) in cases {
        assert_eq!(sizes(&fasta(names), None, SINGLES), expected, "{names:?}");
    }
}

#[test]
fn flags_decide_where_there_are_any_unless_the_file_is_called_interleaved() {
    let file = bam(&["a 4 A I", "a 4 A I", "b 77 A I", "c 4 A I", "c 141 A I", "c 77 A I"]);
    assert_eq!(sizes(&file, None, SINGLES), [1, 1, 1, 1, 2]);
    assert_eq!(sizes(&file, None, options(true, true)), [2, 1, 1, 2]);
}

#[test]
fn other_layouts_are_one_run() {
    let file = fasta(&["a", "a", "b", "b"]);
    assert_eq!(sizes(&file, None, PLAIN), [1; 4]);
    assert_eq!(sizes(&file, None, INTERLEAVED), [2; 2]);
    assert_eq!(sizes(&file, Some(&file), PLAIN), [2; 4]);
    assert_refused(read_with(&fasta(&["a", "b", "b"]), None, INTERLEAVED), &["--singles"]);
    assert_refused(read_with(&fasta(&["a", "a", "b"]), None, INTERLEAVED), &["--singles"]);
}
