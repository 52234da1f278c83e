//! The filled band: for each cell, the most that an alignment ending with its pair can gain.

use super::band::Band;
use super::cell::Cell;
use super::scores::CLIP;

/// The cells in the order that the vectors of [`fill`](super::fill) wrote them: by strip, step,
/// parity of the column, and lane.
pub struct Matrix<'a, C> {
    pub band: Band<'a>,
    pub cells: &'a [C],
    /// The lanes of a vector; a power of two.
    pub lanes: usize,
    /// The greatest cell of each two columns.
    pub peaks: &'a [C],
    pub best_gain: i32,
}

impl<C: Cell> Matrix<'_, C> {
    pub fn best_score(&self) -> i32 {
        self.best_gain - 2 * CLIP
    }

    /// The gains of a column, by row.
    #[inline(always)]
    pub fn column(&self, column: usize) -> impl Fn(usize) -> i32 {
        let (strip, lane) =
            ((column / 2) >> self.lanes.trailing_zeros(), (column / 2) & (self.lanes - 1));
        let first_step = strip * (self.band.read.len() + self.lanes - 1) + lane;
        let cells = &self.cells[(2 * first_step + column % 2) * self.lanes + lane..];
        let stride = 2 * self.lanes;
        move |row| cells[row * stride].gain()
    }
}
