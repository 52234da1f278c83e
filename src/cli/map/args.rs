//! The flags of `mapper map`, and the settings that they come to.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};

use super::stats;
use crate::cli::Threads;
use crate::input::{MAX_READ_LENGTH, ReadOptions};
use crate::output::{Format, ReadGroup, Style};
use crate::pipeline::{Bound, LibrarySource, Settings};
use crate::place::{Orientation, Policy};
use crate::search::Metric;
use crate::trim::{Adapters, Trimming};

pub const HIGHEST_ERROR_RATE: f64 = 15.0;
/// One percent, as errors in a billion bases.
pub const ONE_PERCENT: f64 = 1e7;
/// Every read would be too short for a higher bound.
const MOST_ERRORS: u64 = MAX_READ_LENGTH as u64 / 3;

const EXAMPLES: &str = "\
Examples:
  mapper map ref.idx reads.fq > out.bam                   each read's best location
  mapper map --local -o out.bam ref.idx r1.fq.gz r2.fq.gz pairs, for variant calling
  mapper map -e 3 -m all -O sam ref.idx reads.fq          every location within 3%
  mapper map --hamming --max-errors 2 -m all ref.idx guides.fa -o hits.sam";

/// Map reads to an index, missing nothing within the error bound
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct MapArgs {
    /// The file that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    pub index: PathBuf,
    /// FASTQ, FASTA or unaligned BAM, plain or compressed; - is standard input
    #[arg(value_name = "READS")]
    pub reads: PathBuf,
    /// The second reads of the pairs
    #[arg(value_name = "MATES")]
    pub mates: Option<PathBuf>,

    #[command(flatten)]
    pub threads: Threads,
    /// Share one copy of the index with other jobs, or take a private one on huge pages, which
    /// maps faster
    #[arg(long, value_name = "HOW", default_value = "auto")]
    pub load: Load,

    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    pairs: PairArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// The bound, as a percentage of each read's length after trimming; up to 15
    #[arg(short, long, value_name = "PCT", default_value = "5", value_parser = parse_rate)]
    error_rate: u64,
    /// The same bound for every read, instead of -e
    #[arg(long, value_name = "K", conflicts_with = "error_rate", value_parser = RangedU64ValueParser::<u32>::new().range(..=MOST_ERRORS))]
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
    /// Give reads with no location a best-effort clipped or long-gapped alignment
    #[arg(long)]
    local: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Pairs")]
struct PairArgs {
    /// READS holds both mates, one after the other
    #[arg(long, conflicts_with = "mates")]
    interleaved: bool,
    /// How the mates of a proper pair face [default: estimated]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    orientation: Option<Facing>,
    /// The outer lengths of a proper pair [default: estimated]
    #[arg(long, value_name = "MIN-MAX", value_parser = parse_range)]
    insert_size: Option<RangeInclusive<usize>>,
    /// Take the whole library model from an earlier run's --stats
    #[arg(long, value_name = "FILE", conflicts_with_all = ["orientation", "insert_size"])]
    library: Option<PathBuf>,
    /// List each proper pair in the mode's strata as two adjacent records, as RSEM and Salmon want
    #[arg(long, conflicts_with = "secondary")]
    list_pairs: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
struct InputArgs {
    /// Leave out a tail of qualities below Q; trimmed bases stay in the record, soft-clipped
    #[arg(long, value_name = "Q", value_parser = RangedU64ValueParser::<u8>::new().range(..=93))]
    trim_quality: Option<u8>,
    /// Leave out Illumina adapters, and an unknown one that both mates read through into
    #[arg(long)]
    trim_adapters: bool,
    /// Leave out this adapter too; may be repeated, and implies --trim-adapters
    #[arg(long, value_name = "SEQ", value_parser = parse_adapter)]
    adapter: Vec<String>,
    /// Map only the first N bases
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    prefix: Option<usize>,
    /// Qualities are Phred+64; convert them
    #[arg(long)]
    phred64: bool,
    /// Copy the SAM tags in each read's comment (UMIs, barcodes) to its records
    #[arg(long)]
    copy_comments: bool,
}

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
    /// How further locations are written
    #[arg(long, value_name = "AS", default_value = "record")]
    secondary: Secondary,
    /// Give secondary records SEQ and QUAL
    #[arg(long)]
    secondary_seq: bool,
    /// Leave out reads, or pairs, with nothing mapped
    #[arg(long)]
    no_unmapped: bool,
    /// Write the run's counts and histograms as JSON
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Load {
    /// Private only if the job is long and the shared copy is not on huge pages
    Auto,
    Shared,
    Private,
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

#[derive(Clone, Copy, ValueEnum)]
enum Facing {
    Fr,
    Rf,
    Ff,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Sam,
    Bam,
    /// Uncompressed BAM, for a pipe
    Ubam,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Secondary {
    /// Records with flag 256
    Record,
    /// A BWA-style XA tag on the primary
    Tag,
}

impl MapArgs {
    pub fn read_options(&self) -> ReadOptions {
        let InputArgs { phred64, copy_comments, .. } = self.input;
        ReadOptions { interleaved: self.pairs.interleaved, phred64, copy_comments }
    }

    pub fn has_pair_options(&self) -> bool {
        let PairArgs { orientation, insert_size, library, list_pairs, .. } = &self.pairs;
        orientation.is_some() || insert_size.is_some() || library.is_some() || *list_pairs
    }

    pub fn adapters(&self) -> &[String] {
        &self.input.adapter
    }

    pub fn library_file(&self) -> Option<&PathBuf> {
        self.pairs.library.as_ref()
    }

    pub fn format(&self, is_terminal: bool) -> Result<Format, String> {
        let flag = self.output.format.map(|name| match name {
            FormatName::Sam => Format::Sam,
            FormatName::Bam => Format::Bam,
            FormatName::Ubam => Format::UncompressedBam,
        });
        Format::choose(flag, self.output.output.as_deref(), is_terminal)
    }

    pub fn settings(&self, format: Format, paired: bool) -> Result<Settings> {
        let Self { search, pairs, input, output, .. } = self;
        let strata = search.strata.map(|strata| strata.min(Policy::ALL)).or(match search.mode {
            Mode::Best => None,
            Mode::AllBest => Some(0),
            Mode::All => Some(Policy::ALL),
        });
        let adapters: Vec<Vec<u8>> =
            input.adapter.iter().map(|letters| letters.clone().into_bytes()).collect();
        let library = match pairs.library.as_ref().filter(|_| paired) {
            Some(path) => LibrarySource::Given(stats::read_library(path)?),
            None => LibrarySource::Partial {
                orientation: pairs.orientation.map(|facing| match facing {
                    Facing::Fr => Orientation::Fr,
                    Facing::Rf => Orientation::Rf,
                    Facing::Ff => Orientation::Ff,
                }),
                insert_size: pairs.insert_size.clone(),
            },
        };
        Ok(Settings {
            bound: search.max_errors.map_or(Bound::PerBillion(search.error_rate), Bound::Fixed),
            metric: if search.hamming { Metric::Hamming } else { Metric::Edit },
            policy: Policy {
                strata,
                limit: search.limit,
                cutoff: search.cutoff,
                list_pairs: pairs.list_pairs && paired,
                local: search.local,
            },
            trimming: Trimming {
                quality: input.trim_quality,
                adapters: (input.trim_adapters || !adapters.is_empty())
                    .then(|| Adapters::new(&adapters)),
                prefix: input.prefix,
            },
            library,
            format,
            style: Style {
                secondary_tag: output.secondary == Secondary::Tag,
                secondary_sequences: output.secondary_seq,
                no_unmapped: output.no_unmapped,
                read_group: output.read_group.as_ref().map(|group| group.id().to_owned()),
            },
        })
    }
}

fn at_least_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

/// A percentage, as errors in a billion bases.
fn parse_rate(text: &str) -> Result<u64, String> {
    let percent = text
        .trim_end_matches('%')
        .parse()
        .ok()
        .filter(|percent| (0.0..=HIGHEST_ERROR_RATE).contains(percent));
    let percent: f64 =
        percent.ok_or(format!("expected a percentage from 0 to {HIGHEST_ERROR_RATE}"))?;
    Ok((percent * ONE_PERCENT).round() as u64)
}

fn parse_range(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let number = |text: &str| {
        text.trim().parse::<i32>().ok().and_then(|number| usize::try_from(number).ok())
    };
    let range = text.split_once('-').and_then(|(min, max)| Some(number(min)?..=number(max)?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected two lengths, the lesser first, such as 200-600")
}

fn parse_adapter(text: &str) -> Result<String, &'static str> {
    let letters = text.to_ascii_uppercase().replace('U', "T");
    let is_valid = letters.len() >= 6 && letters.bytes().all(|letter| b"ACGTN".contains(&letter));
    is_valid.then_some(letters).ok_or("expected at least 6 of the letters A, C, G, T and N")
}
