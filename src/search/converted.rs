//! What converted reads change in the search: where seeds come from, and nothing else.
//!
//! Two bases that match under a conversion are the same in three letters, so seeds in the
//! [three-letter text](ThreeLetterText) miss no alignment. Verification then compares the true letters.

use std::ops::Range;

use super::Search;
use crate::dna::Conversion;
use crate::dna::query::{Queries, QueryId};
use crate::index::ThreeLetterText;
use crate::seed::{Candidate, Request};
use crate::verify::Check;

impl Search<'_> {
    /// Gives each read of the group its conversion. If it `has_both_versions`, the second half of
    /// the group is the first again.
    pub fn convert(&mut self, conversion: impl Fn(usize) -> Conversion, has_both_versions: bool) {
        self.queries.convert(conversion);
        self.has_both_versions = has_both_versions;
    }

    pub(super) fn seeded_strands(&self) -> usize {
        if self.three_letter.is_some() { 1 } else { 2 }
    }

    /// The numbers of the checks of some requests.
    pub(super) fn checks_of(&self, requests: &Range<usize>) -> Range<usize> {
        let each = 2 / self.seeded_strands();
        each * requests.start..each * requests.end
    }

    /// The least distance of some candidates of one `request`, if its query had lost all its Cs. No
    /// text that is the same in three letters lets it have fewer errors.
    pub(super) fn fewest_in_three_letters(
        &mut self,
        three_letter: ThreeLetterText,
        request: usize,
        mut candidates: Vec<Candidate>,
    ) -> Option<u32> {
        // These codes are left even where the seeded strand has been ruled out.
        let (origin, len, _) = self.queries.outline(self.requests[request].query);
        let codes = self.queries.all_codes()[origin as usize..][..len as usize].iter();
        let letters = Vec::from_iter(codes.map(|&code| b"ACGTN"[usize::from(code)]));
        let mut queries = Queries::default();
        queries.load([&letters[..]].into_iter());
        queries.convert(|_| Conversion::CToT);
        let checks = QueryId::both(0).map(|query| Check { query, ..self.checks[2 * request] });
        to_reference(three_letter, &self.queries, &self.requests, &mut candidates);
        let on_strand = |one: Candidate| Candidate { request: one.request % 2, ..one };
        self.verifier.fewest_errors(&queries, &checks, candidates.into_iter().map(on_strand))
    }

    /// Lets the two versions of a read share their fewest errors, so that the wrong one needs no deep proof.
    pub(super) fn share_between_versions(&mut self) {
        let half = if self.has_both_versions { self.reads.len() / 2 } else { 0 };
        let (firsts, seconds) = self.reads.split_at_mut(half);
        for (first, second) in firsts.iter_mut().zip(seconds) {
            first.best = first.best.min(second.best);
            second.best = first.best;
        }
    }
}

/// Takes candidates from the three-letter text to the reference. Each request has two checks, the
/// second for its query's other strand. An alignment's middle never hangs over the end of the text.
pub(super) fn to_reference(
    three_letter: ThreeLetterText,
    queries: &Queries,
    requests: &[Request],
    candidates: &mut [Candidate],
) {
    for Candidate { diagonal, request } in candidates {
        let len = queries.get(requests[*request as usize].query).len;
        let is_beyond = three_letter.is_beyond(*diagonal + len as isize / 2);
        *diagonal = if is_beyond { three_letter.mirrored(*diagonal, len) } else { *diagonal };
        *request = 2 * *request + u32::from(is_beyond);
    }
}
