//! End-to-end tests of the `mapper` binary.

mod index;
mod support;
