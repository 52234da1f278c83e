//! All that reads are mapped to: the texts of an index, and what is known of their splicing.
//!
//! Positions are those of a text. A strand is given as whether it is the reverse one.

mod introns;
mod lifted;
mod load;
mod motif;
mod transcriptome;
mod transcripts;

use std::sync::Arc;

pub use introns::{Introns, SHORTEST_INTRON, Side, length_bits};
pub use lifted::lifted_transcripts;
pub use load::stored_transcripts;
pub use motif::{Motif, Pair, pair_at};
pub use transcriptome::TranscriptomeIndex;
pub use transcripts::Transcripts;

use crate::index::Index;
use crate::kind::LibraryKind;

/// An index in memory, with the parts of it that one kind of library needs. Any number of threads
/// can share it.
pub struct Reference {
    pub(crate) kind: LibraryKind,
    /// The primary assembly, with its circles unrolled.
    pub(crate) main: Genome,
    pub(crate) alt: Option<Genome>,
    /// The contigs as the FASTA file had them, if it had ALT or circular ones.
    pub(crate) original: Option<Genome>,
}

/// One text of a reference.
#[derive(Clone)]
pub struct Genome {
    pub index: Arc<Index>,
    /// Present if reads may be spliced, and the index has genes.
    pub transcriptome: Option<Arc<TranscriptomeIndex>>,
    /// Present if reads may be spliced.
    pub introns: Option<Arc<Introns>>,
}

/// The same, borrowed by the stages that map reads to it.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub index: &'a Index,
    pub transcriptome: Option<&'a TranscriptomeIndex>,
    pub introns: Option<&'a Introns>,
}

impl Reference {
    /// One text with no ALT contigs, circles or transcripts.
    pub(crate) fn of_text(index: Arc<Index>, kind: LibraryKind) -> Self {
        let none = |longest| Introns::new(std::iter::empty(), &[], index.contigs(), longest);
        let introns = kind.max_intron.map(none).map(Arc::new);
        let main = Genome { index, transcriptome: None, introns };
        Self { kind, main, alt: None, original: None }
    }

    /// The same reference, where the main text has these known introns in place of its own.
    pub(crate) fn with_introns(&self, introns: Introns) -> Self {
        let main = Genome { introns: Some(Arc::new(introns)), ..self.main.clone() };
        Self { kind: self.kind, main, alt: self.alt.clone(), original: self.original.clone() }
    }

    /// The main text alone, so that alignments stay in its positions.
    pub(crate) fn main_only(&self) -> Self {
        Self { kind: self.kind, main: self.main.clone(), alt: None, original: None }
    }

    /// The text that mappings are about.
    pub(crate) fn output(&self) -> &Genome {
        self.original.as_ref().unwrap_or(&self.main)
    }
}

impl Genome {
    pub fn target(&self) -> Target<'_> {
        let (transcriptome, introns) = (self.transcriptome.as_deref(), self.introns.as_deref());
        Target { index: &self.index, transcriptome, introns }
    }
}

impl<'a> Target<'a> {
    pub fn plain(index: &'a Index) -> Self {
        Self { index, transcriptome: None, introns: None }
    }
}
