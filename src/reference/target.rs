//! All that reads are mapped to.

use crate::index::Index;
use crate::reference::{Introns, TranscriptomeIndex};

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub index: &'a Index,
    /// A further text, whose locations count as the reference's.
    pub transcriptome: Option<&'a TranscriptomeIndex>,
    /// Present if reads may be spliced.
    pub introns: Option<&'a Introns>,
}

impl<'a> Target<'a> {
    pub fn plain(index: &'a Index) -> Self {
        Self { index, transcriptome: None, introns: None }
    }
}

/// The targets that a reference comes to. Without ALT or circular contigs, it is the main one.
#[derive(Clone, Copy)]
pub struct Targets<'a> {
    pub main: Target<'a>,
    pub alt: Option<Target<'a>>,
    /// The reference as it was given, if that is not the main text.
    pub original: Option<&'a Index>,
}

impl<'a> Targets<'a> {
    pub fn only(main: Target<'a>) -> Self {
        Self { main, alt: None, original: None }
    }

    /// The text and contigs that records are about.
    pub fn output(&self) -> &'a Index {
        self.original.unwrap_or(self.main.index)
    }
}
