//! Adding the chain stage's local alignments to a read's candidates.

use super::aligner::Aligner;
use super::alignment::Origin;
use super::candidates::Candidates;
use super::likelihood;
use super::placer::Placer;
use super::read::SearchedRead;
use crate::chain::Choices;
use crate::dna::query::Queries;
use crate::search::NONE;

/// Further occurrences of its rarest seeds, for a read with neither location nor mate to go by.
pub(super) const SPARE_OCCURRENCES: usize = 200;

impl Placer<'_> {
    /// Adds the alignments that the read's own rare seeds lead to.
    pub(super) fn widen_by_seeds(
        &mut self,
        queries: &Queries,
        mate: usize,
        read: &SearchedRead,
        spare: usize,
    ) {
        if read.is_too_short {
            return;
        }
        let (chainer, candidates) = (&mut self.chainers[mate], &mut self.candidates[mate]);
        chainer.seed(queries, 0..read.len, spare);
        let choices = chainer.locals(queries, candidates.knows(queries, &self.aligner));
        candidates.add(&choices, queries, read, &mut self.aligner);
        if candidates.located.is_empty() || candidates.is_outdone() {
            candidates.unseen = unseen(&choices, read);
        }
    }
}

/// The odds of the good chains that were not aligned, against the best.
pub(super) fn passed_over(choices: &Choices) -> f64 {
    let odds = |shortfall: &i32| likelihood::odds(shortfall * likelihood::UNEXPLAINED_BASE, 0);
    choices.passed_over.iter().map(odds).sum()
}

/// The odds of all the places that seeds did not lead to an alignment of.
pub(super) fn unseen(choices: &Choices, read: &SearchedRead) -> f64 {
    // A place that only common seeds led to is one of many that are as good.
    let margin = u32::from(choices.is_sure);
    passed_over(choices) + likelihood::unseen(choices.left_out + 1, margin, read.qualities)
}

impl Candidates {
    /// Says of a strand and a diagonal whether a chain along it could only give a location again.
    pub fn knows(&self, queries: &Queries, aligner: &Aligner) -> impl Fn(bool, isize) -> bool {
        move |reverse, diagonal| {
            self.located.iter().any(|known| {
                (known.reverse, known.start as isize) == (reverse, diagonal)
                    && aligner.cigar(known).len() == 1
                    && !aligner.invites_realignment(queries.get(known.query()), known)
            })
        }
    }

    /// Adds each local alignment, unless it is a less likely way to align a known candidate.
    pub fn add(
        &mut self,
        choices: &Choices,
        queries: &Queries,
        read: &SearchedRead,
        aligner: &mut Aligner,
    ) {
        self.widen();
        for local in &choices.locals {
            let found = aligner.adopt(queries, read, local);
            let same = self.widened.iter_mut().filter(|known| aligner.coincide(known, &found));
            match same.min_by_key(|known| known.read != found.read) {
                None => {
                    self.widened.push(aligner.in_middle_lap(found).recast(NONE, Origin::Placed))
                }
                Some(known) if known.read == found.read && found.penalty < known.penalty => {
                    *known = known.realigned_as(aligner.in_lap_of(known, found))
                }
                Some(_) => {}
            }
        }
    }
}
