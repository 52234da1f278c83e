//! Searching any number of plain sequences, for the commands that have no reads.

use std::ops::Range;

use anyhow::Result;

use super::{Goal, Overflow, Search};

/// Sequences searched in lockstep.
const GROUP: usize = 256;
/// A group with too many occurrences is cut into this many.
const SPLIT: usize = 8;

impl Search<'_> {
    /// Searches `sequences` within `bound` until `goal` is met. Then calls `take` for each in
    /// order, with its number among the sequences and its number in the search's current group.
    pub fn for_each(
        &mut self,
        sequences: &[&[u8]],
        bound: u32,
        goal: Goal,
        mut take: impl FnMut(&mut Self, usize, usize) -> Result<()>,
    ) -> Result<()> {
        let mut waiting: Vec<_> = last_first(0..sequences.len(), GROUP).collect();
        while let Some(group) = waiting.pop() {
            let reads = sequences[group.clone()].iter().map(|&letters| (letters, Some(bound)));
            self.start(reads, group.len() > 1);
            match self.reach(goal, |_| 0) {
                Ok(()) => {
                    group.enumerate().try_for_each(|(read, number)| take(self, number, read))?
                }
                Err(Overflow) => {
                    waiting.extend(last_first(group.clone(), group.len().div_ceil(SPLIT)))
                }
            }
        }
        Ok(())
    }
}

/// Some numbers in parts of `size`, for a stack.
pub fn last_first(numbers: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    numbers.clone().step_by(size).rev().map(move |first| first..numbers.end.min(first + size))
}
