//! Bisulfite's one change to the rule of matching.
//!
//! C and T, and G and A, differ only in the high bit of their codes. So a base that conversion may
//! have made is compared by its low bit alone.

use super::{Planes, UNKNOWN};

/// What may have happened to the bases of a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conversion {
    #[default]
    None,
    /// Its T also matches a C in the text.
    CToT,
    /// Its A also matches a G.
    GToA,
}

impl Conversion {
    /// That of the reverse complement.
    pub fn turned(self) -> Self {
        match self {
            Self::None => Self::None,
            Self::CToT => Self::GToA,
            Self::GToA => Self::CToT,
        }
    }

    /// The code of the base that it makes.
    #[inline(always)]
    pub fn product(self) -> Option<u8> {
        match self {
            Self::None => None,
            Self::CToT => Some(3),
            Self::GToA => Some(0),
        }
    }

    /// All ones for the conversion in force, of the two in their order.
    #[inline(always)]
    pub fn masks(self) -> [u64; 2] {
        [u64::from(self == Self::CToT).wrapping_neg(), u64::from(self == Self::GToA).wrapping_neg()]
    }

    /// A bit for each of a query's bases that it may have made.
    #[inline(always)]
    pub fn products(self, Planes { low, high }: Planes) -> u64 {
        let [c_to_t, g_to_a] = self.masks();
        (low & high & c_to_t) | (!(low | high) & g_to_a)
    }

    /// A bit for each of a query's bases that the text's does not match.
    #[inline(always)]
    pub fn differences(self, mine: Planes, theirs: Planes) -> u64 {
        (mine.low ^ theirs.low) | ((mine.high ^ theirs.high) & !self.products(mine))
    }

    /// The bits of a query's code that the text's must share.
    #[inline(always)]
    pub fn compared_bits(self, mine: u8) -> u8 {
        if self.product() == Some(mine) { !2 } else { u8::MAX }
    }

    #[inline(always)]
    pub fn matches(self, mine: u8, theirs: u8) -> bool {
        (mine ^ theirs) & self.compared_bits(mine) == 0 && mine != UNKNOWN
    }
}

/// A code in the three letters that seeds are sought in, where every C is a T.
#[inline(always)]
pub fn in_three_letters(code: u8) -> u8 {
    code | (code & 1) << 1
}
