//! Telling the user how the finishing goes, and what it found.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{HumanBytes, HumanCount, ProgressBar};

use crate::cli::shared::progress_bar;
use crate::finish::{Finished, Finisher, Metrics, Phase};
use crate::lock::lock;
use crate::log;

/// A job that has run this long also logs each phase, for those who follow it in a file.
const LONG_JOB: Duration = Duration::from_secs(60);

/// Ends the file, with a bar for each phase unless the records themselves go `to_terminal`.
pub fn finish_with_progress(
    finisher: Finisher,
    started: Instant,
    to_terminal: bool,
) -> Result<Finished> {
    let current = Mutex::new((None, ProgressBar::hidden()));
    finisher.finish(&|phase, done, total| {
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
