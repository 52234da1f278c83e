//! The flags that say how to read the reads.

use clap::Args;

use crate::input::{ReadOptions, lasting_lines};

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// READS holds both mates, one after the other
    #[arg(long, conflicts_with = "mates")]
    interleaved: bool,
    /// READS holds single reads among its pairs
    #[arg(long, conflicts_with = "mates")]
    singles: bool,
    /// BWA's flag for --interleaved --singles
    #[arg(short = 'p', conflicts_with = "mates")]
    smart_pairing: bool,
    /// Qualities are Phred+64; convert them
    #[arg(long)]
    phred64: bool,
    /// Copy the SAM tags in each read's comment (UMIs, barcodes) to its records
    #[arg(short = 'C', long)]
    copy_comments: bool,
    /// An @RG, @PG or @CO line for the header, or a file of such lines; for copied RG tags
    #[arg(short = 'H', long, value_name = "LINE|FILE", value_parser = HeaderLines::parse)]
    header: Vec<HeaderLines>,
}

impl InputArgs {
    pub fn read_options(&self) -> ReadOptions {
        let Self { interleaved, singles, smart_pairing, phred64, copy_comments, ref header } =
            *self;
        let (interleaved, singles) = (interleaved || smart_pairing, singles || smart_pairing);
        let header_lines = header.iter().flat_map(|given| given.0.clone()).collect();
        ReadOptions {
            interleaved,
            singles,
            phred64,
            copy_comments,
            header_lines,
            ..ReadOptions::default()
        }
    }
}

#[derive(Clone)]
struct HeaderLines(Vec<String>);

impl HeaderLines {
    /// Takes a line, with real tabs or `\t`, or the name of a file of lines.
    fn parse(given: &str) -> Result<Self, String> {
        let text = match given.starts_with('@') {
            true => given.replace(r"\t", "\t"),
            false => std::fs::read_to_string(given)
                .map_err(|cause| format!("cannot read it: {cause}"))?,
        };
        match lasting_lines(&text.trim_start_matches('\u{feff}').replace('\r', "\n")) {
            Ok(lines) if lines.is_empty() => Err("it has no @RG, @PG or @CO line with tabs".into()),
            lines => lines.map(Self).map_err(|fault| fault.to_string()),
        }
    }
}
