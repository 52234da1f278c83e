//! Loading a reference from an index file.

use std::sync::Arc;

use anyhow::Result;

use super::lifted::{count_left_out, lifted_junctions};
use super::{Genome, Introns, Reference, TranscriptomeIndex, Transcripts};
use crate::index::build::{self, Plan};
use crate::index::{Contigs, Index, IndexFile, OptionalSection, Residence};
use crate::input::Junction;
use crate::kind::LibraryKind;

impl Reference {
    /// `junctions` lie on the original contigs, and count as known beside the annotated ones.
    pub(crate) fn load(
        file: &IndexFile,
        kind: LibraryKind,
        junctions: &[Junction],
        residence: Residence,
    ) -> Result<Self> {
        let genome = |file: &IndexFile, index: Index| -> Result<Genome> {
            let mut genome = Genome { index: Arc::new(index), transcriptome: None, introns: None };
            let Some(max_intron) = kind.max_intron else { return Ok(genome) };
            let contigs = genome.index.contigs();
            let transcripts = stored_transcripts(file, contigs)?;
            if let Some(spliced) = file.nested(OptionalSection::SplicedText)? {
                let exons = transcripts.spliced().map(|(exons, _)| exons);
                let transcriptome = TranscriptomeIndex::new(spliced.load(residence)?, exons);
                genome.transcriptome = Some(Arc::new(file.named(transcriptome)?));
            }
            let junctions = lifted_junctions(junctions, genome.index.contig_maps());
            let introns = Introns::new(transcripts.spliced(), &junctions, contigs, max_intron);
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

    /// Indexes the annotated transcripts of `file` in memory, each as a contig of its own.
    pub(crate) fn of_transcripts(&self, file: &IndexFile) -> Result<Self> {
        let genome = &self.output().index;
        let transcripts = stored_transcripts(file.as_original(), genome.contigs())?;
        let text = transcripts.to_reference(genome.text())?;
        let plan = Plan::beside_another(&text)?;
        Ok(Self::of_text(Arc::new(build::in_memory(text, &plan)?), LibraryKind::default()))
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
