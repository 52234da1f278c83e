//! From the filled band back to an alignment.
//!
//! The matrix holds pairs only. A gap is found again by trying each length, which is cheaper than
//! recording a direction for every cell.

use std::cmp::Reverse;
use std::ops::Range;

use super::band::{Band, CLIP, GAP_EXTEND, GAP_OPEN, MATCH};
use super::matrix::{Cell, Matrix};
use crate::align::cigar::{CigarOp, Op};

/// How many equally good ends are traced in search of fewer gaps. A tandem repeat has hundreds.
const MAX_ENDS: usize = 8;

/// The aligned parts of a read and a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineAlignment {
    /// Always above zero; the cost of clips is included.
    pub score: i32,
    pub read: Range<usize>,
    pub text: Range<usize>,
}

#[derive(Default)]
pub struct Tracer {
    /// The rows and columns of the best cells.
    ends: Vec<(usize, usize)>,
    cigar: Vec<CigarOp>,
}

impl Tracer {
    /// The best alignment, if it scores above zero.
    pub fn best<C: Cell>(
        &mut self,
        matrix: &Matrix<C>,
        cigar: &mut Vec<CigarOp>,
    ) -> Option<AffineAlignment> {
        if matrix.best_score() <= 0 {
            return None;
        }
        self.find_ends(matrix);
        let (mut best, mut fewest_gaps) = (None, usize::MAX);
        for &(row, column) in self.ends.iter().take(MAX_ENDS) {
            let alignment = trace(matrix, row, column, &mut self.cigar)?;
            let gaps = self.cigar.iter().filter(|run| run.op == Op::Match).count() - 1;
            if gaps < fewest_gaps {
                (best, fewest_gaps) = (Some(alignment), gaps);
                cigar.clone_from(&self.cigar);
            }
            if gaps == 0 {
                break;
            }
        }
        best
    }

    /// Lists the best cells, the least clipped first.
    fn find_ends<C: Cell>(&mut self, matrix: &Matrix<C>) {
        self.ends.clear();
        // No earlier row has seen enough bases to gain this much.
        let rows = ((matrix.best_score() - 1) / MATCH) as usize..matrix.band.read.len();
        for (lane, peak) in matrix.peaks.iter().enumerate() {
            if peak.gain() == matrix.best_gain {
                for column in [2 * lane, 2 * lane + 1] {
                    let gain = matrix.column(column);
                    let best = rows.clone().filter(|&row| gain(row) == matrix.best_gain);
                    self.ends.extend(best.map(|row| (row, column)));
                }
            }
        }
        self.ends.sort_unstable_by_key(|&(row, column)| (Reverse(row), column));
    }
}

/// Walks back from a best cell. Staying on a diagonal for as long as possible left-aligns gaps.
fn trace<C: Cell>(
    matrix: &Matrix<C>,
    mut row: usize,
    mut column: usize,
    cigar: &mut Vec<CigarOp>,
) -> Option<AffineAlignment> {
    let band = &matrix.band;
    let (read_end, text_end) = (row + 1, band.text_index(row, column) + 1);
    cigar.clear();
    let mut push =
        |op, len: usize| cigar.extend((len > 0).then_some(CigarOp { op, len: len as u32 }));
    push(Op::SoftClip, band.read.len() - read_end);
    let mut left = matrix.best_gain;
    loop {
        let run_end = row + 1;
        (row, left) = follow_diagonal(matrix, row, column, left - band.gain(row, column)?);
        if left == 0 {
            row = earliest_start(band, row, column);
            push(Op::Match, run_end - row);
            break;
        }
        push(Op::Match, run_end - row);
        let (op, len);
        (op, len, row, column) = gap_into(matrix, row - 1, column, left)?;
        push(op, len);
        left += gap_cost(len);
    }
    push(Op::SoftClip, row);
    cigar.reverse();
    let text = band.text_index(row, column)..text_end;
    Some(AffineAlignment { score: matrix.best_score(), read: row..read_end, text })
}

/// Goes up a column for as long as the pair above has the gain that is `left` to explain. Returns
/// the last row reached, and what is left before its pair.
fn follow_diagonal<C: Cell>(
    matrix: &Matrix<C>,
    mut row: usize,
    column: usize,
    mut left: i32,
) -> (usize, i32) {
    let (band, gain) = (&matrix.band, matrix.column(column));
    let pairs = band.read[..row].iter().rev();
    for (&read, &text) in pairs.zip(band.text[..band.text_index(row, column)].iter().rev()) {
        if left == 0 || gain(row - 1) != left {
            break;
        }
        row -= 1;
        left -= band.pair_score(read, text);
    }
    // The first row's bonus is all that can be left there.
    (row, if row == 0 { 0 } else { left })
}

fn gap_cost(len: usize) -> i32 {
    GAP_OPEN + len as i32 * GAP_EXTEND
}

/// The shortest gap that reaches a cell with `gain`, and the row and column of the pair before it.
fn gap_into<C: Cell>(
    matrix: &Matrix<C>,
    row: usize,
    column: usize,
    gain: i32,
) -> Option<(Op, usize, usize, usize)> {
    (1..matrix.band.width).find_map(|len| {
        let opens = |row, column| matrix.column(column)(row) - gap_cost(len) == gain;
        if len <= column && opens(row, column - len) {
            Some((Op::Deletion, len, row, column - len))
        } else if len <= row && column + len < matrix.band.width && opens(row - len, column + len) {
            Some((Op::Insertion, len, row - len, column + len))
        } else {
            None
        }
    })
}

/// The first row from which the diagonal reaches `start` at no loss, so that ties are not clipped.
fn earliest_start(band: &Band, start: usize, column: usize) -> usize {
    let (mut earliest, mut total) = (start, 0);
    for row in (0..start).rev() {
        let Some(gain) = band.gain(row, column) else { break };
        total += gain;
        if total == 0 {
            earliest = row;
        } else if total + row as i32 * MATCH + CLIP < 0 {
            break;
        }
    }
    earliest
}
