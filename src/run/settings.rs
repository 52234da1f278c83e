//! What a run of `map` is to do, checked and free of any flag's spelling.

use std::ops::RangeInclusive;

use crate::map::{InsertSizeModel, Orientation, Policy};
use crate::methylation::Protocol;
use crate::output::{Format, Style};
use crate::search::{Bound, Metric};
use crate::trim::Trimming;

/// Where the library comes from.
#[derive(Clone, Debug)]
pub enum ModelSource {
    /// Mates say nothing about each other.
    None,
    Given(InsertSizeModel),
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
    /// The one strand searched for reads and first mates: whether it is the reverse one.
    pub only_strand: Option<bool>,
    pub policy: Policy,
    /// If reads may be spliced, the longest new intron.
    pub longest_intron: Option<usize>,
    /// Present if reads are converted.
    pub protocol: Option<Protocol>,
    pub trimming: Trimming,
    pub library: ModelSource,
    pub format: Format,
    pub style: Style,
}
