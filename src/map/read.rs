//! A read, as far as placing it needs to know.

use crate::search::Search;

/// The part of a read that is mapped.
#[derive(Clone, Copy)]
pub struct SearchedRead<'a> {
    /// Its number in the search's group.
    pub number: usize,
    /// That of the same read converted the other way, if it may have been.
    pub other_version: Option<usize>,
    pub len: usize,
    /// Phred+33, or empty.
    pub qualities: &'a [u8],
    /// The read's tie-break hash, which breaks its ties.
    pub hash: u64,
    pub is_too_short: bool,
}

impl SearchedRead<'_> {
    /// A plain sequence: it has no qualities, and it does not matter how its ties fall.
    pub fn bare(search: &Search, read: usize) -> Self {
        let len = search.progress(read).len as usize;
        Self {
            number: read,
            other_version: None,
            len,
            qualities: &[],
            hash: 0,
            is_too_short: false,
        }
    }

    /// The fewest errors that it may have, as far as the search has proven.
    pub(super) fn least_possible(&self, search: &Search) -> u32 {
        self.proven(search).min(search.progress(self.number).best)
    }

    pub(super) fn proven(&self, search: &Search) -> u32 {
        let own = search.progress(self.number).proven;
        self.other_version
            .map_or(own, |other_version| own.min(search.progress(other_version).proven))
    }

    /// The quality at `offset` along one of its strands.
    #[inline]
    pub(super) fn quality(&self, reverse: bool, offset: usize) -> Option<u8> {
        let offset = if reverse { self.qualities.len().wrapping_sub(offset + 1) } else { offset };
        self.qualities.get(offset).copied()
    }
}
