//! Every path against a naive aligner that fills the whole matrix, and against rust-bio.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::*;
use crate::align::cigar::{self, Op};

struct Case {
    read: Vec<u8>,
    text: Vec<u8>,
    diagonals: RangeInclusive<isize>,
}

fn naive_pair(read: u8, text: u8) -> i32 {
    match (read, text) {
        (4, _) | (_, 4) => -1,
        _ if read == text => 1,
        _ => -4,
    }
}

fn naive_score(Case { read, text, diagonals }: &Case) -> i32 {
    const NEVER: i32 = i32::MIN / 2;
    // The best scores that end in a pair, an insertion and a deletion.
    let mut above = vec![[NEVER; 3]; text.len() + 1];
    let mut best = 0;
    for (i, &base) in read.iter().enumerate() {
        let mut row = vec![[NEVER; 3]; text.len() + 1];
        for j in (0..text.len()).filter(|&j| diagonals.contains(&(j as isize - i as isize))) {
            let before = above[j].into_iter().fold(if i == 0 { 0 } else { -5 }, i32::max);
            let pair = before + naive_pair(base, text[j]);
            let insertion = (above[j + 1][0] - 7).max(above[j + 1][1] - 1);
            row[j + 1] = [pair, insertion, (row[j][0] - 7).max(row[j][2] - 1)];
            best = best.max(if i + 1 == read.len() { pair } else { pair - 5 });
        }
        above = row;
    }
    best
}

/// Checks that the CIGAR is well formed, stays in the band and earns the score.
fn check(case: &Case, found: &AffineAlignment, cigar: &[CigarOp]) {
    let Case { read, text, diagonals } = case;
    let (mut i, mut j, mut score) = (0, found.text.start, 0);
    for (at, run) in cigar.iter().enumerate() {
        let len = run.len as usize;
        assert!(len > 0);
        assert!(at == 0 || (cigar[at - 1].op == Op::Match) != (run.op == Op::Match));
        match run.op {
            Op::SoftClip => {
                assert!(if at == 0 { len == found.read.start } else { i == found.read.end });
                (i, score) = (i + len, score - 5);
            }
            Op::Match => {
                assert!(diagonals.contains(&(j as isize - i as isize)));
                score += (0..len).map(|k| naive_pair(read[i + k], text[j + k])).sum::<i32>();
                (i, j) = (i + len, j + len);
            }
            gap => {
                assert!(at > 0 && at + 1 < cigar.len());
                let moved_from = naive_pair(read[i - 1], text[j - 1]);
                (i, j) = if gap == Op::Insertion { (i + len, j) } else { (i, j + len) };
                let moved_to = naive_pair(read[i - 1], text[j - 1]);
                assert!(cigar[at - 1].len == 1 || moved_to < moved_from, "not left-aligned");
                score -= 6 + len as i32;
            }
        }
    }
    assert_eq!((i, j, score), (read.len(), found.text.end, found.score));
}

fn random_case(rng: &mut Rng) -> Case {
    let longest = [30, 160, 160, 400][rng.usize(..4)];
    let len = if rng.u8(..10) == 0 { rng.usize(243..249) } else { rng.usize(..longest) };
    let (letters, period) = (rng.u8(2..=4), [1, 2, 7, 1000, 1000, 1000][rng.usize(..6)]);
    let unit: Vec<u8> = (0..period).map(|_| rng.u8(..letters)).collect();
    let mut text: Vec<u8> = unit.into_iter().cycle().take(len + 120).collect();
    let rarity = [8, 30, 100, 100_000][rng.usize(..4)];
    text.iter_mut()
        .for_each(|base| *base = if rng.u32(..rarity) == 0 { rng.u8(..5) } else { *base });

    let origin = rng.usize(..60);
    let (mut read, mut at) = (Vec::new(), origin);
    while read.len() < len {
        let longest_gap = if rng.bool() { 3 } else { 40 };
        let gap = rng.usize(1..=longest_gap);
        match rng.u32(..2 * rarity) {
            0 => at += gap,
            1 => read.extend((0..gap).map(|_| rng.u8(..4))),
            roll => {
                read.push(if roll < 4 { rng.u8(..5) } else { text[at % text.len()] });
                at += 1;
            }
        }
    }
    read.truncate(len);
    // Cut the text now and then, so that the read hangs over its ends.
    let cut = if rng.u8(..4) == 0 { rng.usize(..80) } else { 0 };
    text.drain(..cut);
    text.truncate(if rng.u8(..4) == 0 { rng.usize(..=text.len()) } else { text.len() });
    let width = [4, 40, 140, 700][rng.usize(..4)];
    let width = rng.isize(0..width);
    let first = origin as isize - cut as isize - rng.isize(-2..=width + 2);
    Case { read, text, diagonals: first..=first + width }
}

fn align(aligner: &mut Aligner, case: &Case) -> (Option<AffineAlignment>, Vec<CigarOp>) {
    let mut cigar = vec![CigarOp { op: Op::Match, len: 1 }];
    (aligner.align(&case.read, &case.text, case.diagonals.clone(), &mut cigar), cigar)
}

#[test]
fn every_path_finds_the_same_optimal_alignment() {
    let mut rng = Rng::with_seed(5);
    let mut aligner = Aligner::default();
    let mut gapped = 0;
    for _ in 0..1500 {
        let case = random_case(&mut rng);
        let score = naive_score(&case);
        let expected = align(&mut aligner, &case);
        assert_eq!(expected.0.as_ref().map_or(0, |found| found.score), score);
        match &expected {
            (Some(found), cigar) => check(&case, found, cigar),
            (None, cigar) => assert!(cigar.is_empty()),
        }
        gapped += usize::from(expected.1.len() > 3);
        for (path, level) in crate::simd::available() {
            aligner.level = level;
            assert_eq!(align(&mut aligner, &case), expected, "{path}");
        }
    }
    assert!(gapped > 100, "only {gapped} cases have gaps");
}

#[test]
fn rust_bio_finds_the_same_score() {
    use bio::alignment::AlignmentOperation::{Del, Ins};
    use bio::alignment::pairwise::{self, Scoring};

    // Its cost of opening a gap includes the first base.
    let scoring = Scoring::new(-7, -1, naive_pair).xclip(-5).yclip(0);
    let (mut oracle, mut aligner) = (pairwise::Aligner::with_scoring(scoring), Aligner::default());
    let (mut rng, mut gapped) = (Rng::with_seed(25), 0);
    for _ in 0..300 {
        let case = Case { diagonals: isize::MIN..=isize::MAX, ..random_case(&mut rng) };
        let (found, cigar) = align(&mut aligner, &case);
        let (score, expected) =
            (found.map_or(0, |found| found.score), oracle.custom(&case.read, &case.text));
        // It may put an insertion beside a deletion, which we never do.
        if expected.operations.windows(2).any(|two| matches!(two, [Ins, Del] | [Del, Ins])) {
            assert!(score <= expected.score.max(0));
        } else {
            assert_eq!(score, expected.score.max(0));
            gapped += usize::from(cigar.len() > 3);
        }
    }
    assert!(gapped > 20, "only {gapped} cases have gaps");
}

/// Not every machine has AVX-512, so pairs of AVX2 registers stand in for its vectors.
#[test]
#[cfg(target_arch = "x86_64")]
fn vectors_of_512_bits_find_the_same_alignment() {
    use fearless_simd::{Simd, i8x64, i16x32};

    let Some(simd) = Level::new().as_avx2() else { return };
    let mut rng = Rng::with_seed(15);
    let mut aligner = Aligner::default();
    for _ in 0..1500 {
        let case = random_case(&mut rng);
        let Some(band) = Band::new(&case.read, &case.text, case.diagonals.clone()) else {
            continue;
        };
        let Aligner { scratch, tracer, .. } = &mut aligner;
        let mut cigar = Vec::new();
        let found = simd.vectorize(
            #[inline(always)]
            || {
                if i8::holds(case.read.len()) {
                    tracer.best(&scratch.fill::<_, i8x64<_>>(simd, &band), &mut cigar)
                } else {
                    tracer.best(&scratch.fill::<_, i16x32<_>>(simd, &band), &mut cigar)
                }
            },
        );
        assert_eq!((found, cigar), align(&mut aligner, &case));
    }
}

fn cigar_of(read: &str, text: &str) -> String {
    let codes = |letters: &str| letters.bytes().map(crate::dna::code).collect();
    let case = Case { read: codes(read), text: codes(text), diagonals: isize::MIN..=isize::MAX };
    let mut out = Vec::new();
    cigar::write_text(&align(&mut Aligner::default(), &case).1, &mut out);
    String::from_utf8(out).unwrap()
}

#[test]
fn ties_go_against_gaps_and_clips() {
    let core = "GATTACAGGCTTCAAGTCCGTAGC";
    let with = |before: &str, after: &str| format!("{before}{core}{after}");
    // Two mismatches and three matches cost as much as a clip; with two matches they cost more.
    assert_eq!(cigar_of(&with("ACGTT", "TTGCA"), &with("ACGAA", "AAGCA")), "34M");
    assert_eq!(cigar_of(&with("CGTT", "TTGC"), &with("CGAA", "AAGC")), "4S24M4S");
    // A gap of three and four matches cost as much as a clip; five matches pay for the gap.
    assert_eq!(cigar_of(&with("", "GGTG"), &with("", "AAAGGTG")), "24M4S");
    assert_eq!(cigar_of(&with("", "GGTGT"), &with("", "AAAGGTGT")), "24M3D5M");
}

#[test]
fn the_longest_read_aligns_across_a_long_gap() {
    let mut rng = Rng::with_seed(7);
    let text: Vec<u8> = (0..10_700).map(|_| rng.u8(..4)).collect();
    let read = [&text[..4000], &text[4700..]].concat();
    let case = Case { read, text, diagonals: -750..=750 };
    let (found, cigar) = align(&mut Aligner::default(), &case);
    assert_eq!(found, Some(AffineAlignment { score: 9294, read: 0..10_000, text: 0..10_700 }));
    check(&case, &found.unwrap(), &cigar);
}
