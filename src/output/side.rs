//! One side of a record: its own read, or the mate.

use crate::align::cigar::{CigarOp, Op};
use crate::map::{Alignment, Mapping, ReadMapping};
use crate::trim::Trimmed;

#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub mapping: &'a Mapping<'a>,
    pub mate: usize,
    pub trimmed: &'a Trimmed<'a>,
    pub mapped: &'a ReadMapping,
    pub alignment: Option<&'a Alignment>,
    /// Which of the read's locations that is, from 1.
    pub hit: usize,
}

impl<'a> Side<'a> {
    /// A read at its primary.
    pub fn new(mapping: &'a Mapping, mate: usize, trimmed: &'a Trimmed) -> Self {
        let mapped = &mapping.mapped[mate];
        Self { mapping, mate, trimmed, mapped, alignment: mapped.primary(), hit: 1 }
    }

    pub fn at(self, alignment: &'a Alignment) -> Self {
        Self { alignment: Some(alignment), ..self }
    }

    /// At the `nth` of its further locations.
    pub fn further(self, nth: usize, alignment: &'a Alignment) -> Self {
        Self { hit: nth + 2, ..self.at(alignment) }
    }

    /// A location's CIGAR, with the trimmed bases clipped.
    #[inline]
    pub fn whole_cigar<'c>(
        &self,
        alignment: &Alignment,
        scratch: &'c mut Vec<CigarOp>,
    ) -> &'c [CigarOp]
    where
        'a: 'c,
    {
        let (cigar, mut trimmed) = (self.mapping.cigar(alignment), self.trimmed.left_out());
        if trimmed == [0; 2] {
            return cigar;
        }
        if alignment.reverse {
            trimmed.reverse();
        }
        let [left, right] = trimmed.map(|len| CigarOp { op: Op::SoftClip, len: len as u32 });
        scratch.clear();
        for &run in [left].iter().chain(cigar).chain([&right]) {
            crate::align::cigar::push(scratch, run);
        }
        scratch
    }
}
