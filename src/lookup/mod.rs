//! The questions that the index answers without reads: `find`, `extract` and `mappability`.

pub mod find;
pub mod mappability;
pub mod region;
