//! The further parts of a split read.

use super::alignment::Alignment;
use super::candidates::Candidates;
use super::mapping::Part;
use super::placer::Placer;
use super::read::SearchedRead;
use super::widen;
use crate::dna::query::Queries;
use crate::dna::shuffled;

/// Of equally likely places for a part, one this close to the primary is taken.
const NEAR: usize = 100_000;
/// A part with this MAPQ gets 0: callers take any more for evidence of its junction.
pub(super) const COIN_TOSS: u8 = 3;

impl Placer<'_> {
    /// Adds the parts that the primary leaves out or runs through. In that case it is cut back.
    pub(super) fn add_parts(&mut self, queries: &Queries, mate: usize, read: &SearchedRead) {
        let (chainer, primary) = (&mut self.chainers[mate], self.mapped[mate].parts[0].alignment);
        // A part that an alignment runs through costs it an error in every few bases.
        let least = chainer.costs().min_rest();
        if read.len - primary.part().len() < least && (primary.errors as usize) < least / 2 {
            return;
        }
        let mut local = self.aligner.local(&primary);
        let whole = local.part();
        let further = chainer.cover(queries, &mut local);
        if local.part() != whole {
            let shortened = self.aligner.adopt(queries, read, &local);
            self.mapped[mate].parts[0].alignment = primary.realigned_as(shortened);
        }
        for choices in further {
            let mut rivals =
                Candidates { unseen: widen::unseen(&choices, read), ..Candidates::default() };
            rivals.add(&choices, queries, read, &mut self.aligner);
            let near = primary.start.saturating_sub(NEAR)..primary.start + NEAR + 1;
            let rank = |one: &Alignment| {
                let (contigs, start) = (self.aligner.contigs, one.start..one.start + 1);
                let is_far =
                    one.contig != primary.contig || !contigs.overlaps(one.contig, &near, &start);
                (one.penalty, is_far, shuffled(one.place(), read.hash))
            };
            let best = rivals.all().iter().enumerate().min_by_key(|(_, one)| rank(one));
            let part = best.map(|(number, &alignment)| Part {
                alignment,
                mapq: self.own_mapq(queries, &rivals, read, number),
                rival: rivals.rival(&self.aligner, number),
            });
            self.mapped[mate].parts.extend(part);
        }
        let parts = &mut self.mapped[mate].parts;
        if parts.len() > 1 {
            parts.iter_mut().filter(|part| part.mapq <= COIN_TOSS).for_each(|part| part.mapq = 0);
        }
        let first_sorted = usize::from(!self.policy.five_prime_primary);
        parts[first_sorted..].sort_by_key(|part| part.alignment.part().start);
    }
}
