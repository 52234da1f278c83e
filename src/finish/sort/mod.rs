//! Sorts more than memory holds: items of a small key, which is unique, and any payload.
//!
//! Each thread fills a [`Pile`], and when that is full sorts it and spills it as a run. The runs
//! are merged in waves: as many blocks as fit are loaded, those with the lowest first keys, and all
//! that lies before the first key still on disk is sorted and handed on. So every step of the merge
//! is parallel, and what never left memory is just a single wave.

mod pile;
mod sorter;
mod spill;
#[cfg(test)]
mod tests;

pub use pile::{Item, Pile};
pub use sorter::Sorter;
