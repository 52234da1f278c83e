//! Alignments base by base.

pub mod affine;
pub mod cigar;
pub mod differences;
pub mod prefixes;
pub mod traceback;
pub mod wavefront;
