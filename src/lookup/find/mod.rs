//! Every occurrence of some patterns, whose IUPAC codes stand for classes of bases.
//!
//! With an index ([`indexed`]), the lossless search looks for a [`probe`], a part of the pattern
//! with its classes spelt out, and the whole pattern is then compared at each place found. With a
//! FASTA file ([`streamed`]), a large set goes through a q-gram filter ([`tags`]). What neither
//! can serve, being too short or too vague, is matched bit-parallel along the text ([`bitmaps`]).

pub mod bed;
mod bitmaps;
mod census;
mod gapped;
pub mod indexed;
mod patterns;
mod probe;
pub mod streamed;
mod tags;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use bed::Occurrence;
pub use patterns::Patterns;

use crate::search::Metric;

/// What counts as an occurrence.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// Fewer than any pattern has bases.
    pub errors: u32,
    pub metric: Metric,
    /// So many bases at a pattern's end must match without an error.
    pub exact_suffix: usize,
}

impl Tolerance {
    pub fn allows_gaps(&self) -> bool {
        self.metric == Metric::Edit && self.errors > 0
    }
}

/// What is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Occurrences,
    Counts,
}

/// Sorts ranges, and joins those that overlap or touch.
fn merge<T: Copy + Ord>(ranges: &mut Vec<Range<T>>) {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}
