//! A read, and the stretch of it that is mapped.

use std::ops::Range;

use crate::input::Read;

pub struct Trimmed<'a> {
    pub read: Read<'a>,
    pub kept: Range<usize>,
}

impl<'a> Trimmed<'a> {
    pub fn bases(&self) -> &'a [u8] {
        &self.read.bases[self.kept.clone()]
    }

    /// Empty if the read has none.
    pub fn qualities(&self) -> &'a [u8] {
        self.read.qualities.get(self.kept.clone()).unwrap_or_default()
    }

    /// The bases left out at the read's start and at its end.
    pub fn left_out(&self) -> [usize; 2] {
        [self.kept.start, self.read.bases.len() - self.kept.end]
    }
}
