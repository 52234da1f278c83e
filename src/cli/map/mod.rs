//! `mapper map`.

mod args;
mod stats;
mod summary;

use std::io::{IsTerminal, Write, stdout};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use anyhow::{Result, ensure};
use indicatif::HumanCount;

pub use args::MapArgs;

use super::shared::{progress_bar, usage_error};
use crate::index::{Index, Residence};
use crate::input::{ReadSource, is_standard_stream};
use crate::log;
use crate::output::Destination;
use crate::pipeline::{self, Provenance};
use args::Load;

/// Huge pages repay copying an index once the plain reads are about this share of its size.
const READS_PER_INDEX_BYTE: f64 = 0.1;
/// About how much reads grow when they are inflated.
const INFLATION: f64 = 4.0;

pub fn run(args: &MapArgs) -> Result<()> {
    let started = Instant::now();
    let (output, stats_path) = (args.output.output.as_deref(), args.output.stats.as_deref());
    let to_terminal = output.is_none_or(is_standard_stream) && stdout().is_terminal();
    let format = args.output.format(to_terminal).unwrap_or_else(|message| usage_error(&message));

    // Everything that can be wrong at a glance is looked at before the index is loaded.
    let index_bytes = Index::check_header(&args.index)?.file_len();
    let source = ReadSource::open(&args.reads, args.mates.as_deref(), args.input.read_options())?;
    let settings = args.settings(format, source.is_paired())?;
    if !source.is_paired() && args.preset.is_none() && args.pairs.are_given() {
        log::warning(
            "the reads are single, so the options for pairs do nothing; is a file of mates, or --interleaved, missing?",
        );
    }
    let inputs =
        [Some(&args.index), Some(&args.reads), args.mates.as_ref(), args.pairs.library.as_ref()];
    let inputs: Vec<&Path> = inputs.into_iter().flatten().map(PathBuf::as_path).collect();
    let mut out = Destination::create(output, &inputs)?;
    let stats_out = stats_path.map(|path| Destination::create(Some(path), &inputs)).transpose()?;
    let absolute = |path: Option<&Path>| std::path::absolute(path.unwrap_or(Path::new("-"))).ok();
    ensure!(
        stats_out
            .as_ref()
            .is_none_or(|stats_out| !stats_out.collides_with(&out)
                && absolute(stats_path) != absolute(output)),
        "--stats and the alignments would go to the same place; give --stats a file of its own"
    );

    let header_lines = header_lines(args, &source);
    let command_line: Vec<_> = std::env::args_os().collect();
    let (outcome, loading) = args.threads.install(|| {
        let index = Index::open(&args.index, residence(args.load, index_bytes, &source))?;
        let loading = started.elapsed();
        let bar = match source.stored_size() {
            Some(size) => {
                progress_bar(size as usize, "{msg} reads {wide_bar} {percent}%, {elapsed}")?
            }
            None => progress_bar(0, "{spinner} {msg} reads, {elapsed}")?,
        };
        let done = AtomicU64::new(0);
        let on_batch = |reads: usize| {
            if !bar.is_hidden() && !to_terminal {
                let before = done.fetch_add(reads as u64, Ordering::Relaxed);
                bar.set_message(HumanCount(before + reads as u64).to_string());
                bar.set_position(source.stored_bytes_read());
            }
        };
        if to_terminal {
            bar.finish_and_clear();
        }
        let provenance = Provenance { header_lines: &header_lines, command_line: &command_line };
        Ok((pipeline::map(&index, &source, &settings, &provenance, &mut out, &on_batch)?, loading))
    })?;

    let timings = stats::Timings { loading, total: started.elapsed() };
    if let Some(mut stats_out) = stats_out {
        stats_out.write_all(&stats::to_json(args, &settings, &outcome, &timings)?)?;
        stats_out.finish()?;
    }
    out.finish()?;
    summary::print(&settings, &outcome, timings.total);
    Ok(())
}

/// The read group given replaces those of an unaligned BAM.
fn header_lines(args: &MapArgs, source: &ReadSource) -> Vec<String> {
    let group = args.output.read_group.as_ref();
    let kept =
        source.header_lines().iter().filter(|line| group.is_none() || !line.starts_with("@RG"));
    group.map(|group| group.line().to_owned()).into_iter().chain(kept.cloned()).collect()
}

fn residence(load: Load, index_bytes: usize, source: &ReadSource) -> Residence {
    let growth = if source.is_compressed() { INFLATION } else { 1.0 };
    let is_long = source
        .stored_size()
        .is_none_or(|size| size as f64 * growth >= index_bytes as f64 * READS_PER_INDEX_BYTE);
    match load {
        Load::Private => Residence::Private,
        Load::Auto if is_long => Residence::Huge,
        Load::Auto | Load::Shared => Residence::Shared,
    }
}
