//! Finding read-through from the overlap of two mates.
//!
//! If the insert is shorter than the reads, each mate begins with the reverse complement of what
//! the other begins with, and goes on into an adapter:
//!
//! ```text
//! first mate            [insert --->][adapter
//! second mate   adapter][<--- insert]
//! ```
//!
//! Mates from a tandem repeat can overlap like that at a false length. So the overlap has to be
//! the only one, and what follows it has to look like adapter.

use std::ops::ControlFlow;

use super::Adapters;
use super::probe::{self, Probe};
use crate::dna;

/// A shorter overlap proves little, and leaves a long adapter that is found on its own.
const SHORTEST_INSERT: usize = 16;
/// One base in this many may differ between the mates, each of which has its errors.
const BASES_PER_MISMATCH: usize = 6;
/// Both arms of a forked adapter begin with its stem, which is at least this long.
const STEM: usize = 12;
/// With fewer bases, two tails would too often agree by chance.
const SHORTEST_UNKNOWN_ADAPTER: usize = 8;

/// The length of the insert, if the mates read through it.
pub fn short_insert([first, second]: [&[u8]; 2], adapters: &Adapters) -> Option<usize> {
    let start: &[u8; probe::LEN] = first.first_chunk()?;
    let turned: [u8; probe::LEN] =
        std::array::from_fn(|at| dna::complement(start[probe::LEN - 1 - at]));
    let mut only = None;
    let is_repeat = probe::scan(crate::simd::level(), second, &[Probe::new(&turned)], |at| {
        let insert = at + probe::LEN;
        if overlap_at(first, second, insert) && only.replace(insert).is_some() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    let insert = only.filter(|_| is_repeat.is_none())?;
    let tails = [first, second].map(|mate| &mate[insert..mate.len().min(insert + STEM)]);
    (are_known(tails, adapters) || share_a_stem(tails)).then_some(insert)
}

fn overlap_at(first: &[u8], second: &[u8], insert: usize) -> bool {
    let (Some(first), Some(second)) = (first.get(..insert), second.get(..insert)) else {
        return false;
    };
    // In pieces, so that a chance hit of the probe is given up early.
    let mut mismatches = 0;
    let mut pieces = first.chunks(32).zip(second.rchunks(32));
    insert >= SHORTEST_INSERT
        && pieces.all(|(ours, theirs)| {
            let pairs = ours.iter().zip(theirs.iter().rev());
            mismatches += pairs.filter(|&(&a, &b)| dna::code(a) ^ dna::code(b) != 3).count();
            mismatches <= insert / BASES_PER_MISMATCH
        })
}

/// Whether three quarters of the tails' bases are those of known adapters.
fn are_known(tails: [&[u8]; 2], adapters: &Adapters) -> bool {
    let closest = |tail| adapters.sequences().map(|adapter| mismatches(tail, adapter)).min();
    let bases = tails[0].len() + tails[1].len();
    bases > 0 && tails.into_iter().filter_map(closest).sum::<usize>() <= bases / 4
}

/// Whether the tails agree, with one mismatch at most if a whole stem shows and none otherwise.
fn share_a_stem([first, second]: [&[u8]; 2]) -> bool {
    let len = first.len().min(second.len());
    len >= SHORTEST_UNKNOWN_ADAPTER && mismatches(&first[..len], second) <= len / STEM
}

/// The bases of `tail` that `other` does not have in the same place.
fn mismatches(tail: &[u8], other: &[u8]) -> usize {
    tail.len() - tail.iter().zip(other).filter(|(a, b)| a == b).count()
}
