//! All that reads are mapped to: the texts of an index, and what is known of their splicing.
//!
//! Positions are those of a text. A strand is given as whether it is the reverse one.

mod genes;
mod intervals;
mod introns;
mod lifted;
mod motif;
mod transcript_text;
mod transcriptome;
mod transcripts;

use std::fmt;
use std::sync::Arc;

use anyhow::Result;

use crate::index::{Contigs, Index, IndexFile, OptionalSection, Residence};
use crate::input::Junction;
use crate::kind::LibraryKind;
pub use genes::Genes;
pub use introns::{Introns, Side, length_bits};
pub use lifted::lifted_transcripts;
use lifted::{count_left_out, lifted_junctions};
pub use motif::{Motif, Pair, pair_at};
pub use transcript_text::{OnTranscript, TranscriptText};
pub use transcriptome::TranscriptomeIndex;
pub use transcripts::Transcripts;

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

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Reference").field("contigs", &self.contigs().len()).finish_non_exhaustive()
    }
}

impl Reference {
    /// The name and length of each contig, in the order of the FASTA file.
    pub fn contigs(&self) -> impl ExactSizeIterator<Item = (&str, usize)> {
        let contigs = self.output().index.contigs();
        (0..contigs.len()).map(|id| (contigs.name(id), contigs.span(id).len()))
    }

    /// One text with no ALT contigs, circles or transcripts.
    pub(crate) fn of_text(index: Arc<Index>, kind: LibraryKind) -> Self {
        let none = |limits| Introns::new(std::iter::empty(), &[], index.contigs(), limits);
        let introns = kind.introns.map(none).map(Arc::new);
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

    /// `junctions` lie on the original contigs, and count as known beside the annotated ones.
    pub(crate) fn load(
        file: &IndexFile,
        kind: LibraryKind,
        junctions: &[Junction],
        residence: Residence,
    ) -> Result<Self> {
        let genome = |file: &IndexFile, index: Index| -> Result<Genome> {
            let mut genome = Genome { index: Arc::new(index), transcriptome: None, introns: None };
            let Some(limits) = kind.introns else { return Ok(genome) };
            let contigs = genome.index.contigs();
            let transcripts = stored_transcripts(file, contigs)?;
            if let Some(spliced) =
                file.nested(OptionalSection::SplicedText)?.filter(|_| !kind.is_long)
            {
                let exons = transcripts.spliced().map(|(exons, _)| exons);
                let transcriptome = TranscriptomeIndex::new(spliced.load(residence)?, exons);
                genome.transcriptome = Some(Arc::new(file.named(transcriptome)?));
            }
            let junctions = lifted_junctions(junctions, genome.index.contig_maps());
            let introns = Introns::new(transcripts.spliced(), &junctions, contigs, limits);
            Ok(Genome { introns: Some(Arc::new(introns)), ..genome })
        };
        let searchable = |file: &IndexFile| match kind.is_converted() {
            true => genome(file, file.load_converted(residence)?),
            false => genome(file, file.load(residence)?),
        };
        let original = |file: &IndexFile| genome(file, file.load_text(residence)?);
        Ok(Self {
            kind,
            main: searchable(file)?,
            alt: file.alt()?.as_ref().map(searchable).transpose()?,
            original: file.original().map(original).transpose()?,
        })
    }

    /// Spells out the annotated transcripts of `file`.
    pub(crate) fn transcript_text(&self, file: &IndexFile) -> Result<TranscriptText> {
        let genome = &self.output().index;
        TranscriptText::new(
            stored_transcripts(file.as_original(), genome.contigs())?,
            genome.text(),
        )
    }

    /// The genes of `file`, if it has them.
    pub(crate) fn genes(&self, file: &IndexFile) -> Result<Option<Genes>> {
        let Some(stored) = file.optional_section(OptionalSection::Genes)? else { return Ok(None) };
        let transcripts = stored_transcripts(file.as_original(), self.output().index.contigs())?;
        file.named(Genes::from_bytes(&stored, &transcripts)).map(Some)
    }

    /// How many transcripts the main text lacks. Older indexes unrolled every circle from its least
    /// rotation, whatever lay there.
    pub(crate) fn lost_transcripts(&self, file: &IndexFile) -> Result<usize> {
        let (main, contigs) = (&self.main.index, self.output().index.contigs());
        if !(self.kind.is_spliced() && main.contigs().has_unrolled()) {
            return Ok(0);
        }
        let transcripts = stored_transcripts(file.as_original(), contigs)?;
        Ok(count_left_out(&transcripts, contigs, main.contig_maps()))
    }
}

pub fn stored_transcripts(file: &IndexFile, contigs: &Contigs) -> Result<Transcripts> {
    let stored = file.optional_section(OptionalSection::Transcripts)?.unwrap_or_default();
    file.named(Transcripts::from_bytes(&stored, contigs))
}
