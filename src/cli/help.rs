//! `mapper completions` and `mapper man`: the help, for the shell and for the manual.

use std::io::{Write, stdout};
use std::path::PathBuf;

use anyhow::{Context, Result};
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

pub fn completions(args: &CompletionsArgs, mut command: Command) -> Result<()> {
    // The generator panics if a write fails, so it gets no file to write to.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, env!("CARGO_PKG_NAME"), &mut script);
    Ok(stdout().write_all(&script)?)
}

const MAN_EXAMPLES: &str = "\
Examples:
  mapper man ~/.local/share/man/man1 && man mapper-map";

/// Write a manual page for each command
#[derive(Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct ManArgs {
    /// The folder for mapper.1, mapper-map.1 and the others
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn man(ManArgs { folder }: &ManArgs, command: Command) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(command, folder))
        .with_context(|| format!("cannot write to {}", folder.display()))
}
