//! Exact seeds in a small window of the text, found without the index: how a read is looked for
//! beside its mate, however common it is elsewhere.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x32, u64x4};

use crate::dna::Conversion;
use crate::dna::query::{Query, WORD, low_bits};
use crate::index::Text;
use crate::simd;

/// A piece is sought by so many bases at each end and in its middle.
const PROBE: usize = 4;
/// The words of a vector, and so the diagonals that are tried at once.
const VECTOR: usize = 4;
const BLOCK: usize = VECTOR * WORD;

#[derive(Default)]
pub struct NearbyScanner {
    /// The window's low and high planes.
    planes: [Vec<u64>; 2],
    /// For each base, a bit for each position of the window that it matches; eight times over,
    /// shifted by one more each time. So the bits from any position begin at a byte.
    maps: Vec<u64>,
    /// The words of one map, and the position of its first bit.
    stride: usize,
    origin: usize,
    /// The diagonal and the middle of each piece found.
    matches: Vec<(isize, usize)>,
    diagonals: Vec<isize>,
}

impl NearbyScanner {
    /// Cuts the query into `pieces`, and returns at least each of the `diagonals` on which one of
    /// them matches exactly, ascending. So it finds every alignment there with fewer errors than
    /// pieces.
    pub fn scan(
        &mut self,
        text: Text,
        query: Query,
        pieces: usize,
        diagonals: Range<isize>,
    ) -> &[isize] {
        self.diagonals.clear();
        if query.len / pieces < PROBE {
            self.diagonals.extend(diagonals);
        } else {
            self.scan_part(text, query, 0..query.len, pieces, diagonals);
            self.diagonals.extend(self.matches.iter().map(|&(diagonal, _)| diagonal));
            self.diagonals.sort_unstable();
            self.diagonals.dedup();
        }
        &self.diagonals
    }

    /// Cuts a part of the query into up to `pieces`, and returns the diagonal and the middle of at
    /// least each that matches exactly on one of the `diagonals`, piece by piece.
    pub fn scan_part(
        &mut self,
        text: Text,
        query: Query,
        part: Range<usize>,
        pieces: usize,
        diagonals: Range<isize>,
    ) -> &[(isize, usize)] {
        self.matches.clear();
        let pieces = pieces.min(part.len() / PROBE);
        let clamped = |position: isize| position.clamp(0, text.len() as isize) as usize;
        let window = clamped(diagonals.start + part.start as isize)
            ..clamped(diagonals.end + part.end as isize);
        if pieces > 0 && !window.is_empty() {
            dispatch!(simd::level(), simd => {
                self.map(simd, text, &window, query.conversion);
                let len = part.len() / pieces;
                for first in (part.start..).step_by(len).take(pieces) {
                    let start = clamped(diagonals.start + first as isize);
                    let end = clamped(diagonals.end + first as isize).min((text.len() + 1).saturating_sub(len));
                    self.seek(simd, query.codes(), first..first + len, start..end);
                }
            });
        }
        &self.matches
    }

    /// Takes the planes as they stand. Filler may pass for a base here; verification knows better.
    #[inline(always)]
    fn map<S: Simd>(&mut self, simd: S, text: Text, window: &Range<usize>, conversion: Conversion) {
        let [c_to_t, g_to_a] = conversion.masks();
        self.origin = window.start / WORD * WORD;
        self.stride = (window.end - self.origin).div_ceil(BLOCK) * VECTOR;
        let ([low, high], stride) = (&mut self.planes, self.stride);
        low.resize(stride + 1, 0);
        high.resize(stride + 1, 0);
        for ((low, high), word) in
            low.iter_mut().zip(&mut *high).zip(&text.words()[self.origin / WORD..])
        {
            (*low, *high) = (word.low, word.high);
        }
        // A vector may be loaded from the last byte.
        self.maps.resize(self.maps.len().max(32 * stride + VECTOR), 0);
        for word in (0..stride).step_by(VECTOR) {
            let (mut lows, mut highs) = (vector(simd, low, word), vector(simd, high, word));
            let mut next_lows = vector(simd, low, word + 1);
            let mut next_highs = vector(simd, high, word + 1);
            for shift in 0..8 {
                let bases = [
                    !lows & (!highs | g_to_a),
                    lows & !highs,
                    highs & !lows,
                    lows & (highs | c_to_t),
                ];
                for (base, bits) in bases.into_iter().enumerate() {
                    bits.store_slice(
                        &mut self.maps[(8 * base + shift) * stride + word..][..VECTOR],
                    );
                }
                (lows, highs) = (lows >> 1 | next_lows << 63, highs >> 1 | next_highs << 63);
                (next_lows, next_highs) = (next_lows >> 1, next_highs >> 1);
            }
        }
    }

    /// Adds the matches of a piece of the read that begin at some `positions`.
    #[inline(always)]
    fn seek<S: Simd>(
        &mut self,
        simd: S,
        read: &[u8],
        piece: Range<usize>,
        positions: Range<usize>,
    ) {
        if positions.is_empty() {
            return;
        }
        let (maps, last): (&[u8], _) = (bytemuck::cast_slice(&self.maps), piece.len() - PROBE);
        let mut starts = [0; 3 * PROBE];
        for (nth, start) in starts.iter_mut().enumerate() {
            let offset = nth / PROBE * last / 2 + nth % PROBE;
            let (base, bit) =
                (read[piece.start + offset] & 3, positions.start - self.origin + offset);
            *start = (8 * usize::from(base) + bit % 8) * 8 * self.stride + bit / 8;
        }
        for passed in (0..positions.len()).step_by(BLOCK) {
            let mut all = u8x32::splat(simd, u8::MAX);
            for start in starts {
                all &= u8x32::from_slice(simd, &maps[start + passed / 8..][..BLOCK / 8]);
            }
            if all.simd_eq(0).all_true() {
                continue;
            }
            let words: [u64; VECTOR] = bytemuck::cast::<[u8; 32], _>(all.into());
            for (first, word) in (positions.start + passed..positions.end).step_by(WORD).zip(words)
            {
                let mut matching = word & low_bits(positions.end - first);
                while matching != 0 {
                    let position = first + matching.trailing_zeros() as usize;
                    let diagonal = position as isize - piece.start as isize;
                    self.matches.push((diagonal, piece.start + piece.len() / 2));
                    matching &= matching - 1;
                }
            }
        }
    }
}

#[inline(always)]
fn vector<S: Simd>(simd: S, words: &[u64], first: usize) -> u64x4<S> {
    u64x4::from_slice(simd, &words[first..][..VECTOR])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::query::{Queries, QueryId};
    use crate::dna::{BASES, code};
    use crate::index::Index;

    #[test]
    fn a_piece_is_found_wherever_its_probes_match_and_nowhere_else() {
        let mut rng = fastrand::Rng::with_seed(15);
        let letters =
            Vec::from_iter((0..900).map(|at| BASES[rng.usize(..if at < 500 { 4 } else { 2 })]));
        let (index, mut scanner, mut seen) =
            (Index::from_contigs(&[("c", &letters)], 1), NearbyScanner::default(), 0);
        for conversion in [Conversion::None, Conversion::CToT, Conversion::GToA].repeat(100) {
            let (start, len, pieces) = (rng.usize(..800), rng.usize(24..100), rng.usize(1..6));
            let (read, mut queries) = (&letters[start..start + len], Queries::default());
            queries.load([read].into_iter());
            queries.convert(|_| conversion);
            let (diagonals, size) = (rng.isize(-150..600)..rng.isize(400..1000), len / pieces);
            let probed = [0, (size - PROBE) / 2, size - PROBE]
                .into_iter()
                .flat_map(|from| from..from + PROBE);
            let mut expected = Vec::new();
            for first in (0..pieces).map(|piece| piece * size) {
                let is_match = |diagonal: &isize| {
                    let there = usize::try_from(diagonal + first as isize)
                        .ok()
                        .and_then(|at| letters.get(at..at + size));
                    there.is_some_and(|there| {
                        probed.clone().all(|nth| {
                            conversion.matches(code(read[first + nth]), code(there[nth]))
                        })
                    })
                };
                expected.extend(
                    diagonals.clone().filter(is_match).map(|diagonal| (diagonal, first + size / 2)),
                );
            }
            let query = queries.get(QueryId::new(0, false));
            assert_eq!(scanner.scan_part(index.text(), query, 0..len, pieces, diagonals), expected);
            seen += expected.len();
        }
        assert!(seen > 500);
    }
}
