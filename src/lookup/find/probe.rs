//! The part of a pattern that is searched in the index, with its classes spelt out.
//!
//! No part of an occurrence has more errors than the whole, so any part is a lossless filter. The
//! choice serves speed alone: a longer part has fewer chance hits, but more spellings to search.

use std::ops::Range;

use super::Tolerance;
use super::patterns::Class;
use crate::dna::BASES;
use crate::input::MAX_READ_LENGTH;
use crate::search::Bound;

/// The limits on spellings that are tried.
const SPELLINGS: [usize; 6] = [1, 4, 16, 64, 256, 1024];

/// Costs are in the time that verifying one occurrence takes. This is that of starting a search.
const SEARCH_COST: f64 = 20.0;
/// The bases that a bit-parallel scan passes in that time, for an exact pattern.
const SCANNED_BASES: f64 = 128.0;

/// The cost of matching a pattern along `bases` of text.
pub fn scan_cost(bases: usize, errors: u32) -> f64 {
    bases as f64 / SCANNED_BASES * f64::from(errors + 1)
}

/// The best part to search in a text of `bases`, with its cost, unless none can be searched.
pub fn choose(
    classes: &[Class],
    tolerance: &Tolerance,
    bases: usize,
) -> Option<(Range<usize>, f64)> {
    let errors = tolerance.errors;
    let mut best: Option<(Range<usize>, f64)> = None;
    for limit in SPELLINGS {
        let part = longest_part(classes, limit);
        let len = part.len();
        if len > 0 && (errors == 0 || Bound::Fixed(errors).for_length(len).is_some()) {
            let cost = spellings(&classes[part.clone()]) * search_cost(len, tolerance, bases);
            if best.as_ref().is_none_or(|&(_, least)| cost < least) {
                best = Some((part, cost));
            }
        }
        if len == classes.len() {
            break;
        }
    }
    best
}

/// How many plain sequences some classes stand for.
pub fn spellings(classes: &[Class]) -> f64 {
    classes.iter().map(|class| f64::from(class.count_ones())).product()
}

/// Appends the letters of every spelling, one after another.
pub fn spell(classes: &[Class], letters: &mut Vec<u8>) {
    for mut choices in 0..spellings(classes) as u32 {
        letters.extend(classes.iter().map(|&class| {
            let mut bases = class;
            if !class.is_power_of_two() {
                (0..choices % class.count_ones()).for_each(|_| bases &= bases - 1);
                choices /= class.count_ones();
            }
            BASES[bases.trailing_zeros() as usize]
        }));
    }
}

fn longest_part(classes: &[Class], most_spellings: usize) -> Range<usize> {
    let (mut longest, mut start, mut spellings) = (0..0, 0, 1);
    for (last, class) in classes.iter().enumerate() {
        spellings *= class.count_ones() as usize;
        while spellings > most_spellings || last - start.min(last) >= MAX_READ_LENGTH {
            spellings /= classes[start].count_ones() as usize;
            start += 1;
        }
        if last + 1 - start > longest.len() {
            longest = start..last + 1;
        }
    }
    longest
}

/// With errors, a short sequence is typically searched as two halves, each with half of them.
fn search_cost(len: usize, tolerance: &Tolerance, bases: usize) -> f64 {
    let seeds = tolerance.errors.min(1) + 1;
    let (seed_len, seed_errors) = (len as f64 / f64::from(seeds), tolerance.errors / seeds);
    let edits_per_base = if tolerance.allows_gaps() { 6.0 } else { 3.0 };
    let variants_log: f64 =
        (1..=seed_errors).map(|nth| (seed_len * edits_per_base / f64::from(nth)).log2()).sum();
    let chance = (variants_log - 2.0 * seed_len).min(0.0).exp2();
    SEARCH_COST + len as f64 / 8.0 + f64::from(seeds) * bases as f64 * chance
}
