//! The flags for bisulfite and EM-seq reads.

use clap::Args;

use crate::cli::shared::usage_error;
use crate::methylation::Protocol;

#[derive(Args)]
#[command(next_help_heading = "Converted reads")]
pub struct ConvertedArgs {
    /// Unmethylated C reads as T; needs an index built with --bisulfite
    #[arg(long)]
    converted: bool,
    /// Which strands the library has [default: directional]
    #[arg(long, value_name = "NAME")]
    protocol: Option<Protocol>,
}

impl ConvertedArgs {
    /// The library's protocol, if reads are converted.
    pub fn protocol(&self) -> Option<Protocol> {
        if self.protocol.is_some() && !self.converted {
            usage_error("--protocol is for converted reads; add -x bisulfite");
        }
        self.converted.then(|| self.protocol.unwrap_or(Protocol::Directional))
    }
}
