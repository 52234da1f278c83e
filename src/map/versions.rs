//! A read that is searched twice, since it may have been converted either way.
//!
//! Its locations are those of both searches. With few cytosines converted, one place is found by
//! both: the two stay apart, for a mate that fits only one of them, but count and are listed as
//! one.

use std::collections::HashMap;

use super::aligner::Aligner;
use super::alignment::Alignment;
use super::candidates::Candidates;
use super::pairing::Pairing;
use super::read::SearchedRead;
use crate::search::Search;

impl Aligner<'_> {
    /// Adds to a read's `alignments` those of its twin with at most `errors`.
    pub(super) fn add_other_version(
        &mut self,
        search: &Search,
        read: &SearchedRead,
        errors: u32,
        alignments: &mut Vec<Alignment>,
    ) {
        let Some(other_version) = read.other_version else { return };
        let mut theirs = Vec::new();
        self.list(search, &SearchedRead { number: other_version, ..*read }, errors, &mut theirs);
        alignments.append(&mut theirs);
        alignments.sort_by_key(Alignment::place);
        for first in 0..alignments.len() {
            let own = alignments[first];
            let reach = own.start + 2 * errors.min(read.len as u32) as usize + 1;
            let are_same = |a, b| self.contigs.are_same(own.contig, a as isize, b as isize);
            let same = self.following(alignments, first, reach).find(|&other| {
                let other = &alignments[other];
                other.read != own.read
                    && other.site == 0
                    && other.contig == own.contig
                    && (other.start == own.start || are_same(other.end, own.end))
            });
            if let Some(other) = same.filter(|_| own.site == 0) {
                let [own, other] =
                    alignments.get_disjoint_mut([first, other]).expect("two numbers");
                (own.site, other.site) = (first as u32 + 1, first as u32 + 1);
                let rank = |one: &Alignment| (one.errors, self.gaps(one), one.penalty);
                (if rank(other) < rank(own) { own } else { other }).is_duplicate = true;
            }
        }
    }
}

impl Alignment {
    /// Whether it is to be listed beside `primary`, and is not that place, or another, over again.
    pub(super) fn is_listed_beside(&self, primary: &Self) -> bool {
        !(self.is_duplicate || primary.is_duplicate && self.shares_site(primary))
    }
}

/// Leaves the first of the pairings that differ only in their conversion, and none like `chosen`.
pub(super) fn drop_duplicates(
    pairings: &mut Vec<Pairing>,
    chosen: Option<Pairing>,
    mates: &[Candidates; 2],
) {
    let mut seen = HashMap::new();
    let mut is_new = |pairing: &Pairing| {
        let [first, second] = pairing.alignments(mates);
        first.site == 0
            || second.site == 0
            || *seen.entry([first.site, second.site]).or_insert(first.read) == first.read
    };
    chosen.as_ref().map(&mut is_new);
    pairings.retain(is_new);
}
