//! The flags that say what to look for.

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};

use crate::cli::shared::at_least_one;
use crate::input::MAX_READ_LENGTH;
use crate::map::Policy;
use crate::search::{Bound, Metric};

pub const MAX_ERROR_RATE: f64 = 15.0;
/// One percent, as errors in a billion bases.
pub const ONE_PERCENT: f64 = 1e7;
/// Every read would be too short for a higher bound.
const MAX_ERRORS: u64 = MAX_READ_LENGTH as u64 / 3;

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// The bound, as a percentage of each read's length after trimming; up to 15
    #[arg(short, long, value_name = "PCT", default_value = "5", value_parser = parse_rate)]
    error_rate: u64,
    /// The same bound for every read, instead of -e
    #[arg(long, value_name = "K", conflicts_with = "error_rate", value_parser = RangedU64ValueParser::<u32>::new().range(..=MAX_ERRORS))]
    max_errors: Option<u32>,
    /// Count mismatches only, with no gaps
    #[arg(long)]
    hamming: bool,
    /// Which locations to report
    #[arg(short, long, default_value = "best")]
    mode: Mode,
    /// Report all locations up to N errors worse than the read's best
    #[arg(short, long, value_name = "N", conflicts_with = "mode")]
    strata: Option<u32>,
    /// Report at most N locations a read, best first; YC:i:1 marks a cut list
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    limit: Option<usize>,
    /// Write a read with more than N locations as unmapped; 1 keeps unique reads only
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    cutoff: Option<usize>,
    /// Search one strand only; for pairs, that of the first mate
    #[arg(long, value_name = "WHICH", default_value = "both")]
    strand: Strand,
    /// Add clipped, long-gapped and split alignments, as a best effort
    #[arg(long, overrides_with = "end_to_end")]
    local: bool,
    /// Align whole reads only, also where a preset has --local
    #[arg(long, overrides_with = "local")]
    end_to_end: bool,
    /// Take reads of up to 4 million bases, and place them by a best effort alone
    #[arg(long)]
    pub long: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    /// One location with the fewest errors
    Best,
    /// Every location with the fewest errors
    AllBest,
    /// Every location within the bound
    All,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Strand {
    Both,
    Forward,
    Reverse,
}

impl SearchArgs {
    /// A flag that is given and only the lossless search could follow.
    pub fn lossless_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--max-errors", self.max_errors.is_some()),
            ("--hamming", self.hamming),
            ("--mode", !matches!(self.mode, Mode::Best)),
            ("--strata", self.strata.is_some()),
            ("--limit", self.limit.is_some()),
            ("--cutoff", self.cutoff.is_some()),
            ("--end-to-end", self.end_to_end),
        ];
        flags.into_iter().find(|&(_, is_given)| is_given).map(|(flag, _)| flag)
    }

    pub fn bound(&self) -> Bound {
        self.max_errors.map_or(Bound::PerBillion(self.error_rate), Bound::Fixed)
    }

    pub fn metric(&self) -> Metric {
        if self.hamming { Metric::Hamming } else { Metric::Edit }
    }

    pub fn only_strand(&self) -> Option<bool> {
        (self.strand != Strand::Both).then_some(self.strand == Strand::Reverse)
    }

    pub fn policy(&self) -> Policy {
        let strata = self.strata.map(|strata| strata.min(Policy::ALL)).or(match self.mode {
            Mode::Best => None,
            Mode::AllBest => Some(0),
            Mode::All => Some(Policy::ALL),
        });
        Policy {
            strata,
            limit: self.limit,
            cutoff: self.cutoff,
            local: self.local && !self.end_to_end,
            long: self.long,
            ..Policy::default()
        }
    }
}

/// A percentage, as errors in a billion bases.
fn parse_rate(text: &str) -> Result<u64, String> {
    let percent = text
        .trim_end_matches('%')
        .parse()
        .ok()
        .filter(|percent| (0.0..=MAX_ERROR_RATE).contains(percent));
    let percent: f64 =
        percent.ok_or(format!("expected a percentage from 0 to {MAX_ERROR_RATE}"))?;
    Ok((percent * ONE_PERCENT).round() as u64)
}
