//! `mapper map` on simulated data, against brute force. Set `MAPPER_TEST_SEED` for other data.

pub mod checks;
pub mod circles;
mod converted;
mod crowds;
pub mod genes;
mod library;
mod local;
mod local_repeats;
mod long;
mod options;
pub mod oracle;
mod pair_checks;
mod pairs;
mod pieces;
mod presets;
mod references;
mod rna;
pub mod sam;
mod same_bytes;
pub mod simulate;
mod single;
mod spliced;
pub mod trial;
