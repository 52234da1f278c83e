//! The result for one read or pair, which every sink takes.

use std::ops::Range;

use super::{Alignment, Origin, Policy};
use crate::align::cigar::{self, CigarOp, Op};
use crate::dna::query::Queries;
use crate::index::Index;
use crate::trim::Trimmed;

/// Where a single read, or the two mates of a pair, map. A `mate` is 0 for a single read or a first
/// mate, and 1 for a second mate. Any other has no hits.
#[derive(Clone, Copy)]
pub struct Mapping<'a> {
    /// In input order. The mapper fills them in, since the stages do not need them.
    pub(crate) reads: &'a [Trimmed<'a>],
    /// One for each read.
    pub(crate) mapped: &'a [ReadMapping],
    pub(crate) pair: &'a PairMapping,
    /// Whether the mode lists locations, rather than picks one.
    pub(crate) is_listing: bool,
    /// The text that the alignments are on.
    pub(crate) index: &'a Index,
    pub(crate) queries: &'a Queries,
    cigars: &'a [CigarOp],
}

/// One alignment of a read: what a SAM record says of its place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit<'a> {
    /// The contig's name.
    pub contig: &'a str,
    /// The bases of the contig that are aligned, counted from 0.
    pub range: Range<usize>,
    /// Whether it is the read's reverse complement that lies on the contig.
    pub is_reverse: bool,
    /// As SAM writes it, such as `5S95M`.
    pub cigar: String,
    /// The mismatches, and the bases in insertions and deletions. Conversions are not counted.
    pub errors: u32,
    /// From 0 to 60. A secondary hit has 0.
    pub mapq: u8,
    /// Whether the best effort made or chose it, so that the guarantee does not speak of it.
    pub is_best_effort: bool,
}

impl<'a> Mapping<'a> {
    /// The read's QNAME, which mates share: the first word of its title, less any mate's mark.
    pub fn name(&self) -> &'a [u8] {
        self.reads[0].read.name
    }

    /// 1 for a single read, and 2 for a pair.
    pub fn mates(&self) -> usize {
        self.mapped.len()
    }

    /// Whether the primary hits are a proper pair, as SAM's flag 2 says.
    pub fn is_proper_pair(&self) -> bool {
        self.pair.insert_size.is_some()
    }

    /// `None` if the read is unmapped, or too short for its error bound.
    pub fn primary(&self, mate: usize) -> Option<Hit<'a>> {
        self.parts(mate).next()
    }

    /// The further parts of a split read.
    pub fn supplementary(&self, mate: usize) -> impl Iterator<Item = Hit<'a>> {
        self.parts(mate).skip(1)
    }

    /// The further locations that the mode asks for, and those on ALT contigs, best
    /// first. Where whole pairs are listed, the nth hits of both mates belong together.
    pub fn secondary(&self, mate: usize) -> impl Iterator<Item = Hit<'a>> {
        let in_pairs = self.pair.other_pairs.iter().filter_map(move |pair| pair.get(mate));
        let own = self.mapped.get(mate).into_iter().flat_map(|read| &read.secondaries);
        in_pairs.chain(own).map(move |alignment| self.hit(mate, alignment, 0))
    }

    pub(super) fn of_reads(self, reads: &'a [Trimmed<'a>]) -> Self {
        Self { reads, ..self }
    }

    fn parts(&self, mate: usize) -> impl Iterator<Item = Hit<'a>> {
        let parts = self.mapped.get(mate).into_iter().flat_map(|read| &read.parts);
        parts.map(move |part| self.hit(mate, &part.alignment, part.mapq))
    }

    fn hit(&self, mate: usize, alignment: &Alignment, mapq: u8) -> Hit<'a> {
        let ((contig, start), mut text) = (alignment.on_contig(self.index.contigs()), Vec::new());
        cigar::write_text(self.whole_cigar(mate, alignment, &mut Vec::new()), &mut text);
        Hit {
            contig: self.index.contigs().name(contig),
            range: start..start + alignment.end - alignment.start,
            is_reverse: alignment.reverse,
            cigar: String::from_utf8_lossy(&text).into_owned(),
            errors: alignment.errors,
            mapq,
            is_best_effort: alignment.origin != Origin::Search,
        }
    }

    pub(crate) fn cigar(&self, alignment: &Alignment) -> &'a [CigarOp] {
        &self.cigars[alignment.runs()]
    }

    /// The CIGAR of the whole read, with its trimmed bases clipped.
    #[inline]
    pub(crate) fn whole_cigar<'c>(
        &self,
        mate: usize,
        alignment: &Alignment,
        scratch: &'c mut Vec<CigarOp>,
    ) -> &'c [CigarOp]
    where
        'a: 'c,
    {
        let (cigar, mut trimmed) = (self.cigar(alignment), self.reads[mate].left_out());
        if trimmed == [0; 2] {
            return cigar;
        }
        if alignment.reverse {
            trimmed.reverse();
        }
        let [left, right] = trimmed.map(|len| CigarOp { op: Op::SoftClip, len: len as u32 });
        scratch.clear();
        for &run in [left].iter().chain(cigar).chain([&right]) {
            cigar::push(scratch, run);
        }
        scratch
    }
}

/// What a mapping is made of. It is filled in anew for each read or pair.
#[derive(Default)]
pub struct Report {
    /// A single read's is the first.
    pub mapped: [ReadMapping; 2],
    pub reads: usize,
    pub pair: PairMapping,
}

impl Report {
    pub fn begin(&mut self, reads: usize) {
        (self.reads, self.pair.insert_size) = (reads, None);
        self.pair.template_lengths.clear();
        self.pair.other_pairs.clear();
    }

    pub fn mapping<'a>(
        &'a self,
        policy: &Policy,
        index: &'a Index,
        queries: &'a Queries,
        cigars: &'a [CigarOp],
    ) -> Mapping<'a> {
        let (mapped, is_listing) = (&self.mapped[..self.reads], policy.strata().is_some());
        Mapping { reads: &[], mapped, pair: &self.pair, is_listing, index, queries, cigars }
    }
}

/// What is reported for two mates together.
#[derive(Default)]
pub struct PairMapping {
    /// Present if the pair is proper. The introns that are known to lie in it are not counted.
    pub insert_size: Option<usize>,
    /// With `--list-pairs`, the proper pairs other than the primaries, best first.
    pub other_pairs: Vec<[Alignment; 2]>,
    /// On a circle, where positions do not give it: the first mate's TLEN in each proper pair.
    pub template_lengths: Vec<i64>,
}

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
    /// If the policy keeps them, the other alignments that are as good as the primary, listed or not.
    /// Those of a mate make as good a pair.
    pub ties: Vec<Alignment>,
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
        let Self { parts, secondaries, ties, .. } = std::mem::take(self);
        *self = Self { parts, secondaries, ties, ..*other };
    }

    pub(super) fn unmap(&mut self, reason: Unmapped) {
        self.parts.clear();
        self.secondaries.clear();
        self.ties.clear();
        self.errors_elsewhere = None;
        (self.unmapped, self.is_repeated, self.is_cut, self.in_strata) = (reason, false, false, 0);
    }
}
