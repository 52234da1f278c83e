//! The flags of the output that only `map` has.

use clap::Args;

use crate::output::ReadGroup;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct GroupArgs {
    /// An @RG line, with real tabs or \t, once or for each lane; adds RG to every record
    #[arg(short = 'R', long = "read-group", value_name = "LINE", value_parser = ReadGroup::parse)]
    pub read_groups: Vec<ReadGroup>,
    /// BWA's way to ask for the same output on any number of threads, which is always so here
    #[arg(short = 'K', value_name = "N", hide = true)]
    _batch_bases: Option<String>,
}
