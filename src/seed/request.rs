//! What the filter is asked for, and what it answers.

use std::ops::Range;

use super::grow::Seed;
use crate::dna::query::QueryId;
use crate::index::Rows;

/// How errors are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    #[default]
    Edit,
    Hamming,
}

/// The seeds taken so far from the right of a part.
#[derive(Clone, Copy, Default)]
pub struct Series {
    pub(super) seeds: u16,
    pub(super) bases: u16,
}

/// An order for seeds of some weight from part of a query.
pub struct Request {
    pub query: QueryId,
    pub part: Range<u32>,
    pub weight: u32,
    /// Seeds whose occurrences were verified before, and count towards the weight. On return,
    /// the same for the seeds chosen.
    pub series: Series,
    /// The caller verifies no more occurrences than this, so no scheme should cost more.
    pub budget: usize,
    /// If it may have bundles, the text that verifying a candidate looks at, from its diagonal on.
    pub(super) band: Option<Range<i16>>,
    /// On return, how many occurrences the chosen seeds have, where a bundle counts as one...
    pub occurrences: usize,
    /// ...and how many more its bundles hold.
    pub copies: usize,
    pub(super) chosen: Scheme,
}

impl Request {
    pub fn new(
        query: QueryId,
        part: Range<u32>,
        weight: u32,
        series: Series,
        budget: usize,
    ) -> Self {
        let chosen = Scheme::ResumedSeries;
        Self {
            query,
            part,
            weight,
            series,
            budget,
            band: None,
            occurrences: usize::MAX,
            copies: 0,
            chosen,
        }
    }

    #[inline]
    pub fn with_band(self, band: Option<Range<i16>>) -> Self {
        Self { band, ..self }
    }

    pub(super) fn len(&self) -> u32 {
        self.part.end - self.part.start
    }

    /// Whether a scheme that takes this many index steps is likely to repay them.
    pub(super) fn justifies(&self, steps: usize) -> bool {
        let steps_per_occurrence = 2 + self.len() as usize / 64;
        self.occurrences.min(self.budget).saturating_mul(steps_per_occurrence) > steps
    }

    /// Takes a scheme's seeds if they are the best so far.
    pub(super) fn consider(&mut self, scheme: Scheme, occurrences: usize, series: Series) {
        if occurrences < self.occurrences {
            (self.chosen, self.occurrences, self.series) = (scheme, occurrences, series);
            self.copies = 0;
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scheme {
    ResumedSeries,
    FreshSeries,
    Partition,
    Approximate { errors: u8 },
    Sparse,
}

/// The occurrences of one seed.
#[derive(Clone, Copy)]
pub struct Hit {
    pub rows: Rows,
    /// An occurrence's text position less this is its diagonal.
    pub offset: i16,
    pub request: u32,
    /// Whether its occurrences are all [alike](super::bundle).
    pub is_bundle: bool,
    pub(super) scheme: Scheme,
}

impl Hit {
    /// The hit of an exact seed of the query that begins at `origin` in the group's codes.
    pub(super) fn exact(seed: &Seed, origin: u32, request: u32, scheme: Scheme) -> Self {
        Self::new(seed.rows, (seed.at - origin) as i16, request, scheme)
    }

    pub(super) fn new(rows: Rows, offset: i16, request: u32, scheme: Scheme) -> Self {
        Self { rows, offset, request, is_bundle: false, scheme }
    }
}

/// A place to verify: the read's first base would lie at `diagonal` if it had no gaps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub diagonal: isize,
    pub request: u32,
}

/// A group of reads has more occurrences than should be held at once.
#[derive(Debug)]
pub struct Overflow;
