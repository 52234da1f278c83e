//! Placing a long read, which only the chain stage looks for. `docs/long-reads.md` gives its MAPQ.

use super::likelihood;
use super::location::Origin;
use super::parts::COIN_TOSS;
use super::placer::Placer;
use super::subject::Subject;
use super::verdict::{Part, Unmapped};
use crate::chain::Choices;
use crate::dna::query::Queries;
use crate::search::NONE;

/// The penalty for each point that a rival scores less. Base qualities say little about gaps, which
/// are most of a long read's errors, so scores stand in for the likelihood.
const PER_POINT: i32 = 70;
/// Two copies that are the same may score this differently, if they lie on different strands.
const NOISE: i32 = 1;
/// A part that scores this is as likely to be chance, or a repeat that the reference lacks, as not.
const CHANCE_SCORE: i32 = 30;
const PER_POINT_OVER_CHANCE: i32 = 10;

impl Placer<'_> {
    pub(super) fn place_long(&mut self, queries: &Queries, mate: usize, subject: &Subject) {
        let (placement, chainer) = (&mut self.placements[mate], &mut self.chainers[mate]);
        placement.unmap(if subject.is_too_short {
            Unmapped::TooShort
        } else {
            Unmapped::NoLocation
        });
        let parts = if subject.is_too_short { Vec::new() } else { chainer.parts(queries) };
        for choices in &parts {
            let mut adopted = choices.pieces.iter().map(|piece| {
                let errors = chainer.errors(queries, piece);
                self.alignments.adopt_long(subject, piece, errors).recast(NONE, Origin::Placed)
            });
            let (best, rival) = (adopted.next(), adopted.next());
            placement.parts.extend(best.map(|location| Part {
                location,
                mapq: mapq(choices),
                rival,
            }));
        }
        let Some(Choices { pieces, passed_over, .. }) = parts.first() else { return };
        placement.in_strata =
            pieces.iter().filter(|piece| piece.score() == pieces[0].score()).count()
                + passed_over.iter().filter(|&&shortfall| shortfall == 0).count();
        placement.is_repeated = placement.in_strata > 1;
        let elsewhere = chainer.errors_elsewhere(&pieces[0]);
        placement.errors_elsewhere =
            (elsewhere > placement.parts[0].location.shortfall()).then_some(elsewhere);
        let first_sorted = usize::from(!self.policy.five_prime_primary);
        placement.parts[first_sorted..].sort_by_key(|part| part.location.part().start);
        if placement.parts[0].location.part() != pieces[0].part() {
            placement.errors_elsewhere = None;
        }
    }
}

fn mapq(Choices { pieces, passed_over, is_sure, .. }: &Choices) -> u8 {
    let best = pieces[0].score();
    let shortfalls =
        pieces[1..].iter().map(|rival| best - rival.score()).chain(passed_over.iter().copied());
    let rivals: f64 =
        shortfalls.map(|points| likelihood::odds(PER_POINT * (points - NOISE).max(0), 0)).sum();
    let chance = likelihood::odds(PER_POINT_OVER_CHANCE * (best - CHANCE_SCORE), 0);
    let mapq = likelihood::mapq(1.0, rivals + chance);
    if *is_sure && mapq > COIN_TOSS { mapq } else { 0 }
}
