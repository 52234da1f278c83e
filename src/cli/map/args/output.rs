//! The flags that say what files are written.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::output::{Format, ReadGroup};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format [default: by the extension, else BAM, or SAM on a terminal]
    #[arg(short = 'O', long, ignore_case = true)]
    format: Option<FormatName>,
    /// An @RG line, with real tabs or \t; adds RG to every record
    #[arg(short = 'R', long, value_name = "LINE", value_parser = ReadGroup::parse)]
    pub read_group: Option<ReadGroup>,
    /// Write the run's counts and histograms as JSON
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Sam,
    Bam,
    /// Uncompressed BAM, for a pipe
    Ubam,
}

impl OutputArgs {
    pub fn format(&self, is_terminal: bool) -> Result<Format, String> {
        let flag = self.format.map(|name| match name {
            FormatName::Sam => Format::Sam,
            FormatName::Bam => Format::Bam,
            FormatName::Ubam => Format::UncompressedBam,
        });
        Format::choose(flag, self.output.as_deref(), is_terminal)
    }
}
