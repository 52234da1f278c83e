//! What a run needs of its index and its junctions, and how much memory that takes.

use anyhow::{Result, ensure};

use super::args::MapArgs;
use crate::cells::Rules;
use crate::finish::{Footprint, Plan};
use crate::index::build::TextSize;
use crate::index::{Index, IndexFile, OptionalSection};
use crate::input::{self, Junction, Junctions, Strand};
use crate::kind::{IntronLimits, LibraryKind};
use crate::log;
use crate::reference::{Motif, Reference, stored_transcripts};

/// What a thread takes for a read of up to a million bases, beyond what it takes for a batch.
const A_LONG_READ: usize = 20 << 20;
/// What each further base takes, of DNA and of RNA.
const A_BASE: [usize; 2] = [24, 48];
/// A read of DNA with up to so many bases is taken whatever `--memory` says.
const ALWAYS_TAKEN: usize = 4_000_000;
/// The spare memory of a thread that is never set aside for them.
const KEPT_SPARE: usize = 16 << 20;
/// The tables that are made of the stored transcripts are at most this many times their size.
const TABLES_PER_BYTE: usize = 10;
/// The bytes that a junction takes, in the list and in the tables of one text.
const A_JUNCTION: usize = 176;
/// The first reads, which wait while junctions or a kit are learned from them.
const FIRST_READS: usize = 16 << 20;
/// What a transcript takes as a contig of the second output, besides the copies of its name.
const A_TRANSCRIPT: usize = 512;
const COPIES_OF_A_NAME: usize = 4;
/// What a thread takes for the records on transcripts, with the packets that wait for it.
const A_SECOND_WRITER: usize = 12 << 20;
/// The same for `--unmapped-fastq`.
const A_FASTQ_WRITER: usize = 8 << 20;
/// A thread's counts of a gene are at most this many times what the index stores of it.
const COUNTS_PER_BYTE: usize = 2;

/// Checks that the file has what the run needs, and returns about how much memory that takes.
pub fn footprint(
    args: &MapArgs,
    kind: LibraryKind,
    file: &IndexFile,
    junctions: &Junctions,
    cells: Option<&Rules>,
) -> Result<Footprint> {
    let (alt, mut shared) = (file.alt()?, file.original().map_or(0, IndexFile::text_len));
    for file in [file].into_iter().chain(&alt) {
        shared +=
            if kind.is_converted() { file.converted_len()? } else { file.header().main_len() };
    }
    let mut a_thread = if kind.is_long { A_LONG_READ } else { 0 };
    if !args.groups.unmapped_fastq.is_empty() {
        a_thread += A_FASTQ_WRITER;
    }
    if !kind.is_spliced() {
        return Ok(Footprint { shared, a_thread, sorts: false });
    }
    let table = section_len(file.as_original(), OptionalSection::Transcripts);
    let genes = section_len(file, OptionalSection::Genes);
    let [_, counts, transcripts] = args.splicing.outputs();
    for (flag, is_given, len, what) in [
        (transcripts.0, transcripts.1.is_some(), table, "transcripts"),
        (counts.0, counts.1.is_some(), genes, "genes' IDs"),
        ("-x cells", cells.is_some(), genes, "genes' IDs"),
    ] {
        ensure!(
            len > 0 || !is_given,
            "{0}: {flag} needs an index with {what}; build it with `mapper index --genes GENES.gtf \
             REF.fa -o {0}`",
            file.path().display()
        );
    }
    shared += junctions.count() * a_junction(file);
    if table == 0 && args.splicing.junctions.is_empty() {
        shared += FIRST_READS;
        log::note(
            "the index has no genes, so every intron is a new one; `mapper index --genes` adds them",
        );
    }
    for text in [file].into_iter().chain(&alt).chain(file.original()) {
        shared += TABLES_PER_BYTE * section_len(text, OptionalSection::Transcripts);
        shared += if kind.is_long { 0 } else { section_len(text, OptionalSection::SplicedText) };
    }
    if transcripts.1.is_some() {
        shared += TABLES_PER_BYTE * table + transcript_text_memory(file.as_original())?;
        a_thread += A_SECOND_WRITER;
    }
    if counts.1.is_some() {
        shared += 2 * TABLES_PER_BYTE * table + (2 + COUNTS_PER_BYTE) * genes;
        a_thread += COUNTS_PER_BYTE * genes;
    }
    if let Some(rules) = cells {
        shared += TABLES_PER_BYTE * (table + genes) + rules.footprint() + FIRST_READS;
    }
    Ok(Footprint { shared, a_thread, sorts: cells.is_some() })
}

/// Sets aside and returns the part of a plan's spare memory that is for the molecules of cells.
pub fn reserve_for_cells(plan: &mut Plan) -> usize {
    let reserved = if plan.holds_records() { plan.memory / 4 } else { plan.memory / 8 * 7 };
    plan.memory -= reserved;
    reserved
}

/// Sets aside some of a plan's spare memory for very long reads, and returns the most bases of one.
pub fn reserve_for_long_reads(plan: &mut Plan, kind: LibraryKind, threads: usize) -> usize {
    let free = plan.memory.saturating_sub(threads * KEPT_SPARE);
    let reserved = if plan.holds_records() { free / 2 } else { free };
    plan.memory -= reserved;
    let fitting = (A_LONG_READ + reserved / threads) / A_BASE[usize::from(kind.is_spliced())];
    if kind.is_spliced() { fitting } else { fitting.max(ALWAYS_TAKEN) }
}

/// Those that the user names, on the original reference. Past `--memory` they are only counted,
/// so that the refusal can say what they need.
pub fn read_junctions(args: &MapArgs, file: &IndexFile) -> Result<Junctions> {
    let limit = args.output.finishing.memory.unwrap_or(usize::MAX);
    let mut junctions = Junctions::at_most(limit / a_junction(file));
    if !args.splicing.junctions.is_empty() {
        let outline = file.as_original().load_contigs()?;
        let contigs = outline.contigs();
        let sizes = (0..contigs.len()).map(|id| (contigs.name(id), contigs.span(id).len()));
        let sizes = Vec::from_iter(sizes);
        for path in &args.splicing.junctions {
            input::read_junctions(path, &sizes, &mut junctions)?;
        }
    }
    Ok(junctions)
}

/// Warns of what the loaded reference shows to be amiss with the junctions or the index.
pub fn warn(reference: &Reference, file: &IndexFile, junctions: &[Junction]) -> Result<()> {
    if seem_to_count_from_one(junctions, &reference.output().index) {
        log::warning(
            "most of the --junctions without a strand have a splice motif only if they start a base \
                 earlier; three columns are read as BED, which counts from 0, so give STAR's SJ.out.tab whole",
        );
    }
    let lost = reference.lost_transcripts(file)?;
    if lost > 0 {
        log::warning(format_args!(
            "{}: it lacks {lost} of the long transcripts on its circles, so reads may be missed \
                 there; build it again with `mapper index`",
            file.path().display()
        ));
    }
    Ok(())
}

fn section_len(file: &IndexFile, optional: OptionalSection) -> usize {
    file.header().optional_section(optional).map_or(0, |range| range.len())
}

/// What it takes to spell out all the transcripts, and to write records on them.
fn transcript_text_memory(original: &IndexFile) -> Result<usize> {
    let size = stored_transcripts(original, original.load_contigs()?.contigs())?.size();
    ensure!(
        size.bases <= TextSize::MAX_BASES,
        "{}: the transcripts have {} bases in all; the limit of --transcript-output is {}",
        original.path().display(),
        size.bases,
        TextSize::MAX_BASES
    );
    Ok(size.memory_to_spell() + size.contigs * A_TRANSCRIPT + size.name_bytes * COPIES_OF_A_NAME)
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
        intron.len() >= IntronLimits::USUAL.shortest
            && has_motif(intron.start - 1)
            && !has_motif(intron.start)
    };
    2 * unstranded.clone().filter(is_one_late).count() > unstranded.count()
}
