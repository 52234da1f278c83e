//! `mapper map` on simulated data. Set `MAPPER_TEST_SEED` for other data.

mod best_effort;
mod guarantee;
pub mod support;
