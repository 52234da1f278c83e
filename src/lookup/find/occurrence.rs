//! One place where a pattern stands.

/// The fields are in the order in which occurrences are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub start: usize,
    pub pattern: u32,
    pub reverse: bool,
    pub end: usize,
    pub errors: u32,
}
