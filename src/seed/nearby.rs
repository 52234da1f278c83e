//! Exact seeds in a small window of the text, found without the index: how a read is looked for
//! beside its mate, however common it is elsewhere.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x64};

use crate::dna::query::{Query, WORD, low_bits};
use crate::dna::window::Window;
use crate::index::Text;
use crate::simd;

/// Bases that fit a byte. A piece is sought by its first and last q-gram, and then its middle one.
const PROBE: usize = 4;

#[derive(Default)]
pub struct NearbyScanner {
    window: Window,
    /// The q-gram that begins at each position of the window.
    qgrams: Vec<u8>,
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
        if pieces > 0 && !diagonals.is_empty() {
            let end = diagonals.end + (part.end + WORD + PROBE) as isize;
            self.window.load(text, 0..text.len(), diagonals.start + part.start as isize..end);
            let read = &query.codes()[part.clone()];
            dispatch!(simd::level(), simd => self.probe(simd, read, pieces, diagonals));
            self.matches.iter_mut().for_each(|(_, middle)| *middle += part.start);
        }
        &self.matches
    }

    #[inline(always)]
    fn probe<S: Simd>(&mut self, simd: S, read: &[u8], pieces: usize, diagonals: Range<isize>) {
        let codes = self.window.codes();
        self.qgrams.resize(codes.len() - PROBE, 0);
        let shifted = codes.iter().zip(&codes[1..]).zip(&codes[2..]).zip(&codes[3..]);
        for (slot, (((&a, &b), &c), &d)) in self.qgrams.iter_mut().zip(shifted) {
            *slot = qgram([a, b, c, d]);
        }

        let (count, piece_len) = (diagonals.len(), read.len() / pieces);
        for piece in 0..pieces {
            let first = piece * piece_len;
            let offsets = [first, first + piece_len - PROBE, first + (piece_len - PROBE) / 2];
            let wanted =
                offsets.map(|at| qgram([read[at], read[at + 1], read[at + 2], read[at + 3]]));
            for block in (0..count).step_by(WORD) {
                let mut same = u8x64::splat(simd, 0);
                for (offset, wanted) in offsets.into_iter().zip(wanted).take(2) {
                    same |=
                        u8x64::from_slice(simd, &self.qgrams[block + offset..][..WORD]) ^ wanted;
                }
                let mut matching = same.simd_eq(0).to_bitmask() & low_bits(count - block);
                while matching != 0 {
                    let nth = block + matching.trailing_zeros() as usize;
                    if self.qgrams[nth + offsets[2]] == wanted[2] {
                        self.matches.push((diagonals.start + nth as isize, first + piece_len / 2));
                    }
                    matching &= matching - 1;
                }
            }
        }
    }
}

/// An unknown base may pass for another here; verification knows better.
#[inline(always)]
fn qgram([a, b, c, d]: [u8; PROBE]) -> u8 {
    a ^ b << 2 ^ c << 4 ^ d << 6
}
