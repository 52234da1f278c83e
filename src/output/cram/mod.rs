//! CRAM 3.0, with one slice to a container.
//!
//! noodles' writer is not used. It takes a supplementary record for a mate and so changes the
//! pair (see `tests.rs`), it wants whole contigs at a byte a base, and it is slower
//! (`benches/cram.rs`).

mod block;
mod features;
mod frame;
mod mates;
mod numbers;
mod rans;
mod reference;
mod series;
mod slice;
mod tag_series;
#[cfg(test)]
mod tests;

pub use frame::{END_OF_FILE, container_header, file_start, slice_header};
pub use reference::Reference;
pub use slice::{GroupNumbers, Slicer, group_numbers};
