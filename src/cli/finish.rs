//! `mapper finish`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde::Serialize;

use super::output::{OutputArgs, Outputs, finish_with_progress, summarise};
use super::report::{Section, inline_section};
use super::shared::{Threads, counted, in_pool, progress_bar};
use super::stats::{self, Figures};
use crate::finish::{Chunk, Finisher, Footprint};
use crate::index::{Contigs, IndexFile, Residence};
use crate::input::FileId;
use crate::log;
use crate::output::{Format, Header};

const EXAMPLES: &str = "\
Examples:
  mapper finish --sort --mark-duplicates -o sample.cram ref.idx chunk0.bam chunk1.bam";

/// Join the BAM files of chunks that were mapped apart, as one run of `map` would write them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FinishArgs {
    /// The index that they were mapped to
    #[arg(value_name = "REF.idx")]
    index: PathBuf,
    /// Unsorted BAM, in the order of the reads
    #[arg(value_name = "CHUNK.bam", required = true)]
    chunks: Vec<PathBuf>,

    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Serialize)]
struct Stats {
    version: &'static str,
    command_line: Vec<String>,
    #[serde(flatten)]
    figures: Figures,
    #[serde(flatten)]
    multiqc: Option<Section>,
}

pub fn run(args: &FinishArgs) -> Result<()> {
    let (started, layout) = (Instant::now(), args.output.layout(false));
    let marking = args.output.finishing.marking(&[], false);
    let chunks: Vec<&Path> = args.chunks.iter().map(PathBuf::as_path).collect();
    let file = IndexFile::open(&args.index)?;
    let footprint = Footprint { shared: file.as_original().text_len(), ..Footprint::default() };
    let (mut outputs, plan) = Outputs::open(
        &args.output,
        layout,
        marking,
        &file,
        footprint,
        &chunks,
        args.threads.count(),
    )?;
    args.output.warn_of_unused(&plan.layout, None);

    let (header, records, finished) = in_pool(outputs.threads, || {
        let index = file.as_original().load_text(Residence::Shared)?;
        let header = joint_header(&chunks, index.contigs())?;
        let mut finisher =
            Finisher::new(&plan, Format::Bam, &header, &index, &mut outputs.alignments)?;
        let bar = progress_bar(chunks.len(), "reading {wide_bar} {pos}/{len}, {elapsed}")?;
        if args.output.is_terminal() {
            bar.finish_and_clear();
        }
        let mut records = 0;
        for path in &chunks {
            records += Chunk::open(path, index.contigs())?.feed(&mut finisher)?;
            bar.inc(1);
        }
        drop(bar);
        let finished = finish_with_progress(finisher, None, started, args.output.is_terminal())?;
        Ok((header, records, finished))
    })?;

    outputs.commit(&finished, header.sample(), [], || {
        // The reads are counted in the chunks' own files.
        let figures = || Figures {
            sample: header.sample().map(str::to_owned),
            counts: None,
            histograms: None,
            splicing: None,
            methylation: None,
            long_reads: None,
            cells: None,
            duplicates: finished.duplicates.clone(),
        };
        stats::to_bytes(&Stats {
            version: env!("CARGO_PKG_VERSION"),
            command_line: stats::command_line(),
            figures: figures(),
            multiqc: args.output.stats.as_deref().and_then(|path| inline_section(path, figures())),
        })
    })?;
    let seconds = started.elapsed().as_secs_f64();
    log::note(format_args!("{} in {seconds:.1} s", counted(records, "record")));
    summarise(&finished);
    Ok(())
}

/// Each file is closed again, so that there may be thousands.
fn joint_header(chunks: &[&Path], contigs: &Contigs) -> Result<Header> {
    let (mut header, mut seen) = (Header::new(std::env::args_os()), HashSet::new());
    for path in chunks {
        for line in Chunk::open(path, contigs)?.header_lines() {
            header.add(line).with_context(|| path.display().to_string())?;
        }
        ensure!(seen.insert(FileId::of_input(path)?), "{} is given twice", path.display());
    }
    Ok(header)
}
