//! The command line: flags become checked settings here, and errors become exit codes.

mod extract;
mod find;
mod finish;
mod help;
mod index;
mod info;
mod map;
mod mappability;
mod output;
mod report;
mod shared;
mod stats;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// What a shell reports for a process that a closed pipe ended.
const CLOSED_PIPE: u8 = 141;

/// A thread that gets no stack fails with the second.
const SHORTAGES: [ErrorKind; 2] = [ErrorKind::OutOfMemory, ErrorKind::WouldBlock];
const SHORTAGE_CURE: &str = "; allow the job more memory (see `ulimit -v`), or use fewer threads";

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
    Finish(finish::FinishArgs),
    Find(find::FindArgs),
    Extract(extract::ExtractArgs),
    Mappability(mappability::MappabilityArgs),
    Info(info::InfoArgs),
    Report(report::ReportArgs),
    Completions(help::CompletionsArgs),
    Man(help::ManArgs),
}

/// Runs `mapper` with this process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    crate::memory::prepare();
    crate::index::watch::enable(crate::memory::end_at_once);
    match dispatch(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if has_cause(&error, ErrorKind::BrokenPipe) => ExitCode::from(CLOSED_PIPE),
        Err(error) => {
            let is_shortage = SHORTAGES.iter().any(|&kind| has_cause(&error, kind));
            let cure = if is_shortage { SHORTAGE_CURE } else { "" };
            crate::log::error(format_args!("{error:#}{cure}"));
            ExitCode::FAILURE
        }
    }
}

fn dispatch(command: Command) -> Result<()> {
    crate::simd::choose_from_environment()?;
    match command {
        Command::Index(args) => index::run(&args),
        Command::Map(args) => map::run(&args),
        Command::Finish(args) => finish::run(&args),
        Command::Find(args) => find::run(&args),
        Command::Extract(args) => extract::run(&args),
        Command::Mappability(args) => mappability::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Completions(args) => help::completions(&args, Cli::command()),
        Command::Man(args) => help::man(&args, Cli::command()),
    }
}

fn has_cause(error: &anyhow::Error, kind: ErrorKind) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == kind)
}
