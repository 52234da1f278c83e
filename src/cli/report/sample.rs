//! The runs of one sample, their sums, and the averages of their histograms.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cells;
use crate::cli::stats::{self, Counts, Figures, Histogram, Histograms, LongReads, Splicing};
use crate::finish::Metrics;
use crate::methylation::{Methylation, Share};

pub struct Sample {
    pub name: String,
    runs: Vec<Figures>,
}

/// Reads `--stats` files, and joins those of one sample. The samples come sorted by name.
pub fn gather(paths: &[PathBuf]) -> Result<Vec<Sample>> {
    let mut samples = BTreeMap::<String, Sample>::new();
    let mut seen = HashSet::new();
    for path in paths {
        let sample = Sample::of_run(path, stats::read_figures(path)?);
        let is_new = seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone()));
        ensure!(is_new, "{} is given twice", path.display());
        let Some(known) = samples.get_mut(&sample.name) else {
            samples.insert(sample.name.clone(), sample);
            continue;
        };
        // A file's name alone is no proof that two runs belong together.
        ensure!(
            known.runs.iter().chain(&sample.runs).all(|run| run.sample.is_some()),
            "{}: another file also stands for the sample {}; rename one, or give each run its SM \
             with -R",
            path.display(),
            sample.name
        );
        known.runs.extend(sample.runs);
    }
    Ok(samples.into_values().collect())
}

impl Sample {
    /// A run with no `SM` is named after its `--stats` file.
    pub fn of_run(path: &Path, run: Figures) -> Self {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = run.sample.as_deref().unwrap_or(stem.trim_end_matches("_mqc")).to_owned();
        Self { name, runs: vec![run] }
    }

    pub fn total(&self, count: fn(&Counts) -> u64) -> u64 {
        self.runs.iter().flat_map(|run| &run.counts).map(count).fold(0, u64::saturating_add)
    }

    /// The sum of one of the figures of duplicates.
    pub fn marked(&self, count: fn(&Metrics) -> u64) -> u64 {
        self.libraries().map(count).fold(0, u64::saturating_add)
    }

    pub fn libraries(&self) -> impl Iterator<Item = &Metrics> {
        self.runs.iter().flat_map(|run| &run.duplicates).flatten()
    }

    pub fn histogram(&self, which: fn(&Histograms) -> &Histogram) -> Histogram {
        added(self.runs.iter().flat_map(|run| &run.histograms).map(which))
    }

    /// The sum of one of the figures of long reads.
    pub fn long(&self, count: fn(&LongReads) -> u64) -> u64 {
        self.long_reads().map(count).fold(0, u64::saturating_add)
    }

    /// The bases in the reads of each length.
    pub fn bases_by_length(&self) -> Histogram {
        let mut lengths = added(self.long_reads().map(|all| &all.length));
        lengths.iter_mut().for_each(|(&len, count)| *count = count.saturating_mul(len as u64));
        lengths
    }

    pub fn identities(&self) -> Histogram {
        added(self.long_reads().map(|all| &all.identity))
    }

    fn long_reads(&self) -> impl Iterator<Item = &LongReads> {
        self.runs.iter().flat_map(|run| &run.long_reads)
    }

    /// The sum of one of the figures of spliced reads.
    pub fn spliced(&self, count: fn(&Splicing) -> u64) -> u64 {
        self.splicing().map(count).fold(0, u64::saturating_add)
    }

    pub fn splicing(&self) -> impl Iterator<Item = &Splicing> {
        self.runs.iter().flat_map(|run| &run.splicing)
    }

    /// The sum of one of the figures of converted reads.
    pub fn converted(&self, count: impl Fn(&Methylation) -> u64) -> u64 {
        self.methylation().map(count).fold(0, u64::saturating_add)
    }

    pub fn methylation(&self) -> impl Iterator<Item = &Methylation> {
        self.runs.iter().flat_map(|run| &run.methylation)
    }

    /// The percentage methylated of some of the calls.
    pub fn methylated(&self, calls: impl Fn(&Methylation) -> Share) -> Option<f64> {
        let methylated = self.converted(|all| calls(all).methylated);
        percent(
            methylated,
            methylated.saturating_add(self.converted(|all| calls(all).unmethylated)),
        )
    }

    /// Cells do not add up over runs, so this is the run with most reads.
    pub fn cells(&self) -> Option<&cells::Figures> {
        self.runs.iter().flat_map(|run| &run.cells).max_by_key(|cells| cells.reads)
    }

    pub fn has(&self, part: fn(&Figures) -> bool) -> bool {
        self.runs.iter().any(part)
    }
}

pub fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| to_hundredths(100.0 * part as f64 / whole as f64))
}

pub fn added<'a>(histograms: impl Iterator<Item = &'a Histogram>) -> Histogram {
    let mut sum = Histogram::new();
    for (&value, &count) in histograms.flatten() {
        let total = sum.entry(value).or_default();
        *total = total.saturating_add(count);
    }
    sum
}

pub fn size(histogram: &Histogram) -> f64 {
    histogram.values().map(|&count| count as f64).sum()
}

pub fn mean(histogram: &Histogram) -> Option<f64> {
    let sum: f64 = histogram.iter().map(|(&value, &count)| value as f64 * count as f64).sum();
    Some(sum / size(histogram)).filter(|mean| mean.is_finite())
}

/// The lower one, if there are two.
pub fn median(histogram: &Histogram) -> Option<f64> {
    let mut before_middle = size(histogram) / 2.0;
    histogram.iter().find_map(|(&value, &count)| {
        before_middle -= count as f64;
        (before_middle <= 0.0).then_some(value as f64)
    })
}

pub fn to_hundredths(number: f64) -> f64 {
    (number * 100.0).round() / 100.0
}
