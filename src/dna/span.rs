//! Stretches of a read or of the text.

use std::ops::Range;

pub fn hull<T: Copy + Ord>(a: &Range<T>, b: &Range<T>) -> Range<T> {
    a.start.min(b.start)..a.end.max(b.end)
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> usize {
    a.end.min(b.end).saturating_sub(a.start.max(b.start))
}

/// Whether two parts of a read are mostly the same bases, so that only one can be right.
pub fn compete(a: &Range<usize>, b: &Range<usize>) -> bool {
    2 * overlap(a, b) > a.len().min(b.len())
}
