//! `mapper map`.

mod args;
mod cram_reference;
mod lanes;
mod molecules;
mod needs;
mod options;
mod stats;
mod summary;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

pub use args::MapArgs;

use super::output::{Outputs, finish_with_progress, summarise};
use super::shared::{counted, in_pool, progress_bar, usage_error};
use crate::cells::Cells;
use crate::finish::{Finisher, LateTags};
use crate::index::{IndexFile, Residence};
use crate::log;
use crate::map::ModelSource;
use crate::output::Format;
use crate::output::fastq::Compression;
use crate::reference::Reference;
use crate::run::{Pipeline, TranscriptOutput, UnmappedFiles};
use args::Load;
use lanes::{Lane, Lanes, Opened};
use molecules::{Folders, MatrixFiles};

/// Huge pages repay copying an index once the plain reads are about this share of its size.
const READS_PER_INDEX_BYTE: f64 = 0.1;
/// Small pages slow a smaller index less, so with fewer bytes of reads no copy is repaid.
const MIN_LONG_JOB: f64 = 5e8;

pub fn run(args: &MapArgs) -> Result<()> {
    let (started, layout, marking) = (Instant::now(), args.layout(), args.marking());
    let has_output = layout.format != Format::None
        || args.output.stats.is_some()
        || args.splicing.outputs().iter().any(|(_, path)| path.is_some())
        || args.output.finishing.duplicate_metrics.is_some()
        || args.molecules.matrix.is_some()
        || !args.groups.unmapped_fastq.is_empty();
    if let Some(flag) = args.usual_output().filter(|_| !has_output) {
        usage_error(&format!("this preset would write nothing; add {flag}, or -o out.bam"));
    }

    // Everything that can be wrong at a glance is looked at before the index is loaded.
    let file = IndexFile::open(&args.index)?;
    let mut options = args.options();
    let rules = args.has_cells().then(|| args.molecules.rules(&args.output)).transpose()?;
    let barcodes = rules.as_ref().and_then(|rules| rules.list.as_ref());
    let (lanes, opened) = Lanes::survey(args, options.kind.is_long, barcodes)?;
    lanes.structure.iter().for_each(|structure| options.trimming.follow(structure));
    let files = lanes.list.iter().flat_map(Lane::files).chain(args.pairs.library.as_deref());
    let files = files.chain(
        args.splicing
            .junctions
            .iter()
            .chain(&args.molecules.barcodes)
            .chain(&args.input.input_reference)
            .map(PathBuf::as_path),
    );
    let inputs = Vec::from_iter(files.chain([file.path()]));
    let junctions = needs::read_junctions(args, &file)?;
    let mut footprint = needs::footprint(args, options.kind, &file, &junctions, rules.as_ref())?;
    footprint.shared += lanes.footprint;
    let folders = args.molecules.matrix.as_deref().map(Folders::create).transpose()?;
    let (mut outputs, mut plan) = Outputs::open(
        &args.output,
        layout,
        marking,
        &file,
        footprint,
        &inputs,
        args.threads.count(),
    )?;
    let matrix_files = folders.as_ref().map(|own| MatrixFiles::open(own, &mut outputs, &inputs));
    let matrix_files = matrix_files.transpose()?;
    if args.output.finishing.tmp_dir.is_none() && outputs.alignments.folder().is_none() {
        plan.spill_folder = args.molecules.matrix.clone().unwrap_or(plan.spill_folder);
    }
    let rules = rules.map(|rules| (rules, needs::reserve_for_cells(&mut plan)));
    let unmapped = open_unmapped(&args.groups.unmapped_fastq, &lanes, &mut outputs, &inputs)?;
    let is_limited = options.kind.is_long && args.output.finishing.memory.is_some();
    let longest_read =
        is_limited.then(|| needs::reserve_for_long_reads(&mut plan, options.kind, outputs.threads));
    args.output.warn_of_unused(&plan.layout, args.transcript_layout());
    let further =
        |(flag, path): (_, Option<_>)| path.map(|path| outputs.further(flag, path, &inputs));
    let [junction_file, counts_file, transcript_file] = args.splicing.outputs().map(further);
    let (mut junction_file, mut counts_file, mut transcript_file) =
        (junction_file.transpose()?, counts_file.transpose()?, transcript_file.transpose()?);
    options.policy.list_pairs &= lanes.is_paired();
    if let Some(path) = args.pairs.library.as_ref().filter(|_| lanes.is_paired()) {
        options.model = ModelSource::Given(super::stats::read_library(path)?);
    }
    if !lanes.is_paired() && args.preset.is_none() && args.pairs.are_given() {
        log::warning(
            "the reads are single, so the options for pairs do nothing; is a file of mates, or --interleaved, missing?",
        );
    }

    in_pool(outputs.threads, || {
        let junctions =
            junctions.into_list().context("the junctions are over the memory budget")?;
        let residence = residence(args.load, footprint.shared, &lanes);
        let reference = Reference::load(&file, options.kind, &junctions, residence)?;
        needs::warn(&reference, &file, &junctions)?;
        drop(junctions);
        let transcripts =
            transcript_file.as_ref().map(|_| reference.transcript_text(&file)).transpose()?;
        let genes =
            if counts_file.is_some() || rules.is_some() { reference.genes(&file)? } else { None };
        let (genome, style, loading) =
            (reference.output(), args.style(&options), started.elapsed());

        let mut second = None;
        if let (Some(transcripts), Some(layout), Some(out)) =
            (&transcripts, args.transcript_layout(), &mut transcript_file)
        {
            let keeps_gaps = args.splicing.transcript_gaps;
            second =
                Some(TranscriptOutput::begin(transcripts, keeps_gaps, layout, &lanes.header, out)?);
        }
        let (format, to_terminal) =
            (plan.encoding(), args.output.is_terminal() && layout.format != Format::None);
        let mut finisher =
            Finisher::new(&plan, format, &lanes.header, &genome.index, &mut outputs.alignments)?;
        let mut pipeline = Pipeline::new(&reference, &options, format, &style);
        pipeline.genes = genes.as_ref().filter(|_| counts_file.is_some());
        (pipeline.longest_read, pipeline.unmapped) = (longest_read, unmapped);
        if let Some(((rules, memory), genes)) = rules.zip(genes.as_ref()) {
            pipeline.cells = Some(Cells::new(rules, genes, memory, plan.spill_folder.clone())?);
        }
        map_lanes(&lanes, opened, &mut pipeline, &mut finisher, &mut second, to_terminal)?;
        second.map(TranscriptOutput::end).transpose()?;
        let unmapped = pipeline.unmapped.take().map(UnmappedFiles::end).transpose()?;
        let molecules = pipeline.cells.take().map(Cells::count).transpose()?;
        let matrix = matrix_files.zip(molecules.as_ref()).map(|(files, all)| files.write(all));
        let matrix = matrix.transpose()?.unwrap_or_default();
        let late_tags = molecules.as_ref().map(|all| all.late_tags());
        let late_tags = late_tags.as_ref().map(|own| own as LateTags);
        let finished = finish_with_progress(finisher, late_tags, started, to_terminal)?;
        let outcome = pipeline.into_outcome();
        if let Some((out, introns)) = junction_file.as_mut().zip(genome.introns.as_ref()) {
            out.write_all(&outcome.tally.junctions.table(&genome.index, introns)?)?;
        }
        if let Some((out, genes)) = counts_file.as_mut().zip(genes.as_ref()) {
            out.write_all(&outcome.tally.genes.table(genes)?)?;
        }

        let (splicing, threads) = (stats::splicing(&outcome.tally, genome), outputs.threads);
        let timings = stats::Timings { loading, total: started.elapsed() };
        let (cells, finished) = (molecules.as_ref().map(|all| &all.figures), &finished);
        let run =
            stats::Run { lanes: &lanes, outcome: &outcome, finished, splicing, cells, threads };
        let further = [junction_file, counts_file, transcript_file]
            .into_iter()
            .flatten()
            .chain(matrix)
            .chain(unmapped.into_iter().flatten());
        outputs.commit(finished, lanes.header.sample(), further, || {
            stats::to_json(args, &options, &run, &timings)
        })?;
        summary::print(&options, &outcome, timings.total);
        if !options.policy.any_place && !summary::print_conversion(options.kind.protocol, &outcome)
        {
            summary::print_splicing(splicing, &outcome, &reference);
        }
        cells.into_iter().for_each(|cells| summary::print_cells(cells, lanes.structure.as_ref()));
        summarise(finished);
        Ok(())
    })
}

fn open_unmapped(
    paths: &[PathBuf],
    lanes: &Lanes,
    outputs: &mut Outputs,
    inputs: &[&Path],
) -> Result<Option<UnmappedFiles>> {
    if paths.len() > 3 {
        usage_error(
            "--unmapped-fastq takes at most three files: for first mates, second mates and single reads",
        );
    } else if paths.len() == 2 && !lanes.is_paired() {
        usage_error("the reads are single, so --unmapped-fastq takes one file");
    }
    let open = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ["sam", "bam", "cram", "paf", "fa", "fasta"].iter().any(|other| extension == *other) {
            usage_error(&format!("--unmapped-fastq writes FASTQ, not {}", path.display()));
        }
        Ok((outputs.further("--unmapped-fastq", path, inputs)?, Compression::by_name(path)))
    };
    let files = paths.iter().map(open).collect::<Result<Vec<_>>>()?;
    (!files.is_empty()).then(|| UnmappedFiles::new(files)).transpose()
}

fn map_lanes(
    lanes: &Lanes,
    mut opened: Opened,
    pipeline: &mut Pipeline,
    finisher: &mut Finisher,
    second: &mut Option<TranscriptOutput>,
    to_terminal: bool,
) -> Result<()> {
    let size = lanes.sizes.map_or(0, |(size, _)| size as usize);
    let bar = match to_terminal {
        true => ProgressBar::hidden(),
        false => progress_bar(size, "{spinner} looking at the first reads, {elapsed}")?,
    };
    let style = ProgressStyle::with_template(match lanes.sizes {
        Some(_) => "{msg} {wide_bar} {percent}%, {elapsed}",
        None => "{spinner} {msg}, {elapsed}",
    })?;
    let begun = Once::new();
    let done = AtomicU64::new(0);
    for (nth, lane) in lanes.list.iter().enumerate() {
        let lane = opened.remove(&nth).map_or_else(|| lanes.open(lane), Ok)?;
        let earlier_bytes = bar.position();
        pipeline.map_lane(&lane, &lanes.after(nth), finisher, second.as_mut(), &|reads| {
            if !bar.is_hidden() {
                let before = done.fetch_add(reads as u64, Ordering::Relaxed);
                bar.set_message(counted(before + reads as u64, "read"));
                begun.call_once(|| bar.set_style(style.clone()));
                bar.set_position(earlier_bytes + lane.source().stored_bytes_read());
            }
        })?;
    }
    Ok(())
}

fn residence(load: Load, index_bytes: usize, lanes: &Lanes) -> Residence {
    let least = (index_bytes as f64 * READS_PER_INDEX_BYTE).max(MIN_LONG_JOB);
    let is_long = lanes.sizes.is_none_or(|(_, plain)| plain >= least);
    match load {
        Load::Private => Residence::Private,
        Load::Auto if is_long => Residence::Huge,
        Load::Auto | Load::Shared => Residence::Shared,
    }
}
