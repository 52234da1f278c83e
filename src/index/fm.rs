//! Backward search and locating. Call the hot methods inside `dispatch!`, to give them `popcnt`.

use std::ops::Range;

use super::qgrams::Qgrams;
use super::rank::Ranks;
use super::samples::Samples;
use super::shape::Shape;

/// A range of the sorted suffixes: those that begin with some pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    pub start: usize,
    pub end: usize,
}

impl Rows {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.end - self.start
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// The FM-index of the text.
#[derive(Clone, Copy)]
pub struct Fm<'a> {
    ranks: Ranks<'a>,
    qgrams: Qgrams<'a>,
    samples: Samples<'a>,
    rows: usize,
    /// What a base tells, in tenths of a bit.
    information: u32,
}

impl<'a> Fm<'a> {
    pub(super) fn new(
        shape: &Shape,
        ranks: Ranks<'a>,
        qgrams: Qgrams<'a>,
        samples: Samples<'a>,
    ) -> Self {
        Self { ranks, qgrams, samples, rows: shape.rows(), information: 20 }
    }

    /// Half of all bases are then T, so two agree far more often.
    pub(super) fn in_three_letters(self) -> Self {
        Self { information: 14, ..self }
    }

    /// The length at which a random seed is expected about once.
    pub fn chance_length(&self) -> u32 {
        (10 * self.rows.max(4).ilog2() / self.information).max(1)
    }

    /// How often a random seed of `len` bases is expected.
    pub fn chance_occurrences(&self, len: f64) -> f64 {
        self.rows as f64 * (-len * f64::from(self.information) / 10.0).exp2()
    }

    /// The rows of the empty pattern. Row 0 is the empty suffix, at the text's end.
    #[inline(always)]
    pub fn all_rows(&self) -> Rows {
        Rows { start: 0, end: self.rows }
    }

    /// The most bases that [`Self::qgram_rows`] takes.
    #[inline(always)]
    pub fn q(&self) -> usize {
        self.qgrams.q()
    }

    #[inline(always)]
    pub fn prefetch_qgram(&self, code: usize, len: usize) {
        self.qgrams.prefetch(code, len);
    }

    /// The rows of the `len` bases in `code`, whose first base is the most significant.
    ///
    /// The table reads the text as if A's followed it, so a pattern that ends in A can get a few
    /// rows more, which run off the text's end.
    #[inline(always)]
    pub fn qgram_rows(&self, code: usize, len: usize) -> Rows {
        if len == 0 { self.all_rows() } else { self.qgrams.rows(code, len) }
    }

    /// Prefetches what extending `rows`, finding its samples or stepping back from its start reads.
    #[inline(always)]
    pub fn prefetch(&self, rows: Rows) {
        self.ranks.prefetch(rows.start);
        self.ranks.prefetch(rows.end);
    }

    /// The rows of `base` followed by the pattern of `rows`.
    #[inline(always)]
    pub fn extend(&self, rows: Rows, base: u8) -> Rows {
        self.ranks.extend(rows, base)
    }

    /// [`Self::extend`] by each base.
    #[inline(always)]
    pub fn extend_all(&self, rows: Rows) -> [Rows; 4] {
        [self.extend(rows, 0), self.extend(rows, 1), self.extend(rows, 2), self.extend(rows, 3)]
    }

    /// The text positions that are multiples of this are sampled.
    #[inline(always)]
    pub fn sampling(&self) -> usize {
        self.samples.sampling()
    }

    /// The numbers, for [`Self::sample`], of the sampled rows among `rows`.
    #[inline(always)]
    pub fn samples_in(&self, rows: Rows) -> Range<usize> {
        if self.sampling() == 1 {
            rows.start..rows.end
        } else {
            self.ranks.marks_before(rows.start)..self.ranks.marks_before(rows.end)
        }
    }

    #[inline(always)]
    pub fn prefetch_sample(&self, i: usize) {
        self.samples.prefetch(i);
    }

    /// The text position of the `i`th sampled row.
    #[inline(always)]
    pub fn sample(&self, i: usize) -> usize {
        self.samples.get(i)
    }

    /// The text position of any row. For more than a few, a `Locator` is much faster.
    pub fn position(&self, mut row: usize) -> usize {
        let mut steps = 0;
        loop {
            match (self.samples_in(Rows { start: row, end: row + 1 }).next(), self.step_back(row)) {
                (Some(sample), _) => return self.sample(sample) + steps,
                (None, Some(before)) if steps < self.sampling() => {
                    (row, steps) = (before, steps + 1)
                }
                (None, _) => return steps,
            }
        }
    }

    /// The row of the whole text, which no base extends, if it is one of `rows`.
    pub fn text_start_among(&self, rows: Rows) -> Option<Rows> {
        let start = self.ranks.primary;
        (rows.start..rows.end).contains(&start).then_some(Rows { start, end: start + 1 })
    }

    /// The row of the suffix that starts one base earlier, if there is one.
    #[inline(always)]
    pub fn step_back(&self, row: usize) -> Option<usize> {
        let base = self.ranks.base_before(row)?;
        Some(self.ranks.prepend(base, row))
    }
}
