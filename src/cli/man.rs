//! `mapper man`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Command};

const EXAMPLES: &str = "\
Examples:
  mapper man ~/.local/share/man/man1 && man mapper-map";

/// Write a manual page for each command
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct ManArgs {
    /// The folder for mapper.1, mapper-map.1 and the others
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(ManArgs { folder }: &ManArgs, command: Command) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(command, folder))
        .with_context(|| format!("cannot write to {}", folder.display()))
}
