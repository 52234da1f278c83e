//! `mapper report`.

mod columns;
mod multiqc;
mod plots;
mod sample;

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

pub use multiqc::{Section, inline_section};

use super::stats;
use crate::output::Destination;
use columns::columns;
use sample::Sample;

const EXAMPLES: &str = "\
Examples:
  mapper report stats/*.json                            a line for each sample
  mapper report --multiqc qc stats/*.json && multiqc qc the same, with plots";

/// Add up the --stats files of each sample, as a table and for MultiQC
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ReportArgs {
    /// Files from the --stats of `map` and `finish`; those whose read groups share an SM are one sample
    #[arg(value_name = "STATS.json", required = true)]
    stats: Vec<PathBuf>,
    /// Also write a table and plots that MultiQC picks up into this folder
    #[arg(long, value_name = "DIR")]
    multiqc: Option<PathBuf>,
}

pub fn run(args: &ReportArgs) -> Result<()> {
    let samples = sample::gather(&args.stats)?;
    if let Some(folder) = &args.multiqc {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        let inputs: Vec<&Path> = args.stats.iter().map(PathBuf::as_path).collect();
        for section in multiqc::sections(&samples) {
            let mut out = Destination::create(Some(&folder.join(section.file_name())), &inputs)?;
            out.write_all(&stats::to_bytes(&section)?)?;
            out.finish()?;
        }
    }
    Ok(stdout().write_all(table(&samples).as_bytes())?)
}

fn table(samples: &[Sample]) -> String {
    let columns = columns(samples);
    let line = |first: &str, rest: Vec<String>| format!("{first}\t{}\n", rest.join("\t"));
    // The one column that is no number comes last.
    let are_spliced = samples.iter().any(|sample| sample.splicing().next().is_some());
    let keys = columns.iter().map(|column| column.key).chain(are_spliced.then_some("strandedness"));
    let mut text = line("sample", keys.map(str::to_owned).collect());
    for sample in samples {
        let numbers = columns.iter().map(|column| (column.value)(sample).map(|n| n.to_string()));
        let (sense, antisense) =
            (sample.spliced(|all| all.sense), sample.spliced(|all| all.antisense));
        let word = are_spliced.then(|| stats::strandedness(sense, antisense).map(str::to_owned));
        let cells = numbers.chain(word).map(|cell| cell.unwrap_or("NA".into()));
        text += &line(&sample.name, cells.collect());
    }
    text
}
