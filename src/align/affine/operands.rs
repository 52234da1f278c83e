//! The scores of pairs of bases, a vector at a time.

use fearless_simd::{prelude::*, u8x16};

use super::band::{AMBIGUOUS, Band, CLIP, MATCH, MISMATCH};
use super::matrix::Cell;
use super::strip::Vector;
use crate::dna::UNKNOWN;

// Bases are coded so that the XOR of two, capped at 15, indexes `PAIR_SCORES`.
const READ_UNKNOWN: u8 = UNKNOWN;
const TEXT_UNKNOWN: u8 = 8;
const READ_OUTSIDE: u8 = 16;
const TEXT_OUTSIDE: u8 = 32;

const PAIR_SCORES: [u8; 16] = {
    let mut scores = [-AMBIGUOUS as u8; 16];
    scores[0] = MATCH as u8;
    (scores[1], scores[2], scores[3]) = (-MISMATCH as u8, -MISMATCH as u8, -MISMATCH as u8);
    // A path that leaves a sequence cannot come back, so any loss above the bonuses rules it out.
    scores[15] = i8::MIN as u8;
    scores
};

/// The sequences, padded so that every step can load whole vectors. Each value is repeated to
/// the size of a cell, so that the same byte operations serve both sizes.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    /// Backwards, since each lane is a row behind the one before.
    read: &'a [u8],
    /// The bonus for reaching an end of the read, laid out like `read`.
    bonus: &'a [u8],
    /// The bits of each base that count, laid out like `read`.
    compared: &'a [u8],
    /// From the first diagonal's first row on.
    text: &'a [u8],
}

impl<'a> Operands<'a> {
    #[inline(always)]
    pub fn new<C: Cell>(band: &Band, lanes: usize, strips: usize, room: &'a mut Vec<u8>) -> Self {
        let size = size_of::<C>();
        let (len, padding) = (band.read.len(), lanes - 1);
        let read_bytes = (len + 2 * padding) * size;
        room.clear();
        room.resize(read_bytes, READ_OUTSIDE);
        room.resize(2 * read_bytes, 0);
        room.resize(3 * read_bytes, u8::MAX);
        room.resize(3 * read_bytes + (len + 2 * lanes * strips) * size, TEXT_OUTSIDE);
        let (read, rest) = room.split_at_mut(read_bytes);
        let (bonus, rest) = rest.split_at_mut(read_bytes);
        let (compared, text) = rest.split_at_mut(read_bytes);

        spread::<C>(
            &mut read[padding * size..],
            band.read.iter().rev().map(|&code| code.min(READ_UNKNOWN)),
        );
        if band.conversion.product().is_some() {
            compared
                .iter_mut()
                .zip(&*read)
                .for_each(|(to, &code)| *to = band.conversion.compared_bits(code));
        }
        for end in [padding, padding + len - 1] {
            bonus[end * size..][..size].iter_mut().for_each(|bonus| *bonus += CLIP as u8);
        }
        let before_text = (-band.first_diagonal).max(0) as usize;
        let codes = band.text[band.first_diagonal.max(0) as usize..].iter();
        spread::<C>(
            &mut text[before_text * size..],
            codes.map(|&code| if code < UNKNOWN { code } else { TEXT_UNKNOWN }),
        );
        Self { read, bonus, compared, text }
    }

    /// What the pairs of a step gain, in the even and the odd columns of a strip.
    #[inline(always)]
    pub fn pair_gains<S: Simd, V: Vector<S>>(self, simd: S, step: usize, column: usize) -> [V; 2] {
        let (size, bytes) = (size_of::<V::Element>(), V::ByteVector::LEN);
        let read_end = self.read.len() - step * size;
        let rows = read_end - bytes..read_end;
        let read = V::ByteVector::from_slice(simd, &self.read[rows.clone()]);
        let compared = V::ByteVector::from_slice(simd, &self.compared[rows.clone()]);
        let bonus = V::ByteVector::from_slice(simd, &self.bonus[rows]);
        let text_start = (step + column) * size;
        let text = &self.text[text_start..text_start + bytes + size];
        let even = V::ByteVector::from_slice(simd, &text[..bytes]);
        let odd = V::ByteVector::from_slice(simd, &text[size..]);
        [
            look_up(simd, (read ^ even) & compared, bonus),
            look_up(simd, (read ^ odd) & compared, bonus),
        ]
    }
}

/// Writes each code at the size of a cell. Loops over arrays of a known length are vectorised.
#[inline(always)]
fn spread<C: Cell>(bytes: &mut [u8], codes: impl Iterator<Item = u8>) {
    if size_of::<C>() == 1 {
        bytes.iter_mut().zip(codes).for_each(|(to, code)| *to = code);
    } else {
        bytes.as_chunks_mut::<2>().0.iter_mut().zip(codes).for_each(|(to, code)| *to = [code; 2]);
    }
}

#[inline(always)]
fn look_up<S: Simd, V: Vector<S>>(simd: S, pairs: V::ByteVector, bonus: V::ByteVector) -> V {
    let scores = V::ByteVector::block_splat(u8x16::from_slice(simd, &PAIR_SCORES));
    let gains = V::from_bytes(scores.swizzle_dyn_within_blocks(pairs.min(15)) + bonus);
    if size_of::<V::Element>() == 1 { gains } else { gains >> 8 }
}
