//! What deamination, the damage of ancient DNA, does to an alignment's likelihood.
//!
//! Cytosine decays to uracil, mostly in the single-stranded overhangs of a fragment. That reads as
//! C→T, or as G→A once the other strand is filled in. Which end shows which depends on how the
//! library was made and on the mate, so both are allowed for at both ends.

use std::sync::LazyLock;

use super::{Aligner, Alignment, SearchedRead, likelihood};
use crate::align::cigar::Op;
use crate::align::differences::for_each_difference;
use crate::dna::code;
use crate::dna::query::Queries;

/// The share of Cs that are damaged anywhere, the further share at a read's last base, and what is
/// left of that with each base inwards.
const EVERYWHERE: f64 = 0.01;
const AT_END: f64 = 0.3;
const DECAY: f64 = 0.65;
/// The most that any other mismatch costs: an ancient sample may be a percent from its reference.
const DIVERGED: i32 = 240;

/// The penalty of a damaged base, by its distance from the nearer end. The last is for any further.
static PENALTIES: LazyLock<[i32; 16]> = LazyLock::new(|| {
    std::array::from_fn(|distance| {
        let share = EVERYWHERE + AT_END * DECAY.powi(distance as i32);
        (-100.0 * (share / (1.0 - share)).log10()).round() as i32
    })
});

/// Lowers the penalties of a new alignment's mismatches, most of all those that damage explains.
pub fn weigh(aligner: &Aligner, queries: &Queries, read: &SearchedRead, alignment: &mut Alignment) {
    let (text, query) = (aligner.text, queries.get(alignment.query()));
    let (changes, mut relief) = ([*b"CT", *b"GA"].map(|letters| letters.map(code)), 0);
    let cigar = aligner.cigar(alignment);
    for_each_difference(text, query, alignment.start, cigar, |difference, offset, position| {
        if difference.op == Op::Match {
            let distance = offset.min(query.len - 1 - offset).min(PENALTIES.len() - 1);
            let is_damage = changes.contains(&[text.code_at(position), query.codes()[offset]]);
            let as_error = likelihood::penalty(difference, read.quality(alignment.reverse, offset));
            relief += (as_error - if is_damage { PENALTIES[distance] } else { DIVERGED }).max(0);
        }
    });
    alignment.penalty -= relief;
}

/// What damage adds to the odds of one more mismatch, at a random base of a read of `len`.
pub fn mean_odds(len: usize) -> f64 {
    // Of the twelve mismatches, one is the damage that a given end has.
    let at_both_ends = 2.0 * AT_END / (1.0 - DECAY);
    (at_both_ends / len.max(1) as f64 + 2.0 * EVERYWHERE) / 12.0
}
