//! The further parts of a split read.

use super::candidates::Candidates;
use super::location::Location;
use super::placer::Placer;
use super::subject::Subject;
use super::verdict::Part;
use super::widen;
use crate::dna::query::Queries;
use crate::dna::shuffled;

/// Of equally likely places for a part, one this close to the primary is taken.
const NEAR: usize = 100_000;
/// A part with this MAPQ gets 0: callers take any more for evidence of its junction.
pub(super) const COIN_TOSS: u8 = 3;

impl Placer<'_> {
    /// Adds the parts that the primary leaves out or runs through. In that case it is cut back.
    pub(super) fn add_parts(&mut self, queries: &Queries, mate: usize, subject: &Subject) {
        let (chainer, primary) =
            (&mut self.chainers[mate], self.placements[mate].parts[0].location);
        // A part that an alignment runs through costs it an error in every few bases.
        let least = chainer.costs().least_rest();
        if subject.len - primary.part().len() < least && (primary.errors as usize) < least / 2 {
            return;
        }
        let mut piece = self.alignments.piece(&primary);
        let whole = piece.part();
        let further = chainer.cover(queries, &mut piece);
        if piece.part() != whole {
            let shortened = self.alignments.adopt(queries, subject, &piece);
            self.placements[mate].parts[0].location = primary.realigned_as(shortened);
        }
        for choices in further {
            let mut rivals =
                Candidates { unseen: widen::unseen(&choices, subject), ..Candidates::default() };
            rivals.add(&choices, queries, subject, &mut self.alignments);
            let near = primary.start.saturating_sub(NEAR)..primary.start + NEAR + 1;
            let rank = |one: &Location| {
                let (contigs, start) = (self.alignments.contigs, one.start..one.start + 1);
                let is_far =
                    one.contig != primary.contig || !contigs.overlaps(one.contig, &near, &start);
                (one.penalty, is_far, shuffled(one.place(), subject.draw))
            };
            let best = rivals.all().iter().enumerate().min_by_key(|(_, one)| rank(one));
            let part = best.map(|(number, &location)| Part {
                location,
                mapq: self.own_mapq(queries, &rivals, subject, number),
                rival: rivals.rival(&self.alignments, number),
            });
            self.placements[mate].parts.extend(part);
        }
        let parts = &mut self.placements[mate].parts;
        if parts.len() > 1 {
            parts.iter_mut().filter(|part| part.mapq <= COIN_TOSS).for_each(|part| part.mapq = 0);
        }
        let first_sorted = usize::from(!self.policy.five_prime_primary);
        parts[first_sorted..].sort_by_key(|part| part.location.part().start);
    }
}
