//! The files of a run, which appear together, and what the user is told while they are finished.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::args::OutputArgs;
use super::picard;
use crate::cli::shared::progress_bar;
use crate::finish::{
    Finished, Finisher, Footprint, LateTags, Marking, Metrics, Needs, Phase, Plan,
};
use crate::index::IndexFile;
use crate::lock::lock;
use crate::log;
use crate::output::{Destination, Format, IndexKind, Layout, resolved};
use indicatif::{HumanBytes, HumanCount, ProgressBar};

pub struct Outputs {
    pub alignments: Destination,
    index: Option<Destination>,
    stats: Option<Destination>,
    metrics: Option<Destination>,
    /// The names of all that is written.
    taken: Vec<PathBuf>,
    /// As many of those asked for as `--memory` has room for.
    pub threads: usize,
}

impl Outputs {
    /// Opens the files and makes the plan, so that what is wrong with either shows before the
    /// index is loaded.
    pub fn open(
        args: &OutputArgs,
        layout: Layout,
        marking: Option<Marking>,
        reference: &IndexFile,
        footprint: Footprint,
        inputs: &[&Path],
        mut threads: usize,
    ) -> Result<(Self, Plan)> {
        let inputs = [&[reference.path()], inputs].concat();
        let create = |path: &Path| Destination::create(Some(path), &inputs);
        let is_silent = layout.format == Format::None;
        let path =
            args.output.as_deref().unwrap_or(Path::new(if is_silent { "/dev/null" } else { "-" }));
        let (alignments, finishing) = (create(path)?, &args.finishing);
        let stats = args.stats.as_deref().map(create).transpose()?;
        let folder = finishing.tmp_dir.as_deref().or(alignments.folder());
        let spill_folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        let mut plan = Plan { layout, marking, memory: usize::MAX, spill_folder };
        let sorts = plan.holds_records() || footprint.sorts;
        if sorts || finishing.memory.is_some() {
            let outline = reference.as_original().load_contigs()?;
            let needs = Needs::new(footprint, outline.contigs(), threads);
            let needs = needs.with_threads_that_fit(finishing.memory, sorts);
            if needs.threads() < std::mem::replace(&mut threads, needs.threads()) {
                log::note(format_args!("--memory leaves room for only {threads} of the threads"));
            }
            plan.memory = needs.spare(finishing.memory, sorts)?;
            let is_indexed = layout.is_sorted && alignments.folder().is_some();
            plan.layout.index =
                layout.format.index(outline.contigs(), finishing.csi).filter(|_| is_indexed);
        }
        let beside = |kind: IndexKind| path.with_added_extension(kind.extension());
        let index_path = plan.layout.index.map(beside);
        let index = index_path.as_deref().map(create).transpose()?;

        let others = [(Some(&alignments), Some(path)), (index.as_ref(), index_path.as_deref())];
        let collides = |stats: &Destination| {
            others.iter().any(|&(other, path)| {
                other.is_some_and(|other| stats.collides_with(other))
                    || path.map(resolved) == args.stats.as_deref().map(resolved)
            })
        };
        ensure!(
            is_silent || !stats.as_ref().is_some_and(collides),
            "--stats and the alignments would go to the same place; give --stats a file of its own"
        );
        args.redirection_note().filter(|_| !is_silent).into_iter().for_each(log::warning);
        let taken = [(!is_silent).then_some(path), index_path.as_deref(), args.stats.as_deref()];
        let taken = taken.into_iter().flatten().map(resolved).collect();
        let mut outputs = Self { alignments, index, stats, metrics: None, taken, threads };
        if let Some(path) = &finishing.duplicate_metrics {
            outputs.metrics = Some(outputs.further("--duplicate-metrics", path, &inputs)?);
        }
        Ok((outputs, plan))
    }

    /// Opens a further file, which `flag` names. It is to be handed to [`Self::commit`].
    pub fn further(&mut self, flag: &str, path: &Path, inputs: &[&Path]) -> Result<Destination> {
        let out = Destination::create(Some(path), inputs)?;
        let mut others = [&self.alignments].into_iter().chain(&self.stats);
        ensure!(
            !self.taken.contains(&resolved(path)) && !others.any(|other| out.collides_with(other)),
            "{flag} and another output would go to the same place; give it a file of its own"
        );
        self.taken.push(resolved(path));
        Ok(out)
    }

    /// Writes the index and, if they are wanted, the statistics; then gives all their names.
    pub fn commit(
        mut self,
        finished: &Finished,
        sample: Option<&str>,
        further: impl IntoIterator<Item = Destination>,
        stats: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<()> {
        if let Some((out, bytes)) = self.index.as_mut().zip(finished.index.as_ref()) {
            out.write_all(bytes)?;
        }
        if let Some(out) = &mut self.stats {
            out.write_all(&stats()?)?;
        }
        if let Some((out, libraries)) = self.metrics.as_mut().zip(finished.duplicates.as_ref()) {
            picard::write(libraries, sample, out)?;
        }
        let outputs = [self.metrics, self.stats, self.index, Some(self.alignments)];
        Destination::finish_together(further.into_iter().chain(outputs.into_iter().flatten()))
    }
}

/// A job that has run this long also logs each phase, for those who follow it in a file.
const LONG_JOB: Duration = Duration::from_secs(60);

/// Ends the file, with a bar for each phase unless the records themselves go `to_terminal`.
pub fn finish_with_progress(
    finisher: Finisher,
    late_tags: Option<LateTags>,
    started: Instant,
    to_terminal: bool,
) -> Result<Finished> {
    let current = Mutex::new((None, ProgressBar::hidden()));
    finisher.finish(late_tags, &|phase, done, total| {
        let (known, bar) = &mut *lock(&current);
        if known.replace(phase) != Some(phase) && !to_terminal {
            let name = match phase {
                Phase::Marking => "finding duplicates",
                Phase::Merging => "merging temporary files",
                Phase::Writing => "writing",
            };
            *bar = ProgressBar::hidden();
            if started.elapsed() >= LONG_JOB {
                log::note(format_args!("{name}, after {} s", started.elapsed().as_secs()));
            }
            let template = format!("{name} {{wide_bar}} {{percent}}%, {{elapsed}}");
            *bar = progress_bar(total, &template).unwrap_or_else(|_| ProgressBar::hidden());
        }
        bar.inc(done as u64);
    })
}

pub fn summarise(Finished { duplicates, spilled, .. }: &Finished) {
    for metrics in duplicates.iter().flatten() {
        log::note(describe(metrics));
    }
    if *spilled > 0 {
        log::note(format_args!("{} were spilled to temporary files", HumanBytes(*spilled)));
    }
}

fn describe(metrics: &Metrics) -> String {
    let library = metrics.library.as_ref().map(|name| format!(" in library {name}"));
    let mut text = format!(
        "{} ({:.2}%) of the mapped reads{} are duplicates",
        HumanCount(metrics.duplicate_reads()),
        100.0 * metrics.duplicate_reads() as f64 / metrics.reads() as f64,
        library.unwrap_or_default()
    );
    if metrics.optical_duplicate_pairs > 0 {
        text += &format!(", {} of them optical", HumanCount(metrics.optical_reads()));
    }
    text
}
