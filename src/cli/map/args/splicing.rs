//! The flags for spliced reads.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::RangedU64ValueParser;

use crate::align::cigar::MAX_OP_LEN;
use crate::cli::shared::usage_error;
use crate::output::{Format, Layout};
use crate::reference::SHORTEST_INTRON;

const LONGEST_INTRON: usize = 500_000;

#[derive(Args)]
#[command(next_help_heading = "Spliced reads")]
pub struct SplicingArgs {
    /// Reads may cross introns: those of the index's transcripts, and with --local any others
    #[arg(long)]
    spliced: bool,
    /// The longest new intron, and the longest between two mates [default: 500000]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(SHORTEST_INTRON as u64..=MAX_OP_LEN as u64))]
    max_intron: Option<usize>,
    /// Treat these junctions as known: a table from --write-junctions, or BED; may be repeated
    #[arg(long, value_name = "FILE")]
    pub junctions: Vec<PathBuf>,
    /// Write the junctions seen, in the columns of STAR's SJ.out.tab
    #[arg(long, value_name = "FILE")]
    pub write_junctions: Option<PathBuf>,
    /// Also write the alignments on the index's transcripts, as -x quant would
    #[arg(long, value_name = "FILE")]
    pub transcript_output: Option<PathBuf>,
}

impl SplicingArgs {
    /// The longest new intron, if reads may be spliced.
    pub fn longest_intron(&self) -> Option<usize> {
        let given = [
            ("max-intron", self.max_intron.is_some()),
            ("junctions", !self.junctions.is_empty()),
            ("write-junctions", self.write_junctions.is_some()),
            ("transcript-output", self.transcript_output.is_some()),
        ];
        if let Some((flag, _)) = given.iter().find(|&&(_, is_given)| is_given && !self.spliced) {
            usage_error(&format!("--{flag} is for spliced reads; add -x rna"));
        }
        self.spliced.then(|| self.max_intron.unwrap_or(LONGEST_INTRON))
    }

    /// The layout of `--transcript-output`, which its name sets.
    pub fn transcript_layout(&self) -> Layout {
        let format = Format::choose(None, self.transcript_output.as_deref(), false);
        let format = format.unwrap_or_else(|message| usage_error(&message));
        Layout { format, compression_level: None, is_sorted: false, index: None }
    }

    /// The further files to write, under the names of their flags.
    pub fn outputs(&self) -> [(&'static str, Option<&Path>); 2] {
        [
            ("--write-junctions", self.write_junctions.as_deref()),
            ("--transcript-output", self.transcript_output.as_deref()),
        ]
    }
}
