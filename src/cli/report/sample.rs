//! The runs of one sample, and the figures that sum them up.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::cli::stats::{self, Counts, Figures, Histogram, Histograms};
use crate::finish::Metrics;

pub struct Sample {
    pub name: String,
    runs: Vec<Figures>,
}

/// One figure of a sample, which it may lack.
pub struct Column {
    pub key: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub value: fn(&Sample) -> Option<f64>,
}

const COLUMNS: [Column; 6] = [
    Column {
        key: "reads",
        title: "Reads",
        description: "Reads in the input; a pair is two",
        value: |sample| {
            let is_counted = sample.runs.iter().any(|run| run.counts.is_some());
            is_counted.then(|| sample.total(|counts| counts.reads) as f64)
        },
    },
    Column {
        key: "mapped_percent",
        title: "Mapped",
        description: "Reads with an alignment",
        value: |sample| sample.percent(|counts| counts.mapped, |counts| counts.reads),
    },
    Column {
        key: "unique_percent",
        title: "Unique",
        description: "Reads with no other location as good as their primary",
        value: |sample| sample.percent(|counts| counts.unique, |counts| counts.reads),
    },
    Column {
        key: "proper_percent",
        title: "Proper pairs",
        description: "Pairs that lie as the library says they should",
        value: |sample| sample.percent(|counts| counts.proper_pairs, |counts| counts.pairs),
    },
    Column {
        key: "mean_errors",
        title: "Errors",
        description: "Mean number of errors in a mapped read",
        value: |sample| mean(&sample.histogram(|all| &all.errors)).map(to_hundredths),
    },
    Column {
        key: "median_insert_size",
        title: "Insert size",
        description: "Median outer length of the proper pairs",
        value: |sample| median(&sample.histogram(|all| &all.insert_size)),
    },
];

const DUPLICATE_COLUMNS: [Column; 3] = [
    Column {
        key: "duplicate_percent",
        title: "Duplicates",
        description: "Mapped reads that are marked as duplicates",
        value: |sample| {
            percent(sample.marked(Metrics::duplicate_reads), sample.marked(Metrics::reads))
        },
    },
    Column {
        key: "optical_percent",
        title: "Optical",
        description: "Mapped pairs that are copies of a neighbour on the flow cell",
        value: |sample| {
            percent(
                sample.marked(|all| all.optical_duplicate_pairs),
                sample.marked(|all| all.pairs),
            )
        },
    },
    Column {
        key: "library_size",
        title: "Library size",
        description: "Estimated number of distinct molecules, in all libraries together",
        value: |sample| {
            let sizes: Option<Vec<u64>> =
                sample.libraries().map(|all| all.estimated_library_size).collect();
            sizes?.into_iter().map(|size| size as f64).reduce(|sum, size| sum + size)
        },
    },
];

/// The columns of duplicates are there only if some sample has had them marked.
pub fn columns(samples: &[Sample]) -> Vec<&'static Column> {
    let is_marked =
        samples.iter().flat_map(|sample| &sample.runs).any(|run| run.duplicates.is_some());
    COLUMNS.iter().chain(DUPLICATE_COLUMNS.iter().filter(|_| is_marked)).collect()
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

    fn libraries(&self) -> impl Iterator<Item = &Metrics> {
        self.runs.iter().flat_map(|run| &run.duplicates).flatten()
    }

    pub fn histogram(&self, which: fn(&Histograms) -> &Histogram) -> Histogram {
        let mut sum = Histogram::new();
        for (&value, &count) in self.runs.iter().flat_map(|run| &run.histograms).flat_map(which) {
            let total = sum.entry(value).or_default();
            *total = total.saturating_add(count);
        }
        sum
    }

    fn percent(&self, part: fn(&Counts) -> u64, whole: fn(&Counts) -> u64) -> Option<f64> {
        percent(self.total(part), self.total(whole))
    }
}

fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| to_hundredths(100.0 * part as f64 / whole as f64))
}

fn size(histogram: &Histogram) -> f64 {
    histogram.values().map(|&count| count as f64).sum()
}

fn mean(histogram: &Histogram) -> Option<f64> {
    let sum: f64 = histogram.iter().map(|(&value, &count)| value as f64 * count as f64).sum();
    Some(sum / size(histogram)).filter(|mean| mean.is_finite())
}

/// The lower one, if there are two.
fn median(histogram: &Histogram) -> Option<f64> {
    let mut before_middle = size(histogram) / 2.0;
    histogram.iter().find_map(|(&value, &count)| {
        before_middle -= count as f64;
        (before_middle <= 0.0).then_some(value as f64)
    })
}

fn to_hundredths(number: f64) -> f64 {
    (number * 100.0).round() / 100.0
}
