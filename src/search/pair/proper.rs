//! Which pairs are proper: how their mates face, and how far apart they may lie.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// How the mates face, from the leftmost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Orientation {
    Fr,
    Rf,
    /// On one strand, the first mate upstream.
    Ff,
}

/// Where a mate lies in the text.
#[derive(Clone, Copy)]
pub struct Extent {
    pub reverse: bool,
    pub start: isize,
    pub end: isize,
    /// The bases of it that lie in introns.
    pub introns: usize,
}

impl Extent {
    #[inline]
    pub fn new(reverse: bool, text: Range<isize>) -> Self {
        Self { reverse, start: text.start, end: text.end, introns: 0 }
    }
}

impl Orientation {
    /// For a mate on some strand: whether it is the left one, and its partner's strand.
    fn role(self, mate: usize, reverse: bool) -> (bool, bool) {
        match self {
            Self::Fr => (!reverse, !reverse),
            Self::Rf => (reverse, !reverse),
            Self::Ff => ((mate == 0) != reverse, reverse),
        }
    }

    /// The outer length of two mates that face this way. They may overlap or dovetail, as long as
    /// the left one begins before the right one ends.
    pub fn outer_length(self, [first, second]: [Extent; 2]) -> Option<usize> {
        let (is_left, partner_reverse) = self.role(0, first.reverse);
        let (left, right) = if is_left { (first, second) } else { (second, first) };
        let outer = first.end.max(second.end) - first.start.min(second.start);
        (second.reverse == partner_reverse && left.start < right.end)
            .then_some(outer.max(0) as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProperRange {
    pub orientation: Orientation,
    pub min_insert: usize,
    pub max_insert: usize,
    /// Mates this far beyond `max_insert` are no proper pair, yet still speak for each other.
    pub leeway: usize,
    /// If reads may be spliced, how many more bases may lie between the mates.
    pub max_intron: usize,
}

impl ProperRange {
    pub fn is_spliced(&self) -> bool {
        self.max_intron > 0
    }

    /// Whether two mates on one contig are a proper pair.
    pub fn holds(&self, mates: [Extent; 2]) -> bool {
        let is_within_reach = || between(mates).len() <= self.max_insert + self.max_intron;
        self.orientation.outer_length(mates).is_some_and(|length| {
            length >= self.min_insert
                && (length <= self.max_insert || self.is_spliced() && is_within_reach())
        })
    }

    /// Any two mates face the right way on a circle of `len` bases, one way round. So a new intron
    /// between them is believed only on the shorter way.
    pub fn suits_circle(&self, mates: [Extent; 2], len: usize) -> bool {
        !self.is_spliced() || 2 * between(mates).len() <= len
    }

    /// The strand of a mate's partner, and a range that holds the partner's end if they are proper.
    pub fn partner_ends(
        &self,
        mate: usize,
        extent: Extent,
        partner_span: usize,
    ) -> (bool, Range<isize>) {
        let (is_left, reverse) = self.orientation.role(mate, extent.reverse);
        let (mut longest, span) = ((self.max_insert + self.leeway) as isize, partner_span as isize);
        if self.is_spliced() {
            longest += self.max_intron as isize + span + extent.end - extent.start;
        }
        let ends = if is_left {
            extent.start..extent.start + longest
        } else {
            extent.end - longest..extent.end + span
        };
        (reverse, ends.start..ends.end + 1)
    }

    /// The strand of a mate's partner, and where its end lies if no intron is between them.
    pub fn ends_beside(
        &self,
        mate: usize,
        mut extent: Extent,
        partner_span: usize,
    ) -> (bool, Range<isize>) {
        if self.orientation.role(mate, extent.reverse).0 {
            extent.start += extent.introns as isize;
        } else {
            extent.end -= extent.introns as isize;
        }
        Self { max_intron: 0, ..*self }.partner_ends(mate, extent, partner_span)
    }
}

/// The bases that lie between two mates.
pub fn between([first, second]: [Extent; 2]) -> Range<usize> {
    let start = first.end.min(second.end) as usize;
    start..start.max(first.start.max(second.start) as usize)
}
