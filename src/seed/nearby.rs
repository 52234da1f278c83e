//! Exact seeds in a small window of the text, found without the index: how a read is looked for
//! beside its mate, however common it is elsewhere.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*, u8x64};

use crate::dna::query::{Query, WORD, low_bits};
use crate::dna::window::Window;
use crate::index::Text;
use crate::simd;

/// Bases that fit a byte. A piece is probed with three such q-grams: first, middle and last.
const PROBE: usize = 4;

#[derive(Default)]
pub struct NearbyScanner {
    window: Window,
    /// The q-gram that begins at each position of the window.
    qgrams: Vec<u8>,
    /// The diagonals of the latest scan, ascending.
    pub found: Vec<isize>,
}

impl NearbyScanner {
    /// Cuts the query into `pieces`, and finds at least each of the `diagonals` on which one of
    /// them matches exactly. So it finds every alignment there with fewer errors than pieces.
    pub fn scan(&mut self, text: Text, query: Query, pieces: usize, diagonals: Range<isize>) {
        self.found.clear();
        if query.len / pieces < PROBE {
            self.found.extend(diagonals);
            return;
        }
        let covered = diagonals.start..diagonals.end + (query.len + WORD + PROBE) as isize;
        self.window.load(text, 0..text.len(), covered);
        dispatch!(simd::level(), simd => self.probe(simd, query.codes(), pieces, diagonals));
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
            let offsets = [first, first + (piece_len - PROBE) / 2, first + piece_len - PROBE];
            let wanted =
                offsets.map(|at| qgram([read[at], read[at + 1], read[at + 2], read[at + 3]]));
            for block in (0..count).step_by(WORD) {
                let mut same = u8x64::splat(simd, 0);
                for (offset, wanted) in offsets.into_iter().zip(wanted) {
                    same |=
                        u8x64::from_slice(simd, &self.qgrams[block + offset..][..WORD]) ^ wanted;
                }
                let mut matching = same.simd_eq(0).to_bitmask() & low_bits(count - block);
                while matching != 0 {
                    self.found.push(
                        diagonals.start + (block as u32 + matching.trailing_zeros()) as isize,
                    );
                    matching &= matching - 1;
                }
            }
        }
        self.found.sort_unstable();
        self.found.dedup();
    }
}

/// An unknown base may pass for another here; verification knows better.
#[inline(always)]
fn qgram([a, b, c, d]: [u8; PROBE]) -> u8 {
    a ^ b << 2 ^ c << 4 ^ d << 6
}
