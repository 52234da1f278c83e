//! The flags that say how to read the reads.

use clap::Args;

use crate::input::ReadOptions;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// READS holds both mates, one after the other
    #[arg(long, conflicts_with = "mates")]
    interleaved: bool,
    /// Qualities are Phred+64; convert them
    #[arg(long)]
    phred64: bool,
    /// Copy the SAM tags in each read's comment (UMIs, barcodes) to its records
    #[arg(long)]
    copy_comments: bool,
}

impl InputArgs {
    pub fn read_options(&self) -> ReadOptions {
        let Self { interleaved, phred64, copy_comments } = *self;
        ReadOptions { interleaved, phred64, copy_comments }
    }
}
