//! The integer types that a band is filled in.

use bytemuck::Pod;
use fearless_simd::SimdIntElement;

use super::scores::{CLIP, MATCH};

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
