//! Realigning a location in place.

use super::alignments::Alignments;
use super::location::{Location, Origin};
use super::placer::Placer;
use super::subject::Subject;
use crate::align::affine;
use crate::align::cigar::Op;
use crate::align::differences::for_each_difference;
use crate::dna::query::{Queries, Query};
use crate::splice::Side;

/// The longest gap that crowded errors are taken for.
const LONGEST_GAP: isize = 50;
/// Affine scores ignore base qualities, so their choice stands unless its penalty is this much worse.
const TOLERANCE: i32 = 150;
/// An end that has run this far into an intron has crowded errors.
const NEAR_END: usize = 8;

impl Placer<'_> {
    /// Aligns a location again under affine costs, where they could disagree with edit distance:
    /// they join scattered gaps, and take crowded mismatches near an end for a gap or a clip.
    pub(super) fn polish(
        &mut self,
        queries: &Queries,
        mate: usize,
        subject: &Subject,
        location: Location,
    ) -> Location {
        // The search has tried the introns of transcripts, but no others.
        let untried = self.alignments.introns.filter(|_| self.seams.is_none());
        let is_by_site = untried.is_some_and(|introns| {
            let text = location.start..location.end;
            introns.has_site_near(Side::Left, &text) || introns.has_site_near(Side::Right, &text)
        });
        if location.origin != Origin::Search || (location.errors == 0 && !is_by_site) {
            return location;
        }
        let query = queries.get(location.query());
        let (alignments, chainer) = (&mut self.alignments, &mut self.chainers[mate]);
        let is_invited = alignments.invites_realignment(query, &location);
        let mut piece = None;
        if is_invited && !location.is_spliced() {
            let (first, last) =
                (location.start as isize, location.end as isize - query.len as isize);
            let reach = (location.errors as isize * (affine::MATCH + affine::MISMATCH) as isize
                - affine::GAP_OPEN as isize)
                .clamp(0, LONGEST_GAP);
            let diagonals = first.min(last) - reach..first.max(last) + reach + 1;
            piece = chainer.realign(queries, location.reverse, location.contig, diagonals);
        }
        let is_worth_splicing = alignments.introns.is_some_and(|introns| {
            let may_delete_one = introns.has_short() && alignments.gaps(&location).0 > 0;
            let is_likely = is_invited || is_by_site || may_delete_one;
            alignments.invites_splicing(query, &location, is_likely)
        });
        if is_worth_splicing {
            let own = piece.unwrap_or_else(|| alignments.piece(&location));
            piece = chainer.respliced(queries, own, is_invited && location.is_spliced());
        }
        let Some(piece) = piece else { return location };
        if piece.text().start == location.start
            && piece.cigar(alignments.introns).eq(alignments.cigar(&location).iter().copied())
        {
            return location;
        }
        let found = alignments.adopt(queries, subject, &piece);
        let is_better =
            alignments.coincide(&location, &found) && found.penalty < location.penalty + TOLERANCE;
        if is_better { location.realigned_as(found) } else { location }
    }
}

impl Alignments<'_> {
    /// One error is aligned the same way under any costs, and so are mismatches that lie apart:
    /// beyond an overlooked gap or junction, three bases in four differ.
    pub(super) fn invites_realignment(&self, query: Query, location: &Location) -> bool {
        let cigar = self.cigar(location);
        if cigar.len() > 1 && self.gaps(location).0 > 0 {
            // At the end of a contig or a transcript the one error may be a base that hangs over it.
            let contig = self.contigs.span(location.contig);
            return location.errors >= 2
                || location.is_spliced()
                || location.start == contig.start
                || location.end == contig.end;
        }
        if location.errors < 2 {
            return false;
        }
        let (mut seen, mut is_crowded) = (0, false);
        for_each_difference(self.text, query, location.start, cigar, |difference, offset, _| {
            if difference.op == Op::Intron {
                return;
            }
            // This mismatch and those beyond it, against the bases from it to each end.
            let sides =
                [(seen + 1, offset + 1), (location.errors as usize - seen, query.len - offset)];
            is_crowded |=
                sides.iter().any(|&(mismatches, bases)| mismatches >= 2 && bases <= 6 * mismatches);
            seen += 1;
        });
        is_crowded
    }

    /// Whether an end could fit better beyond an intron. One mismatch pays only for a known one.
    fn invites_splicing(&self, query: Query, location: &Location, is_likely: bool) -> bool {
        let cigar = self.cigar(location);
        // A piece cannot tell a deletion from the intron next to it.
        if cigar.array_windows().any(|[a, b]| a.op != Op::Match && b.op != Op::Match) {
            return false;
        }
        let mut is_near_end = is_likely;
        for_each_difference(self.text, query, location.start, cigar, |difference, offset, _| {
            let bases = offset.min(query.len - offset);
            is_near_end |= difference.op != Op::Intron && bases < NEAR_END;
        });
        is_near_end
    }
}
