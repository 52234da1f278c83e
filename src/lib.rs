//! A read mapper that misses nothing within its error bound.
//!
//! The product is the command line; [`run`] is this crate's whole public interface.

mod align;
mod chain;
mod cli;
mod dna;
mod finish;
mod index;
mod input;
mod jobs;
mod lock;
mod log;
mod lookup;
mod map;
mod memory;
mod methylation;
mod output;
mod reference;
mod run;
mod sam_spec;
mod search;
mod seed;
mod simd;

mod trim;
mod verify;

pub use cli::run;

/// Private items that the benchmarks and fuzz targets need. Not a stable interface.
#[cfg(feature = "internals")]
pub mod internals {
    pub use crate::align::cigar::{CigarOp, Op};
    pub use crate::dna::query::{Queries, QueryId};
    pub use crate::index::{Fm, Index, Rows, build, reseal};
    pub use crate::input::{
        MAX_READ_LENGTH, Read, ReadBatch, ReadOptions, ReadSource, ReferenceSink, Strand,
        Transcript, annotation_from_bytes, inflate_with_help, read_reference_bytes,
    };
    pub use crate::lookup::find::{Occurrence, bed};
    pub use crate::output::{Encoder, Format, Header, Layout, Packet, Packing, Record, flags};
    pub use crate::seed::{Candidate, Metric, Request, Seeder, Series};
    pub use crate::verify::{Check, RADII, Verifier, Width};
}
