//! `mapper mappability`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::shared::{Threads, progress_bar, text_output, usage_error};
use crate::index::{ContigMap, IndexFile, Residence};
use crate::input::MAX_READ_LENGTH;
use crate::lookup::mappability::{self, Score, Settings};
use crate::output::Destination;
use crate::search::{Bound, Metric};

const EXAMPLES: &str = "\
Each line is bedGraph: contig, start, end and a value from 0 to 1. By default that is 1 over the
number of locations, on both strands, of the Q-mer that starts there, or 0 if it holds an N.

Examples:
  mapper mappability ref.idx --length 100 --max-errors 2 > map.bedgraph
  mapper mappability ref.idx --length 36 --max-errors 2 --hamming --pileup -o map.bedgraph
  mapper mappability ref.idx --length 150 --max-errors 7 --gms -o gms.bedgraph";

/// Score how unique each position of the reference is, as bedGraph
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct MappabilityArgs {
    /// The file that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    index: PathBuf,
    /// The length of the reads in mind: at least 10, and 3 x K
    #[arg(short, long, value_name = "Q")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=MAX_READ_LENGTH as u64))]
    length: usize,
    /// The most errors that a location may have
    #[arg(long, value_name = "K", default_value = "0")]
    max_errors: u32,
    /// Count mismatches only, with no gaps
    #[arg(long)]
    hamming: bool,
    /// Give each base the mean over the Q-mers that cover it
    #[arg(long)]
    pileup: bool,
    /// Give each base the mean chance, by MAPQ, that a read covering it is placed rightly
    #[arg(long, conflicts_with = "pileup")]
    gms: bool,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_parser = text_output())]
    output: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(args: &MappabilityArgs) -> Result<()> {
    let Some(errors) = Bound::Fixed(args.max_errors).for_length(args.length) else {
        usage_error("--length must be at least 10, and at least 3 times --max-errors");
    };
    let metric = if args.hamming { Metric::Hamming } else { Metric::Edit };
    let score = match (args.gms, args.pileup) {
        (true, _) => Score::Gms,
        (false, true) => Score::Pileup,
        (false, false) => Score::Start,
    };
    let settings = Settings { length: args.length, errors, metric, score };
    let file = IndexFile::open(&args.index)?;
    let mut out = Destination::create(args.output.as_deref(), &[&args.index])?;
    args.threads.install(|| {
        let index = file.load(Residence::Huge)?;
        ensure!(
            !index.contig_maps().iter().any(ContigMap::is_circle),
            "{}: mappability needs an index without --circular",
            args.index.display()
        );
        let bar = progress_bar(index.contigs().bases(), "{wide_bar} {percent}%, {elapsed}")?;
        if out.is_terminal() {
            bar.finish_and_clear();
        }
        mappability::write(&index, settings, &mut out, &|positions| bar.inc(positions as u64))
    })?;
    out.finish()
}
