//! Making locations: valleys of the search, aligned, with those that begin at one base made one.

use super::likelihood;
use super::location::Location;
use super::subject::Subject;
use crate::align::affine;
use crate::align::cigar::{self, Op, Run};
use crate::align::differences::for_each_difference;
use crate::align::traceback::Tracer;
use crate::chain::{Piece, blocks_of};
use crate::dna::query::{Queries, Query, QueryId};
use crate::dna::window;
use crate::index::{Contigs, Index, Text};
use crate::search::{End, Metric, Search, valleys};
use crate::splice::Introns;

/// Tracing each end of a longer valley would be dear.
const LONG_VALLEY: usize = 8;

/// The alignments of one read or pair.
pub struct Alignments<'a> {
    pub(super) text: Text<'a>,
    pub(super) contigs: &'a Contigs,
    /// Present if reads may be spliced.
    pub(super) introns: Option<&'a Introns>,
    tracer: Tracer,
    cigars: Vec<Run>,
}

impl<'a> Alignments<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self {
            text: index.text(),
            contigs: index.contigs(),
            introns: None,
            tracer: Tracer::default(),
            cigars: Vec::new(),
        }
    }

    pub(super) fn with_introns(self, introns: Option<&'a Introns>) -> Self {
        Self { introns, ..self }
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
        let ends = &search.progress(subject.read).ends;
        if ends.len() > 2 {
            search.prefetch_ends(subject.read, usize::MAX);
        }
        self.list_among(search, subject, ends, errors, locations);
        self.roll_up(locations);
    }

    /// The same for some of the read's `ends`, which no valley runs out of.
    #[inline]
    pub(super) fn list_among(
        &mut self,
        search: &Search,
        subject: &Subject,
        ends: &[End],
        errors: u32,
        locations: &mut Vec<Location>,
    ) {
        locations.clear();
        if search.metric() == Metric::Edit && ends.len() > 1 {
            for valley in valleys(ends, errors) {
                let thinned =
                    (valley.len() > LONG_VALLEY).then(|| self.thinned(search, subject, valley));
                for &end in thinned.as_deref().unwrap_or(valley) {
                    locations.extend(self.align(search, subject, end));
                }
            }
        } else {
            for &end in ends.iter().filter(|end| end.errors() <= errors) {
                locations.extend(self.align(search, subject, end));
            }
        }
        if !locations.is_sorted_by(|a, b| a.place() < b.place()) {
            let rank = |one: &Location| (one.errors, self.gaps(one), one.penalty, one.end);
            locations.sort_by(|a, b| a.place().cmp(&b.place()).then_with(|| rank(a).cmp(&rank(b))));
            locations.dedup_by_key(|location| location.place());
        }
    }

    /// The ends of a valley that could be locations of their own.
    fn thinned(&mut self, search: &Search, subject: &Subject, valley: &[End]) -> Vec<End> {
        let (reverse, errors, first) =
            (valley[0].is_reverse(), valley[0].errors(), valley[0].position());
        let query = search.queries().get(QueryId::new(subject.read, reverse));
        let contig = self.contigs.span(self.contigs.at(first - 1));
        let ends = self.tracer.without_slack(
            self.text,
            contig,
            query,
            first..first + valley.len(),
            errors,
        );
        ends.into_iter().map(|end| valley[end - first]).collect()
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
                let (runs, text) = (first..first + 1, start..end);
                return Some(Location::new(
                    QueryId::new(subject.read, reverse),
                    contig,
                    text,
                    (errors, penalty),
                    &self.cigars,
                    runs,
                ));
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
        self.cigars.extend(piece.cigar(self.introns));
        let mut location = self.describe(query, subject, piece.reverse, piece.text().start, first);
        self.introns.inspect(|introns| self.weigh_introns(introns, &mut location));
        location
    }

    /// Makes a location of a long read's piece, which may run on past an unrolled circle's text.
    pub(super) fn adopt_long(&mut self, subject: &Subject, piece: &Piece, errors: u32) -> Location {
        let (id, first) = (QueryId::new(subject.read, piece.reverse), self.cigars.len());
        self.cigars.extend(piece.cigar(None));
        let runs = first..self.cigars.len();
        Location::new(id, piece.contig, piece.text(), (errors, 0), &self.cigars, runs)
    }

    /// A location from another text, whose alignment on this one has this `start` and `cigar`.
    pub(super) fn restate(&mut self, found: &Location, start: usize, cigar: &[Run]) -> Location {
        let runs = self.cigars.len()..self.cigars.len() + cigar.len();
        self.cigars.extend_from_slice(cigar);
        let (text, faults) =
            (start..start + cigar::reference_length(cigar), (found.errors, found.penalty));
        Location::new(found.query(), self.contigs.at(start), text, faults, &self.cigars, runs)
    }

    pub(super) fn piece(&self, location: &Location) -> Piece {
        Piece::new(location.reverse, location.contig, location.start, self.cigar(location))
    }

    /// Whether two alignments pair some base of the read with the same base of the text.
    pub(super) fn coincide(&self, a: &Location, b: &Location) -> bool {
        let blocks = |one: &Location| blocks_of(one.start, self.cigar(one));
        (a.reverse, a.contig) == (b.reverse, b.contig)
            && self.contigs.overlaps(a.contig, &(a.start..a.end), &(b.start..b.end))
            && blocks(a).any(|mine| {
                blocks(b).any(|theirs| {
                    self.contigs.are_same(a.contig, mine.diagonal, theirs.diagonal)
                        && mine.within(&theirs.bases()).is_some()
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
            errors +=
                if matches!(difference.op, Op::SoftClip | Op::Intron) { 0 } else { difference.len };
            penalty += likelihood::penalty(difference, subject.quality(reverse, offset));
        });
        let (text, runs) =
            (start..start + cigar::reference_length(cigar), first..self.cigars.len());
        let id = QueryId::new(subject.read, reverse);
        Location::new(id, self.contigs.at(start), text, (errors, penalty), &self.cigars, runs)
    }
}
