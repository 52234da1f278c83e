//! Samples as MultiQC's "custom content", which holds one table or plot to a file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::sample::{COLUMNS, Column, Sample};
use crate::cli::stats::{Counts, Figures, Histogram, Histograms};

/// MultiQC reads the files whose names end in this.
const SUFFIX: &str = "_mqc.json";
const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// What became of a read, with its bar's colour.
type Fate = (&'static str, &'static str, fn(&Counts) -> u64);

const FATES: [Fate; 5] = [
    ("Unique", "#2166ac", |counts| counts.unique),
    ("Repeated", "#92c5de", |counts| counts.repeated),
    ("Over the cutoff", "#fddbc7", |counts| counts.over_cutoff),
    ("Too short", "#f4a582", |counts| counts.too_short),
    ("No location", "#b2182b", |counts| counts.no_location),
];

struct Curve {
    name: &'static str,
    title: &'static str,
    description: &'static str,
    counted: &'static str,
    histogram: fn(&Histograms) -> &Histogram,
}

const CURVES: [Curve; 3] = [
    Curve {
        name: "errors",
        title: "Errors",
        description: "Mismatched, inserted and deleted bases in each primary alignment.",
        counted: "Reads",
        histogram: |all| &all.errors,
    },
    Curve {
        name: "mapq",
        title: "Mapping quality",
        description: "The Phred-scaled chance that a primary alignment is in the wrong place.",
        counted: "Reads",
        histogram: |all| &all.mapq,
    },
    Curve {
        name: "insert_size",
        title: "Insert size",
        description: "The outer length of each proper pair.",
        counted: "Pairs",
        histogram: |all| &all.insert_size,
    },
];

#[derive(Serialize)]
pub struct Section {
    id: String,
    #[serde(flatten)]
    layout: Value,
    /// By sample.
    data: BTreeMap<String, Value>,
}

impl Section {
    /// Samples for which `data` gives nothing are left out.
    fn new(
        name: &str,
        layout: Value,
        samples: &[Sample],
        data: impl Fn(&Sample) -> Option<Value>,
    ) -> Self {
        let data = samples.iter().filter_map(|sample| Some((sample.name.clone(), data(sample)?)));
        Self { id: format!("{PROGRAM}_{name}"), layout, data: data.collect() }
    }

    pub(super) fn file_name(&self) -> String {
        format!("{}{SUFFIX}", self.id)
    }
}

/// The sections that have something to show.
pub fn sections(samples: &[Sample]) -> impl Iterator<Item = Section> {
    let curves = CURVES.iter().map(|curve| line_plot(samples, curve));
    let all = [general_table(samples), bar_plot(samples)].into_iter().chain(curves);
    all.filter(|section| !section.data.is_empty())
}

/// The table row of one run, if MultiQC would pick up its `--stats` file at `path`.
pub fn inline_section(path: &Path, run: Figures) -> Option<Section> {
    path.to_string_lossy().ends_with(SUFFIX).then(|| general_table(&[Sample::of_run(path, run)]))
}

fn general_table(samples: &[Sample]) -> Section {
    let headers = COLUMNS.map(|Column { key, title, description, .. }| {
        let mut header = json!({ "title": title, "description": description, "min": 0 });
        header["format"] = json!(if key.starts_with("mean") { "{:.2f}" } else { "{:,.0f}" });
        if key.ends_with("percent") {
            (header["format"], header["suffix"]) = (json!("{:.1f}"), json!("%"));
            header["max"] = json!(100);
        }
        json!({ key: header })
    });
    let layout = json!({ "plot_type": "generalstats", "namespace": PROGRAM, "headers": headers });
    Section::new("general", layout, samples, |sample| {
        let cell = |column: &Column| Some((column.key, (column.value)(sample)?));
        Some(COLUMNS.iter().filter_map(cell).collect())
    })
}

fn bar_plot(samples: &[Sample]) -> Section {
    let mut layout = plot_layout("bargraph", "Alignments", "What became of each read.");
    layout["pconfig"]["ylab"] = json!("Reads");
    // The bars are stacked in the order of their keys, and our JSON's keys are sorted.
    let keyed = || (1..).zip(FATES).map(|(rank, fate)| (format!("{rank}. {}", fate.0), fate));
    layout["categories"] = keyed()
        .map(|(key, (name, colour, _))| (key, json!({ "name": name, "color": colour })))
        .collect();
    Section::new("alignments", layout, samples, |sample| {
        let bars = keyed().map(|(key, (_, _, count))| (key, sample.total(count)));
        (sample.total(|counts| counts.reads) > 0).then(|| bars.collect())
    })
}

fn line_plot(samples: &[Sample], curve: &Curve) -> Section {
    let mut layout = plot_layout("linegraph", curve.title, curve.description);
    let axes = &mut layout["pconfig"];
    (axes["xlab"], axes["ylab"]) = (json!(curve.title), json!(curve.counted));
    (axes["ymin"], axes["x_decimals"]) = (json!(0), json!(0));
    Section::new(curve.name, layout, samples, |sample| {
        let histogram = sample.histogram(curve.histogram);
        // As a list of points: MultiQC would join an object's keys in their order as text.
        (!histogram.is_empty()).then(|| json!(Vec::from_iter(with_zeros(histogram))))
    })
}

fn plot_layout(plot_type: &str, title: &str, description: &str) -> Value {
    json!({
        "parent_id": PROGRAM,
        "parent_name": PROGRAM,
        "parent_description": format!("{}.", env!("CARGO_PKG_DESCRIPTION")),
        "section_name": title,
        "description": description,
        "plot_type": plot_type,
        "pconfig": { "title": format!("{PROGRAM}: {title}") },
    })
}

/// Puts a zero at both ends of each gap, or the line across it would show counts that are not there.
fn with_zeros(mut histogram: Histogram) -> Histogram {
    let values: Vec<usize> = histogram.keys().copied().collect();
    for &[before, after] in values.array_windows() {
        histogram.entry(before + 1).or_default();
        histogram.entry(after - 1).or_default();
    }
    histogram
}
