//! Realigning a location in place.

use super::alignments::Alignments;
use super::location::{Location, Origin};
use super::placer::Placer;
use super::subject::Subject;
use crate::align::affine;
use crate::align::differences::for_each_difference;
use crate::dna::query::{Queries, Query, QueryId};

/// The longest gap that crowded errors are taken for.
const LONGEST_GAP: isize = 50;
/// Affine scores ignore base qualities, so their choice stands unless its penalty is this much worse.
const TOLERANCE: i32 = 150;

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
        let (query, alignments) =
            (queries.get(QueryId::new(subject.read, location.reverse)), &mut self.alignments);
        if location.origin != Origin::Search || !alignments.invites_realignment(query, &location) {
            return location;
        }
        let (first, last) = (location.start as isize, location.end as isize - query.len as isize);
        let reach = (location.errors as isize * (affine::MATCH + affine::MISMATCH) as isize
            - affine::GAP_OPEN as isize)
            .clamp(0, LONGEST_GAP);
        let diagonals = first.min(last) - reach..first.max(last) + reach + 1;
        let Some(piece) =
            self.chainers[mate].realign(queries, location.reverse, location.contig, diagonals)
        else {
            return location;
        };
        if piece.text().start == location.start
            && piece.cigar().eq(alignments.cigar(&location).iter().copied())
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
        if self.cigar(location).len() > 1 {
            // At a contig's end the one error may be a base that hangs over it.
            let contig = self.contigs.span(location.contig);
            return location.errors >= 2
                || location.start == contig.start
                || location.end == contig.end;
        }
        if location.errors < 2 {
            return false;
        }
        let (mut seen, mut is_crowded) = (0, false);
        let cigar = self.cigar(location);
        for_each_difference(self.text, query, location.start, cigar, |_, offset, _| {
            // This mismatch and those beyond it, against the bases from it to each end.
            let sides =
                [(seen + 1, offset + 1), (location.errors as usize - seen, query.len - offset)];
            is_crowded |=
                sides.iter().any(|&(mismatches, bases)| mismatches >= 2 && bases <= 6 * mismatches);
            seen += 1;
        });
        is_crowded
    }
}
