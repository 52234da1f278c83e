//! End-to-end tests of the `mapper` binary.

mod baseline;
mod crossing;
mod extract;
mod failures;
mod find;
mod finishing;
mod help;
mod in_and_out;
mod index;
mod input;
mod input_conformance;
mod library;
mod mappability;
mod mapping;
mod molecules;
mod stats;
mod support;
