//! From reads to mappings. [`Mapper`] is the way in, and `stages` has the order of the work.
//!
//! ```text
//! group -> search -> candidates -> pairing <-> rescue -> mapq -> report -> lift_over -> Mapping
//! ```
//!
//! A *location* is an alignment of the whole read within the error bound: what the lossless search
//! guarantees to find. Its *distance* is its errors. The *best effort* (`--local`) is seeding,
//! chaining and extension, as in BWA. A read's *candidates* are its alignments from both, and a
//! *place* or *locus* is where one lies. A *penalty* is in tenths of a Phred unit, a *score* in
//! matching bases. *Unseen* odds are those of the places that were not looked at.

mod aligner;
mod alignment;
mod candidates;
mod crowd;
mod damage;
mod estimate;
mod fusions;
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
mod projection;
mod realign;
mod report;
mod rescue;
mod stages;
mod strata;
#[cfg(test)]
mod tests;

pub use aligner::Aligner;
pub use alignment::{Alignment, Origin};
use candidates::Candidates;
pub use estimate::{Estimator, Seen, Share};
pub use group::SearchedRead;
pub use insert_size::{InsertSizeModel, Sizes};
pub use mapper::Mapper;
pub use mapping::{Hit, Mapping, ReadMapping, Unmapped};
pub use options::{MAX_ERROR_RATE, MAX_ERRORS, Mode, ModelSource, Options, Policy, Preset};
pub use projection::Projector;
pub use stages::Stages;
