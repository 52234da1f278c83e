//! The index of a reference: an FM-index to find seeds, and the text and contigs to verify them.
//!
//! The text is the contigs' forward strands, joined with no separators. Every letter other than
//! A, C, G and T stands in it as a pseudo-random base, so a hit is only a candidate until it has
//! been checked against [`Text`]. `docs/index.md` describes the file and how it is built.

mod boundaries;
pub mod build;
mod contigs;
mod file;
mod fm;
mod fold;
mod free_memory;
mod homes;
mod loaded;
mod memory;
mod mosaic;
mod naming;
mod open;
mod phrases;
mod qgrams;
mod rank;
mod rows;
mod samples;
mod shape;
#[cfg(test)]
mod tests;
mod text;

pub use boundaries::Boundaries;
pub use contigs::Contigs;
#[cfg(any(test, feature = "internals"))]
pub use file::reseal;
pub use file::{Annex, DAMAGED, Header, Residence, Section, watch};
pub use fm::Fm;
pub use fold::Fold;
pub use free_memory::free_memory;
pub use homes::{Circle, Home, Role, find_home};
pub use loaded::Index;
pub use mosaic::Mosaic;
pub use naming::{default_path, is_named_like_a_reference};
pub use open::IndexFile;
pub use phrases::Phrases;
pub use rows::Rows;
pub use shape::MAX_SAMPLING;
pub use text::Text;
