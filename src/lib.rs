//! A read mapper that misses nothing within its error bound.
//!
//! Open a [`Reference`] once, and make a [`Mapper`] for each thread. It takes a [`ReadBatch`], and
//! hands each read's or pair's [`Mapping`] to a closure. The `mapper` command works the same way,
//! and writes the index with `mapper index ref.fa`.
//!
//! ```
//! use mapper::{Mapper, Options, Preset, ReadBatch, Reference};
//!
//! let options = Options::preset(Preset::Dna);
//! let reference = Reference::open("tests/data/version1.idx", &options)?;
//! let mut reads = ReadBatch::default();
//! reads.push((b"read1", b"TTGTGAGTACCCAGAAAATAGGGACGGACCGCGGTGTTAA", b""))?;
//!
//! let mut hits = Vec::new();
//! Mapper::new(&reference, &options).map(&reads, |mapping| {
//!     hits.extend(mapping.primary(0).map(|hit| (hit.range, hit.cigar, hit.errors)));
//!     Ok(())
//! })?;
//! assert_eq!(hits, [(0..40, "40M".to_owned(), 1)]);
//! # Ok::<(), mapper::Error>(())
//! ```
//!
//! `examples/map_pairs.rs` maps pairs on several threads. The library never prints, exits or sets
//! an allocator. The default feature `cli` adds the command; turn it off to build without clap.

// What only the command calls is then left unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod align;
#[cfg(feature = "cli")]
mod cells;
mod chain;
#[cfg(feature = "cli")]
mod cli;
mod dna;
#[cfg(feature = "cli")]
mod finish;
mod index;
mod input;
#[cfg(feature = "cli")]
mod jobs;
mod kind;
mod lock;
mod log;
#[cfg(feature = "cli")]
mod lookup;
mod map;
#[cfg(feature = "cli")]
mod memory;
#[cfg(feature = "cli")]
mod methylation;
#[cfg(feature = "cli")]
mod output;
mod reference;
#[cfg(feature = "cli")]
mod run;
mod sam_spec;
mod search;
mod seed;
mod simd;
mod trim;
#[cfg(feature = "cli")]
mod umi;
mod verify;

pub use anyhow::{Error, Result};
#[cfg(feature = "cli")]
pub use cli::run;
pub use input::ReadBatch;
pub use map::{Hit, InsertSizeModel, Mapper, Mapping, Mode, Options, Preset};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use memory::CheckedAllocator;
pub use reference::Reference;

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

    /// The runs of a batch's reads, and whether each is of pairs.
    pub fn runs(batch: &ReadBatch) -> impl Iterator<Item = (Vec<Read<'_>>, bool)> {
        batch.runs().map(|(run, are_pairs)| (run.map(|nth| batch.get(nth)).collect(), are_pairs))
    }
}
