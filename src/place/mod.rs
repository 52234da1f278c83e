//! From what the search found to what is reported: the primary, its mate, MAPQ and the rest.

mod candidates;
mod library;
mod likelihood;
mod local;
mod location;
mod pair;
mod pair_list;
mod pair_search;
mod pairing;
mod placer;
mod policy;
mod settle;
mod single;
mod subject;
mod verdict;

pub use library::{Library, Observation, Orientation, observe};
pub use likelihood::mapq_of_unique;
pub use location::{Alignments, Location, Origin};
pub use pair_search::search_pairs;
pub use placer::Placer;
pub use policy::{NEAR_BEST, Policy};
pub use subject::Subject;
pub use verdict::{Placement, Unmapped, Verdict};
