//! `mapper map`.

mod args;
mod lanes;
mod stats;
mod summary;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::Result;
use indicatif::{HumanCount, ProgressBar};

pub use args::MapArgs;

use super::output::{Outputs, finish_with_progress, summarise};
use super::shared::{in_pool, progress_bar};
use crate::finish::Finisher;
use crate::index::{IndexFile, Residence};
use crate::input::ReadSource;
use crate::log;
use crate::pipeline::Pipeline;
use args::Load;
use lanes::{Lane, Lanes};

/// Huge pages repay copying an index once the plain reads are about this share of its size.
const READS_PER_INDEX_BYTE: f64 = 0.1;

pub fn run(args: &MapArgs) -> Result<()> {
    let (started, layout) = (Instant::now(), args.output.layout());

    // Everything that can be wrong at a glance is looked at before the index is loaded.
    let file = IndexFile::open(&args.index)?;
    let (lanes, first_source) = Lanes::survey(args)?;
    let files = lanes.list.iter().flat_map(Lane::files).chain(args.pairs.library.as_deref());
    let (inputs, index_bytes) = (Vec::from_iter(files), file.header().main_len());
    let (mut outputs, plan) =
        Outputs::open(&args.output, layout, (&file, index_bytes), &inputs, args.threads.count())?;
    let settings = args.settings(plan.encoding(), lanes.is_paired)?;
    if !lanes.is_paired && args.preset.is_none() && args.pairs.are_given() {
        log::warning(
            "the reads are single, so the options for pairs do nothing; is a file of mates, or --interleaved, missing?",
        );
    }

    let (outcome, finished, loading) = in_pool(outputs.threads, || {
        let index = file.load(residence(args.load, index_bytes, &lanes))?;
        let loading = started.elapsed();
        let mut finisher =
            Finisher::new(&plan, settings.format, &lanes.header, &index, &mut outputs.alignments)?;
        let mut pipeline = Pipeline::new(&index, &settings);
        let to_terminal = args.output.is_terminal();
        map_lanes(&lanes, first_source, &mut pipeline, &mut finisher, to_terminal)?;
        let finished = finish_with_progress(finisher, started, to_terminal)?;
        Ok((pipeline.into_outcome(), finished, loading))
    })?;

    let timings = stats::Timings { loading, total: started.elapsed() };
    let run = stats::Run {
        lanes: &lanes,
        outcome: &outcome,
        finished: &finished,
        threads: outputs.threads,
    };
    outputs.commit(&finished, || stats::to_json(args, &settings, &run, &timings))?;
    summary::print(&settings, &outcome, timings.total);
    summarise(&finished);
    Ok(())
}

fn map_lanes(
    lanes: &Lanes,
    first_source: ReadSource,
    pipeline: &mut Pipeline,
    finisher: &mut Finisher,
    to_terminal: bool,
) -> Result<()> {
    let bar = match lanes.sizes {
        _ if to_terminal => ProgressBar::hidden(),
        Some((size, _)) => {
            progress_bar(size as usize, "{msg} reads {wide_bar} {percent}%, {elapsed}")?
        }
        None => progress_bar(0, "{spinner} {msg} reads, {elapsed}")?,
    };
    let (mut opened, done) = (Some(first_source), AtomicU64::new(0));
    for (nth, lane) in lanes.list.iter().enumerate() {
        let source = opened.take().map_or_else(|| lanes.open(lane), Ok)?;
        let earlier_bytes = bar.position();
        let library = (lane.library.as_str(), lanes.later_of_library(nth));
        pipeline.map_lane(&source, library, lane.read_group, finisher, &|reads| {
            if !bar.is_hidden() {
                let before = done.fetch_add(reads as u64, Ordering::Relaxed);
                bar.set_message(HumanCount(before + reads as u64).to_string());
                bar.set_position(earlier_bytes + source.stored_bytes_read());
            }
        })?;
    }
    Ok(())
}

fn residence(load: Load, index_bytes: usize, lanes: &Lanes) -> Residence {
    let is_long =
        lanes.sizes.is_none_or(|(_, plain)| plain >= index_bytes as f64 * READS_PER_INDEX_BYTE);
    match load {
        Load::Private => Residence::Private,
        Load::Auto if is_long => Residence::Huge,
        Load::Auto | Load::Shared => Residence::Shared,
    }
}
