//! Samples as MultiQC's "custom content", which holds one table or plot to a file.
//!
//! MultiQC cuts what looks like a file's suffix off each sample's name. Two samples that come to
//! one name overwrite each other in its tables, and crash its reading of curves.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::columns::{Column, columns};
use super::plots::{ALIGNMENTS, CURVES, Curve, DUPLICATES, KNEE, STRANDEDNESS, STRANDS, Stack};
use super::sample::Sample;
use crate::cli::stats::Figures;

/// MultiQC reads the files whose names end in this.
const SUFFIX: &str = "_mqc.json";
const PROGRAM: &str = env!("CARGO_PKG_NAME");

#[derive(Serialize)]
pub struct Section {
    id: String,
    #[serde(flatten)]
    layout: Value,
    /// An object by sample, or a list of one such.
    data: Value,
}

impl Section {
    /// Samples for which `data` gives nothing are left out.
    fn new(
        name: &str,
        layout: Value,
        samples: &[Sample],
        data: impl Fn(&Sample) -> Option<Value>,
    ) -> Self {
        let all = names_of(samples);
        let data = (samples.iter())
            .filter_map(|sample| Some((distinct(&sample.name, &all), data(sample)?)));
        Self { id: format!("{PROGRAM}_{name}"), layout, data: data.collect() }
    }

    pub(super) fn file_name(&self) -> String {
        format!("{}{SUFFIX}", self.id)
    }
}

/// The sections that have something to show.
pub fn sections(samples: &[Sample]) -> impl Iterator<Item = Section> {
    let curves = CURVES.iter().map(|curve| line_plot(samples, curve));
    let mut knee = line_plot(samples, &KNEE);
    let axes = &mut knee.layout["pconfig"];
    (axes["xlog"], axes["ylog"], axes["ymin"]) = (json!(true), json!(true), json!(1));
    let all = [general_table(samples), bar_plot(samples, &ALIGNMENTS), knee]
        .into_iter()
        .chain(curves)
        .chain([DUPLICATES, STRANDEDNESS, STRANDS].map(|stack| bar_plot(samples, &stack)));
    all.filter(|section| section.data != json!({}))
}

/// The table row of one run, if MultiQC would pick up its `--stats` file at `path`.
pub fn inline_section(path: &Path, run: Figures) -> Option<Section> {
    path.to_string_lossy().ends_with(SUFFIX).then(|| general_table(&[Sample::of_run(path, run)]))
}

fn general_table(samples: &[Sample]) -> Section {
    let columns = columns(samples);
    let headers = columns.iter().map(|Column { key, title, description, .. }| {
        let mut header = json!({ "title": title, "description": description, "min": 0 });
        header["format"] = json!(if key.starts_with("mean") { "{:.2f}" } else { "{:,.0f}" });
        if key.ends_with("percent") {
            (header["format"], header["suffix"]) = (json!("{:.1f}"), json!("%"));
            header["max"] = json!(100);
        }
        json!({ *key: header })
    });
    let headers = Vec::from_iter(headers);
    let layout = json!({ "plot_type": "generalstats", "namespace": PROGRAM, "headers": headers });
    Section::new("general", layout, samples, |sample| {
        let cell = |column: &&Column| Some((column.key, (column.value)(sample)?));
        Some(columns.iter().filter_map(cell).collect())
    })
}

fn bar_plot(samples: &[Sample], stack: &Stack) -> Section {
    let mut layout = plot_layout("bargraph", stack.title, stack.description);
    layout["pconfig"]["ylab"] = json!("Reads");
    // The bars are stacked in the order of their keys, and our JSON's keys are sorted.
    let keyed = || (1..).zip(stack.bars).map(|(rank, bar)| (format!("{rank}. {}", bar.0), bar));
    layout["categories"] = keyed()
        .map(|(key, &(name, colour, _))| (key, json!({ "name": name, "color": colour })))
        .collect();
    Section::new(stack.name, layout, samples, |sample| {
        let bars = || keyed().map(|(key, (_, _, count))| (key, count(sample)));
        bars().any(|(_, count)| count > 0).then(|| bars().collect())
    })
}

fn line_plot(samples: &[Sample], curve: &Curve) -> Section {
    let mut layout = plot_layout("linegraph", curve.title, curve.description);
    let axes = &mut layout["pconfig"];
    (axes["xlab"], axes["ylab"]) = (json!(curve.axes[0]), json!(curve.axes[1]));
    (axes["ymin"], axes["x_decimals"]) = (json!(0), json!(u8::from(curve.axes[0].ends_with('%'))));
    let mut section = Section::new(curve.name, layout, samples, |sample| {
        let points = (curve.points)(sample);
        // As a list of points: MultiQC would join an object's keys in their order as text.
        (!points.is_empty()).then(|| json!(points))
    });
    // MultiQC leaves the names in a list of data sets alone.
    if section.data != json!({}) && might_meet(&names_of(samples)) {
        section.data = json!([section.data]);
    }
    section
}

fn names_of(samples: &[Sample]) -> Vec<&str> {
    samples.iter().map(|sample| sample.name.as_str()).collect()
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

/// What it commonly cuts off, beside most words after a dot.
const SUFFIXES: [&str; 12] = [
    "_trim", "_val", "_counts", "_fastqc", "_qual", "_summary", "_matrix", "_bismark", "_star",
    "_tophat", "_vep", "_mqc",
];

/// About what MultiQC leaves of a name.
fn stem(name: &str) -> &str {
    let is_suffix = |rest: &str| match rest.strip_prefix('.') {
        Some(word) => word.starts_with(char::is_alphabetic),
        None => SUFFIXES.iter().any(|suffix| rest.starts_with(suffix)),
    };
    let end = name.char_indices().map(|(at, _)| at).find(|&at| is_suffix(&name[at..]));
    name[..end.unwrap_or(name.len())].trim_matches(['.', ':', '_', '-'])
}

/// The name under which a sample stays apart from the others in `all`. It is its own if possible,
/// since that joins its row to those of other programs.
pub fn distinct(name: &str, all: &[&str]) -> String {
    if all.iter().filter(|other| stem(other) == stem(name)).count() < 2 {
        return name.to_owned();
    }
    name.replace('_', "-").replace('.', " ")
}

/// Whether cutting of any kind might make two of the names one.
pub fn might_meet(all: &[&str]) -> bool {
    let mut starts: Vec<_> =
        all.iter().map(|name| name.split(['.', '_', ' ', '-']).next()).collect();
    starts.sort_unstable();
    starts.array_windows().any(|[a, b]| b.unwrap_or_default().starts_with(a.unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_would_meet_are_changed() {
        let all = ["bee", "bee_trimmed", "bee.sorted", "ant_trimmed", "wasp_1", "wasp_2", "v1.2"];
        let kept = ["bee", "bee-trimmed", "bee sorted", "ant_trimmed", "wasp_1", "wasp_2", "v1.2"];
        assert_eq!(all.map(|name| distinct(name, &all)), kept);
        assert!(might_meet(&["ant", "beeAligned", "bee"]) && !might_meet(&["ant_1", "bee_1"]));
    }
}
