//! Finds duplicates by the rules of Picard's MarkDuplicates.
//!
//! While a read's records are still together, it gets a [`Signature`]. Signatures sort so that
//! duplicates are neighbours with the best first, and one pass of the [`Judge`] finds them all.

mod judge;
mod optical;
mod signature;
mod umis;

pub use judge::{Judge, Metrics};
pub use signature::{Libraries, Signature, Signer};
pub use umis::UmiJoiner;
