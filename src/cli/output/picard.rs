//! `--duplicate-metrics`: the figures of duplicates in the layout of Picard's MarkDuplicates.

use std::io::Write;

use anyhow::Result;

use crate::finish::Metrics;

const COLUMNS: &str = "LIBRARY UNPAIRED_READS_EXAMINED READ_PAIRS_EXAMINED \
    SECONDARY_OR_SUPPLEMENTARY_RDS UNMAPPED_READS UNPAIRED_READ_DUPLICATES READ_PAIR_DUPLICATES \
    READ_PAIR_OPTICAL_DUPLICATES PERCENT_DUPLICATION ESTIMATED_LIBRARY_SIZE";

/// Readers of the file take the `sample` from what stands for Picard's command line.
pub fn write(libraries: &[Metrics], sample: Option<&str>, out: &mut impl Write) -> Result<()> {
    let input = sample.map(|name| format!(" INPUT=[{name}]")).unwrap_or_default();
    let mut text = format!(
        "## htsjdk.samtools.metrics.StringHeader\n# MarkDuplicates{input} by mapper {}\n\n\
         ## METRICS CLASS\tpicard.sam.DuplicationMetrics\n{}\n",
        env!("CARGO_PKG_VERSION"),
        COLUMNS.replace(' ', "\t")
    );
    for own in libraries {
        let counts = [
            own.single_reads,
            own.pairs,
            own.further_records,
            own.unmapped_reads,
            own.duplicate_single_reads,
            own.duplicate_pairs,
            own.optical_duplicate_pairs,
        ];
        text += &format!(
            "{}\t{}\t{:.6}\t{}\n",
            own.library.as_deref().unwrap_or("Unknown Library"),
            counts.map(|count| count.to_string()).join("\t"),
            own.duplicate_reads() as f64 / own.reads().max(1) as f64,
            own.estimated_library_size.map(|size| size.to_string()).unwrap_or_default()
        );
    }
    Ok(out.write_all((text + "\n").as_bytes())?)
}
