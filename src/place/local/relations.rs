//! How two alignments of a read relate: the same place, rivals, or the parts of a chimera.

use std::ops::Range;

use super::LEAST_SCORE;
use super::leads;
use crate::align::cigar::Op;
use crate::place::location::shuffled;
use crate::place::{Alignments, Location};

impl Alignments<'_> {
    /// The read offsets and the diagonal of each run of paired bases.
    fn blocks(&self, location: &Location) -> impl Iterator<Item = (Range<usize>, isize)> {
        let (mut offset, mut position) = (0, location.start);
        self.cigar(location).iter().filter_map(move |run| {
            let block = (offset..offset + run.len as usize, position as isize - offset as isize);
            offset += if run.op == Op::Deletion { 0 } else { run.len as usize };
            position +=
                if matches!(run.op, Op::Match | Op::Deletion) { run.len as usize } else { 0 };
            (run.op == Op::Match).then_some(block)
        })
    }

    /// Whether two alignments pair some base of the read with the same base of the text.
    pub(super) fn coincide(&self, a: &Location, b: &Location) -> bool {
        a.reverse == b.reverse
            && a.start < b.end
            && b.start < a.end
            && self.blocks(a).any(|(mine, diagonal)| {
                self.blocks(b)
                    .any(|(theirs, other)| other == diagonal && leads::overlap(&mine, &theirs) > 0)
            })
    }

    /// The number of the best candidate for the bases that the primary leaves out.
    pub(in crate::place) fn other_part(
        &self,
        primary: &Location,
        candidates: &[Location],
        draw: u64,
    ) -> Option<usize> {
        let others = (0..candidates.len()).filter(|&other| {
            candidates[other].part().len() >= LEAST_SCORE as usize
                && !primary.competes(&candidates[other])
        });
        others.min_by_key(|&other| {
            (candidates[other].penalty, shuffled(candidates[other].place(), draw))
        })
    }
}
