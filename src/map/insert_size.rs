//! The insert-size model: how likely a pair is to have its mates so far apart.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::reference::Introns;
use crate::search::pair::{Extent, ProperRange, between};

/// The share of proper pairs whose size the bell curve does not explain.
const ODD_SIZES: f64 = 0.02;
/// How much rarer still a size just beyond the proper range is.
const STRAY_SIZES: f64 = 0.1;
/// The share of pairs with a new intron between the mates, over the doublings of its length.
const NEW_INTRONS: f64 = 0.02;

/// How the mates of a library's proper pairs face, and how far apart they lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InsertSizeModel {
    pub(crate) proper: ProperRange,
    /// Without these, every proper size is as likely as another.
    pub(crate) sizes: Option<Sizes>,
    pub(crate) pairs_observed: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sizes {
    pub median: f64,
    pub deviation: f64,
}

/// What the model says of two mates that are a proper pair, or within its leeway.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Fit {
    /// The chance that a pair has their insert size.
    pub density: f64,
    pub is_proper: bool,
}

impl InsertSizeModel {
    /// How many pairs it was estimated from. Fewer than 12 give no estimate.
    pub fn pairs_observed(&self) -> usize {
        self.pairs_observed
    }

    /// The model as the best effort sees it: mates a little too far apart still support each other.
    pub(super) fn with_leeway(mut self) -> Self {
        self.proper.leeway = self.proper.max_insert / 2;
        self
    }

    /// For two mates on one contig. `introns` is present if reads may be spliced.
    pub(super) fn fit(&self, mates: [Extent; 2], introns: Option<&Introns>) -> Option<Fit> {
        let ProperRange { orientation, min_insert, max_insert, leeway, .. } = self.proper;
        if let Some(introns) = introns {
            let fit = || Fit { density: self.spliced_density(mates, introns), is_proper: true };
            return self.proper.holds(mates).then(fit);
        }
        let length = orientation.outer_length(mates)?;
        if (min_insert..=max_insert).contains(&length) {
            return Some(Fit { density: self.density(length), is_proper: true });
        }
        let stray = Fit { density: STRAY_SIZES * ODD_SIZES * self.flat(), is_proper: false };
        (leeway > 0 && length <= max_insert + leeway).then_some(stray)
    }

    /// [`ProperRange::suits_circle`], where known introns may make the longer way short.
    pub(super) fn suits_circle(&self, mates: [Extent; 2], len: usize, introns: &Introns) -> bool {
        let (gap, max_insert) = (between(mates), self.proper.max_insert);
        self.proper.suits_circle(mates, len)
            || 2 * (gap.len() - introns.spliced_out(gap, max_insert)) <= len
            || self.fragment(mates, introns) <= max_insert
    }

    /// The least length that the fragment of two mates can have, by the known introns.
    pub(super) fn fragment(&self, mates: [Extent; 2], introns: &Introns) -> usize {
        let [first, second] = mates.map(|mate| (mate.end - mate.start) as usize - mate.introns);
        let (gap, shared) = (between(mates), mates[0].introns.min(mates[1].introns));
        if mates[0].start < mates[1].end && mates[1].start < mates[0].end {
            let outer = mates[0].end.max(mates[1].end) - mates[0].start.min(mates[1].start);
            let apart = (outer as usize).saturating_sub(mates[0].introns + mates[1].introns);
            // Mates that overlap may cross the same intron.
            return if apart < first.max(second) { apart + shared } else { apart };
        }
        first + second + gap.len() - introns.spliced_out(gap, self.proper.max_insert)
    }

    /// The density counts only against a fragment that must be long.
    fn spliced_density(&self, mates: [Extent; 2], introns: &Introns) -> f64 {
        let median = self.sizes.map_or(0, |sizes| sizes.median as usize);
        let length = self.fragment(mates, introns).max(median).max(1);
        let unspliced = if length <= self.proper.max_insert { self.density(length) } else { 0.0 };
        unspliced + NEW_INTRONS / length as f64
    }

    fn flat(&self) -> f64 {
        1.0 / (self.proper.max_insert - self.proper.min_insert + 1) as f64
    }

    fn density(&self, length: usize) -> f64 {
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
        let ProperRange { orientation, min_insert, max_insert, .. } = self.proper;
        let (facing, pairs) = (format!("{orientation:?}").to_lowercase(), self.pairs_observed);
        write!(f, "orientation {facing}, insert size {min_insert}-{max_insert}")?;
        let Some(Sizes { median, deviation }) = self.sizes else { return Ok(()) };
        write!(f, " (median {median:.0}, deviation {deviation:.0}, from {pairs} pairs)")
    }
}
