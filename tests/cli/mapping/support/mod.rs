//! What the tests of mapping share: simulators, the brute-force oracle, and checks of records.

pub mod checks;
pub mod genes;
pub mod oracle;
pub mod pair_checks;
pub mod pairs;
pub mod sam;
pub mod simulate;
pub mod trial;
