//! Chooses an index's settings, and fits its building into the memory budget.

use anyhow::{Result, ensure};

use super::needs::{Needs, PERIOD, prefix};
use super::reference::Reference;
use super::sort::Suffix;
use crate::index::file::Header;
use crate::index::shape::{MAX_BASES, Shape};

/// The default sampling is the densest of these whose file is at most [`DEFAULT_FILE_LIMIT`].
const DEFAULT_SAMPLINGS: [usize; 5] = [1, 2, 4, 8, 16];

/// Leaves room to map reads within 8 GB.
const DEFAULT_FILE_LIMIT: usize = 6_800_000_000;

/// Fewer passes over the text than this gain little; more than the other take too long.
const MIN_PASSES: usize = 8;
const MAX_PASSES: usize = 128;

/// A pass that is no larger is not worth splitting to save memory.
const SMALL_PASS: usize = 1 << 22;

#[derive(Clone, Debug)]
pub struct Plan {
    pub header: Header,
    pub period: usize,
    /// The bases that choose a suffix's bucket.
    pub prefix: usize,
    /// The suffixes that a pass holds.
    pub capacity: usize,
    /// The peak memory of the build, in bytes.
    pub memory: usize,
}

impl Plan {
    /// Plans for the current rayon pool, or says why the reference's budget cannot work.
    pub fn new(reference: &Reference, sampling: Option<usize>) -> Result<Self> {
        Self::for_threads(reference, sampling, rayon::current_num_threads())
    }

    /// The least budget that [`Self::new`] accepts.
    pub(super) fn least_memory(reference: &Reference, sampling: Option<usize>) -> Result<usize> {
        let shape = header(reference, sampling)?.shape;
        Ok(least(reference, &Needs::new(&shape, &reference.tally, rayon::current_num_threads())))
    }

    pub(super) fn for_threads(
        reference: &Reference,
        sampling: Option<usize>,
        threads: usize,
    ) -> Result<Self> {
        let Reference { bases, ref tally, budget, held, reading_memory, .. } = *reference;
        let header = header(reference, sampling)?;
        let needs = Needs::new(&header.shape, tally, threads);
        let least = least(reference, &needs);
        ensure!(
            least <= budget && reference.content.is_some(),
            "indexing {bases} bases needs at least {0} MiB of memory, but the budget is {1} MiB; \
             give --memory {0}M or more, on a machine that has it",
            least.div_ceil(1 << 20),
            budget >> 20,
        );
        // The spare part lets whole buckets fill the fewest passes.
        let ample = (bases / MIN_PASSES + bases / 256).max(SMALL_PASS).min(bases + 1);
        let capacity = ample.min((budget - held - needs.beside_pass) / size_of::<Suffix>());
        let memory = (needs.peak(capacity) + held).max(reading_memory);
        Ok(Self { header, period: PERIOD, prefix: prefix(bases), capacity, memory })
    }
}

pub(super) fn header(reference: &Reference, sampling: Option<usize>) -> Result<Header> {
    let Reference { bases, ref tally, .. } = *reference;
    ensure!(bases <= MAX_BASES, "the reference has {bases} bases; the limit is {MAX_BASES}");
    let header_for = |sampling: usize| Header::new(Shape::new(bases, sampling), tally);
    let header = header_for(sampling.unwrap_or_else(|| {
        let [denser @ .., sparsest] = DEFAULT_SAMPLINGS;
        let fits = |&sampling: &usize| header_for(sampling).file_len() <= DEFAULT_FILE_LIMIT;
        denser.into_iter().find(fits).unwrap_or(sparsest)
    }));
    header.shape.check()?;
    Ok(header)
}

fn least(reference: &Reference, needs: &Needs) -> usize {
    let capacity = (reference.bases / MAX_PASSES).max(2);
    (needs.peak(capacity) + reference.held).max(reference.reading_memory)
}

#[cfg(test)]
mod tests {
    use super::super::needs::{BASES_PER_COVERED, least_memory};
    use super::*;
    use crate::index::file::Tally;

    const HUMAN: usize = 3_100_000_000;

    fn plan(bases: usize, sampling: Option<usize>, budget: usize) -> Result<Plan> {
        let mut reference = Reference::new(budget);
        reference.bases = bases;
        Plan::new(&reference, sampling)
    }

    #[test]
    fn the_default_sampling_thins_as_the_genome_grows() {
        for (bases, sampling, q) in [
            (1, 1, 2),
            (70_000_000, 1, 13),
            (1_200_000_000, 1, 14),
            (2_000_000_000, 2, 14),
            (HUMAN, 4, 14),
            (15_000_000_000, 16, 14),
        ] {
            let shape = plan(bases, None, usize::MAX).unwrap().header.shape;
            assert_eq!((shape.sampling, shape.q), (sampling, q), "{bases}");
        }
    }

    #[test]
    fn sampling_32_takes_at_most_94_hundredths_of_a_byte_a_base() {
        for bases in (16..=34).flat_map(|bits| [2, 3].map(|times| times << bits >> 1)) {
            let file_len = plan(bases, Some(32), usize::MAX).unwrap().header.file_len();
            assert!(file_len * 100 <= bases * 94, "{bases}");
        }
    }

    #[test]
    fn a_plan_fits_its_budget_or_names_one_that_it_would_fit() {
        for (bases, budget) in [(HUMAN, 1 << 30), (HUMAN, 5 << 29), (70_000_000, 1), (50, 1)] {
            let message = plan(bases, None, budget).unwrap_err().to_string();
            let (_, advice) = message.split_once("--memory ").unwrap();
            let advised = advice.split_once('M').unwrap().0.parse::<usize>().unwrap() << 20;
            assert!(least_memory(bases, &Tally::default()) <= advised);
            assert!(plan(bases, None, advised - (1 << 20)).is_err());
            for budget in [advised, 2 * advised, 100 * advised] {
                assert!(plan(bases, None, budget).unwrap().memory <= budget);
            }
        }
    }

    #[test]
    fn the_cover_is_as_sparse_as_the_plan_and_the_longest_text_assume() {
        assert!(
            super::super::cover::Cover::new(PERIOD).residues().len() * BASES_PER_COVERED < PERIOD
        );
        assert!(i32::try_from(MAX_BASES / BASES_PER_COVERED).is_ok());
    }
}
