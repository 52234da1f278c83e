//! What a search of the FM-index narrows.

/// A range of the sorted suffixes: those that begin with some pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    pub start: usize,
    pub end: usize,
}

impl Rows {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}
