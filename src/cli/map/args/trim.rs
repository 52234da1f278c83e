//! The flags that say which bases of a read to map.

use clap::Args;
use clap::builder::RangedU64ValueParser;

use crate::cli::shared::at_least_one;
use crate::trim::{Adapters, Trimming};

#[derive(Args)]
#[command(next_help_heading = "Trimming")]
pub struct TrimArgs {
    /// Leave out a tail of qualities below Q; trimmed bases stay in the record, soft-clipped
    #[arg(long, value_name = "Q", value_parser = RangedU64ValueParser::<u8>::new().range(..=93))]
    trim_quality: Option<u8>,
    /// Leave out Illumina adapters, and an unknown one that both mates read through into
    #[arg(long)]
    trim_adapters: bool,
    /// Leave out this adapter too; may be repeated, and implies --trim-adapters
    #[arg(long, value_name = "SEQ", value_parser = parse_adapter)]
    pub adapter: Vec<String>,
    /// Leave out the first N bases of each read, or N of first mates and M of second ones
    #[arg(long, value_name = "N[,M]", value_parser = parse_front)]
    trim_front: Option<[usize; 2]>,
    /// Map only the first N bases, or the N after --trim-front
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    prefix: Option<usize>,
}

impl TrimArgs {
    pub fn trimming(&self) -> Trimming {
        let adapters: Vec<Vec<u8>> =
            self.adapter.iter().map(|letters| letters.clone().into_bytes()).collect();
        Trimming {
            quality: self.trim_quality,
            adapters: (self.trim_adapters || !adapters.is_empty())
                .then(|| Adapters::new(&adapters)),
            front: self.trim_front.unwrap_or_default(),
            prefix: self.prefix,
        }
    }
}

fn parse_front(text: &str) -> Result<[usize; 2], &'static str> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    let [first, second] = [first, second].map(|bases| bases.trim().parse::<u32>().ok());
    let both = first.zip(second).map(|(first, second)| [first as usize, second as usize]);
    both.ok_or("expected a number of bases, or one for each mate, such as 8 or 12,0")
}

fn parse_adapter(text: &str) -> Result<String, &'static str> {
    let letters = text.to_ascii_uppercase().replace('U', "T");
    let is_valid = letters.len() >= 6 && letters.bytes().all(|letter| b"ACGTN".contains(&letter));
    is_valid.then_some(letters).ok_or("expected at least 6 of the letters A, C, G, T and N")
}
