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
    pub fn style(&self, read_group: Option<String>) -> Style {
        Style {
            secondary_tag: self.secondary == Secondary::Tag,
            secondary_sequences: self.secondary_seq,
            no_unmapped: self.no_unmapped,
            read_group,
        }
    }
}
