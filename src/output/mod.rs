//! Writing results.

mod destination;
mod temporary;

pub use destination::Destination;
