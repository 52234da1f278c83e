//! Realigning a location in place.

use super::Finder;
use super::leads::LONGEST_GAP;
use crate::align::affine;
use crate::align::differences::for_each_difference;
use crate::dna::query::{Query, QueryId};
use crate::place::{Alignments, Location, Origin, Subject};
use crate::search::Search;

/// Affine scores ignore base qualities, so their choice stands unless its penalty is this much worse.
const TOLERANCE: i32 = 150;

impl Finder {
    /// Aligns a location again under affine costs, where they could disagree with edit distance:
    /// they join scattered gaps, and take crowded mismatches near an end for a gap or a clip.
    pub fn polish(
        &mut self,
        search: &Search,
        subject: &Subject,
        alignments: &mut Alignments,
        location: Location,
    ) -> Location {
        let query = search.queries().get(QueryId::new(subject.read, location.reverse));
        if location.origin != Origin::Search || !alignments.invites_realignment(query, &location) {
            return location;
        }
        let (first, last) = (location.start as isize, location.end as isize - query.len as isize);
        let reach = (location.errors as isize * (affine::MATCH + affine::MISMATCH) as isize
            - affine::GAP_OPEN as isize)
            .min(LONGEST_GAP);
        let diagonals = first.min(last) - reach..first.max(last) + reach + 1;
        match self.align(query, alignments, location.contig, diagonals) {
            Some((_, start))
                if (start, &self.cigar[..]) != (location.start, alignments.cigar(&location)) =>
            {
                let found = alignments.adopt(query, subject, location.reverse, start, &self.cigar);
                if alignments.coincide(&location, &found)
                    && found.penalty < location.penalty + TOLERANCE
                {
                    return found.recast(location.distance, Origin::Realigned);
                }
                location
            }
            _ => location,
        }
    }
}

impl Alignments<'_> {
    /// One error is aligned the same way under any costs, and so are mismatches that lie apart:
    /// beyond an overlooked gap or junction, three bases in four differ.
    pub(super) fn invites_realignment(&self, query: Query, location: &Location) -> bool {
        if location.errors < 2 || self.cigar(location).len() > 1 {
            return location.errors >= 2;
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
