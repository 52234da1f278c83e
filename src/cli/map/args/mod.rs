//! The flags of `mapper map`, and the settings that they come to.

mod converted;
mod input;
mod output;
mod pairs;
mod preset;
mod records;
mod search;
mod splicing;
mod trim;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Command, FromArgMatches, ValueEnum};

pub use search::{MAX_ERROR_RATE, ONE_PERCENT};

use crate::cli::output::OutputArgs;
use crate::cli::shared::{Threads, usage_error};
use crate::map::Policy;
use crate::output::{Format, Style};
use crate::run::{ModelSource, Settings};
use converted::ConvertedArgs;
use input::InputArgs;
use output::GroupArgs;
use pairs::PairArgs;
use preset::Preset;
use records::RecordArgs;
use search::SearchArgs;
use splicing::SplicingArgs;
use trim::TrimArgs;

const EXAMPLES: &str = "\
Examples:
  mapper map ref.idx reads.fq > out.bam                   each read's best location
  mapper map -x dna -o out.bam ref.idx r1.fq.gz r2.fq.gz  pairs, in place of `bwa mem`
  mapper map -x rna -o out.bam ref.idx r1.fq.gz r2.fq.gz  RNA-seq, in place of STAR
  mapper map -e 3 -m all -O sam ref.idx reads.fq          every location within 3%
  mapper map --hamming --max-errors 2 -m all ref.idx guides.fa -o hits.sam
  mapper map -x dna --sort --mark-duplicates -o out.cram ref.idx a1.fq,b1.fq a2.fq,b2.fq";

/// Map reads to an index, missing nothing within the error bound
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_args = preset::with_defaults)]
pub struct MapArgs {
    /// The file that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    pub index: PathBuf,
    /// FASTQ, FASTA, or unaligned SAM, BAM or CRAM, plain or compressed; - is standard input;
    /// commas part lanes
    #[arg(value_name = "READS")]
    pub reads: PathBuf,
    /// The second reads of the pairs, for as many lanes
    #[arg(value_name = "MATES")]
    pub mates: Option<PathBuf>,

    /// The kind of library; any other flag overrides what it sets
    #[arg(short = 'x', long, value_name = "NAME")]
    pub preset: Option<Preset>,
    #[command(flatten)]
    pub threads: Threads,
    /// Share one copy of the index with other jobs, or take a private one on huge pages, which
    /// maps faster
    #[arg(long, value_name = "HOW", default_value = "auto")]
    pub load: Load,

    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    pub pairs: PairArgs,
    #[command(flatten)]
    pub splicing: SplicingArgs,
    #[command(flatten)]
    pub converted: ConvertedArgs,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub trim: TrimArgs,
    #[command(flatten)]
    records: RecordArgs,
    #[command(flatten)]
    pub groups: GroupArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Load {
    /// Private only if the job is long and the shared copy is not on huge pages
    Auto,
    Shared,
    Private,
}

impl MapArgs {
    /// Whether reads are long. A flag that cannot hold for those is a usage error.
    pub fn is_long(&self) -> bool {
        let other = (self.search.lossless_flag())
            .or(self.pairs.are_given().then_some("an option for pairs"))
            .or(self.splicing.longest_intron().map(|_| "--spliced"))
            .or(self.converted.protocol().map(|_| "--converted"));
        if let Some(flag) = other.filter(|_| self.search.long) {
            usage_error(&format!(
                "long reads are placed one by one, by a best effort, so {flag} does not apply"
            ));
        }
        self.search.long
    }

    pub fn settings(&self, format: Format, paired: bool) -> Result<Settings> {
        let (longest_intron, protocol) =
            (self.splicing.longest_intron(), self.converted.protocol());
        if longest_intron.is_some() && protocol.is_some() {
            usage_error("reads cannot be both spliced and converted");
        }
        Ok(Settings {
            bound: self.search.bound(),
            metric: self.search.metric(),
            only_strand: self.search.only_strand(),
            policy: Policy {
                list_pairs: self.pairs.list_pairs && paired && !self.records.lists_in_tags(),
                proper_only: self.pairs.proper_only,
                five_prime_primary: self.records.five_prime_primary,
                ..self.search.policy()
            },
            longest_intron,
            protocol,
            trimming: self.trim.trimming(),
            library: if self.is_long() {
                ModelSource::None
            } else {
                self.pairs.library_source(paired, self.preset)?
            },
            format,
            style: Style {
                spliced: longest_intron.is_some(),
                converted: protocol.is_some(),
                outlines_parts: self.is_long(),
                ..self.records.style()
            },
        })
    }

    /// Those of `-x quant`, for the same reads trimmed in the same way.
    pub fn transcript_settings(&self, format: Format, paired: bool) -> Result<Settings> {
        let words = ["map", "-x", "quant", "index", "reads"];
        let matches = Self::augment_args(Command::new("map")).try_get_matches_from(words)?;
        let settings = Self::from_arg_matches(&matches)?.settings(format, paired)?;
        Ok(Settings { trimming: self.trim.trimming(), ..settings })
    }
}
