//! The filled band: for each cell, the most that an alignment ending with its pair can gain.

use bytemuck::Pod;
use fearless_simd::SimdIntElement;

use super::band::{Band, CLIP, MATCH};

/// A gain, counted up from the type's least value. Saturating arithmetic then stops at a gain of
/// zero, where a local alignment starts afresh, and the whole range of the type is of use.
pub trait Cell: SimdIntElement + Pod + From<i8> + Into<i32> {
    const NOTHING: Self;
    const MAX_WEIGHT: Self;

    #[inline(always)]
    fn gain(self) -> i32 {
        self.into() - Self::NOTHING.into()
    }

    /// Whether every gain of a read of this length fits.
    fn holds(read_len: usize) -> bool {
        read_len <= ((Self::MAX_WEIGHT.gain() - 2 * CLIP) / MATCH) as usize
    }
}

impl Cell for i8 {
    const NOTHING: Self = Self::MIN;
    const MAX_WEIGHT: Self = Self::MAX;
}

impl Cell for i16 {
    const NOTHING: Self = Self::MIN;
    const MAX_WEIGHT: Self = Self::MAX;
}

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
