//! `mapper find`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use super::shared::{Threads, text_output, usage_error};
use crate::index::{IndexFile, Residence};
use crate::input::{ReadBatch, ReadOptions, ReadSource, is_standard_stream, read_reference};
use crate::lookup::find::indexed::Task;
use crate::lookup::find::streamed::Stream;
use crate::lookup::find::{Patterns, Report, Tolerance};
use crate::output::Destination;
use crate::search::Metric;

const EXAMPLES: &str = "\
Each line is BED6: contig, start, end, the pattern's name, errors and strand.

Examples:
  mapper find ref.idx GAATTC                        every EcoRI site, on both strands
  mapper find ref.idx --count CG GCCNNNNNGGC        IUPAC codes are classes
  mapper find ref.fa.gz -f tags.fq > hits.bed       no index needed
  mapper find ref.idx --hamming --max-errors 4 --exact-suffix 3 GACGCATAAAGATGAGACGCNGG
                                                    a guide's off-targets, with an intact PAM";

/// List every occurrence of some patterns, in an index or a FASTA file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FindArgs {
    /// An index, or a FASTA file, plain or compressed; - is FASTA on standard input
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// Bases and IUPAC codes, each pattern named by itself
    #[arg(value_name = "PATTERN", required_unless_present = "file")]
    patterns: Vec<String>,
    /// Take named patterns from FASTA or FASTQ, plain or compressed; - is standard input
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Print each pattern's name and number of occurrences instead
    #[arg(short, long)]
    count: bool,
    /// Allow K errors; without an index, only with --hamming
    #[arg(long, value_name = "K", default_value = "0")]
    max_errors: u32,
    /// Count mismatches only, with no gaps
    #[arg(long)]
    hamming: bool,
    /// Allow no error in each pattern's last N bases, such as a PAM
    #[arg(long, value_name = "N", default_value = "0")]
    exact_suffix: usize,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_parser = text_output())]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: &FindArgs) -> Result<()> {
    let metric = if args.hamming { Metric::Hamming } else { Metric::Edit };
    let tolerance = Tolerance { errors: args.max_errors, metric, exact_suffix: args.exact_suffix };
    let report = if args.count { Report::Counts } else { Report::Occurrences };
    let is_index = IndexFile::is_index(&args.reference);
    if !is_index && tolerance.allows_gaps() {
        usage_error(&format!(
            "errors with gaps need an index, which {} is not; run `mapper index`, or add --hamming",
            args.reference.display()
        ));
    }
    if is_standard_stream(&args.reference) && args.file.as_deref().is_some_and(is_standard_stream) {
        usage_error("the reference and the patterns cannot both come from standard input");
    }
    let patterns = patterns(args)?;
    let inputs: Vec<&Path> =
        args.file.iter().chain([&args.reference]).map(PathBuf::as_path).collect();
    let mut out = Destination::create(args.output.as_deref(), &inputs)?;
    args.threads.install(|| {
        if is_index {
            let (file, residence) =
                (IndexFile::open(&args.reference)?, residence(&patterns, tolerance));
            let task =
                Task { index: &file.load(residence)?, patterns: &patterns, tolerance, report };
            let Some(original) = file.original() else { return task.run(&mut out) };
            let alt = file.alt()?.map(|alt| alt.load(residence)).transpose()?;
            task.run_lifted(original.load_contigs()?.contigs(), alt.as_ref(), &mut out)
        } else {
            let mut stream = Stream::new(&patterns, tolerance, report, &mut out);
            read_reference(std::slice::from_ref(&args.reference), &mut stream)?;
            stream.finish()
        }
    })?;
    out.finish()
}

/// Huge pages may take a copy of the index, which only a long search repays.
fn residence(patterns: &Patterns, tolerance: Tolerance) -> Residence {
    const MANY_PATTERNS: usize = 1 << 20;
    const SLOWDOWN_PER_ERROR: usize = 8;
    let effort = SLOWDOWN_PER_ERROR.saturating_pow(tolerance.errors).saturating_mul(patterns.len());
    if effort < MANY_PATTERNS { Residence::Shared } else { Residence::Huge }
}

/// Those of the command line, and then those of the file.
fn patterns(args: &FindArgs) -> Result<Patterns> {
    let mut patterns = Patterns::default();
    for text in &args.patterns {
        if let Err(cause) = patterns.push(text.as_bytes(), text.as_bytes(), args.max_errors) {
            let hint = if Path::new(text).is_file() {
                "; the reference comes first; give a file with -f if it holds patterns"
            } else {
                ""
            };
            usage_error(&format!("pattern {text:?}: {cause}{hint}"));
        }
    }
    let Some(path) = &args.file else { return Ok(patterns) };
    let source = ReadSource::open(path, None, ReadOptions::default())?;
    let (mut batch, mut number) = (ReadBatch::default(), 0);
    while source.next_batch(&mut batch)?.is_some() {
        for record in (0..batch.len()).map(|nth| batch.get(nth)) {
            number += 1;
            patterns.push(record.name, record.bases, args.max_errors).with_context(|| {
                format!("{}, record {number} ('{}')", path.display(), record.name.escape_ascii())
            })?;
        }
    }
    Ok(patterns)
}
