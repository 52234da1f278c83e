//! How many errors a read may have.

/// Below this length a bound means nothing.
const SHORTEST_READ: usize = 10;
/// Nor does it with fewer bases than this for each error.
const BASES_PER_ERROR: usize = 3;

/// The most errors that a read's locations may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    /// Errors in a billion bases: a whole number, so that 2.9% of 1,000 is exactly 29.
    PerBillion(u64),
    Fixed(u32),
}

/// One percent, as errors in a billion bases.
const ONE_PERCENT: f64 = 1e7;

impl Default for Bound {
    fn default() -> Self {
        Self::percent(5.0)
    }
}

impl Bound {
    /// What is negative or no number becomes a rate that no check passes.
    pub fn percent(rate: f64) -> Self {
        Self::PerBillion(if rate >= 0.0 { (rate * ONE_PERCENT).round() as u64 } else { u64::MAX })
    }

    pub fn as_percent(self) -> Option<f64> {
        if let Self::PerBillion(rate) = self { Some(rate as f64 / ONE_PERCENT) } else { None }
    }

    /// The bound for a read, unless the read is too short for it.
    pub fn for_length(self, len: usize) -> Option<u32> {
        let errors = match self {
            Self::PerBillion(rate) => (len as u64 * rate / 1_000_000_000) as u32,
            Self::Fixed(errors) => errors,
        };
        (len >= SHORTEST_READ.max(BASES_PER_ERROR * errors as usize)).then_some(errors)
    }
}
