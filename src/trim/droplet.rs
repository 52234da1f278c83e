//! What droplet kits leave on cDNA: the template switch oligo in front, and poly-A behind.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;

const SWITCH_OLIGO: &[u8] = b"AAGCAGTGGTATCAACGCAGAGTACATGGG";
/// A read has at least so many of its last bases, with a mismatch at most in every second number.
const MIN_OLIGO: (usize, usize) = (10, 12);
/// A tail gains 1 for an A and loses 2 for any other base, and must come to this. A shorter run of A
/// may well be the genome's.
const MIN_TAIL: i32 = 20;
/// After so many A in a row, the rest is taken for the tail and the primer beyond it.
const SURE_TAIL: usize = 24;
static SURE: LazyLock<Finder> = LazyLock::new(|| Finder::new(&[b'A'; SURE_TAIL]));

/// The part of some bases that is cDNA.
pub fn cdna(bases: &[u8]) -> Range<usize> {
    let begins_read = |&len: &usize| {
        let pairs = SWITCH_OLIGO[SWITCH_OLIGO.len() - len..].iter().zip(bases);
        pairs.filter(|(a, b)| a != b).nth(len / MIN_OLIGO.1).is_none()
    };
    let start = (MIN_OLIGO.0..=SWITCH_OLIGO.len().min(bases.len())).rfind(begins_read).unwrap_or(0);
    let sure = SURE.find(&bases[start..]);
    let last = sure.map_or(bases.len(), |at| start + at + SURE_TAIL);
    let (mut score, mut best) = (0, (0, last));
    for at in (start..last).rev() {
        score += if bases[at] == b'A' { 1 } else { -2 };
        if score > best.0 {
            best = (score, at);
        } else if score < best.0 - MIN_TAIL {
            break;
        }
    }
    start..if best.0 >= MIN_TAIL { best.1 } else { bases.len() }
}

#[test]
fn the_oligo_and_the_tail_are_left_out() {
    let (body, tail) = (&b"CTGACCGTTAGCATCGGATCCGTAGCTTGC"[..], &[b'A'; 26][..]);
    let damaged = b"AAGCAGTGGTATCTACGCAGAGTACATGGG";
    for front in [&b""[..], SWITCH_OLIGO, &SWITCH_OLIGO[18..], damaged] {
        for back in [
            &b""[..],
            &tail[..20],
            b"AAAAAAAAAAAACAAAAAAAAAAAA",
            &[tail, b"GCTTGCCGTATCG"].concat(),
        ] {
            assert_eq!(cdna(&[front, body, back].concat()), front.len()..front.len() + body.len());
        }
    }
    assert_eq!([cdna(b""), cdna(tail), cdna(b"CCGAAAAA")], [0..0, 0..0, 0..8]);
}
