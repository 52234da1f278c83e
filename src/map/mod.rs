//! From reads to mappings. [`Mapper`] is the way in, and `stages` has the order of the work.
//!
//! ```text
//! group -> search -> candidates -> pairing <-> rescue -> mapq -> report -> lift_over -> Mapping
//! ```

mod aligner;
mod alignment;
mod candidates;
mod estimate;
mod group;
mod insert_size;
mod junctions;
mod lift_over;
mod likelihood;
mod locus;
mod mapper;
mod mapping;
pub mod mapq;
mod options;
mod pairing;
mod realign;
mod report;
mod rescue;
mod stages;
#[cfg(test)]
mod tests;

pub use aligner::Aligner;
pub use alignment::{Alignment, Origin};
use candidates::Candidates;
pub use estimate::{Estimator, Seen, Share};
pub use group::SearchedRead;
pub use insert_size::InsertSizeModel;
pub use mapper::Mapper;
pub use mapping::{Hit, Mapping, ReadMapping, Unmapped};
pub use options::{
    MAX_ERROR_RATE, MAX_ERRORS, MAX_INTRON, Mode, ModelSource, Options, Policy, Preset,
};
pub use stages::Stages;
