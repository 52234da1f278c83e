//! A read mapper that misses nothing within its error bound.
//!
//! The product is the command line; [`run`] is this crate's whole public interface.

mod align;

mod cli;

mod dna;

mod index;

mod input;

mod log;

mod output;

mod simd;

pub use cli::run;
