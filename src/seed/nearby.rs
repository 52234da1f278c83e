//! Exact seeds in a small window of the text, found without the index: how a read is looked for
//! beside its mate, however common it is elsewhere.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use crate::dna::query::{Query, WORD};
use crate::dna::{Conversion, Planes};
use crate::index::Text;
use crate::simd;

/// A piece is sought by three runs of so many bases.
const PROBE: usize = 4;
const PROBED: usize = 3 * PROBE;
/// The bytes of one map, and of the widest vector.
const MAP: usize = 256;
const WIDEST: usize = 64;
/// The positions that one set of maps serves. The rest of a map is for the probes beyond them.
const CHUNK: usize = 8 * MAP - WORD;

/// For each base, a bit for each position of a chunk of the text that it matches; eight times over,
/// shifted by one more each time. So the bits from any position begin at a byte.
#[repr(align(64))]
struct Maps([u8; 33 * MAP + WIDEST]);

pub struct NearbyScanner {
    maps: Box<Maps>,
    /// The diagonal and the middle of each piece found.
    matches: Vec<(isize, usize)>,
    /// A bit for each diagonal of a window.
    marks: Vec<u64>,
    diagonals: Vec<isize>,
}

impl Default for NearbyScanner {
    fn default() -> Self {
        Self {
            maps: Box::new(Maps([0; _])),
            matches: Vec::new(),
            marks: Vec::new(),
            diagonals: Vec::new(),
        }
    }
}

/// Where the runs begin that a piece of `len` bases is sought by. If they are whole bytes apart,
/// half of the shifts will do.
#[inline(always)]
fn probes(len: usize) -> [usize; 3] {
    let last = len - PROBE;
    let last = if last < 16 { last } else { (last / 16 * 16).min(48) };
    [0, last / 2, last]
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
            // In a tandem repeat every piece matches on the same many diagonals.
            let (first, marks) = (diagonals.start, &mut self.marks);
            marks.clear();
            marks.resize(diagonals.len().div_ceil(WORD), 0);
            self.maps.find(
                text,
                query,
                0..query.len,
                pieces,
                diagonals,
                #[inline(always)]
                |diagonal, _| {
                    let nth = (diagonal - first) as usize;
                    marks[nth / WORD] |= 1 << (nth % WORD);
                },
            );
            for (mut marks, first) in self.marks.iter().copied().zip((first..).step_by(WORD)) {
                while marks != 0 {
                    self.diagonals.push(first + marks.trailing_zeros() as isize);
                    marks &= marks - 1;
                }
            }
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
        let may_be_split = diagonals.len() + part.len() + WORD > CHUNK;
        self.maps.find(
            text,
            query,
            part,
            pieces,
            diagonals,
            #[inline(always)]
            |diagonal, middle| {
                self.matches.push((diagonal, middle));
            },
        );
        if may_be_split {
            self.matches.sort_by_key(|&(_, middle)| middle);
        }
        &self.matches
    }
}

impl Maps {
    /// Reports the matches of [`NearbyScanner::scan_part`], chunk by chunk.
    fn find(
        &mut self,
        text: Text,
        query: Query,
        part: Range<usize>,
        pieces: usize,
        diagonals: Range<isize>,
        mut report: impl FnMut(isize, usize),
    ) {
        let pieces = pieces.min(part.len() / PROBE);
        if pieces == 0 {
            return;
        }
        let len = part.len() / pieces;
        let clamped = |position: isize| {
            position.max(0).min((text.len() + 1) as isize - len as isize).max(0) as usize
        };
        let positions = |first: usize| {
            clamped(diagonals.start + first as isize)..clamped(diagonals.end + first as isize)
        };
        let window = positions(part.start).start / WORD * WORD
            ..positions(part.start + (pieces - 1) * len).end;
        let runs = probes(len);
        let shifts = if runs[2] == 0 || runs[2] >= 16 { PROBE } else { 8 };
        dispatch!(simd::level(), simd => {
            let offsets: [usize; PROBED] = std::array::from_fn(|nth| runs[nth / PROBE] + nth % PROBE);
            for origin in window.clone().step_by(CHUNK) {
                let end = window.end.min(origin + CHUNK);
                self.fill(simd, &text.words()[origin / WORD..], end - origin + runs[2] + PROBE, shifts, query.conversion);
                for first in (0..pieces).map(|piece| part.start + piece * len) {
                    let own = positions(first);
                    let own = own.start.max(origin) - origin..own.end.min(end).saturating_sub(origin);
                    self.seek(simd, &query.padded_codes[first..], &offsets, own, #[inline(always)] |position| {
                        report((origin + position) as isize - first as isize, first + len / 2);
                    });
                }
            }
        });
    }

    /// Maps the first `len` bases of `words`. Filler may pass for a base here; verification knows better.
    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        words: &[Planes],
        len: usize,
        shifts: usize,
        conversion: Conversion,
    ) {
        let ([c_to_t, g_to_a], lanes) = (conversion.masks(), S::u64s::LEN);
        let mut padded;
        for word in (0..len.div_ceil(WORD).min(MAP / 8)).step_by(lanes) {
            let mut own = words.get(word..).unwrap_or_default();
            if own.len() <= lanes {
                padded = [Planes::default(); WIDEST / 8 + 1];
                padded[..own.len()].copy_from_slice(own);
                own = &padded;
            }
            let [(lows, highs), (next_lows, next_highs)] = Planes::in_lanes(simd, own);
            for shift in 0..8 {
                if shift == shifts {
                    break;
                }
                let (low, high) = match shift as u32 {
                    0 => (lows, highs),
                    by => {
                        (lows >> by | next_lows << (64 - by), highs >> by | next_highs << (64 - by))
                    }
                };
                let bases =
                    [!low & (!high | g_to_a), low & !high, high & !low, low & (high | c_to_t)];
                for (base, bits) in bases.into_iter().enumerate() {
                    let map = &mut self.0[(8 * base + shift) * MAP + 8 * word % MAP..];
                    bits.bitcast::<S::u8s>().store_slice(&mut map[..S::u8s::LEN]);
                }
            }
        }
    }

    /// Reports those of some `positions` from which the `offsets` of a piece match.
    #[inline(always)]
    fn seek<S: Simd>(
        &self,
        simd: S,
        piece: &[u8],
        offsets: &[usize; PROBED],
        positions: Range<usize>,
        mut report: impl FnMut(usize),
    ) {
        let (piece, lanes) = (&piece[..WORD], S::u8s::LEN);
        let mut starts = [0; PROBED];
        for (start, offset) in starts.iter_mut().zip(offsets) {
            *start =
                (8 * usize::from(piece[offset % WORD] & 3) + offset % 8) * MAP + offset % WORD / 8;
        }
        let mut byte = positions.start / 8;
        while 8 * byte < positions.end {
            let mut all = S::u8s::splat(simd, u8::MAX);
            for start in starts {
                all &= S::u8s::from_slice(simd, &self.0[start + byte % MAP..][..lanes]);
            }
            let words = all.bitcast::<S::u64s>();
            let mut occupied = (!words.simd_eq(0)).to_bitmask();
            while occupied != 0 {
                let nth = occupied.trailing_zeros() as usize;
                let mut matching = words[nth];
                while matching != 0 {
                    let position = 8 * byte + WORD * nth + matching.trailing_zeros() as usize;
                    if positions.contains(&position) {
                        report(position);
                    }
                    matching &= matching - 1;
                }
                occupied &= occupied - 1;
            }
            byte += lanes;
        }
    }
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
            Vec::from_iter((0..5000).map(|at| BASES[rng.usize(..if at < 3000 { 4 } else { 2 })]));
        let (index, mut scanner, mut seen) =
            (Index::from_contigs(&[("c", &letters)], 1), NearbyScanner::default(), 0);
        for conversion in [Conversion::None, Conversion::CToT, Conversion::GToA].repeat(100) {
            let (start, len, pieces) = (rng.usize(..4900), rng.usize(24..100), rng.usize(1..6));
            let (read, mut queries) = (&letters[start..start + len], Queries::default());
            queries.load([read].into_iter());
            queries.convert(|_| conversion);
            let (diagonals, size) = (rng.isize(-150..3000)..rng.isize(2000..5100), len / pieces);
            let probed = probes(size).into_iter().flat_map(|from| from..from + PROBE);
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
