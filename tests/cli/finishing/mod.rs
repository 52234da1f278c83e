//! Sorting, duplicates, lanes and chunks. `tests/finishing` holds them against samtools and Picard.

mod duplicates;
mod foreign;
mod lanes;
mod libraries;
mod limits;
mod sorting;
