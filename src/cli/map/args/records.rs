//! The flags that say which records are written, and what they hold.

use clap::{Args, ValueEnum};

use crate::output::Style;

#[derive(Args)]
#[command(next_help_heading = "Records")]
pub struct RecordArgs {
    /// How further locations are written
    #[arg(long, value_name = "AS", default_value = "record")]
    secondary: Secondary,
    /// Give secondary records SEQ and QUAL
    #[arg(long)]
    secondary_seq: bool,
    /// Make the first part of a split read, as sequenced, its primary record
    #[arg(short = '5', long)]
    pub five_prime_primary: bool,
    /// Flag the further parts of a split read as secondary rather than supplementary
    #[arg(short = 'M', long)]
    parts_as_secondary: bool,
    /// BWA's flag for what is always done: supplementary records are soft-clipped
    #[arg(short = 'Y', hide = true)]
    _soft_clip_parts: bool,
    /// Leave out reads, or pairs, with nothing mapped
    #[arg(long)]
    no_unmapped: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Secondary {
    /// Records with flag 256
    Record,
    /// A BWA-style XA tag on the primary
    Tag,
}

impl RecordArgs {
    pub fn lists_in_tags(&self) -> bool {
        self.secondary == Secondary::Tag
    }

    pub fn style(&self) -> Style {
        Style {
            secondary_tag: self.lists_in_tags(),
            parts_as_secondary: self.parts_as_secondary,
            secondary_sequences: self.secondary_seq,
            no_unmapped: self.no_unmapped,
            ..Style::default()
        }
    }
}
