//! The text that converted reads are seeded in: the reference and then its reverse complement,
//! with every C as a T.
//!
//! One strand of a converted read lacks its Cs. That strand alone is sought, and where it occurs
//! in the second half, the read's other strand lies on the reference.

use std::ops::Range;

use super::Text;
use crate::dna::in_three_letters;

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

    /// The codes of a stretch, if it stands for bases of one contig of the reference's `text`.
    pub fn codes(self, text: Text, stretch: Range<usize>) -> Option<impl Iterator<Item = u8>> {
        let is_mirrored = stretch.start >= self.bases && stretch.end <= 2 * self.bases;
        let own = if is_mirrored { self.mirrored_stretch(stretch) } else { stretch };
        let Range { start, end } = own;
        let code = move |nth: usize| match is_mirrored {
            true => text.code_at(end - 1 - nth) ^ 3,
            false => text.code_at(start + nth),
        };
        text.is_plain(own).then(|| (0..end - start).map(code).map(in_three_letters))
    }

    #[inline(always)]
    pub fn mirrored_stretch(self, stretch: Range<usize>) -> Range<usize> {
        2 * self.bases - stretch.end..2 * self.bases - stretch.start
    }
}
