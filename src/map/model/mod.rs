//! The library: which pairs are proper, and how likely each insert size is.

mod estimate;
mod spliced;

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::reference::Introns;
pub use estimate::{Observation, observe};

/// The share of proper pairs whose size the bell curve does not explain.
const ODD_SIZES: f64 = 0.02;

/// How much rarer still a size just beyond the proper range is.
const STRAY_SIZES: f64 = 0.1;

/// How the mates face, from the leftmost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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
    fn outer_length(self, [first, second]: [Extent; 2]) -> Option<usize> {
        let (is_left, partner_reverse) = self.role(0, first.reverse);
        let (left, right) = if is_left { (first, second) } else { (second, first) };
        let outer = first.end.max(second.end) - first.start.min(second.start);
        (second.reverse == partner_reverse && left.start < right.end)
            .then_some(outer.max(0) as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sizes {
    pub median: f64,
    pub deviation: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct InsertSizeModel {
    pub orientation: Orientation,
    pub min_insert: usize,
    pub max_insert: usize,
    /// Without these, every proper size is as likely as another.
    pub sizes: Option<Sizes>,
    /// How many pairs it was estimated from.
    pub pairs_observed: usize,
    /// Mates this far beyond `max_insert` are no proper pair, yet still speak for each other.
    #[serde(skip)]
    leeway: usize,
    /// If reads may be spliced, how many more bases may lie between the mates.
    #[serde(skip)]
    longest_intron: usize,
}

impl InsertSizeModel {
    /// Whether the numbers make sense, for a library that comes from a file.
    pub fn is_valid(&self) -> bool {
        self.min_insert <= self.max_insert
            && self.max_insert <= i32::MAX as usize
            && self.sizes.is_none_or(|sizes| sizes.median.is_finite() && sizes.deviation >= 1.0)
    }

    /// The library as the best effort sees it.
    pub(super) fn with_leeway(self) -> Self {
        Self { leeway: self.max_insert / 2, ..self }
    }

    /// The outer length of two mates on one contig, if they are a proper pair.
    pub(super) fn proper_length(&self, mates: [Extent; 2]) -> Option<usize> {
        self.orientation.outer_length(mates).filter(|&length| {
            length >= self.min_insert
                && (length <= self.max_insert || self.is_spliced() && self.are_within_reach(mates))
        })
    }

    /// The strand of a mate's partner, and a range that holds the partner's end if they are proper.
    pub(super) fn partner_ends(
        &self,
        mate: usize,
        extent: Extent,
        partner_span: usize,
    ) -> (bool, Range<isize>) {
        let (is_left, reverse) = self.orientation.role(mate, extent.reverse);
        let (mut longest, span) = ((self.max_insert + self.leeway) as isize, partner_span as isize);
        if self.is_spliced() {
            longest += self.longest_intron as isize + span + extent.end - extent.start;
        }
        let ends = if is_left {
            extent.start..extent.start + longest
        } else {
            extent.end - longest..extent.end + span
        };
        (reverse, ends.start..ends.end + 1)
    }

    /// The chance that a pair has the outer length of two mates on one contig, if that is proper
    /// or within the leeway.
    pub(super) fn density(&self, mates: [Extent; 2], introns: Option<&Introns>) -> Option<f64> {
        if let Some(introns) = introns {
            return self.spliced_density(mates, introns);
        }
        let length = self.orientation.outer_length(mates)?;
        if !(self.min_insert..=self.max_insert).contains(&length) {
            let is_stray = self.leeway > 0 && length <= self.max_insert + self.leeway;
            return is_stray.then_some(STRAY_SIZES * ODD_SIZES * self.flat());
        }
        Some(self.density_of(length))
    }

    fn flat(&self) -> f64 {
        1.0 / (self.max_insert - self.min_insert + 1) as f64
    }

    fn density_of(&self, length: usize) -> f64 {
        let flat = self.flat();
        self.sizes.map_or(flat, |Sizes { median, deviation }| {
            let z = (length as f64 - median) / deviation;
            let bell = (-z * z / 2.0).exp() / (deviation * std::f64::consts::TAU.sqrt());
            (1.0 - ODD_SIZES) * bell + ODD_SIZES * flat
        })
    }
}

impl fmt::Display for InsertSizeModel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let orientation = format!("{:?}", self.orientation).to_lowercase();
        write!(
            f,
            "orientation {orientation}, insert size {}-{}",
            self.min_insert, self.max_insert
        )?;
        match self.sizes {
            Some(Sizes { median, deviation }) => {
                write!(
                    f,
                    " (median {median:.0}, deviation {deviation:.0}, from {} pairs)",
                    self.pairs_observed
                )
            }
            None => Ok(()),
        }
    }
}
