//! The text that converted reads are seeded in: the reference and then its reverse complement,
//! with every C as a T.
//!
//! One strand of a converted read lacks its Cs. That strand alone is sought, and where it occurs
//! in the second half, the read's other strand lies on the reference.

use std::ops::Range;

#[derive(Clone, Copy)]
pub struct ThreeLetterText {
    /// The reference's length, and so where the second half begins.
    pub(super) bases: usize,
}

impl ThreeLetterText {
    #[inline(always)]
    pub fn is_beyond(self, position: isize) -> bool {
        position >= self.bases as isize
    }

    /// The diagonal on the other side, of the other strand of a read of `len` bases.
    #[inline(always)]
    pub fn mirrored(self, diagonal: isize, len: usize) -> isize {
        (2 * self.bases) as isize - diagonal - len as isize
    }

    #[inline(always)]
    pub fn mirrored_stretch(self, stretch: Range<usize>) -> Range<usize> {
        2 * self.bases - stretch.end..2 * self.bases - stretch.start
    }
}
