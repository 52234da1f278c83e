//! End-to-end tests of the `mapper` binary.

mod failures;
mod help;
mod index;
mod input;
mod input_conformance;
mod mapping;
mod stats;
mod support;
