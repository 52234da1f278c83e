//! The command line: flags become checked settings here, and errors become exit codes.

mod completions;
mod extract;
mod find;
mod index;
mod info;
mod man;
mod map;
mod mappability;
mod report;
mod stats;

use std::io::{self, IsTerminal, stderr};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::builder::{PathBufValueParser, RangedU64ValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, Parser, Subcommand};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// What a shell reports for a process that a closed pipe ended.
const CLOSED_PIPE: u8 = 141;
/// More is a slip of the finger, and would take minutes to start.
const MOST_THREADS: u64 = 2048;

const COMPRESSION_SUFFIXES: [&str; 6] = ["gz", "bgz", "bz2", "xz", "zst", "zstd"];

const EXAMPLES: &str = "\
Examples:
  mapper index ref.fa                              writes ref.idx
  mapper map ref.idx r1.fq.gz r2.fq.gz > out.bam   maps pairs
  mapper map --help                                lists the options";

/// A fast read mapper that misses nothing within its error bound.
#[derive(Parser)]
#[command(name = "mapper", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Index(index::IndexArgs),
    Map(Box<map::MapArgs>),
    Find(find::FindArgs),
    Extract(extract::ExtractArgs),
    Mappability(mappability::MappabilityArgs),
    Info(info::InfoArgs),
    Report(report::ReportArgs),
    Completions(completions::CompletionsArgs),
    Man(man::ManArgs),
}

/// The `-t` flag that the commands share.
#[derive(Args)]
struct Threads {
    /// Busy threads in all [default: the cores this process may use]
    #[arg(short = 't', long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_THREADS))]
    threads: Option<usize>,
}

impl Threads {
    fn count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    /// Runs `work` in a rayon pool of the chosen size.
    fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.count())
            .build()
            .context("cannot start the worker threads")?
            .install(work)
    }
}

/// Runs `mapper` with this process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    match dispatch(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::from(CLOSED_PIPE),
        Err(error) => {
            crate::log::error(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn dispatch(command: Command) -> Result<()> {
    crate::simd::choose_from_environment()?;
    match command {
        Command::Index(args) => index::run(&args),
        Command::Map(args) => map::run(&args),
        Command::Find(args) => find::run(&args),
        Command::Extract(args) => extract::run(&args),
        Command::Mappability(args) => mappability::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Completions(args) => completions::run(&args),
        Command::Man(args) => man::run(&args),
    }
}

/// A line on the terminal, if stderr is one, that is cleared when it is dropped.
fn progress_bar(len: usize, template: &str) -> Result<ProgressBar> {
    if !stderr().is_terminal() {
        return Ok(ProgressBar::hidden());
    }
    let bar = ProgressBar::new(len as u64).with_style(ProgressStyle::with_template(template)?);
    bar.enable_steady_tick(Duration::from_millis(250));
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

fn at_least_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| suffixes.iter().any(|suffix| own.eq_ignore_ascii_case(suffix)))
}

/// Parses the name of an output that is plain text, which must not promise otherwise.
fn text_output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
    if has_suffix(&path, &COMPRESSION_SUFFIXES) || has_suffix(&path, &["bw", "bigwig", "bb", "bam"]) {
        return Err("the output is plain text; name it so, or pipe it into the program that converts it");
    }
    Ok(path)
})
}

/// Ends the process as for any other wrong command line.
fn usage_error(message: &str) -> ! {
    clap::Error::raw(ErrorKind::InvalidValue, format!("{message}\n")).exit()
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
