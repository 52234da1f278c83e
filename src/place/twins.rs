//! A read that is searched twice, since it may have been converted either way.
//!
//! Its locations are those of both searches. With few cytosines converted, one place is found by
//! both: the two stay apart, for a mate that fits only one of them, but count and are listed as one.

use std::collections::HashMap;

use super::alignments::Alignments;
use super::candidates::Candidates;
use super::location::Location;
use super::pairing::Pairing;
use super::subject::Subject;
use crate::search::Search;

impl Alignments<'_> {
    /// Adds to a read's `locations` those of its twin with at most `errors`.
    pub(super) fn add_twin(
        &mut self,
        search: &Search,
        subject: &Subject,
        errors: u32,
        locations: &mut Vec<Location>,
    ) {
        let Some(twin) = subject.twin else { return };
        let mut theirs = Vec::new();
        self.list(search, &Subject { read: twin, ..*subject }, errors, &mut theirs);
        locations.append(&mut theirs);
        locations.sort_by_key(Location::place);
        for first in 0..locations.len() {
            let own = locations[first];
            let reach = own.start + 2 * errors.min(subject.len as u32) as usize + 1;
            let are_same = |a, b| self.contigs.are_same(own.contig, a as isize, b as isize);
            let same = self.following(locations, first, reach).find(|&other| {
                let other = &locations[other];
                other.read != own.read
                    && other.site == 0
                    && other.contig == own.contig
                    && (other.start == own.start || are_same(other.end, own.end))
            });
            if let Some(other) = same.filter(|_| own.site == 0) {
                let [own, other] = locations.get_disjoint_mut([first, other]).expect("two numbers");
                (own.site, other.site) = (first as u32 + 1, first as u32 + 1);
                let rank = |one: &Location| (one.errors, self.gaps(one), one.penalty);
                (if rank(other) < rank(own) { own } else { other }).is_echo = true;
            }
        }
    }
}

impl Location {
    /// Whether it is to be listed beside `primary`, and is not that place, or another, over again.
    pub(super) fn is_listed_beside(&self, primary: &Self) -> bool {
        !(self.is_echo || primary.is_echo && self.shares_site(primary))
    }
}

/// Leaves the first of the pairings that differ only in their conversion, and none like `chosen`.
pub(super) fn drop_echoes(
    pairings: &mut Vec<Pairing>,
    chosen: Option<Pairing>,
    mates: &[Candidates; 2],
) {
    let mut seen = HashMap::new();
    let mut is_new = |pairing: &Pairing| {
        let [first, second] = pairing.locations(mates);
        first.site == 0
            || second.site == 0
            || *seen.entry([first.site, second.site]).or_insert(first.read) == first.read
    };
    chosen.as_ref().map(&mut is_new);
    pairings.retain(is_new);
}
