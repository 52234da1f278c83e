//! Searching reads until their goal is met, in the reference and in any further text.
//!
//! Each text has a search of its own, with its own proof. They share only each read's fewest
//! errors, so that a read which fits one of them well needs no deep proof in the other.

use std::ops::Range;

use anyhow::Result;

use super::{AnyBest, Goal, Overflow, Search, Step};
use crate::index::Index;

impl<'a> Search<'a> {
    pub fn with_further_text(self, index: Option<&'a Index>) -> Self {
        let further = index.map(|index| Box::new(Self::new(index, self.metric, self.horizon)));
        Self { further, ..self }
    }

    /// The search of the further text, for the same reads.
    pub fn further(&self) -> Option<&Self> {
        self.further.as_deref()
    }

    /// Searches each read of the group until `goal` is met. `hash` gives a read's tie-break hash.
    pub fn reach(&mut self, goal: Goal, hash: impl Fn(usize) -> u64) -> Result<(), Overflow> {
        self.reach_each(|_| goal, hash)
    }

    /// Searches each read of the group in every text, until its own goal is met.
    pub fn reach_each(
        &mut self,
        goal: impl Fn(usize) -> Goal,
        hash: impl Fn(usize) -> u64,
    ) -> Result<(), Overflow> {
        let (mut open, mut steps) = (Vec::from_iter(0..self.reads.len()), Vec::new());
        let mut is_busy = vec![false; open.len()];
        while !open.is_empty() {
            if let Some(further) = &mut self.further {
                // Many of its ends may be one location, so a sample of them settles nothing.
                let goal = |read| Goal { any_best: AnyBest::Nowhere, ..goal(read) };
                further.plan_steps(&open, goal, &hash, &mut steps);
                // Its stretches repeat each other, so a probe would seldom be certified, and has
                // many occurrences. Yet it finds most reads exactly, and most of their runners-up.
                // Only the reads that the reference shows to be repeated are searched for the rest.
                steps.retain_mut(|step| {
                    (step.is_gapless, step.is_probe) = (step.is_probe, false);
                    let own = &self.reads[step.read];
                    own.best + goal(step.read).strata > 0
                        || step.weight == 1
                        || own.seed_frequency() > 1
                });
                further.deepen(&steps)?;
                for &Step { read, .. } in &steps {
                    self.reads[read].best = self.reads[read].best.min(further.reads[read].best);
                    is_busy[read] = true;
                }
            }
            self.plan_steps(&open, &goal, &hash, &mut steps);
            self.deepen(&steps)?;
            for &Step { read, .. } in &steps {
                if let Some(further) = &mut self.further {
                    further.reads[read].best = self.reads[read].best;
                }
                is_busy[read] = true;
            }
            self.share_between_versions();
            open.retain(|&read| std::mem::take(&mut is_busy[read]));
        }
        Ok(())
    }

    /// Replaces `steps` by the next of each of some reads.
    fn plan_steps(
        &self,
        reads: &[usize],
        goal: impl Fn(usize) -> Goal,
        hash: impl Fn(usize) -> u64,
        steps: &mut Vec<Step>,
    ) {
        let next = |&read: &usize| goal(read).next_step(read, self.progress(read), hash(read));
        steps.clear();
        steps.extend(reads.iter().filter_map(next));
    }
}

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
