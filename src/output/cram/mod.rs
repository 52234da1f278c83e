//! CRAM 3.0, with one slice to a container.
//!
//! noodles' writer is not used. It links a supplementary record to a mate and so changes both, it
//! panics on a mapped record whose SEQ is `*`, and it wants whole contigs at a byte a base.
//! `docs/finishing.md` has the ratio of the speeds.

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

pub use frame::{END_OF_FILE, container_header, file_start, slice_header};
pub use reference::Reference;
pub use slice::Slicer;
