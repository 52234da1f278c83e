//! MAPQ: the Phred-scaled chance that an alignment is in the wrong place.
//!
//! Every way that the read could have come about has a weight, which is its likelihood against that
//! of the read's likeliest candidate. MAPQ = -10 log10(wrong / (right + wrong)), up to 60, where
//! `right` sums the ways that put the read at this locus and `wrong` sums all others.
//!
//! | wrong ways | for one read | for a pair |
//! |---|---|---|
//! | seen | its other candidates | the pairings that put this mate elsewhere |
//! | unseen | places that were not looked at | pairings that were not looked at |
//! | foreign | it is not from the reference | neither mate is |
//! | unrelated | | the mates come from unrelated places, and this one's own evidence misleads |
//!
//! `docs/mapq.md` gives the formulas with their constants.

use super::likelihood::{self, UNEXPLAINED_BASE, odds};
use super::pairing::{Pairings, unrelated_density};
use super::{Candidates, SearchedRead, damage};
use crate::chain::{Choices, FIRM_SUPPORT, turned};
use crate::dna::query::Queries;
use crate::search::{Array, Progress};

/// A matching base of a converted read is one of three, and so is this much less of a penalty.
const CONVERTED_BASE: i32 = 18;
/// One read in a thousand is taken to come from something else than the reference. Of an ancient
/// sample's reads, half are.
const FOREIGN: i32 = 300;

/// With this many seed occurrences, a read is expected to have a location just past those seen.
const CROWD: f64 = 100.0;
/// No more unseen places than this are assumed, however frequent the seeds.
const MAX_UNSEEN: f64 = 8.0;

pub const MAX_MAPQ: u8 = 60;

/// A split read's part with this MAPQ gets 0: callers take any more for evidence of its junction.
pub const COIN_TOSS: u8 = 3;

/// The penalty for each point that a long read's rival scores less. Base qualities say little about
/// gaps, which are most of its errors, so scores stand in for the likelihood.
const PER_POINT: i32 = 70;
/// Two copies that are the same may score this differently, if they lie on different strands.
const NOISE: i32 = 1;
/// A part that scores this is as likely to be chance, or a repeat that the reference lacks, as not.
const CHANCE_SCORE: i32 = 30;
const PER_POINT_OVER_CHANCE: i32 = 10;

/// The weights of one read's ways to have come about, by its own evidence.
#[derive(Clone, Copy)]
pub struct Weights {
    right: f64,
    wrong: f64,
    /// The part of `wrong` that is for being foreign.
    foreign: f64,
    is_damaged: bool,
}

impl Weights {
    /// For the read's candidate of this `number`, in a text of `bases`.
    pub fn new(
        queries: &Queries,
        read: &SearchedRead,
        candidates: &Candidates,
        number: usize,
        bases: usize,
    ) -> Self {
        let (chosen, least) = (&candidates.all()[number], candidates.least_penalty());
        let is_damaged = read.is_damaged;
        let converted = if queries.are_converted() { chosen.part().len() as i32 } else { 0 };
        let mut by_chance = CONVERTED_BASE * converted;
        // In the letters of its seeds, a read is the same however it was methylated.
        if !chosen.is_location() {
            let id = queries.first_seeded(read.number);
            let codes = &queries.all_codes()[queries.origin(id) as usize..];
            let part = turned(&chosen.part(), id.is_reverse(), read.len);
            by_chance = by_chance.max(predictable(&codes[part]));
        }
        let foreign = odds(foreign(read.len, bases, is_damaged) - by_chance, least);
        let seen: f64 = candidates.rivals(number).map(|rival| odds(rival.penalty, least)).sum();
        let right = odds(chosen.penalty, least);
        let seen = tempered(seen, right, likelihood::tempering(&[chosen]));
        Self { right, wrong: seen + foreign + right * candidates.unseen, foreign, is_damaged }
    }

    /// The MAPQ of a single read.
    pub fn mapq(self) -> u8 {
        phred(self.right, self.wrong)
    }
}

/// The MAPQ of each mate at its candidate among `primaries`. `unseen` is the weight of the pairings
/// that were not looked at, as a share of those that were.
pub fn of_pair(
    own: [Weights; 2],
    candidates: &[Candidates; 2],
    primaries: [usize; 2],
    pairings: &Pairings,
    unseen: f64,
    bases: usize,
) -> [u8; 2] {
    let chosen = [0, 1].map(|mate| &candidates[mate].all()[primaries[mate]]);
    let tempering = likelihood::tempering(&chosen);
    // A pair of which either mate has a location has not come about by chance.
    let has_location = chosen.iter().any(|mate| mate.is_location());
    let foreign = if has_location { 0.0 } else { foreign_pair(own, bases) };
    [0, 1].map(|mate| {
        let unrelated = unrelated_density(bases) * (own[1 - mate].right + own[1 - mate].wrong);
        let mut right = unrelated * own[mate].right;
        let mut wrong = unrelated * own[mate].wrong + pairings.dropped_odds + foreign;
        let mut seen = 0.0;
        for pairing in &pairings.kept {
            let is_here = candidates[mate].are_one_locus(pairing.numbers[mate], primaries[mate]);
            *(if is_here { &mut right } else { &mut seen }) += pairing.odds;
            wrong += pairing.odds * unseen;
        }
        phred(right, wrong + tempered(seen, right, tempering))
    })
}

/// The MAPQ of a part of a long read. Its rivals score some `shortfalls` less than its `score`.
pub fn of_long_read(score: i32, shortfalls: impl Iterator<Item = i32>) -> u8 {
    let rivals: f64 = shortfalls.map(|points| odds(PER_POINT * (points - NOISE).max(0), 0)).sum();
    let mapq = phred(1.0, rivals + odds(PER_POINT_OVER_CHANCE * (score - CHANCE_SCORE), 0));
    if mapq > COIN_TOSS { mapq } else { 0 }
}

/// The MAPQ of a perfect match of `len` bases that is known to have no rival in a text of `bases`.
pub fn of_unique(len: usize, bases: usize) -> u8 {
    phred(1.0, odds(foreign(len, bases, false), 0))
}

/// The weight of some `rivals`, if only a `share` of their penalty against the `right` way counts.
fn tempered(rivals: f64, right: f64, share: f64) -> f64 {
    if share < 1.0 && rivals < right { right * (rivals / right).powf(share) } else { rivals }
}

fn phred(right: f64, wrong: f64) -> u8 {
    let chance = wrong / (right + wrong);
    if chance <= 1e-6 { MAX_MAPQ } else { (-10.0 * chance.log10()) as u8 }
}

/// The odds, against the best location, of those that the search did not look at: they have at
/// least `margin` more errors, and are as many as the `occurrences` of the read's seeds suggest.
pub fn unseen(occurrences: usize, margin: u32, read: &SearchedRead) -> f64 {
    let mut one_more_error = likelihood::mean_mismatch_odds(read.qualities);
    if read.is_damaged {
        one_more_error += damage::mean_odds(read.len);
    }
    (occurrences as f64 / CROWD).min(MAX_UNSEEN) * one_more_error.powi(margin as i32)
}

/// The same for the copies of a long exact array, which are counted and not guessed. The search has
/// proven `margin` errors beyond the best.
#[inline]
pub fn unseen_in_array(progress: &Progress, margin: u32, read: &SearchedRead) -> f64 {
    progress.unseen_array().map_or(0.0, |Array { copies, errors }| {
        let further = margin + errors - progress.proven;
        copies as f64 * likelihood::mean_mismatch_odds(read.qualities).powi(further as i32)
    })
}

/// The odds of the good chains that were not aligned, against the best.
pub fn passed_over(choices: &Choices) -> f64 {
    choices.passed_over.iter().map(|shortfall| odds(shortfall * UNEXPLAINED_BASE, 0)).sum()
}

/// The odds of all the places that the chain stage's seeds did not lead to an alignment of.
pub fn unseen_by_seeds(choices: &Choices, read: &SearchedRead) -> f64 {
    // A place that only common seeds led to is one of many that are as good.
    let margin = choices.support.min(FIRM_SUPPORT) as u32;
    passed_over(choices) + unseen(choices.left_out + 1, margin, read)
}

/// The penalty of a read of `len` bases having no origin in a text of `bases`.
fn foreign(len: usize, bases: usize, is_damaged: bool) -> i32 {
    let places = (2 * bases).ilog2() as i32 * UNEXPLAINED_BASE / 2;
    FOREIGN * i32::from(!is_damaged) + UNEXPLAINED_BASE * len as i32 - places
}

/// The odds of a pair having no origin in the text, from those of its mates. It is foreign only
/// once, and had only one choice of place.
fn foreign_pair([first, second]: [Weights; 2], bases: usize) -> f64 {
    first.foreign * second.foreign / odds(foreign(0, bases, first.is_damaged), 0)
}

/// How much likelier some base codes are than random ones to come from anything else. A base that
/// repeats what followed the same few before, as in a microsatellite, tells next to nothing.
fn predictable(codes: &[u8]) -> i32 {
    const CONTEXT: usize = 5;
    const PREDICTED_BASE: i32 = 10;
    /// In more bases than these, words repeat by chance, and the rest are evidence enough.
    const LOOKED_AT: usize = 200;
    let (mut seen, mut word, mut repeats) = ([false; 1 << (2 * CONTEXT)], 0, 0);
    for (nth, &code) in codes.iter().take(LOOKED_AT).enumerate() {
        word = (word << 2 | usize::from(code & 3)) % seen.len();
        repeats += i32::from(nth + 1 >= CONTEXT && std::mem::replace(&mut seen[word], true));
    }
    repeats * (UNEXPLAINED_BASE - PREDICTED_BASE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::pairing::Pairing;
    use crate::map::tests::{candidates, with_read};

    const GENOME: usize = 1 << 31;

    fn weights(len: usize, candidates: &Candidates) -> Weights {
        with_read(len, |queries, read| Weights::new(queries, read, candidates, 0, GENOME))
    }

    /// The MAPQs of two mates at their first candidates, where all these pairings are as likely.
    fn paired(mates: [Candidates; 2], pairs: &[[usize; 2]], unseen: f64) -> [u8; 2] {
        let pairing = |&numbers| Pairing { numbers, distance: 0, odds: 0.01, is_proper: true };
        let pairings =
            Pairings { kept: pairs.iter().map(pairing).collect(), ..Pairings::default() };
        let own = mates.each_ref().map(|mate| weights(100, mate));
        of_pair(own, &mates, [0, 0], &pairings, unseen, GENOME)
    }

    #[test]
    fn rivals_share_the_chance_by_their_likelihood() {
        let mapq = |places: &[(usize, i32)]| weights(100, &candidates(places)).mapq();
        assert_eq!(mapq(&[(0, 0)]), 60);
        assert_eq!(mapq(&[(0, 0), (500, 0)]), 3);
        assert_eq!(mapq(&[(0, 0), (500, 0), (900, 0)]), 1);
        assert_eq!(mapq(&[(0, 0), (500, 255)]), 25);
        assert_eq!(mapq(&[(0, 100), (500, 355), (900, 355)]), 22);
    }

    #[test]
    fn a_short_read_may_be_foreign() {
        // 1/1000 x 2^32 places x 4^-16 is one in a thousand, and each base takes off 6.
        assert_eq!([16, 17, 20, 30].map(|len| of_unique(len, GENOME)), [30, 36, 54, 60]);
        assert_eq!(predictable(&[0, 1].repeat(10)), 14 * 50);
    }

    #[test]
    fn places_that_were_not_looked_at_count_by_seed_frequency_and_margin() {
        // At Q30 a given wrong base has odds of 0.004 / 3 / 0.996, which is Phred 28.7.
        let mapq =
            |count, margin| with_read(100, |_, read| phred(1.0, unseen(count, margin, read)));
        assert_eq!([mapq(100, 0), mapq(100, 1), mapq(100, 2)], [3, 28, 57]);
        assert_eq!([mapq(10, 1), mapq(800, 1), mapq(80_000, 1)], [38, 19, 19]);
    }

    #[test]
    fn a_unique_mate_tells_its_partners_copies_apart() {
        let mates = || [candidates(&[(0, 0)]), candidates(&[(300, 0), (400, 0)])];
        assert_eq!(paired(mates(), &[[0, 0]], 0.0), [60, 60]);
        assert_eq!(paired(mates(), &[[0, 0], [0, 1]], 0.0), [60, 3]);
        assert_eq!(paired(mates(), &[[0, 0]], 0.01), [20, 20]);
        assert_eq!(paired(mates(), &[], 0.0), [60, 3]);
    }

    #[test]
    fn a_long_read_is_weighed_by_scores() {
        let mapq = |score, shortfalls: &[i32]| of_long_read(score, shortfalls.iter().copied());
        assert_eq!([mapq(900, &[]), mapq(900, &[1]), mapq(900, &[4])], [60, 0, 21]);
        assert_eq!([mapq(30, &[]), mapq(55, &[])], [0, 25]);
    }
}
