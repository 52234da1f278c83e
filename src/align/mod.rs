//! Alignments base by base.

pub mod cigar;
