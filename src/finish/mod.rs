//! The stage between encoded records and the file that people keep.
//!
//! Threads hand their batches to a [`Finisher`]. Unless it is to sort or mark duplicates, it packs
//! them and writes them in order. Otherwise they wait in the `store`, within a budget of memory;
//! when the last has come, the duplicates are found, and all threads pack the records in `parts`.
//! `docs/finishing.md` has the rules and the figures.

mod budget;
mod chunks;
mod duplicates;
mod finisher;
mod order;
mod reads;
mod sort;
mod store;
mod validity;

pub use budget::{Footprint, Needs};
pub use chunks::Chunk;
pub use duplicates::Metrics;
pub use finisher::{Finished, Finisher, Intake, LateTags, Marking, Phase, Plan};
pub use sort::{Pile, Sorter};
