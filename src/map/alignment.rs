//! An alignment of a read: a place that it may have come from.

use std::ops::Range;

use super::locus::Locus;
use crate::align::cigar::{self, CigarOp};
use crate::dna::query::QueryId;
use crate::dna::shuffled;
use crate::dna::span::compete;
use crate::index::Contigs;
use crate::search::NONE;
use crate::search::pair::Extent;

/// An alignment with a lower penalty cannot be outdone by a long gap or a clip.
const DOUBTFUL: i32 = 750;

/// How a record's alignment came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A location, as the guarantee defines it.
    Search,
    /// `--local` aligned a location again, in place.
    Realigned,
    /// Only the best effort found it.
    Placed,
    /// `--local` preferred this to the read's best locations.
    Moved,
}

/// What an alignment's introns come to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Splicing {
    /// The bases in them.
    pub bases: u32,
    /// The strand of the best attested.
    pub is_reverse: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Alignment {
    pub reverse: bool,
    pub contig: usize,
    /// In the text; the end is exclusive.
    pub start: usize,
    pub end: usize,
    /// The distance by which the search ranks it, or [`NONE`] if only the best effort found it.
    pub distance: u32,
    /// The edits of its alignment.
    pub errors: u32,
    pub penalty: i32,
    pub origin: Origin,
    pub(super) splicing: Splicing,
    /// The number in the search of the read that it aligns.
    pub(super) read: u32,
    pub(super) locus: Locus,
    /// The bases of the read, as sequenced, that it aligns, and the read's length.
    aligned: (u32, u32),
    len: u32,
    cigar: (u32, u32),
}

impl Alignment {
    /// One with no errors, whose CIGAR is the end of `cigars`, from `first` on.
    #[inline]
    pub(super) fn new(
        query: QueryId,
        contig: usize,
        text: Range<usize>,
        cigars: &[CigarOp],
        first: usize,
    ) -> Self {
        let (own, reverse) = (&cigars[first..], query.is_reverse());
        let (len, mut clips) = (cigar::read_length(own) as u32, cigar::clips(own));
        if reverse {
            clips.reverse();
        }
        Self {
            reverse,
            contig,
            start: text.start,
            end: text.end,
            distance: 0,
            errors: 0,
            penalty: 0,
            origin: Origin::Search,
            splicing: Splicing::default(),
            read: query.read() as u32,
            locus: Locus::default(),
            aligned: (clips[0], len - clips[1]),
            len,
            cigar: (first as u32, cigars.len() as u32),
        }
    }

    #[inline]
    pub(super) fn with_errors(self, errors: u32, penalty: i32) -> Self {
        Self { distance: errors, errors, penalty, ..self }
    }

    /// Whether the lossless search found it, so that the guarantee speaks of it.
    pub(super) fn is_location(&self) -> bool {
        self.distance != NONE
    }

    /// Whether `other` aligns this read's mate, and in the version that the same molecule gives.
    /// Those two stand side by side in the search.
    pub(super) fn is_mate_of(&self, other: &Self) -> bool {
        self.read ^ 1 == other.read
    }

    pub fn query(&self) -> QueryId {
        QueryId::new(self.read as usize, self.reverse)
    }

    /// Orders by strand and position.
    pub fn place(&self) -> (bool, usize) {
        (self.reverse, self.start)
    }

    /// A random order by a tie-break hash. Isoforms may share their start, and then the end decides.
    pub(super) fn lot(&self, hash: u64) -> (u64, u64) {
        let by_start = shuffled(self.place(), hash);
        (by_start, shuffled((self.reverse, self.end), by_start))
    }

    /// The contig's number, and the position on it.
    pub fn on_contig(&self, contigs: &Contigs) -> (usize, usize) {
        (self.contig, self.start - contigs.span(self.contig).start)
    }

    /// SAM's TLEN. Mates that overlap may have read past each other into adapter, so theirs runs
    /// between their 5' ends. Any other is the outer length, positive for the leftmost mate.
    pub fn template_length(&self, mate: usize, theirs: &Self) -> i64 {
        if self.contig != theirs.contig {
            return 0;
        }
        if self.reverse != theirs.reverse && self.start < theirs.end && theirs.start < self.end {
            return if self.reverse {
                -((self.end - theirs.start) as i64)
            } else {
                (theirs.end - self.start) as i64
            };
        }
        let length = (self.end.max(theirs.end) - self.start.min(theirs.start)) as i64;
        if (self.start, mate) < (theirs.start, 1 - mate) { length } else { -length }
    }

    pub(super) fn extent(&self) -> Extent {
        let extent = Extent::new(self.reverse, self.start as isize..self.end as isize);
        Extent { introns: self.splicing.bases as usize, ..extent }
    }

    pub fn is_spliced(&self) -> bool {
        self.splicing.bases > 0
    }

    /// If it is spliced, whether its transcript lies on the reverse strand.
    pub fn transcribed_strand(&self) -> Option<bool> {
        self.is_spliced().then_some(self.splicing.is_reverse)
    }

    /// The bases of the read, as sequenced, that it aligns.
    pub(crate) fn part(&self) -> Range<usize> {
        self.aligned.0 as usize..self.aligned.1 as usize
    }

    /// The bases before and after its part.
    pub(super) fn clips(&self) -> [u32; 2] {
        [self.aligned.0, self.len - self.aligned.1]
    }

    /// Whether both align mostly the same bases, so that only one can be right.
    pub(super) fn competes(&self, other: &Self) -> bool {
        compete(&self.part(), &other.part())
    }

    /// Its errors and clipped bases, or its distance if it is a location.
    pub(super) fn shortfall(&self) -> usize {
        match self.distance {
            NONE => self.errors as usize + self.len as usize - self.part().len(),
            distance => distance as usize,
        }
    }

    pub(super) fn runs(&self) -> Range<usize> {
        self.cigar.0 as usize..self.cigar.1 as usize
    }

    /// The same alignment, ranked and tagged another way.
    pub(super) fn recast(self, distance: u32, origin: Origin) -> Self {
        Self { distance, origin, ..self }
    }

    pub(super) fn shifted(self, by: isize) -> Self {
        let [start, end] = [self.start, self.end].map(|at| at.wrapping_add_signed(by));
        Self { start, end, ..self }
    }

    /// The same, or a part of it, on another text. Its CIGAR is `cigars` from `first` on.
    pub(super) fn moved(
        &self,
        contig: usize,
        start: usize,
        cigars: &[CigarOp],
        first: usize,
    ) -> Self {
        let text = start..start + cigar::reference_length(&cigars[first..]);
        let bases = cigar::introns(start, &cigars[first..]).map(|intron| intron.len() as u32).sum();
        let Self { distance, errors, penalty, origin, splicing, .. } = *self;
        let (splicing, own) =
            (Splicing { bases, ..splicing }, Self::new(self.query(), contig, text, cigars, first));
        Self { distance, errors, penalty, origin, splicing, ..own }
    }

    /// Another alignment in its place, which keeps its rank.
    pub(super) fn realigned_as(&self, found: Self) -> Self {
        let origin = if self.origin == Origin::Search { Origin::Realigned } else { self.origin };
        Self { locus: self.locus, ..found.recast(self.distance, origin) }
    }

    /// Whether `--local` could find a likelier place.
    pub(super) fn is_doubtful(&self) -> bool {
        self.penalty > DOUBTFUL
    }
}
