//! What the plots of a report show.

use serde_json::{Value, json};

use super::sample::{Sample, size, to_hundredths};
use crate::cli::stats::{Histogram, Histograms};
use crate::finish::Metrics;

/// A kind of read, its bar's colour, and how many a sample has.
pub type Bar = (&'static str, &'static str, fn(&Sample) -> u64);

pub struct Stack {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub bars: &'static [Bar],
}

pub const ALIGNMENTS: Stack = Stack {
    name: "alignments",
    title: "Alignments",
    description: "What became of each read.",
    bars: &[
        ("Unique", "#2166ac", |sample| sample.total(|counts| counts.unique)),
        ("Repeated", "#92c5de", |sample| sample.total(|counts| counts.repeated)),
        ("Over the cutoff", "#fddbc7", |sample| sample.total(|counts| counts.over_cutoff)),
        ("Not in a proper pair", "#fee090", |sample| sample.total(|counts| counts.improper)),
        ("Too short", "#f4a582", |sample| sample.total(|counts| counts.too_short)),
        ("No location", "#b2182b", |sample| sample.total(|counts| counts.no_location)),
    ],
};

pub const DUPLICATES: Stack = Stack {
    name: "duplicates",
    title: "Duplicates",
    description: "The mapped reads that are copies of others.",
    bars: &[
        ("Distinct", "#2166ac", |sample| {
            sample.marked(|all| all.reads().saturating_sub(all.duplicate_reads()))
        }),
        ("Duplicate", "#f4a582", |sample| {
            sample.marked(|all| all.duplicate_reads().saturating_sub(all.optical_reads()))
        }),
        ("Optical duplicate", "#b2182b", |sample| sample.marked(Metrics::optical_reads)),
    ],
};

pub const STRANDEDNESS: Stack = Stack {
    name: "strandedness",
    title: "Strandedness",
    description: "How the first or only mate lies on its transcript, where a read shows that.",
    bars: &[
        ("Sense", "#2166ac", |sample| sample.spliced(|all| all.sense)),
        ("Antisense", "#f4a582", |sample| sample.spliced(|all| all.antisense)),
    ],
};

pub const STRANDS: Stack = Stack {
    name: "converted_strands",
    title: "Converted strands",
    description: "The strand that the first or only mate was read from.",
    bars: &[
        ("Original top", "#2166ac", |sample| sample.converted(|all| all.strands.ot)),
        ("Original bottom", "#b2182b", |sample| sample.converted(|all| all.strands.ob)),
        ("Complement of top", "#92c5de", |sample| sample.converted(|all| all.strands.ctot)),
        ("Complement of bottom", "#f4a582", |sample| sample.converted(|all| all.strands.ctob)),
    ],
};

pub struct Curve {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    /// The labels of x and y.
    pub axes: [&'static str; 2],
    /// Each is a list of x and y.
    pub points: fn(&Sample) -> Vec<Value>,
}

pub const CURVES: [Curve; 7] = [
    Curve {
        name: "errors",
        title: "Errors",
        description: "Mismatched, inserted and deleted bases in each primary alignment.",
        axes: ["Errors", "Reads"],
        points: |sample| counts(sample, |all| &all.errors),
    },
    Curve {
        name: "mapq",
        title: "Mapping quality",
        description: "The Phred-scaled chance that a primary alignment is in the wrong place.",
        axes: ["Mapping quality", "Reads"],
        points: |sample| counts(sample, |all| &all.mapq),
    },
    Curve {
        name: "insert_size",
        title: "Insert size",
        description: "The outer length of each proper pair.",
        axes: ["Insert size", "Pairs"],
        points: |sample| counts(sample, |all| &all.insert_size),
    },
    Curve {
        name: "methylation_by_position",
        title: "Methylation along the read",
        description: "At CpG, in first mates and single reads. Leave out the ends that are not level.",
        axes: ["Base of the read", "Methylated, %"],
        points: |sample| methylation_along(sample, 0),
    },
    Curve {
        name: "methylation_by_position_2",
        title: "Methylation along the second mate",
        description: "At CpG. End repair lowers it over the first bases.",
        axes: ["Base of the read", "Methylated, %"],
        points: |sample| methylation_along(sample, 1),
    },
    Curve {
        name: "length",
        title: "Read length",
        description: "The share of all bases that is in reads of each length or more.",
        axes: ["Length", "Bases, %"],
        points: bases_from_each_length,
    },
    Curve {
        name: "identity",
        title: "Identity",
        description: "Of each primary alignment. A gap counts once, however long it is.",
        axes: ["Identity, %", "Reads"],
        points: |sample| {
            let points = with_zeros(sample.identities()).into_iter();
            points.map(|(thousandths, reads)| json!((thousandths as f64 / 10.0, reads))).collect()
        },
    },
];

/// Both its axes are logarithmic.
pub const KNEE: Curve = Curve {
    name: "knee",
    title: "Barcode ranks",
    description: "The molecules of each barcode, the most first. Cells lie before the knee.",
    axes: ["Rank of the barcode", "Molecules"],
    points: |sample| {
        sample.cells().iter().flat_map(|all| &all.knee).map(|own| json!(own)).collect()
    },
};

fn counts(sample: &Sample, which: fn(&Histograms) -> &Histogram) -> Vec<Value> {
    with_zeros(sample.histogram(which)).into_iter().map(|point| json!(point)).collect()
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

fn bases_from_each_length(sample: &Sample) -> Vec<Value> {
    let bases = sample.bases_by_length();
    let (all, mut shorter) = (size(&bases), 0.0);
    let point = |(length, count): (usize, u64)| {
        let share = to_hundredths(100.0 * (1.0 - shorter / all));
        shorter += count as f64;
        json!((length, share))
    };
    bases.into_iter().filter(|&(_, count)| count > 0).map(point).collect()
}

fn methylation_along(sample: &Sample, mate: usize) -> Vec<Value> {
    let longest = sample.methylation().map(|all| all.by_position[mate].len()).max().unwrap_or(0);
    let point = |at: usize| {
        let level =
            sample.methylated(|all| all.by_position[mate].get(at).copied().unwrap_or_default());
        level.map(|level| json!((at + 1, level)))
    };
    (0..longest).filter_map(point).collect()
}
