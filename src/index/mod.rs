//! The index of a reference: an FM-index to find seeds, and the text and contigs to verify them.
//!
//! The text is the contigs' forward strands, joined with no separators. Every letter other than
//! A, C, G and T stands in it as a pseudo-random base, so a hit is only a candidate until it has
//! been checked against [`Text`]. `docs/index.md` describes the file and how it is built.

mod boundaries;
pub mod build;
mod contig_maps;
mod contigs;
mod file;
mod fm;
mod free_memory;
mod loaded;
mod memory;
mod naming;
mod open;
mod qgrams;
mod rank;
mod samples;
mod shape;
#[cfg(test)]
mod tests;
mod text;
mod three_letter;
mod unique_substrings;
pub mod window;

pub use boundaries::Boundaries;
pub use contig_maps::{Circle, ContigMap, Role, find_contig_map};
pub use contigs::Contigs;
#[cfg(any(test, feature = "internals"))]
pub use file::reseal;
pub use file::{DAMAGED, Header, OptionalSection, Residence, Section, watch};
pub use fm::{Fm, Rows};
pub use free_memory::free_memory;
pub use loaded::Index;
pub use naming::{default_path, is_named_like_a_reference};
pub use open::IndexFile;
pub use shape::MAX_SAMPLING;
pub use text::Text;
pub use three_letter::ThreeLetterText;
pub use unique_substrings::{CELL, UniqueSubstrings};
