//! Bases and qualities in the reference's direction, as SAM spells them and as BAM packs them.

use fearless_simd::{prelude::*, u8x16, u8x32};

use crate::dna;

/// Qualities below this letter do not count towards `ms`, as in `samtools fixmate`.
const MIN_SCORING_QUALITY: u8 = b'!' + 15;

/// A value for each letter, indexed by the letter's low five bits.
type LetterTable = [u8; 32];

const COMPLEMENTS: LetterTable = *b"NTVGHNNCDNNMNKNNNNYSAABWNRNNNNNN";

/// BAM's four-bit codes, which have a bit for each base that a letter may stand for.
const BAM_CODES: LetterTable = {
    let letters = b"ACMGRSVTWYHKDBN";
    let mut table = [15; 32];
    let mut i = 0;
    while i < letters.len() {
        table[(letters[i] & 31) as usize] = i as u8 + 1;
        i += 1;
    }
    table
};

const COMPLEMENT_BAM_CODES: LetterTable = {
    let mut table = [0; 32];
    let mut i = 0;
    while i < table.len() {
        table[i] = BAM_CODES[(COMPLEMENTS[i] & 31) as usize];
        i += 1;
    }
    table
};

/// Fills `out`, which is as long as `bases`, with their reverse complement.
#[inline(always)]
pub fn reverse_complement<S: Simd>(simd: S, bases: &[u8], out: &mut [u8]) {
    if bases.len() < S::u8s::LEN {
        out.iter_mut().zip(bases.iter().rev()).for_each(|(to, &from)| *to = dna::complement(from));
        return;
    }
    for at in vector_starts::<S>(bases.len()) {
        let letters = load(simd, bases, at, true);
        look_up(simd, &COMPLEMENTS, letters).store_slice(&mut out[at..][..S::u8s::LEN]);
    }
}

/// Fills `out`, which is as long as `qualities`, with each of them less `offset`.
#[inline(always)]
pub fn copy_qualities<S: Simd>(
    simd: S,
    qualities: &[u8],
    reverse: bool,
    offset: u8,
    out: &mut [u8],
) {
    if qualities.len() < S::u8s::LEN {
        out.iter_mut().zip(qualities).for_each(|(to, from)| *to = from.saturating_sub(offset));
        if reverse {
            out.reverse();
        }
        return;
    }
    for at in vector_starts::<S>(qualities.len()) {
        let values = load(simd, qualities, at, reverse).saturating_sub(offset);
        values.store_slice(&mut out[at..][..S::u8s::LEN]);
    }
}

/// The sum of the qualities that count towards `ms`.
#[inline(always)]
pub fn score<S: Simd>(simd: S, qualities: &[u8]) -> usize {
    const LANES: usize = 32;
    let Some(last) = qualities.last_chunk::<LANES>() else {
        let scoring = qualities.iter().filter(|&&letter| letter >= MIN_SCORING_QUALITY);
        return scoring.map(|&letter| usize::from(letter - b'!')).sum();
    };
    let sum = |letters: u8x32<S>| {
        let scores =
            letters.simd_ge(MIN_SCORING_QUALITY).select(letters - b'!', u8x32::splat(simd, 0));
        scores.as_slice().iter().map(|&score| u32::from(score)).sum::<u32>() as usize
    };
    let (whole, rest) = qualities.as_chunks::<LANES>();
    let is_new = u8x32::from_fn(simd, |lane| lane as u8).simd_ge((LANES - rest.len()) as u8);
    let mut total = sum(is_new.select(u8x32::from_slice(simd, last), u8x32::splat(simd, 0)));
    for letters in whole {
        total += sum(u8x32::from_slice(simd, letters));
    }
    total
}

/// Fills `out` with `bases` or their reverse complement, two to a byte, the first in the high half.
#[inline(always)]
pub fn pack<S: Simd>(simd: S, bases: &[u8], reverse: bool, out: &mut [u8]) {
    let table = if reverse { &COMPLEMENT_BAM_CODES } else { &BAM_CODES };
    let half = S::u8s::LEN / 2;
    let in_vectors = if bases.len() < S::u8s::LEN { 0 } else { bases.len() & !1 };
    for at in vector_starts::<S>(in_vectors) {
        let codes = look_up(simd, table, load(simd, bases, at, reverse));
        let pairs = (codes.unzip_low(codes) << 4) | codes.unzip_high(codes);
        out[at / 2..][..half].copy_from_slice(&pairs.as_slice()[..half]);
    }
    for at in in_vectors..bases.len() {
        let code = table[usize::from(bases[if reverse { bases.len() - 1 - at } else { at }] & 31)];
        out[at / 2] = if at % 2 == 0 { code << 4 } else { out[at / 2] | code };
    }
}

/// The starts of whole vectors that cover `len` bytes; the last overlaps the one before.
#[inline(always)]
fn vector_starts<S: Simd>(len: usize) -> impl Iterator<Item = usize> {
    let lanes = S::u8s::LEN;
    (0..len.div_ceil(lanes)).map(move |vector| (vector * lanes).min(len - lanes))
}

/// The vector at `at` in `bytes`, or in their mirror image.
#[inline(always)]
fn load<S: Simd>(simd: S, bytes: &[u8], at: usize, reverse: bool) -> S::u8s {
    let lanes = S::u8s::LEN;
    if reverse {
        S::u8s::from_slice(simd, &bytes[bytes.len() - at - lanes..][..lanes]).reverse()
    } else {
        S::u8s::from_slice(simd, &bytes[at..][..lanes])
    }
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, table: &LetterTable, letters: S::u8s) -> S::u8s {
    let low = S::u8s::block_splat(u8x16::from_slice(simd, &table[..16]));
    let high = S::u8s::block_splat(u8x16::from_slice(simd, &table[16..]));
    let index = letters & 15;
    let in_low = (letters & 16).simd_eq(0);
    in_low.select(low.swizzle_dyn_within_blocks(index), high.swizzle_dyn_within_blocks(index))
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn every_path_agrees_with_the_naive_version_at_every_length() {
        let alphabet = b"=ACMGRSVTWYHKDBN";
        let code = |letter: &u8| alphabet.iter().position(|known| known == letter).unwrap() as u8;
        let mut rng = fastrand::Rng::with_seed(2);
        for (path, level) in crate::simd::available() {
            for (len, reverse) in (0..200).flat_map(|len| [(len, false), (len, true)]) {
                let bases: Vec<u8> = (0..len).map(|_| alphabet[rng.usize(1..16)]).collect();
                let mut expected = bases.clone();
                let mut out = vec![0xaa; len];
                if reverse {
                    expected = bases.iter().rev().map(|&base| dna::complement(base)).collect();
                    dispatch!(level, simd => reverse_complement(simd, &bases, &mut out));
                    assert_eq!(out, expected, "{path}");
                }

                let mut packed = vec![0xaa; len.div_ceil(2)];
                dispatch!(level, simd => pack(simd, &bases, reverse, &mut packed));
                let pairs = expected.chunks(2).map(|p| code(&p[0]) << 4 | p.get(1).map_or(0, code));
                assert_eq!(packed, pairs.collect::<Vec<u8>>(), "{path}");

                let qualities = Vec::from_iter((0..len).map(|_| rng.u8(b'!'..=b'~')));
                let scores = qualities.iter().map(|&letter| usize::from(letter) - 33);
                let expected: usize = scores.filter(|&score| score >= 15).sum();
                assert_eq!(dispatch!(level, simd => score(simd, &qualities)), expected, "{path}");

                dispatch!(level, simd => copy_qualities(simd, &bases, reverse, 33, &mut out));
                if reverse {
                    out.reverse();
                }
                assert!(out.iter().map(|value| value + 33).eq(bases), "{path}");
            }
        }
    }
}
