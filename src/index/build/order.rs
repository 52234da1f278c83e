//! Compares any two suffixes in bounded time, however long a prefix they share.
//!
//! The suffixes at a difference cover's positions are ranked first. Any two others reach covered
//! positions together within one period, and if they agree that far, those ranks decide.

use std::cmp::{Ordering, Reverse};

use anyhow::{Result, anyhow};
use libsais::SuffixArrayConstruction;
use rayon::prelude::*;

use super::cover::Cover;
use super::packed::{Bases, WORD};
use super::sort::{RADIX_LIMIT, Suffix, sort_by_key};
use super::ties::TieBreaker;
use crate::index::memory::HugeArray;

pub struct SuffixOrder<'a> {
    text: Bases<'a>,
    slots: Slots,
    /// The rank of each covered suffix among them all, by slot.
    ranks: HugeArray<i32>,
}

/// Numbers the covered positions residue by residue, so that slot + 1 lies one period further on.
struct Slots {
    cover: Cover,
    first_of_residue: Vec<usize>,
    len: usize,
}

impl Slots {
    fn new(cover: Cover, bases: usize) -> Self {
        let mut first_of_residue = vec![0; cover.period()];
        let mut len = 0;
        for &residue in cover.residues() {
            first_of_residue[residue] = len;
            len += bases.saturating_sub(residue).div_ceil(cover.period());
        }
        Self { cover, first_of_residue, len }
    }

    #[inline(always)]
    fn of(&self, position: usize) -> usize {
        let period = self.cover.period();
        self.first_of_residue[position & (period - 1)] + (position >> period.trailing_zeros())
    }
}

impl<'a> SuffixOrder<'a> {
    pub fn new(text: Bases<'a>, period: usize) -> Result<Self> {
        let slots = Slots::new(Cover::new(period), text.len);
        let (mut ranks, distinct) = name_periods(text, &slots)?;
        if distinct < slots.len {
            rank_suffixes(&mut ranks)?;
        }
        Ok(Self { text, slots, ranks })
    }

    /// Sorts suffixes that share the bases before their keys, which start `depth` bases in.
    pub fn sort(&self, suffixes: &mut [Suffix], depth: usize, scratch: &mut Vec<Suffix>) {
        let by_rank = |a: &Suffix, b: &Suffix| self.compare_ranks(a.position(), b.position());
        let settle = |group: &mut [Suffix]| match group.len() {
            ..=RADIX_LIMIT => group.sort_unstable_by(by_rank),
            _ => group.par_sort_unstable_by(by_rank),
        };
        sort_by_key(suffixes, scratch);
        TieBreaker { text: self.text, depth_limit: self.slots.cover.period(), settle }
            .refine(suffixes, depth + WORD);
    }

    pub fn compare(&self, first: usize, second: usize) -> Ordering {
        match self.text.parting(first, second, 0..self.slots.cover.steps_to_meet(first, second)) {
            Some((_, order)) => order,
            None => self.compare_ranks(first, second),
        }
    }

    /// Compares suffixes that agree until they meet the cover.
    #[inline]
    fn compare_ranks(&self, first: usize, second: usize) -> Ordering {
        let steps = self.slots.cover.steps_to_meet(first, second);
        if first.max(second) + steps >= self.text.len {
            // The shorter is a prefix of the longer.
            return second.cmp(&first);
        }
        self.ranks[self.slots.of(first + steps)].cmp(&self.ranks[self.slots.of(second + steps)])
    }
}

/// Names the covered suffixes in order, by slot, and counts the names.
///
/// Only suffixes that agree for a whole period share a name. The last of each residue has its own,
/// so a suffix of the names orders like the text's suffix, without running into the next residue.
fn name_periods(text: Bases, slots: &Slots) -> Result<(HugeArray<i32>, usize)> {
    let (period, residues) = (slots.cover.period(), slots.cover.residues());
    let mut suffixes = HugeArray::<Suffix>::zeroed(slots.len)?;
    suffixes.par_chunks_mut(residues.len()).enumerate().for_each(|(i, suffixes)| {
        for (suffix, residue) in suffixes.iter_mut().zip(residues) {
            *suffix = Suffix::new(text, i * period + residue, 0);
        }
    });
    sort_by_key(&mut suffixes, &mut Vec::new());

    let settle = |group: &mut [Suffix]| {
        group.sort_unstable_by_key(|suffix| Reverse(suffix.position()));
        for i in 1..group.len() {
            if group[i - 1].position() + period < text.len {
                group[i].mark_as_tied();
            }
        }
    };
    let ties = TieBreaker { text, depth_limit: period, settle };
    let shares_start = |a: &Suffix, b: &Suffix| (a.key ^ b.key) >> 52 == 0;
    let parts: Vec<&mut [Suffix]> = suffixes.chunk_by_mut(shares_start).collect();
    parts.into_par_iter().for_each(|part| ties.refine(part, WORD));

    let mut names = HugeArray::zeroed(slots.len)?;
    let (by_slot, mut distinct) = (&mut *names, 0);
    for suffix in suffixes.iter() {
        distinct += usize::from(!suffix.is_tied());
        by_slot[slots.of(suffix.position())] = distinct as i32 - 1;
    }
    Ok((names, distinct))
}

/// Replaces each name by the rank of the suffix of `names` that starts there.
fn rank_suffixes(names: &mut [i32]) -> Result<()> {
    let mut sorted = HugeArray::<i32>::zeroed(names.len())?;
    SuffixArrayConstruction::for_text_mut(names)
        .in_borrowed_buffer(&mut sorted)
        .single_threaded()
        .run()
        .map_err(|error| anyhow!("cannot sort the repeats' suffixes: {error:?}"))?;
    for (rank, &slot) in (0..).zip(sorted.iter()) {
        names[slot as usize] = rank;
    }
    Ok(())
}
