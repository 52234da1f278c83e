//! Aligning two short stretches from end to end, at costs that let a very noisy one pay.
//!
//! It is plain dynamic programming in a band, since few stretches come here.

use super::cigar::{self, CigarOp, Op};
use crate::dna::UNKNOWN;

const MATCH: i32 = 2;
const MISMATCH: i32 = 4;
const GAP_OPEN: i32 = 4;
const GAP_EXTEND: i32 = 2;
const NEVER: i32 = i32::MIN / 2;

/// The bits of a cell's trace: how its best alignment ends, and whether each gap goes on.
const ENDS_IN_DELETION: u8 = 1;
const ENDS_IN_INSERTION: u8 = 2;
const DELETION_GOES_ON: u8 = 4;
const INSERTION_GOES_ON: u8 = 8;

/// The score and the CIGAR of the best alignment that strays at most `reach` diagonals beyond those
/// of its two ends. Random bases score about -1 each. Gaps are left-aligned.
pub fn align(read: &[u8], text: &[u8], reach: usize) -> (i32, Vec<CigarOp>) {
    let below = reach + read.len().saturating_sub(text.len());
    let width = 2 * reach + read.len().abs_diff(text.len()) + 1;
    let mut trace = vec![0; (read.len() + 1) * width];
    // By column: the best score in the row above, and the best that ends in an insertion.
    let mut above = vec![(NEVER, NEVER); text.len() + 1];
    for (row, trace) in trace.chunks_exact_mut(width).enumerate() {
        let first = row.saturating_sub(below);
        let mut diagonal = first.checked_sub(1).map_or(NEVER, |column| above[column].0);
        let (mut left, mut deletion) = (NEVER, NEVER);
        for column in first..(row + width - below).min(text.len() + 1) {
            let paired = match (row, column) {
                (0, 0) => 0,
                (0, _) | (_, 0) => NEVER,
                _ if read[row - 1] == text[column - 1] && read[row - 1] != UNKNOWN => {
                    diagonal + MATCH
                }
                _ => diagonal - MISMATCH,
            };
            let (up, insertion) = above[column];
            let mut bits = DELETION_GOES_ON * u8::from(deletion > left - GAP_OPEN)
                + INSERTION_GOES_ON * u8::from(insertion > up - GAP_OPEN);
            deletion = deletion.max(left - GAP_OPEN) - GAP_EXTEND;
            let insertion = insertion.max(up - GAP_OPEN) - GAP_EXTEND;
            left = paired.max(deletion).max(insertion);
            if left > paired {
                bits |= if left == deletion { ENDS_IN_DELETION } else { ENDS_IN_INSERTION };
            }
            (diagonal, above[column], trace[column + below - row]) = (up, (left, insertion), bits);
        }
    }

    let (mut row, mut column, mut cigar, mut gap) = (read.len(), text.len(), Vec::new(), None);
    while row + column > 0 {
        let bits = trace[row * width + column + below - row];
        let op = gap.unwrap_or(match bits & (ENDS_IN_DELETION | ENDS_IN_INSERTION) {
            ENDS_IN_DELETION => Op::Deletion,
            ENDS_IN_INSERTION => Op::Insertion,
            _ => Op::Match,
        });
        gap = Some(op).filter(|&op| match op {
            Op::Deletion => bits & DELETION_GOES_ON != 0,
            Op::Insertion => bits & INSERTION_GOES_ON != 0,
            _ => false,
        });
        cigar::push(&mut cigar, CigarOp { op, len: 1 });
        row -= usize::from(op.is_on_read());
        column -= usize::from(op.is_on_reference());
    }
    cigar.reverse();
    (above[text.len()].0, cigar)
}

#[cfg(test)]
mod tests {
    use bio::alignment::pairwise::{Aligner, Scoring};

    use super::*;

    fn score(read: &[u8], text: &[u8], cigar: &[CigarOp]) -> i32 {
        let (mut read, mut text) = (read.iter(), text.iter());
        let of_run = |run: &CigarOp| {
            let len = run.len as usize;
            let mine = Vec::from_iter(read.by_ref().take(len * usize::from(run.op.is_on_read())));
            let theirs =
                Vec::from_iter(text.by_ref().take(len * usize::from(run.op.is_on_reference())));
            let pairs =
                mine.iter().zip(theirs).map(|(&a, b)| if a == b { MATCH } else { -MISMATCH });
            if run.op == Op::Match { pairs.sum() } else { -GAP_OPEN - GAP_EXTEND * len as i32 }
        };
        cigar.iter().map(of_run).sum()
    }

    #[test]
    fn the_cigar_has_the_score_and_a_wide_band_the_best() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [read, text] =
                [(); 2].map(|()| Vec::from_iter((0..rng.usize(1..40)).map(|_| rng.u8(..4))));
            for reach in [0, 3, 40] {
                let (found, cigar) = align(&read, &text, reach);
                assert_eq!(found, score(&read, &text, &cigar));
                assert_eq!(
                    (cigar::read_length(&cigar), cigar::reference_length(&cigar)),
                    (read.len(), text.len())
                );
            }
            let scoring =
                Scoring::from_scores(-GAP_OPEN - GAP_EXTEND, -GAP_EXTEND, MATCH, -MISMATCH);
            assert_eq!(
                align(&read, &text, 40).0,
                Aligner::with_scoring(scoring).global(&read, &text).score
            );
        }
    }
}
