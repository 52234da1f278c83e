//! What verification is asked to do, and what it finds.

use std::ops::Range;

use crate::dna::query::QueryId;
use crate::index::Index;

/// The band radii of 16-, 32- and 64-bit lanes.
pub const RADII: [u32; 3] = [7, 15, 31];

/// What to do with the candidates of one request.
#[derive(Clone)]
pub struct Check {
    pub query: QueryId,
    /// Report distances up to this. For one query and width it must never grow, but after [`Self::lower_bound`].
    pub bound: u32,
    pub width: Width,
}

#[derive(Clone, Copy)]
pub enum Width {
    /// On the candidate's own diagonal only.
    Ungapped,
    /// The same under a bound that may grow again, so that the candidates are not remembered.
    UngappedAfresh,
    /// In the lanes whose radius is `RADII[class]`.
    Lanes { class: usize },
    /// The same for very many candidates, which wait to be sorted.
    Crowded { class: usize },
    /// Too wide for a lane. Only candidates for which this part of the read has at most `errors` go on.
    Wide { start: u32, end: u32, errors: u32 },
}

impl Width {
    /// The text, from a candidate's diagonal on, that is compared with a query of `len` bases.
    #[inline]
    pub fn band(self, len: u32) -> Option<Range<i16>> {
        match self {
            Self::Ungapped => Some(0..len as i16),
            Self::Lanes { class } => Some(-(RADII[class] as i16)..(len + RADII[class] + 1) as i16),
            Self::UngappedAfresh | Self::Crowded { .. } | Self::Wide { .. } => None,
        }
    }
}

impl Check {
    /// Says that its candidates are very many.
    pub fn crowd(&mut self) {
        if let Width::Lanes { class } = self.width {
            self.width = Width::Crowded { class };
        }
    }

    /// Lowers its bound for this once. Crowded candidates are not remembered either.
    pub fn lower_bound(&mut self, bound: u32) {
        self.bound = self.bound.min(bound);
        self.crowd();
        if let Width::Ungapped = self.width {
            self.width = Width::UngappedAfresh;
        }
    }
}

/// The narrowest lanes that can hold `errors`.
#[inline]
pub fn lane_class(errors: u32) -> Option<usize> {
    let class = RADII.iter().filter(|&&radius| errors > radius).count();
    (class < RADII.len()).then_some(class)
}

/// An end position (exclusive) of an alignment of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub query: QueryId,
    pub end: usize,
    pub errors: u32,
}

/// The contigs in which one of these (exclusive) ends could lie.
pub fn contigs_of(index: &Index, ends: Range<isize>) -> impl Iterator<Item = Range<usize>> {
    let (contigs, len) = (index.contigs(), index.text().len() as isize);
    let (first, last) = ((ends.start - 1).max(0), (ends.end - 2).min(len - 1));
    let ids = if first <= last {
        contigs.at(first as usize)..contigs.at(last as usize) + 1
    } else {
        0..0
    };
    ids.map(|id| contigs.span(id))
}
