//! The command line: flags become checked settings here, and errors become exit codes.

mod completions;
mod extract;
mod find;
mod finish;
mod index;
mod info;
mod man;
mod map;
mod mappability;
mod output;
mod report;
mod shared;
mod stats;

use std::io;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// What a shell reports for a process that a closed pipe ended.
const CLOSED_PIPE: u8 = 141;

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
    Completions(completions::CompletionsArgs),
    Man(man::ManArgs),
}

/// Runs `mapper` with this process's arguments, and returns its exit code.
pub fn run() -> ExitCode {
    crate::memory::prepare();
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
        Command::Finish(args) => finish::run(&args),
        Command::Find(args) => find::run(&args),
        Command::Extract(args) => extract::run(&args),
        Command::Mappability(args) => mappability::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
        Command::Man(args) => man::run(&args, Cli::command()),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
