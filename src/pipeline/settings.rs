//! What a run of `map` is to do, checked and free of any flag's spelling.

use std::ops::RangeInclusive;

use crate::output::{Format, Style};
use crate::place::{Library, Orientation, Policy};
use crate::search::Metric;
use crate::trim::Trimming;

/// Below this length a bound means nothing.
const SHORTEST_READ: usize = 10;
/// Nor does it with fewer bases than this for each error.
const BASES_PER_ERROR: usize = 3;

/// The most errors that a read's locations may have.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// Errors in a billion bases: a whole number, so that 2.9% of 1,000 is exactly 29.
    PerBillion(u64),
    Fixed(u32),
}

impl Bound {
    /// The bound for a read, unless the read is too short for it.
    pub fn for_length(self, len: usize) -> Option<u32> {
        let errors = match self {
            Self::PerBillion(rate) => (len as u64 * rate / 1_000_000_000) as u32,
            Self::Fixed(errors) => errors,
        };
        (len >= SHORTEST_READ.max(BASES_PER_ERROR * errors as usize)).then_some(errors)
    }
}

/// Where the library comes from.
#[derive(Clone, Debug)]
pub enum LibrarySource {
    Given(Library),
    /// What is missing here is estimated from the first pairs.
    Partial {
        orientation: Option<Orientation>,
        insert_size: Option<RangeInclusive<usize>>,
    },
}

#[derive(Clone)]
pub struct Settings {
    pub bound: Bound,
    pub metric: Metric,
    pub policy: Policy,
    pub trimming: Trimming,
    pub library: LibrarySource,
    pub format: Format,
    pub style: Style,
}
