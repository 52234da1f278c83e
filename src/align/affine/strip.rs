//! The recurrence, on one vector's worth of columns, an anti-diagonal at a time.
//!
//! A lane owns two neighbouring columns, and runs one row behind the lane to its left. A step does
//! the even column of every lane, then the odd one:
//!
//! ```text
//!            lane 0    lane 1    lane 2
//! row t-2    .   .     .   .     e   o
//! row t-1    .   .     e   o
//! row t      e   o
//! ```
//!
//! A pair follows the cell above, a deletion the cell to the left, and an insertion the cell above
//! and to the right. All three were finished at least half a step earlier, so no lane waits for
//! another.

use fearless_simd::{prelude::*, u8x16};

use super::band::{GAP_EXTEND, GAP_OPEN};
use super::matrix::Cell;

/// A vector of cells.
pub trait Vector<S: Simd>:
    SimdInt<S, Element: Cell, ByteVector: SimdInt<S, Block = u8x16<S>>>
{
}

impl<S: Simd, V> Vector<S> for V where
    V: SimdInt<S, Element: Cell, ByteVector: SimdInt<S, Block = u8x16<S>>>
{
}

/// The room that a saved strip takes.
pub const SAVED_VECTORS: usize = 7;

/// What a strip carries from one step to the next.
pub struct Strip<V> {
    /// The best way into the last cell of the even and the odd columns.
    best: [V; 2],
    /// The best gaps that go on from the last cell of the odd columns.
    insertion: V,
    pub deletion: V,
    /// The greatest pair so far in either column.
    pub peak: V,
    /// No limit within the band, and no gain at all in the columns to its right.
    ceiling: [V; 2],
}

/// A cell's pair, its best state, and the gaps that go on from it.
struct Outcome<V> {
    pair: V,
    best: V,
    insertion: V,
    deletion: V,
}

impl<V> Strip<V> {
    /// A strip above the first row, whose first `columns` lie in the band.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, columns: usize) -> Self
    where
        V: Vector<S>,
    {
        let (nothing, most) = (V::splat(simd, Cell::NOTHING), V::splat(simd, Cell::MAX_WEIGHT));
        let lane = V::from_fn(simd, |lane| (lane as i8).into());
        let even = V::splat(simd, (columns.div_ceil(2).min(V::LEN) as i8).into());
        let odd = V::splat(simd, ((columns / 2).min(V::LEN) as i8).into());
        let ceiling =
            [lane.simd_lt(even).select(most, nothing), lane.simd_lt(odd).select(most, nothing)];
        Self { best: [nothing; 2], insertion: nothing, deletion: nothing, peak: nothing, ceiling }
    }

    /// Advances every lane by a row and writes the pairs to `out`. It takes the deletions from the
    /// strip on the left and the insertions from the one on the right, and returns its own
    /// insertions.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, gains: [V; 2], left: V, right: V, out: &mut [V::Element]) -> V
    where
        V: Vector<S>,
    {
        let even = self.cell(0, gains[0], self.insertion, shift_in(left, self.deletion));
        let odd = self.cell(1, gains[1], even.insertion.slide::<1>(right), even.deletion);
        even.pair.store_slice(&mut out[..V::LEN]);
        odd.pair.store_slice(&mut out[V::LEN..]);
        self.best = [even.best, odd.best];
        (self.insertion, self.deletion) = (odd.insertion, odd.deletion);
        self.peak = self.peak.max(even.pair.max(odd.pair));
        even.insertion
    }

    #[inline(always)]
    fn cell<S: Simd>(&self, parity: usize, gain: V, insertion: V, deletion: V) -> Outcome<V>
    where
        V: Vector<S>,
    {
        let (open, extend) = (V::Element::from(GAP_OPEN as i8), V::Element::from(GAP_EXTEND as i8));
        let pair = self.best[parity].saturating_add(gain).min(self.ceiling[parity]);
        // Only a pair opens a gap, so an insertion never touches a deletion.
        let opened = pair.saturating_sub(open);
        Outcome {
            pair,
            best: pair.max(insertion.max(deletion)),
            insertion: opened.max(insertion).saturating_sub(extend),
            deletion: opened.max(deletion).saturating_sub(extend),
        }
    }

    #[inline(always)]
    pub fn save<S: Simd>(&self, saved: &mut [V::Element])
    where
        V: Vector<S>,
    {
        let Self { best, insertion, deletion, peak, ceiling } = *self;
        let vectors = [best[0], best[1], insertion, deletion, peak, ceiling[0], ceiling[1]];
        for (at, vector) in vectors.iter().enumerate() {
            vector.store_slice(&mut saved[at * V::LEN..][..V::LEN]);
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(simd: S, saved: &[V::Element]) -> Self
    where
        V: Vector<S>,
    {
        let mut vectors = [V::splat(simd, Cell::NOTHING); SAVED_VECTORS];
        for (at, vector) in vectors.iter_mut().enumerate() {
            *vector = V::from_slice(simd, &saved[at * V::LEN..][..V::LEN]);
        }
        let [even, odd, insertion, deletion, peak, even_ceiling, odd_ceiling] = vectors;
        Self { best: [even, odd], insertion, deletion, peak, ceiling: [even_ceiling, odd_ceiling] }
    }
}

/// `vector` moved up a lane, with the last lane of `before` as its first.
#[inline(always)]
fn shift_in<S: Simd, V: Vector<S>>(before: V, vector: V) -> V {
    // `slide::<{ V::LEN - 1 }>` is not allowed in generic code.
    match V::LEN {
        8 => before.slide::<7>(vector),
        16 => before.slide::<15>(vector),
        32 => before.slide::<31>(vector),
        _ => before.slide::<63>(vector),
    }
}
