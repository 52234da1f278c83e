//! Pairs whose mates may lie introns apart.

use std::ops::Range;

use super::{Extent, InsertSizeModel};
use crate::reference::Introns;

/// The share of pairs with a new intron between the mates, over the doublings that its length
/// spans.
const NEW_INTRONS: f64 = 0.02;

impl InsertSizeModel {
    /// The same library, with up to `longest_intron` more bases between the mates.
    pub fn spliced(self, longest_intron: usize) -> Self {
        Self { longest_intron, ..self }
    }

    pub fn is_spliced(&self) -> bool {
        self.longest_intron > 0
    }

    /// The strand of a mate's partner, and where its end lies if no intron is between them.
    pub(in crate::map) fn ends_beside(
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
        self.spliced(0).partner_ends(mate, extent, partner_span)
    }

    /// Whether mates that face the right way are close enough.
    pub(super) fn are_within_reach(&self, mates: [Extent; 2]) -> bool {
        between(mates).len() <= self.max_insert + self.longest_intron
    }

    /// Whether mates that face the right way may do so on a circle of `len` bases. Any two do, one
    /// way round, so a new intron between them is believed only on the shorter way.
    pub(in crate::map) fn suits_circle(
        &self,
        mates: [Extent; 2],
        len: usize,
        introns: Option<&Introns>,
    ) -> bool {
        let gap = between(mates);
        !self.is_spliced()
            || 2 * gap.len() <= len
            || introns.is_some_and(|introns| {
                2 * (gap.len() - introns.spliced_out(gap, self.max_insert)) <= len
                    || self.fragment(mates, introns) <= self.max_insert
            })
    }

    /// The least length that the fragment of two mates can have, by the known introns.
    pub(in crate::map) fn fragment(&self, mates: [Extent; 2], introns: &Introns) -> usize {
        let [first, second] = mates.map(|mate| (mate.end - mate.start) as usize - mate.introns);
        let (gap, shared) = (between(mates), mates[0].introns.min(mates[1].introns));
        if mates[0].start < mates[1].end && mates[1].start < mates[0].end {
            let outer = mates[0].end.max(mates[1].end) - mates[0].start.min(mates[1].start);
            let apart = (outer as usize).saturating_sub(mates[0].introns + mates[1].introns);
            // Mates that overlap may cross the same intron.
            return if apart < first.max(second) { apart + shared } else { apart };
        }
        first + second + gap.len() - introns.spliced_out(gap, self.max_insert)
    }

    /// [`Self::density`], where it counts only against a fragment that must be long.
    pub(super) fn spliced_density(&self, mates: [Extent; 2], introns: &Introns) -> Option<f64> {
        self.proper_length(mates)?;
        let median = self.sizes.map_or(0, |sizes| sizes.median as usize);
        let length = self.fragment(mates, introns).max(median).max(1);
        let unspliced = if length <= self.max_insert { self.density_of(length) } else { 0.0 };
        Some(unspliced + NEW_INTRONS / length as f64)
    }
}

/// The bases that lie between two mates.
fn between([first, second]: [Extent; 2]) -> Range<usize> {
    let start = first.end.min(second.end) as usize;
    start..start.max(first.start.max(second.start) as usize)
}
