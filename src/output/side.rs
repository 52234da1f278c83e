//! One side of a record: its own read, or the mate.

use crate::align::cigar::{Op, Run};
use crate::place::{Location, Placement, Verdict};
use crate::trim::Trimmed;

#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub verdict: &'a Verdict<'a>,
    pub mate: usize,
    pub trimmed: &'a Trimmed<'a>,
    pub placement: &'a Placement,
    pub location: Option<&'a Location>,
    /// Which of the read's locations that is, from 1.
    pub hit: usize,
}

impl<'a> Side<'a> {
    /// A read at its primary.
    pub fn new(verdict: &'a Verdict, mate: usize, trimmed: &'a Trimmed) -> Self {
        let placement = &verdict.placements[mate];
        Self { verdict, mate, trimmed, placement, location: placement.primary(), hit: 1 }
    }

    pub fn at(self, location: &'a Location) -> Self {
        Self { location: Some(location), ..self }
    }

    /// At the `nth` of its further locations.
    pub fn further(self, nth: usize, location: &'a Location) -> Self {
        Self { hit: nth + 2, ..self.at(location) }
    }

    /// A location's CIGAR, with the trimmed bases clipped.
    #[inline]
    pub fn whole_cigar<'c>(&self, location: &Location, scratch: &'c mut Vec<Run>) -> &'c [Run]
    where
        'a: 'c,
    {
        let (cigar, mut trimmed) = (self.verdict.cigar(location), self.trimmed.left_out());
        if trimmed == [0; 2] {
            return cigar;
        }
        if location.reverse {
            trimmed.reverse();
        }
        let [left, right] = trimmed.map(|len| Run { op: Op::SoftClip, len: len as u32 });
        scratch.clear();
        for &run in [left].iter().chain(cigar).chain([&right]) {
            crate::align::cigar::push(scratch, run);
        }
        scratch
    }
}
