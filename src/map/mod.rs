//! From what the search found to what is reported: the primary, its mate, MAPQ and the rest.

mod aligner;
mod alignment;
mod candidates;
mod circles;
mod junction_aligner;
mod lift_over;
mod likelihood;
mod long;
mod mapping;
mod model;
mod pair;
mod pairing;
mod parts;
mod placer;
mod policy;
mod read;
mod realign;
mod settle;
mod single;
mod spliced;
mod versions;
mod widen;

pub use aligner::Aligner;
pub use alignment::{Alignment, Origin};
pub use lift_over::{LiftOver, Source};
pub use likelihood::mapq_of_unique;
pub use mapping::{Mapping, ReadMapping, Unmapped};
pub use model::{InsertSizeModel, Observation, Orientation, observe};
pub use pair::{search_distant_pairs, search_pairs};
pub use placer::Placer;
pub use policy::{NEAR_BEST, Policy};
pub use read::SearchedRead;
