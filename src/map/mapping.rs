//! What is reported for a read or pair: the value that `place` hands on.

use std::ops::Range;

use super::alignment::Alignment;
use crate::align::cigar::CigarOp;

/// Why a read has no primary location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unmapped {
    #[default]
    NoLocation,
    TooShort,
    OverCutoff,
    /// Only proper pairs are wanted.
    Improper,
}

/// A primary or supplementary alignment.
#[derive(Clone, Copy)]
pub struct Part {
    pub alignment: Alignment,
    pub mapq: u8,
    /// The best-scoring other alignment of the same bases.
    pub rival: Option<Alignment>,
}

/// What is reported for one read.
#[derive(Default)]
pub struct ReadMapping {
    /// The primary first, and then the supplementary ones; none if the read is unmapped.
    pub parts: Vec<Part>,
    pub unmapped: Unmapped,
    /// Whether another location is known that is as good as the primary.
    pub is_repeated: bool,
    /// Best first.
    pub secondaries: Vec<Alignment>,
    /// Whether `--limit` left some out.
    pub is_cut: bool,
    /// How many locations, or pairs, are known in the mode's strata, listed or not.
    pub in_strata: usize,
    /// For a long read, the fewest errors that it can have anywhere else, if that is more than the
    /// errors and clipped bases of its primary.
    pub errors_elsewhere: Option<usize>,
}

impl ReadMapping {
    pub fn primary(&self) -> Option<&Alignment> {
        self.parts.first().map(|part| &part.alignment)
    }

    pub fn mapq(&self) -> u8 {
        self.parts.first().map_or(0, |part| part.mapq)
    }

    /// How many of the read's bases lie in one of its parts.
    pub fn aligned_bases(&self) -> usize {
        let mut parts = Vec::from_iter(self.parts.iter().map(|part| part.alignment.part()));
        parts.sort_unstable_by_key(|part| part.start);
        let add = |(bases, reached): (usize, usize), part: &Range<usize>| {
            (bases + (part.start.max(reached)..part.end).len(), reached.max(part.end))
        };
        parts.iter().fold((0, 0), add).0
    }

    /// Becomes `other`, but for its locations.
    pub(super) fn clone_facts(&mut self, other: &Self) {
        self.unmap(other.unmapped);
        let (parts, secondaries) =
            (std::mem::take(&mut self.parts), std::mem::take(&mut self.secondaries));
        *self = Self { parts, secondaries, ..*other };
    }

    pub(super) fn unmap(&mut self, reason: Unmapped) {
        self.parts.clear();
        self.secondaries.clear();
        self.errors_elsewhere = None;
        (self.unmapped, self.is_repeated, self.is_cut, self.in_strata) = (reason, false, false, 0);
    }
}

/// The placements of a read or pair.
#[derive(Clone, Copy)]
pub struct Mapping<'a> {
    /// One for each read, in input order.
    pub mapped: &'a [ReadMapping],
    pub is_proper: bool,
    /// Of a proper pair, less the introns that are known to lie in it.
    pub insert_size: Option<usize>,
    /// On a circle, where positions do not give it: the first mate's TLEN in each proper pair.
    pub template_lengths: &'a [i64],
    /// With `--list-pairs`, the proper pairs other than the primaries, best first.
    pub other_pairs: &'a [[Alignment; 2]],
    /// Whether the mode lists locations, rather than picks one.
    pub is_listing: bool,
    pub(super) cigars: &'a [CigarOp],
}

impl<'a> Mapping<'a> {
    pub(super) fn proper_pair(&self) -> Option<[Alignment; 2]> {
        let [first, second] = self.mapped.as_array().filter(|_| self.is_proper)?;
        Some([*first.primary()?, *second.primary()?])
    }

    pub fn cigar(&self, alignment: &Alignment) -> &'a [CigarOp] {
        &self.cigars[alignment.runs()]
    }
}
