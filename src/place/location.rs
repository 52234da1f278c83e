//! Locations: valleys of the search, aligned, with those that begin at one base made one.

use std::ops::Range;

use super::library::Extent;
use super::likelihood;
use super::subject::Subject;
use crate::align::affine;
use crate::align::cigar::{self, Op, Run};
use crate::align::differences::for_each_difference;
use crate::align::traceback::Tracer;
use crate::chain::{Piece, blocks_of};
use crate::dna::query::{Queries, Query, QueryId};
use crate::dna::span::compete;
use crate::dna::window;
use crate::index::{Contigs, Index, Text};
use crate::search::{End, Metric, NONE, Search, valleys};

/// An alignment with a lower penalty cannot be outdone by a long gap or a clip.
const DOUBTFUL: i32 = 750;

/// How a record's alignment came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A location, as the guarantee defines it.
    Search,
    /// `--local` aligned a location again, in place.
    Realigned,
    /// `--local` placed a read that has no location.
    Placed,
    /// `--local` preferred this to the read's best locations.
    Moved,
}

#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub reverse: bool,
    pub contig: usize,
    /// In the text; the end is exclusive.
    pub start: usize,
    pub end: usize,
    /// The distance by which the search ranks it, or [`crate::search::NONE`].
    pub distance: u32,
    /// The edits of its alignment.
    pub errors: u32,
    pub penalty: i32,
    pub origin: Origin,
    /// The bases of the read, as sequenced, that it aligns, and the read's length.
    aligned: (u32, u32),
    len: u32,
    cigar: (u32, u32),
}

impl Location {
    /// Orders by strand and position.
    pub fn place(&self) -> (bool, usize) {
        (self.reverse, self.start)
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
        Extent { reverse: self.reverse, start: self.start as isize, end: self.end as isize }
    }

    /// The bases of the read, as sequenced, that it aligns.
    pub(super) fn part(&self) -> Range<usize> {
        self.aligned.0 as usize..self.aligned.1 as usize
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

    /// Another alignment in its place, which keeps its rank.
    pub(super) fn realigned_as(&self, found: Self) -> Self {
        let origin = if self.origin == Origin::Search { Origin::Realigned } else { self.origin };
        found.recast(self.distance, origin)
    }

    /// Whether `--local` could find a likelier place.
    pub(super) fn is_doubtful(&self) -> bool {
        self.penalty > DOUBTFUL
    }
}

/// The alignments of one read or pair.
pub struct Alignments<'a> {
    pub(super) text: Text<'a>,
    pub(super) contigs: &'a Contigs,
    tracer: Tracer,
    cigars: Vec<Run>,
}

impl<'a> Alignments<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            text: index.text(),
            contigs: index.contigs(),
            tracer: Tracer::default(),
            cigars: Vec::new(),
        }
    }

    /// Invalidates every location made so far.
    pub fn clear(&mut self) {
        self.cigars.clear();
    }

    pub fn cigar(&self, location: &Location) -> &[Run] {
        &self.cigars[location.runs()]
    }

    pub(super) fn cigars(&self) -> &[Run] {
        &self.cigars
    }

    /// At the costs of the affine aligner.
    pub(super) fn score(&self, location: &Location) -> i32 {
        affine::score(self.cigar(location), location.errors)
    }

    /// Replaces `locations` by the known ones with at most `errors`, in order of place.
    pub fn list(
        &mut self,
        search: &Search,
        subject: &Subject,
        errors: u32,
        locations: &mut Vec<Location>,
    ) {
        locations.clear();
        let ends = &search.progress(subject.read).ends;
        if ends.len() > 2 {
            search.prefetch_ends(subject.read, usize::MAX);
        }
        match search.metric() {
            Metric::Hamming => {
                let within = ends.iter().filter(|end| end.errors() <= errors);
                locations.extend(within.filter_map(|&end| self.align(search, subject, end)));
            }
            Metric::Edit => {
                let floors = valleys(ends, errors).flatten();
                locations.extend(floors.filter_map(|&end| self.align(search, subject, end)));
            }
        }
        if !locations.is_sorted_by(|a, b| a.place() < b.place()) {
            let rank = |one: &Location| (one.errors, self.gaps(one), one.penalty, one.end);
            locations.sort_by(|a, b| a.place().cmp(&b.place()).then_with(|| rank(a).cmp(&rank(b))));
            locations.dedup_by_key(|location| location.place());
        }
    }

    /// The gaps, and the bases in them.
    pub fn gaps(&self, location: &Location) -> (usize, u32) {
        let gaps = self
            .cigar(location)
            .iter()
            .filter(|run| matches!(run.op, Op::Insertion | Op::Deletion));
        (gaps.clone().count(), gaps.map(|run| run.len).sum())
    }

    fn align(&mut self, search: &Search, subject: &Subject, end: End) -> Option<Location> {
        let (reverse, errors, end) = (end.is_reverse(), end.errors(), end.position());
        let query = search.queries().get(QueryId::new(subject.read, reverse));
        let (contig, first) = (self.contigs.at(end - 1), self.cigars.len());
        let span = self.contigs.span(contig);

        // Mismatches alone usually reach the distance, and then nothing has fewer gaps.
        if end >= span.start + query.len {
            let (start, mut mismatches, mut penalty) = (end - query.len, 0, 0);
            if errors > 0 {
                for (offset, mut mask) in window::mismatches(&self.text, query, 0..query.len, start)
                {
                    while mask != 0 && mismatches <= errors {
                        let quality =
                            subject.quality(reverse, offset + mask.trailing_zeros() as usize);
                        penalty += likelihood::penalty(Run { op: Op::Match, len: 1 }, quality);
                        mismatches += 1;
                        mask &= mask - 1;
                    }
                }
            }
            if mismatches == errors {
                self.cigars.push(Run { op: Op::Match, len: query.len as u32 });
                let (distance, origin, cigar) =
                    (errors, Origin::Search, (first as u32, first as u32 + 1));
                return Some(Location {
                    reverse,
                    contig,
                    start,
                    end,
                    distance,
                    errors,
                    penalty,
                    origin,
                    aligned: (0, query.len as u32),
                    len: query.len as u32,
                    cigar,
                });
            }
        }
        self.tracer.trace(self.text, span, query, end, errors, &mut self.cigars)?;
        let start = end - cigar::reference_length(&self.cigars[first..]);
        Some(self.describe(query, subject, reverse, start, first))
    }

    /// Makes a location of a piece from the chain stage.
    pub(super) fn adopt(
        &mut self,
        queries: &Queries,
        subject: &Subject,
        piece: &Piece,
    ) -> Location {
        let (query, first) =
            (queries.get(QueryId::new(subject.read, piece.reverse)), self.cigars.len());
        self.cigars.extend(piece.cigar());
        self.describe(query, subject, piece.reverse, piece.text().start, first)
    }

    pub(super) fn piece(&self, location: &Location) -> Piece {
        Piece::new(location.reverse, location.contig, location.start, self.cigar(location))
    }

    /// Whether two alignments pair some base of the read with the same base of the text.
    pub(super) fn coincide(&self, a: &Location, b: &Location) -> bool {
        let blocks = |one: &Location| blocks_of(one.start, self.cigar(one));
        a.reverse == b.reverse
            && a.start < b.end
            && b.start < a.end
            && blocks(a).any(|mine| {
                blocks(b).any(|theirs| {
                    theirs.diagonal == mine.diagonal && mine.within(&theirs.bases()).is_some()
                })
            })
    }

    /// The location whose CIGAR is the latest, and begins at `first`.
    fn describe(
        &self,
        query: Query,
        subject: &Subject,
        reverse: bool,
        start: usize,
        first: usize,
    ) -> Location {
        let cigar = &self.cigars[first..];
        let (mut errors, mut penalty) = (0, 0);
        for_each_difference(self.text, query, start, cigar, |difference, offset, _| {
            errors += if difference.op == Op::SoftClip { 0 } else { difference.len };
            penalty += likelihood::penalty(difference, subject.quality(reverse, offset));
        });
        let (len, mut clips) = (query.len as u32, cigar::clips(cigar));
        if reverse {
            clips.reverse();
        }
        Location {
            aligned: (clips[0], len - clips[1]),
            len,
            reverse,
            contig: self.contigs.at(start),
            start,
            end: start + cigar::reference_length(cigar),
            distance: errors,
            errors,
            penalty,
            origin: Origin::Search,
            cigar: (first as u32, self.cigars.len() as u32),
        }
    }
}
