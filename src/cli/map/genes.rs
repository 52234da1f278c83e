//! What a run on spliced reads loads beside the index.

use anyhow::{Context, Result, ensure};

use super::args::MapArgs;
use crate::cli::stats::Splicing;
use crate::index::build::{self, Plan};
use crate::index::{Annex, Index, IndexFile, Mosaic, Residence};
use crate::input::{Junction, read_junctions};
use crate::log;
use crate::pipeline::{Count, Tally};
use crate::splice::{Introns, Transcripts, rehomed_junctions};
use crate::target::Target;

/// The tables that are made of the stored transcripts are about this many times their size.
const TABLES_PER_BYTE: usize = 5;
/// Indexing the transcripts themselves takes about this many times the spliced text's index.
const TRANSCRIPTOME_PER_BYTE: usize = 3;

pub struct Genes {
    pub mosaic: Option<Mosaic>,
    pub introns: Introns,
    /// The index of the transcripts, if reads are mapped to that too.
    pub transcriptome: Option<Index>,
}

impl Genes {
    /// Checks that the file has what the run needs, and returns about how much memory that takes.
    pub fn check(args: &MapArgs, file: &IndexFile) -> Result<usize> {
        let len =
            |file: &IndexFile, annex| file.header().annex(annex).map_or(0, |range| range.len());
        let (table, text) =
            (len(file.as_given(), Annex::Transcripts), len(file, Annex::SplicedText));
        let wants_transcripts = args.splicing.transcript_output.is_some();
        ensure!(
            table > 0 || !wants_transcripts,
            "{0}: --transcript-output needs an index with transcripts; build it with `mapper index \
             --genes GENES.gtf REF.fa -o {0}`",
            file.path().display()
        );
        if table == 0 && args.splicing.junctions.is_empty() {
            log::note(
                "the index has no genes, so every intron is a new one; `mapper index --genes` adds them",
            );
        }
        let transcriptome = if wants_transcripts { TRANSCRIPTOME_PER_BYTE * text } else { 0 };
        Ok(TABLES_PER_BYTE * table + text + transcriptome)
    }

    pub fn target<'a>(&'a self, index: &'a Index) -> Target<'a> {
        Target { index, mosaic: self.mosaic.as_ref(), introns: Some(&self.introns) }
    }

    pub fn figures(&self, tally: &Tally, index: &Index) -> Splicing {
        let (spliced, junctions) = (tally.get(Count::Spliced), &tally.junctions);
        let [known_junctions, new_junctions] = junctions.count(index, &self.introns);
        let (sense, antisense) = (junctions.sense, junctions.antisense);
        Splicing { spliced, sense, antisense, known_junctions, new_junctions }
    }

    /// Those that the user names, on the given reference.
    pub fn junctions(args: &MapArgs, given: &Index) -> Result<Vec<Junction>> {
        let (contigs, mut junctions) = (given.contigs(), Vec::new());
        for path in &args.splicing.junctions {
            let sizes = (0..contigs.len()).map(|id| (contigs.name(id), contigs.span(id).len()));
            junctions.extend(read_junctions(path, &Vec::from_iter(sizes))?);
        }
        Ok(junctions)
    }

    pub fn load(
        args: &MapArgs,
        (file, residence): (&IndexFile, Residence),
        (index, junctions): (&Index, &[Junction]),
        longest_intron: usize,
    ) -> Result<Self> {
        let (contigs, named) = (index.contigs(), || file.path().display().to_string());
        let stored = file.annex(Annex::Transcripts)?.unwrap_or_default();
        let transcripts = Transcripts::from_bytes(&stored, contigs).with_context(named)?;
        let mosaic = file.nested(Annex::SplicedText)?.map(|nested| {
            let rows = transcripts.spliced().map(|(exons, _)| exons);
            Mosaic::new(nested.load(residence)?, rows).with_context(named)
        });

        let junctions = rehomed_junctions(junctions, index.homes());
        let transcriptome = (args.splicing.transcript_output.is_some() && index.homes().is_empty())
            .then(|| {
                let reference = transcripts.to_reference(index.text())?;
                let plan = Plan::beside_another(&reference)?;
                build::in_memory(reference, &plan)
            });
        Ok(Self {
            mosaic: mosaic.transpose()?,
            introns: Introns::new(transcripts.spliced(), (&junctions, contigs), longest_intron),
            transcriptome: transcriptome.transpose()?,
        })
    }
}
