//! What a run on spliced reads loads beside the index.

use anyhow::{Context, Result, ensure};

use super::args::MapArgs;
use crate::cli::stats::Splicing;
use crate::finish::Footprint;
use crate::index::build::{self, Plan, TextSize};
use crate::index::{Contigs, Index, IndexFile, OptionalSection, Residence};
use crate::input::{Junction, Junctions, Strand, read_junctions};
use crate::log;
use crate::reference::{
    Introns, Motif, SHORTEST_INTRON, Target, TranscriptomeIndex, Transcripts, count_left_out,
    lifted_junctions,
};
use crate::run::{Count, Tally};

/// The tables that are made of the stored transcripts are at most this many times their size.
const TABLES_PER_BYTE: usize = 10;
/// The bytes that a junction takes, in the list and in the tables of one text.
const A_JUNCTION: usize = 176;
/// The first reads, which wait while junctions are learned from them.
const READS_TO_LEARN_FROM: usize = 16 << 20;
/// What a transcript takes as a contig of the second output, besides the copies of its name.
const A_TRANSCRIPT: usize = 512;
const COPIES_OF_A_NAME: usize = 4;
/// What a thread takes to map its batch again, with the packets that wait for it.
const A_SECOND_WORKER: usize = 12 << 20;

pub struct Genes {
    pub spliced: Option<TranscriptomeIndex>,
    pub introns: Introns,
    /// The index of the transcripts, if reads are mapped to that too.
    pub transcriptome: Option<Index>,
}

impl Genes {
    /// Checks that the file has what the run needs, and returns about how much memory that takes.
    pub fn check(args: &MapArgs, file: &IndexFile, junctions: &Junctions) -> Result<Footprint> {
        let table = section_len(file.as_original(), OptionalSection::Transcripts);
        let wants_transcripts = args.splicing.transcript_output.is_some();
        ensure!(
            table > 0 || !wants_transcripts,
            "{0}: --transcript-output needs an index with transcripts; build it with `mapper index \
             --genes GENES.gtf REF.fa -o {0}`",
            file.path().display()
        );
        let mut bytes = junctions.count() * a_junction(file);
        if table == 0 && args.splicing.junctions.is_empty() {
            bytes += READS_TO_LEARN_FROM;
            log::note(
                "the index has no genes, so every intron is a new one; `mapper index --genes` adds them",
            );
        }
        let alt = file.alt()?;
        for text in [file].into_iter().chain(&alt).chain(file.original()) {
            bytes += TABLES_PER_BYTE * section_len(text, OptionalSection::Transcripts);
            bytes += section_len(text, OptionalSection::SplicedText);
        }
        Ok(if wants_transcripts {
            let shared = bytes + transcriptome_memory(file.as_original())?;
            Footprint { shared, a_thread: A_SECOND_WORKER }
        } else {
            Footprint { shared: bytes, a_thread: 0 }
        })
    }

    pub fn target<'a>(&'a self, index: &'a Index) -> Target<'a> {
        Target { index, transcriptome: self.spliced.as_ref(), introns: Some(&self.introns) }
    }

    pub fn figures(&self, tally: &Tally, index: &Index) -> Splicing {
        let (spliced, junctions) = (tally.get(Count::Spliced), &tally.junctions);
        let [known_junctions, new_junctions] = junctions.count(index, &self.introns);
        let (sense, antisense) = (junctions.sense, junctions.antisense);
        Splicing { spliced, sense, antisense, known_junctions, new_junctions }
    }

    /// Those that the user names, on the original reference. Past `--memory` they are only counted,
    /// so that the refusal can say what they need.
    pub fn read_junctions(args: &MapArgs, file: &IndexFile) -> Result<Junctions> {
        let limit = args.output.finishing.memory.unwrap_or(usize::MAX);
        let mut junctions = Junctions::at_most(limit / a_junction(file));
        if args.splicing.longest_intron().is_some() && !args.splicing.junctions.is_empty() {
            let outline = file.as_original().load_contigs()?;
            let contigs = outline.contigs();
            let sizes = (0..contigs.len()).map(|id| (contigs.name(id), contigs.span(id).len()));
            let sizes = Vec::from_iter(sizes);
            for path in &args.splicing.junctions {
                read_junctions(path, &sizes, &mut junctions)?;
            }
        }
        Ok(junctions)
    }

    pub fn warn_of_late_junctions(junctions: &[Junction], original: &Index) {
        if seem_to_count_from_one(junctions, original) {
            log::warning(
                "most of the --junctions without a strand have a splice motif only if they start a base \
                 earlier; three columns are read as BED, which counts from 0, so give STAR's SJ.out.tab whole",
            );
        }
    }

    /// Older indexes unrolled every circle from its least rotation, whatever lay there.
    pub fn warn_of_lost_transcripts(
        file: &IndexFile,
        main: &Index,
        original: &Index,
    ) -> Result<()> {
        let transcripts = stored_transcripts(file.as_original(), original.contigs())?;
        let lost = count_left_out(&transcripts, original.contigs(), main.contig_maps());
        if lost > 0 {
            log::warning(format_args!(
                "{}: it lacks {lost} of the long transcripts on its circles, so reads may be missed \
                 there; build it again with `mapper index`",
                file.path().display()
            ));
        }
        Ok(())
    }

    pub fn load(
        args: &MapArgs,
        (file, residence): (&IndexFile, Residence),
        (index, junctions): (&Index, &[Junction]),
        longest_intron: usize,
    ) -> Result<Self> {
        let (contigs, named) = (index.contigs(), || file.path().display().to_string());
        let transcripts = stored_transcripts(file, contigs)?;
        let spliced = file.nested(OptionalSection::SplicedText)?.map(|nested| {
            let rows = transcripts.spliced().map(|(exons, _)| exons);
            TranscriptomeIndex::new(nested.load(residence)?, rows).with_context(named)
        });

        let junctions = lifted_junctions(junctions, index.contig_maps());
        let transcriptome = (args.splicing.transcript_output.is_some()
            && index.contig_maps().is_empty())
        .then(|| {
            let reference = transcripts.to_reference(index.text())?;
            let plan = Plan::beside_another(&reference)?;
            build::in_memory(reference, &plan)
        });
        Ok(Self {
            spliced: spliced.transpose()?,
            introns: Introns::new(transcripts.spliced(), (&junctions, contigs), longest_intron),
            transcriptome: transcriptome.transpose()?,
        })
    }
}

fn section_len(file: &IndexFile, optional: OptionalSection) -> usize {
    file.header().optional_section(optional).map_or(0, |range| range.len())
}

fn stored_transcripts(file: &IndexFile, contigs: &Contigs) -> Result<Transcripts> {
    let stored = file.optional_section(OptionalSection::Transcripts)?.unwrap_or_default();
    Transcripts::from_bytes(&stored, contigs).with_context(|| file.path().display().to_string())
}

/// What it takes to index all the transcripts, and to write records on them.
fn transcriptome_memory(original: &IndexFile) -> Result<usize> {
    let size = stored_transcripts(original, original.load_contigs()?.contigs())?.size();
    ensure!(
        size.bases <= TextSize::MAX_BASES,
        "{}: the transcripts have {} bases in all; the limit of --transcript-output is {}",
        original.path().display(),
        size.bases,
        TextSize::MAX_BASES
    );
    Ok(size.memory_to_index()? + size.contigs * A_TRANSCRIPT + size.name_bytes * COPIES_OF_A_NAME)
}

/// The original reference has tables of its own beside the main text's.
fn a_junction(file: &IndexFile) -> usize {
    A_JUNCTION * if file.original().is_some() { 2 } else { 1 }
}

/// The first three columns of STAR's table look like BED. Only the reference can tell them apart.
fn seem_to_count_from_one(junctions: &[Junction], index: &Index) -> bool {
    let unstranded = junctions.iter().filter(|junction| junction.strand == Strand::Unknown);
    let is_one_late = |Junction { contig, intron, .. }: &&Junction| {
        let origin = index.contigs().span(*contig).start;
        let has_motif =
            |start| Motif::of(index.text(), &(origin + start..origin + intron.end)).number() > 0;
        intron.len() >= SHORTEST_INTRON && has_motif(intron.start - 1) && !has_motif(intron.start)
    };
    2 * unstranded.clone().filter(is_one_late).count() > unstranded.count()
}
