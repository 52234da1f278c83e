//! Steps that meet a long exact array, where one occurrence of each bundle is verified first.
//!
//! The rest of a bundle have no fewer errors than that one. So the step proves the read up to that
//! number without them, and they are looked at only once ends with so many errors are wanted.

use std::ops::Range;

use super::{Array, NONE, Search, Step};
use crate::seed::{Candidate, Hit, Series};

impl Search<'_> {
    /// Returns the weight that is left for a step to prove, once its bundles are weighed.
    #[cold]
    pub(super) fn weigh_bundles(&mut self, step: &Step, numbers: Range<usize>) -> u32 {
        let is_own_bundle = |hit: &Hit| hit.is_bundle && numbers.contains(&(hit.request as usize));
        let fm = self.index.fm();
        let firsts = self.hits.iter().filter(|hit| is_own_bundle(hit)).map(|hit| Candidate {
            diagonal: fm.position(hit.rows.start) as isize - isize::from(hit.offset),
            request: hit.request,
        });
        let firsts = Vec::from_iter(firsts);
        // Their ends are not kept, or a later choice among equals would favour them.
        let least = match self.three_letter {
            Some(three_letter) => self.fewest_in_three_letters(three_letter, numbers.start, firsts),
            None => self.verifier.fewest_errors(&self.queries, &self.checks, firsts.into_iter()),
        };
        let least = least.unwrap_or(NONE);
        let sizes = self.hits.iter().filter(|hit| is_own_bundle(hit)).map(|hit| hit.rows.len());
        self.reads[step.read].array =
            Some(Array { copies: sizes.max().unwrap_or(0), errors: least });
        let proven = self.reads[step.read].proven;
        self.requests[numbers.clone()]
            .iter_mut()
            .for_each(|request| request.series = Series::default());
        if least <= proven {
            for request in &mut self.requests[numbers] {
                request.occurrences += request.copies;
            }
            // A sample is taken only at the next weight.
            return if step.hash.is_some() { proven + 1 } else { step.weight };
        }
        for bundle in self.hits.extract_if(.., |hit| is_own_bundle(hit)) {
            self.requests[bundle.request as usize].occurrences -= 1;
        }
        let weight = step.weight.min(least);
        let checks = self.checks_of(&numbers);
        self.checks[checks].iter_mut().for_each(|check| check.lower_bound(weight - 1));
        weight
    }
}
