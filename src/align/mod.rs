//! Alignments base by base.

pub mod affine;
pub mod cigar;
