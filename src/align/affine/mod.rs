//! The best local alignment within a band of diagonals, under affine gap costs.
//!
//! An alignment begins and ends with a pair of bases, and has a pair between any two gaps. Each
//! end of the read that it leaves out costs [`CLIP`].

mod band;
mod fill;
mod matrix;
mod operands;
mod strip;
#[cfg(test)]
mod tests;
mod trace;

use std::ops::RangeInclusive;

use fearless_simd::Level;

pub use band::{AMBIGUOUS, CLIP, GAP_EXTEND, GAP_OPEN, MATCH, MISMATCH, score};

use super::cigar::CigarOp;
use crate::dna::Conversion;
use band::Band;
use fill::Scratch;
use matrix::Cell;
use trace::{AffineAlignment, Tracer};

/// Scratch space, which grows to the largest problem seen.
pub struct Aligner {
    level: Level,
    conversion: Conversion,
    scratch: Scratch,
    tracer: Tracer,
}

impl Default for Aligner {
    fn default() -> Self {
        Self {
            level: crate::simd::level(),
            conversion: Conversion::None,
            scratch: Scratch::default(),
            tracer: Tracer::default(),
        }
    }
}

impl Aligner {
    /// Says which rule the reads that follow match by.
    pub fn set_conversion(&mut self, conversion: Conversion) {
        self.conversion = conversion;
    }

    /// The best alignment of two sequences of base codes, if any scores above zero. A diagonal is
    /// a text index less a read index; the band may reach outside the text.
    ///
    /// `cigar` is replaced, soft clips included, and its gaps are left-aligned. Ties go against
    /// gaps first, then against clips, then to the lower diagonal.
    pub fn align(
        &mut self,
        read: &[u8],
        text: &[u8],
        diagonals: RangeInclusive<isize>,
        cigar: &mut Vec<CigarOp>,
    ) -> Option<AffineAlignment> {
        cigar.clear();
        let band = Band { conversion: self.conversion, ..Band::new(read, text, diagonals)? };
        if i8::holds(read.len()) {
            self.tracer.best(&self.scratch.fill_bytes(self.level, &band), cigar)
        } else {
            self.tracer.best(&self.scratch.fill_words(self.level, &band), cigar)
        }
    }
}
