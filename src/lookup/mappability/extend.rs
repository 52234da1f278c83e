//! Which Q-mers of a block reach a place where their common core lies.
//!
//! Every Q-mer of the block passes the core's end. From there the block is extended leftwards and
//! rightwards, as far as each number of errors allows. A Q-mer reaches the place if some split of
//! the errors between the two sides covers it.

use std::ops::Range;

use crate::dna::query::low_bits;
use crate::index::Text;
use crate::index::window::Window;

pub struct Extender {
    errors: usize,
    window: Window,
    left: Reach,
    right: Reach,
}

impl Extender {
    /// `drift` is `errors` if gaps are allowed, and otherwise 0.
    pub fn new(errors: usize, drift: usize) -> Self {
        Self {
            errors,
            window: Window::default(),
            left: Reach::new(drift),
            right: Reach::new(drift),
        }
    }

    /// `left` holds the codes of the block's first Q-mer, which ends with the core, and `right` the
    /// rest. Sets bit `i` if Q-mer `i` aligns so that the core ends at one of `ends`.
    pub fn qmers(
        &mut self,
        text: Text,
        contig: Range<usize>,
        (left, right): (&[u8], &[u8]),
        ends: Range<usize>,
    ) -> u64 {
        let (before, after) = (left.len() + self.errors, right.len() + self.errors);
        let covered = ends.start as isize - before as isize..(ends.end + after) as isize;
        self.window.load(text, contig.clone(), covered);
        let mut qmers = 0;
        for nth in 0..ends.len() {
            let (text_left, text_right) = self.window.codes().split_at(before + nth);
            let leftwards = self.left.extend(left.len(), self.errors, |row, column| {
                common_suffix(&left[..left.len() - row], &text_left[..text_left.len() - column])
            });
            let core = left.len() - right.len();
            let Some(least) = leftwards.iter().position(|&bases| bases >= core) else { continue };
            let rightwards = self.right.extend(right.len(), self.errors - least, |row, column| {
                common_prefix(&right[row..], &text_right[column..])
            });
            for (&leftwards, &rightwards) in leftwards[least..].iter().zip(rightwards.iter().rev())
            {
                qmers |= low_bits(rightwards + 1) & !low_bits(left.len() - leftwards);
            }
        }
        if self.left.drift == 0 {
            // The window counts a base beyond the contig as an error, but it would take a gap.
            let overhanging = (contig.start + left.len()).saturating_sub(ends.start);
            qmers &= low_bits(contig.end - ends.start + 1) & !low_bits(overhanging);
        }
        qmers
    }
}

/// How far a sequence aligns from a fixed start, by diagonal transitions.
struct Reach {
    drift: usize,
    /// For each diagonal, one more than the bases reached, or 0 if it has not been reached.
    front: Vec<usize>,
    by_errors: Vec<usize>,
}

impl Reach {
    fn new(drift: usize) -> Self {
        Self { drift, front: vec![0; 2 * drift + 2], by_errors: Vec::new() }
    }

    /// The most of `len` bases that align with each number of errors up to `errors`. `run` gives
    /// the matches that follow so many bases of the sequence and of the text.
    #[inline(always)]
    fn extend(
        &mut self,
        len: usize,
        errors: usize,
        run: impl Fn(usize, usize) -> usize,
    ) -> &[usize] {
        self.front.fill(0);
        self.by_errors.clear();
        let mut furthest = 0;
        for spent in 0..=errors {
            if furthest < len {
                let (spread, mut lower) = (spent.min(self.drift), 0usize);
                for diagonal in self.drift - spread..=self.drift + spread {
                    let (same, higher) = (self.front[diagonal], self.front[diagonal + 1]);
                    let mut row = same.max(higher).max(lower.saturating_sub(1));
                    row += run(row, row + diagonal - self.drift);
                    (lower, self.front[diagonal]) = (same, row + 1);
                    furthest = furthest.max(row);
                }
            }
            self.by_errors.push(furthest);
        }
        &self.by_errors
    }
}

/// How many bytes two sequences share at their starts.
#[inline(always)]
pub fn common_prefix(mut one: &[u8], mut other: &[u8]) -> usize {
    let mut shared = 0;
    while let (Some((mine, my_rest)), Some((theirs, their_rest))) =
        (one.split_first_chunk(), other.split_first_chunk())
    {
        let differences = u64::from_le_bytes(*mine) ^ u64::from_le_bytes(*theirs);
        if differences != 0 {
            return shared + differences.trailing_zeros() as usize / 8;
        }
        (one, other, shared) = (my_rest, their_rest, shared + 8);
    }
    shared + one.iter().zip(other).take_while(|(mine, theirs)| mine == theirs).count()
}

/// How many bytes two sequences share at their ends.
#[inline(always)]
fn common_suffix(mut one: &[u8], mut other: &[u8]) -> usize {
    let mut shared = 0;
    while let (Some((my_rest, mine)), Some((their_rest, theirs))) =
        (one.split_last_chunk(), other.split_last_chunk())
    {
        let differences = u64::from_le_bytes(*mine) ^ u64::from_le_bytes(*theirs);
        if differences != 0 {
            return shared + differences.leading_zeros() as usize / 8;
        }
        (one, other, shared) = (my_rest, their_rest, shared + 8);
    }
    let pairs = one.iter().rev().zip(other.iter().rev());
    shared + pairs.take_while(|(mine, theirs)| mine == theirs).count()
}
