//! The figures that sum up a sample in a table.

use super::sample::{Sample, mean, median, percent, to_hundredths};
use crate::cli::stats::{Counts, Figures, Splicing};
use crate::finish::Metrics;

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
            let is_counted = sample.has(|run| run.counts.is_some());
            is_counted.then(|| sample.total(|counts| counts.reads) as f64)
        },
    },
    Column {
        key: "mapped_percent",
        title: "Mapped",
        description: "Reads with an alignment",
        value: |sample| share(sample, |counts| counts.mapped, |counts| counts.reads),
    },
    Column {
        key: "unique_percent",
        title: "Unique",
        description: "Reads with no other location as good as their primary",
        value: |sample| share(sample, |counts| counts.unique, |counts| counts.reads),
    },
    Column {
        key: "proper_percent",
        title: "Proper pairs",
        description: "Pairs that lie as the library says they should",
        value: |sample| share(sample, |counts| counts.proper_pairs, |counts| counts.pairs),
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

const SPLICING_COLUMNS: [Column; 4] = [
    Column {
        key: "spliced_percent",
        title: "Spliced",
        description: "Mapped reads that cross an intron",
        value: |sample| {
            sample.splicing().next()?;
            percent(sample.spliced(|all| all.spliced), sample.total(|counts| counts.mapped))
        },
    },
    Column {
        key: "known_junctions",
        title: "Known junctions",
        description: "Distinct known introns that reads cross; of several runs, the most in one",
        value: |sample| most(sample, |all| all.known_junctions),
    },
    Column {
        key: "new_junctions",
        title: "New junctions",
        description: "Distinct new introns that reads cross; of several runs, the most in one",
        value: |sample| most(sample, |all| all.new_junctions),
    },
    Column {
        key: "sense_percent",
        title: "Sense",
        description: "First mates that lie along their transcript: near 100 in a forward library, \
                      0 in a reverse one, and 50 in an unstranded one",
        value: |sample| {
            let sense = sample.spliced(|all| all.sense);
            percent(sense, sense.saturating_add(sample.spliced(|all| all.antisense)))
        },
    },
];

const METHYLATION_COLUMNS: [Column; 4] = [
    Column {
        key: "top_strand_percent",
        title: "Top strand",
        description: "Mapped reads from molecules of the top strand",
        value: |sample| {
            let top = sample.converted(|all| all.strands.ot.saturating_add(all.strands.ctot));
            let bottom = sample.converted(|all| all.strands.ob.saturating_add(all.strands.ctob));
            percent(top, top.saturating_add(bottom))
        },
    },
    Column {
        key: "cpg_percent",
        title: "mCpG",
        description: "Calls at CpG that are methylated",
        value: |sample| sample.methylated(|all| all.cpg),
    },
    Column {
        key: "chg_percent",
        title: "mCHG",
        description: "Calls at CHG that are methylated",
        value: |sample| sample.methylated(|all| all.chg),
    },
    Column {
        key: "chh_percent",
        title: "mCHH",
        description: "Calls at CHH that are methylated; in most animal cells, failures to convert",
        value: |sample| sample.methylated(|all| all.chh),
    },
];

const LONG_READ_COLUMNS: [Column; 3] = [
    Column {
        key: "n50",
        title: "N50",
        description: "Half of all bases are in reads of this length or more",
        value: |sample| median(&sample.bases_by_length()),
    },
    Column {
        key: "aligned_percent",
        title: "Aligned bases",
        description: "Bases that some record aligns",
        value: |sample| percent(sample.long(|all| all.aligned_bases), sample.long(|all| all.bases)),
    },
    Column {
        key: "identity_percent",
        title: "Identity",
        description: "Median identity of the primary alignments, in which a gap counts once",
        value: |sample| median(&sample.identities()).map(|thousandths| thousandths / 10.0),
    },
];

const CELL_COLUMNS: [Column; 7] = [
    Column {
        key: "valid_barcodes_percent",
        title: "Valid barcodes",
        description: "Reads whose barcode is on the list, or was corrected to one that is",
        value: |sample| sample.cells().and_then(|all| percent(all.valid_barcodes, all.reads)),
    },
    Column {
        key: "counted_percent",
        title: "Counted",
        description: "Reads that belong to a molecule of the matrix",
        value: |sample| sample.cells().and_then(|all| percent(all.counted_reads, all.reads)),
    },
    Column {
        key: "saturation_percent",
        title: "Saturation",
        description: "Counted reads that repeat a molecule",
        value: |sample| Some(to_hundredths(100.0 * sample.cells()?.saturation)),
    },
    Column {
        key: "cells",
        title: "Cells",
        description: "Barcodes that are called as cells",
        value: |sample| Some(sample.cells()?.cells as f64),
    },
    Column {
        key: "in_cells_percent",
        title: "In cells",
        description: "Counted reads whose barcode is a cell's",
        value: |sample| {
            sample.cells().and_then(|all| percent(all.counted_reads_in_cells, all.counted_reads))
        },
    },
    Column {
        key: "median_molecules",
        title: "Molecules",
        description: "Median number of molecules in a cell",
        value: |sample| Some(sample.cells()?.median_molecules.into()),
    },
    Column {
        key: "median_genes",
        title: "Genes",
        description: "Median number of genes in a cell",
        value: |sample| Some(sample.cells()?.median_genes.into()),
    },
];

/// Columns that are there only if some run has the figures for them.
type Group = (&'static [Column], fn(&Figures) -> bool);

const GROUPS: [Group; 5] = [
    (&DUPLICATE_COLUMNS, |run| run.duplicates.is_some()),
    (&SPLICING_COLUMNS, |run| run.splicing.is_some()),
    (&METHYLATION_COLUMNS, |run| run.methylation.is_some()),
    (&LONG_READ_COLUMNS, |run| run.long_reads.is_some()),
    (&CELL_COLUMNS, |run| run.cells.is_some()),
];

pub fn columns(samples: &[Sample]) -> Vec<&'static Column> {
    let groups = GROUPS.iter().filter(|group| samples.iter().any(|sample| sample.has(group.1)));
    COLUMNS.iter().chain(groups.flat_map(|group| group.0)).collect()
}

fn share(sample: &Sample, part: fn(&Counts) -> u64, whole: fn(&Counts) -> u64) -> Option<f64> {
    percent(sample.total(part), sample.total(whole))
}

fn most(sample: &Sample, count: fn(&Splicing) -> u64) -> Option<f64> {
    sample.splicing().map(count).max().map(|count| count as f64)
}
