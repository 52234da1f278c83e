//! Placing a long read, which only the chain stage looks for. `docs/long-reads.md` gives its MAPQ.

use super::alignment::Origin;
use super::likelihood;
use super::mapping::{Part, Unmapped};
use super::parts::COIN_TOSS;
use super::placer::Placer;
use super::read::SearchedRead;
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
    pub(super) fn place_long(&mut self, queries: &Queries, mate: usize, read: &SearchedRead) {
        let (mapped, chainer) = (&mut self.mapped[mate], &mut self.chainers[mate]);
        mapped.unmap(if read.is_too_short { Unmapped::TooShort } else { Unmapped::NoLocation });
        let parts = if read.is_too_short { Vec::new() } else { chainer.parts(queries) };
        for choices in &parts {
            let mut adopted = choices.locals.iter().map(|local| {
                let errors = chainer.errors(queries, local);
                self.aligner.adopt_long(read, local, errors).recast(NONE, Origin::Placed)
            });
            let (best, rival) = (adopted.next(), adopted.next());
            mapped.parts.extend(best.map(|alignment| Part {
                alignment,
                mapq: mapq(choices),
                rival,
            }));
        }
        let Some(Choices { locals, passed_over, .. }) = parts.first() else { return };
        mapped.in_strata = locals.iter().filter(|local| local.score() == locals[0].score()).count()
            + passed_over.iter().filter(|&&shortfall| shortfall == 0).count();
        mapped.is_repeated = mapped.in_strata > 1;
        let elsewhere = chainer.errors_elsewhere(&locals[0]);
        mapped.errors_elsewhere =
            (elsewhere > mapped.parts[0].alignment.shortfall()).then_some(elsewhere);
        let first_sorted = usize::from(!self.policy.five_prime_primary);
        mapped.parts[first_sorted..].sort_by_key(|part| part.alignment.part().start);
        if mapped.parts[0].alignment.part() != locals[0].part() {
            mapped.errors_elsewhere = None;
        }
    }
}

fn mapq(Choices { locals, passed_over, is_sure, .. }: &Choices) -> u8 {
    let best = locals[0].score();
    let shortfalls =
        locals[1..].iter().map(|rival| best - rival.score()).chain(passed_over.iter().copied());
    let rivals: f64 =
        shortfalls.map(|points| likelihood::odds(PER_POINT * (points - NOISE).max(0), 0)).sum();
    let chance = likelihood::odds(PER_POINT_OVER_CHANCE * (best - CHANCE_SCORE), 0);
    let mapq = likelihood::mapq(1.0, rivals + chance);
    if *is_sure && mapq > COIN_TOSS { mapq } else { 0 }
}
