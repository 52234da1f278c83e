//! `mapper map`.

mod args;
mod genes;
mod lanes;
mod stats;
mod summary;
mod texts;

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::Result;
use indicatif::{HumanCount, ProgressBar};

pub use args::MapArgs;

use super::output::{Outputs, finish_with_progress, summarise};
use super::shared::{in_pool, progress_bar};
use crate::finish::Finisher;
use crate::index::{IndexFile, Residence};
use crate::log;
use crate::output::Layout;
use crate::run::{Pipeline, SecondOutput};
use args::Load;
use genes::Genes;
use lanes::{Lane, Lanes, Opened};
use texts::{Text, Texts};

/// Huge pages repay copying an index once the plain reads are about this share of its size.
const READS_PER_INDEX_BYTE: f64 = 0.1;
/// Small pages slow a smaller index less, so with fewer bytes of reads no copy is repaid.
const MIN_LONG_JOB: f64 = 5e8;

pub fn run(args: &MapArgs) -> Result<()> {
    let (started, layout) = (Instant::now(), args.output.layout());

    // Everything that can be wrong at a glance is looked at before the index is loaded.
    let file = IndexFile::open(&args.index)?;
    let (lanes, opened) = Lanes::survey(args)?;
    let files = lanes.list.iter().flat_map(Lane::files).chain(args.pairs.library.as_deref());
    let files = files.chain(args.splicing.junctions.iter().map(PathBuf::as_path));
    let (inputs, protocol) =
        (Vec::from_iter(files.chain([file.path()])), args.converted.protocol());
    let junctions = Genes::read_junctions(args, &file)?;
    let footprint = Texts::check(args, &file, &junctions)?;
    let loaded = (&file, footprint);
    let (mut outputs, plan) =
        Outputs::open(&args.output, layout, loaded, &inputs, args.threads.count())?;
    let second_layout =
        Layout { compression_level: layout.compression_level, ..args.splicing.transcript_layout() };
    let written = args.splicing.transcript_output.as_ref().map(|_| second_layout);
    args.output.warn_of_unused(&plan.layout, written);
    let [junction_file, transcript_file] = args
        .splicing
        .outputs()
        .map(|(flag, path)| path.map(|path| outputs.further(flag, path, &inputs)).transpose());
    let (mut junction_file, mut transcript_file) = (junction_file?, transcript_file?);
    let settings = args.settings(plan.encoding(), lanes.is_paired)?;
    if !lanes.is_paired && args.preset.is_none() && args.pairs.are_given() {
        log::warning(
            "the reads are single, so the options for pairs do nothing; is a file of mates, or --interleaved, missing?",
        );
    }

    in_pool(outputs.threads, || {
        let texts =
            Texts::load(args, &file, junctions, residence(args.load, footprint.shared, &lanes))?;
        let (Text { index, genes }, loading) = (texts.original(), started.elapsed());

        let transcriptome = genes.as_ref().and_then(|genes| genes.transcriptome.as_ref());
        let second_settings =
            transcriptome.map(|_| args.transcript_settings(second_layout.format, lanes.is_paired));
        let second_settings = second_settings.transpose()?;
        let second = transcriptome.zip(second_settings.as_ref()).zip(transcript_file.as_mut());
        let second =
            second.map(|(how, out)| SecondOutput::begin(how, (second_layout, &lanes.header), out));
        let mut second = second.transpose()?;

        let mut finisher =
            Finisher::new(&plan, settings.format, &lanes.header, index, &mut outputs.alignments)?;
        let mut pipeline = Pipeline::new(texts.targets(), &settings);
        let to_terminal = args.output.is_terminal();
        map_lanes(&lanes, opened, &mut pipeline, (&mut finisher, &mut second), to_terminal)?;
        second.map(SecondOutput::end).transpose()?;
        let finished = finish_with_progress(finisher, started, to_terminal)?;
        let outcome = pipeline.into_outcome();
        if let Some((out, genes)) = junction_file.as_mut().zip(genes.as_ref()) {
            out.write_all(&outcome.tally.junctions.table(index, &genes.introns)?)?;
        }

        let splicing = genes.as_ref().map(|genes| genes.figures(&outcome.tally, index));
        let (timings, threads) =
            (stats::Timings { loading, total: started.elapsed() }, outputs.threads);
        let run =
            stats::Run { lanes: &lanes, outcome: &outcome, finished: &finished, splicing, threads };
        let further = junction_file.into_iter().chain(transcript_file);
        outputs.commit(&finished, further, || stats::to_json(args, &settings, &run, &timings))?;
        summary::print(&settings, &outcome, timings.total);
        if !summary::print_conversion(protocol, &outcome) {
            summary::print_splicing(splicing, &outcome, texts.targets().main.index);
        }
        summarise(&finished);
        Ok(())
    })
}

fn map_lanes(
    lanes: &Lanes,
    mut opened: Opened,
    pipeline: &mut Pipeline,
    (finisher, second): (&mut Finisher, &mut Option<SecondOutput>),
    to_terminal: bool,
) -> Result<()> {
    let bar = match lanes.sizes {
        _ if to_terminal => ProgressBar::hidden(),
        Some((size, _)) => {
            progress_bar(size as usize, "{msg} reads {wide_bar} {percent}%, {elapsed}")?
        }
        None => progress_bar(0, "{spinner} {msg} reads, {elapsed}")?,
    };
    let done = AtomicU64::new(0);
    for (nth, lane) in lanes.list.iter().enumerate() {
        let lane = opened.remove(&nth).map_or_else(|| lanes.open(lane), Ok)?;
        let earlier_bytes = bar.position();
        pipeline.map_lane(&lane, &lanes.after(nth), (finisher, second.as_mut()), &|reads| {
            if !bar.is_hidden() {
                let before = done.fetch_add(reads as u64, Ordering::Relaxed);
                bar.set_message(HumanCount(before + reads as u64).to_string());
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
