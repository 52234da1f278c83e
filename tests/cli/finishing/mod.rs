//! Sorting, duplicates, lanes and chunks. `tests/finishing` holds them against samtools and Picard.

mod duplicates;
mod lanes;
mod limits;
mod sorting;
