use fastrand::Rng;

use super::*;
use crate::dna;

const TRUSEQ: [&[u8]; 2] =
    [b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"];
const NEXTERA: &[u8] = b"CTGTCTCTTATACACATCTCCGAGCCCACGAGAC";
const SMALL_RNA: &[u8] = b"TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC";
const LEN: usize = 150;

fn with_adapters(given: &[Vec<u8>]) -> Trimming {
    Trimming { adapters: Some(Adapters::new(given)), ..Trimming::default() }
}

fn random_bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| dna::BASES[rng.usize(..4)]).collect()
}

/// A read of `insert`, which runs on into `adapter` and then into the G of a dark flow cell.
fn read_of(insert: &[u8], adapter: &[u8]) -> Vec<u8> {
    insert.iter().chain(adapter).copied().chain([b'G'; LEN]).take(LEN).collect()
}

fn mates_of(insert: &[u8], adapters: [&[u8]; 2]) -> [Vec<u8>; 2] {
    let other_strand: Vec<u8> = insert.iter().rev().map(|&base| dna::complement(base)).collect();
    [read_of(insert, adapters[0]), read_of(&other_strand, adapters[1])]
}

fn kept_of_pair(trimming: &Trimming, [first, second]: &[Vec<u8>; 2]) -> [usize; 2] {
    trimming.kept_of_pair([first, second], [b"", b""])
}

#[test]
fn a_bad_tail_goes_where_its_shortfall_is_greatest() {
    let trimming = Trimming { quality: Some(20), ..Trimming::default() };
    // `#` is 2, `5` is 20, `:` is 25 and `I` is 40.
    for (qualities, kept) in
        [("IIII", 4), ("II##", 2), ("II#:##", 2), ("I#II#", 4), ("I55#", 3), ("###", 0), ("", 0)]
    {
        assert_eq!(trimming.kept(&vec![b'A'; qualities.len()], qualities.as_bytes()), kept);
    }
    assert_eq!(trimming.kept(b"ACGT", b""), 4);
}

#[test]
fn adapters_are_found_down_to_six_bases_and_through_mismatches() {
    let mut rng = Rng::with_seed(9);
    let trimming = with_adapters(&[b"ccuuggcacccgagaauucca".to_vec(), Vec::new()]);
    for adapter in [TRUSEQ[0], TRUSEQ[1], NEXTERA, SMALL_RNA, b"CCTTGGCACCCGAGAATTCCA"] {
        for insert in 0..LEN {
            let mut read = read_of(&random_bases(&mut rng, insert), adapter);
            let shown = LEN - insert;
            for _ in 0..(shown.saturating_sub(6) / 4).min(2) {
                read[insert + rng.usize(..shown.min(19))] = b'N';
            }
            assert_eq!(trimming.kept(&read, b""), if shown >= 6 { insert } else { LEN });
            assert_eq!(shows_adapter(&read), shown >= 13 && adapter[1] != b'C');
        }
    }
}

#[test]
fn the_filter_loses_no_adapter() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..5000 {
        let (given, insert) = (rng.usize(6..30), rng.usize(110..LEN));
        let given = random_bases(&mut rng, given);
        let mut read = read_of(&random_bases(&mut rng, insert), &given);
        (0..rng.usize(..8)).for_each(|_| read[rng.usize(insert..LEN)] = b'A');
        let known = Adapters::new(&[given]);
        let naive = (0..LEN)
            .find(|&at| known.sequences().any(|known| adapters::begins_with(&read[at..], known)));
        assert_eq!(known.find(&read), naive);
    }
}

#[test]
fn innocent_reads_are_rarely_touched_and_lose_little() {
    let mut rng = Rng::with_seed(11);
    let trimming = with_adapters(&[]);
    let pairs = (0..10_000).map(|_| mates_of(&random_bases(&mut rng, 220), TRUSEQ));
    let kept: Vec<usize> = pairs.flat_map(|mates| kept_of_pair(&trimming, &mates)).collect();
    assert!(kept.iter().filter(|&&kept| kept < LEN).count() < kept.len() / 500);
    assert!(kept.iter().all(|&kept| kept >= LEN - 14));
}

#[test]
fn overlap_reveals_even_one_base_of_adapter_and_unknown_ones() {
    let mut rng = Rng::with_seed(12);
    let trimming = with_adapters(&[]);
    let unknown: [&[u8]; 2] = [b"GTCAGGCATTCGAACCT", b"GTCAGGCATTCGTTGGA"];
    for (adapters, inserts) in [(TRUSEQ, 0..=LEN), ([NEXTERA; 2], 0..=LEN), (unknown, 16..=142)] {
        for insert in inserts {
            let mut mates = mates_of(&random_bases(&mut rng, insert), adapters);
            (0..insert / 20).for_each(|_| mates[rng.usize(..2)][rng.usize(..insert)] = b'N');
            assert_eq!(kept_of_pair(&trimming, &mates), [insert; 2]);
        }
    }
}

#[test]
fn tandem_repeats_do_not_pass_for_read_through() {
    let mut rng = Rng::with_seed(13);
    let known = Adapters::new(&[]);
    // Some units are their own reverse complement, so that the mates' tails agree as well.
    let mut units = [&b"A"[..], b"AT", b"AG", b"GATC", b"AGATCT"].map(<[u8]>::to_vec).to_vec();
    units.extend((1..200).map(|period| random_bases(&mut rng, period)));
    for unit in units {
        for len in LEN..2 * LEN + 50 {
            let insert: Vec<u8> = unit.iter().copied().cycle().take(len).collect();
            let [first, second] = mates_of(&insert, TRUSEQ);
            // A long unit shows one overlap only, and its next few bases may be an adapter's.
            let harmless = if unit.len() <= 60 { LEN } else { LEN - 8 };
            let found = overlap::short_insert([&first, &second], &known);
            assert!(found.is_none_or(|insert| insert >= harmless), "{found:?} {}", unit.len());
        }
    }
}

#[test]
fn the_kinds_of_trimming_combine() {
    let mut rng = Rng::with_seed(14);
    let insert = random_bases(&mut rng, 100);
    let trimming = Trimming { quality: Some(20), ..with_adapters(&[]) };
    let qualities = |good| [vec![b'I'; good], vec![b'#'; LEN - good]].concat();
    assert_eq!(trimming.kept(&read_of(&insert, &NEXTERA[..8]), &qualities(108)), 100);
    assert_eq!(trimming.kept(&read_of(&insert, NEXTERA), &qualities(103)), 100);
    assert_eq!(trimming.kept(&read_of(&insert, NEXTERA), &qualities(70)), 70);

    let [first, second] = mates_of(&insert, TRUSEQ);
    let trimming = Trimming { prefix: Some(90), ..trimming };
    assert_eq!(trimming.kept_of_pair([&first, &second], [&qualities(70), b""]), [70, 90]);
    assert_eq!(trimming.kept_of_pair([b"", b"ACG"], [b"", b"III"]), [0, 3]);
}
