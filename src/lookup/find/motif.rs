//! One strand of a pattern, unpacked for comparing with the text.

use std::ops::Range;

use super::Occurrence;
use super::patterns::{Class, Patterns};

/// A pattern as it would lie on the forward strand of the text.
pub struct Motif {
    pub pattern: u32,
    pub reverse: bool,
    pub classes: Vec<Class>,
    /// The bases that must match without an error.
    pub exact: Range<usize>,
}

/// Whether a class holds the base with this code. None holds an unknown letter.
#[inline(always)]
pub fn admits(class: Class, code: u8) -> bool {
    class >> code & 1 == 1
}

impl Motif {
    /// The forward strand of a pattern, and the reverse.
    pub fn both(patterns: &Patterns, pattern: u32, exact_suffix: usize) -> [Self; 2] {
        let classes: Vec<Class> = patterns.get(pattern).classes().collect();
        let opposite = classes.iter().rev().map(|class| class.reverse_bits() >> 4).collect();
        let (len, exact) = (classes.len(), exact_suffix.min(classes.len()));
        [
            Self { pattern, reverse: false, classes, exact: len - exact..len },
            Self { pattern, reverse: true, classes: opposite, exact: 0..exact },
        ]
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The mismatches against as many codes, unless one falls where none may.
    pub fn mismatches(&self, codes: &[u8]) -> Option<u32> {
        let within = |part: Range<usize>| {
            let pairs = self.classes[part.clone()].iter().zip(&codes[part]);
            pairs.filter(|&(&class, &code)| !admits(class, code)).count() as u32
        };
        (within(self.exact.clone()) == 0).then(|| within(0..self.len()))
    }

    pub fn occurrence(&self, span: Range<usize>, errors: u32) -> Occurrence {
        let Self { pattern, reverse, .. } = *self;
        Occurrence { start: span.start, end: span.end, pattern, reverse, errors }
    }
}
