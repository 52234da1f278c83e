//! `mapper completions`.

use std::io::{Write, stdout};

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  source <(mapper completions bash)                                in ~/.bashrc
  mapper completions fish > ~/.config/fish/completions/mapper.fish";

/// Print the script that completes commands and options in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(args: &CompletionsArgs, mut command: Command) -> Result<()> {
    // The generator panics if a write fails, so it gets no file to write to.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, env!("CARGO_PKG_NAME"), &mut script);
    Ok(stdout().write_all(&script)?)
}
