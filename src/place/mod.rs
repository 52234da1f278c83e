//! From what the search found to what is reported: the primary, its mate, MAPQ and the rest.

mod alignments;
mod candidates;
mod circles;
mod library;
mod likelihood;
mod location;
mod long;
mod pair;
mod pairing;
mod parts;
mod placer;
mod policy;
mod polish;
mod rehome;
mod seams;
mod settle;
mod single;
mod spliced;
mod subject;
mod twins;
mod verdict;
mod widen;

pub use alignments::Alignments;
pub use library::{Library, Observation, Orientation, observe};
pub use likelihood::mapq_of_unique;
pub use location::{Location, Origin};
pub use pair::{search_distant_pairs, search_pairs};
pub use placer::Placer;
pub use policy::{NEAR_BEST, Policy};
pub use rehome::{Rehomer, Source};
pub use subject::Subject;
pub use verdict::{Placement, Unmapped, Verdict};
