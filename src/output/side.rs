//! One side of a record: its own read, or the mate.

use crate::map::{Alignment, Mapping, ReadMapping};
use crate::trim::Trimmed;

#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub mapping: &'a Mapping<'a>,
    pub mate: usize,
    pub trimmed: &'a Trimmed<'a>,
    pub mapped: &'a ReadMapping,
    pub alignment: Option<&'a Alignment>,
    /// Which of the read's locations that is, from 1.
    pub hit: usize,
}

impl<'a> Side<'a> {
    /// A read at its primary.
    pub fn new(mapping: &'a Mapping, mate: usize) -> Option<Self> {
        let (trimmed, mapped) = (mapping.reads.get(mate)?, &mapping.mapped[mate]);
        Some(Self { mapping, mate, trimmed, mapped, alignment: mapped.primary(), hit: 1 })
    }

    pub fn at(self, alignment: &'a Alignment) -> Self {
        Self { alignment: Some(alignment), ..self }
    }

    /// At the `nth` of its further locations.
    pub fn further(self, nth: usize, alignment: &'a Alignment) -> Self {
        Self { hit: nth + 2, ..self.at(alignment) }
    }
}
