//! The cost of aligning each beginning of a short stretch of a read to each beginning of a text.
//!
//! One such table from each side of an intron gives the cost of any pair of splice sites at once. The
//! costs are those of [`super::wavefront`].

use super::wavefront::DIFFERENCE;

const MISMATCH: i16 = DIFFERENCE as i16;
const GAP_OPEN: i16 = MISMATCH - 1;
const NEVER: i16 = i16::MAX / 4;

#[derive(Default)]
pub struct PrefixCosts {
    rows: usize,
    /// A column for each length of the text, from 0.
    costs: Vec<i16>,
    deletions: Vec<i16>,
}

impl PrefixCosts {
    pub fn fill(&mut self, read: &[u8], text: impl Iterator<Item = u8>) {
        let rows = read.len() + 1;
        self.rows = rows;
        self.costs.clear();
        self.costs.extend((0..rows as i16).map(|len| len + GAP_OPEN * len.min(1)));
        self.deletions.clear();
        self.deletions.resize(rows, NEVER);
        for code in text {
            let first = self.costs.len();
            self.costs.resize(first + rows, 0);
            let (before, column) = self.costs[first - rows..].split_at_mut(rows);
            // All but the insertions can be worked out side by side.
            for ((cost, deletion), before) in
                column.iter_mut().zip(&mut self.deletions).zip(&*before)
            {
                *deletion = (*deletion).min(before + GAP_OPEN) + 1;
                *cost = *deletion;
            }
            for ((cost, before), &own) in column[1..].iter_mut().zip(&*before).zip(read) {
                *cost = (*cost).min(before + if own == code { 0 } else { MISMATCH });
            }
            let mut insertion = NEVER;
            for cost in column {
                let own = *cost;
                *cost = own.min(insertion);
                insertion = insertion.min(own + GAP_OPEN) + 1;
            }
        }
    }

    /// The least cost of the whole read, of which `len` bases of this text take the start. The rest
    /// goes to `other_len` bases of a table that was filled from the read's other end.
    #[inline]
    pub fn joined(&self, len: usize, other: &Self, other_len: usize) -> usize {
        let both = self.column(len).iter().zip(other.column(other_len).iter().rev());
        both.map(|(start, rest)| start + rest).fold(NEVER, i16::min) as usize
    }

    fn column(&self, len: usize) -> &[i16] {
        &self.costs[len * self.rows..][..self.rows]
    }
}

#[test]
fn two_tables_give_the_cost_of_the_joined_text_unless_a_gap_crosses_the_join() {
    use super::wavefront::{Goal, WavefrontAligner};

    let (mut rng, mut aligner) = (fastrand::Rng::with_seed(30), WavefrontAligner::default());
    let [mut left, mut right] = [(); 2].map(|()| PrefixCosts::default());
    for _ in 0..500 {
        let [read, text] =
            [(); 2].map(|()| Vec::from_iter((0..rng.usize(1..24)).map(|_| rng.u8(..4))));
        aligner.load(&read, &text, false);
        let least = aligner.align(Goal::BothEnds { max_cost: 1000 }, 1000).unwrap().cost;
        left.fill(&read, text.iter().copied());
        right.fill(&Vec::from_iter(read.iter().rev().copied()), text.iter().rev().copied());
        for join in 0..=text.len() {
            let cost = left.joined(join, &right, text.len() - join);
            assert!(cost == least || (cost == least + 1 && join % text.len() > 0));
        }
    }
}
