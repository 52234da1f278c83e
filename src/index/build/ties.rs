//! Sorts suffixes that begin alike, by looking further into them.

use std::cmp::Ordering;

use super::packed::{Bases, WORD};
use super::sort::{Suffix, sort_in_place};

/// Ties are refined in batches of about this many suffixes, whose cache misses overlap.
const BATCH: usize = 256;

/// Suffixes that share this many bases probably share many more.
const DEEP: usize = 256;

/// How many suffixes ahead a large group prefetches.
const LOOKAHEAD: usize = 16;

pub struct TieBreaker<'a, F> {
    pub text: Bases<'a>,
    /// How many bases to look at, at least, before giving up.
    pub depth_limit: usize,
    /// Takes over each group that is still tied then.
    pub settle: F,
}

impl<F: Fn(&mut [Suffix])> TieBreaker<'_, F> {
    /// Finishes sorting `suffixes`, whose keys end `depth` bases in. Overwrites the keys of ties.
    pub fn refine(&self, suffixes: &mut [Suffix], depth: usize) {
        let (mut batch, mut spare) = (Vec::new(), Vec::new());
        let mut batched = 0;
        for group in ties(suffixes) {
            if depth >= DEEP {
                self.split_by_pivot(group, depth);
            } else if group.len() > BATCH {
                self.split_by_word(group, depth);
            } else {
                group.iter().for_each(|suffix| self.text.prefetch(suffix.position() + depth));
                batched += group.len();
                batch.push(group);
            }
            if batched >= BATCH {
                self.refine_batch(&mut batch, &mut spare, depth);
                batched = 0;
            }
        }
        self.refine_batch(&mut batch, &mut spare, depth);
    }

    /// Sorts a group by its next word, and goes on from there.
    fn split_by_word(&self, group: &mut [Suffix], depth: usize) {
        if depth >= self.depth_limit {
            return (self.settle)(group);
        }
        for i in 0..group.len() {
            if let Some(later) = group.get(i + LOOKAHEAD) {
                self.text.prefetch(later.position() + depth);
            }
            group[i].key = self.text.word_at(group[i].position() + depth);
        }
        sort_in_place(group);
        self.refine(group, depth + WORD);
    }

    /// Sorts a group by where each suffix parts from one of them, and goes on from there.
    ///
    /// That reads each suffix straight through, where a word at a time would visit it dozens of
    /// times. Those under the pivot are the less the sooner they part; those above, the greater.
    fn split_by_pivot(&self, group: &mut [Suffix], depth: usize) {
        if depth >= self.depth_limit {
            return (self.settle)(group);
        }
        let pivot = group[group.len() / 2].position();
        for i in 0..group.len() {
            if let Some(later) = group.get(i + 2) {
                self.text.prefetch(later.position() + depth);
            }
            let parting = self.text.parting(group[i].position(), pivot, depth..self.depth_limit);
            group[i].key = match parting {
                Some((depth, Ordering::Less)) => depth as u64,
                Some((depth, _)) => !(depth as u64),
                None => self.depth_limit as u64,
            };
        }
        sort_in_place(group);
        for group in ties(group) {
            let shared = group[0].key.min(!group[0].key);
            self.split_by_word(group, shared as usize);
        }
    }

    /// Takes all the groups a word deeper in each round, and leaves both lists empty.
    fn refine_batch<'s>(
        &self,
        groups: &mut Vec<&'s mut [Suffix]>,
        deeper: &mut Vec<&'s mut [Suffix]>,
        mut depth: usize,
    ) {
        while depth < DEEP.min(self.depth_limit) && !groups.is_empty() {
            for suffix in groups.iter_mut().flat_map(|group| group.iter_mut()) {
                suffix.key = self.text.word_at(suffix.position() + depth);
            }
            for group in groups.drain(..) {
                group.sort_unstable_by_key(|suffix| suffix.key);
                deeper.extend(ties(group));
            }
            std::mem::swap(groups, deeper);
            depth += WORD;
        }
        groups.drain(..).for_each(|group| self.split_by_pivot(group, depth));
    }
}

fn ties(suffixes: &mut [Suffix]) -> impl Iterator<Item = &mut [Suffix]> {
    suffixes.chunk_by_mut(|a, b| a.key == b.key).filter(|group| group.len() > 1)
}
