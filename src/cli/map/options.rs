//! The flags that say how reads are mapped, and the options that they come to.
//!
//! Each group starts from what the preset has set, so any flag that is given wins.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};

use crate::align::cigar::MAX_OP_LEN;
use crate::cli::shared::{at_least_one, usage_error};
use crate::kind::{IntronLimits, Protocol};
use crate::map::{self, MAX_ERROR_RATE, MAX_ERRORS, ModelSource, Options};
use crate::search::pair::Orientation;
use crate::search::{Bound, Metric};
use crate::trim::{Adapters, Trimming};

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// The bound, as a percentage of each read's length after trimming; up to 15 [default: 5]
    #[arg(short, long, value_name = "PCT", value_parser = |text: &str| parse_percent(text, MAX_ERROR_RATE))]
    error_rate: Option<f64>,
    /// The same bound for every read, instead of -e
    #[arg(long, value_name = "K", conflicts_with = "error_rate", value_parser = RangedU64ValueParser::<u32>::new().range(..=u64::from(MAX_ERRORS)))]
    max_errors: Option<u32>,
    /// Count mismatches only, with no gaps
    #[arg(long)]
    hamming: bool,
    /// Which locations to report [default: best]
    #[arg(short, long)]
    mode: Option<Mode>,
    /// Report all locations up to N errors worse than the read's best
    #[arg(short, long, value_name = "N", conflicts_with = "mode")]
    strata: Option<u32>,
    /// Report at most N locations a read, best first; YC:i:1 marks a cut list
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    limit: Option<usize>,
    /// Write a read with more than N locations as unmapped; 1 keeps unique reads only
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    cutoff: Option<usize>,
    /// Write a read as unmapped if its parts together align less than this percentage of it, as trimmed
    #[arg(long, value_name = "PCT", value_parser = |text: &str| parse_percent(text, 100.0))]
    min_aligned: Option<f64>,
    /// Search one strand only; for pairs, that of the first mate
    #[arg(long, value_name = "WHICH", default_value = "both")]
    strand: Strand,
    /// Add clipped, long-gapped and split alignments, as a best effort
    #[arg(long, overrides_with = "end_to_end")]
    local: bool,
    /// Align whole reads only, also where a preset has --local
    #[arg(long, overrides_with = "local")]
    pub end_to_end: bool,
    /// Take reads of up to 30 million bases, and place them by a best effort alone
    #[arg(long)]
    long: bool,
    /// Reads are ancient: C to T and G to A near their ends count little in MAPQ and among ties
    #[arg(long)]
    damaged: bool,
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
    pub fn apply(&self, options: &mut Options) {
        let given = self.max_errors.map(Bound::Fixed).or(self.error_rate.map(Bound::percent));
        options.bound = given.unwrap_or(options.bound);
        options.metric = if self.hamming { Metric::Hamming } else { options.metric };
        options.only_strand =
            (self.strand != Strand::Both).then_some(self.strand == Strand::Reverse);
        options.kind.is_long |= self.long;
        options.kind.is_damaged |= self.damaged;
        let policy = &mut options.policy;
        policy.mode = match (self.strata, self.mode) {
            (Some(strata), _) => map::Mode::Strata(strata),
            (None, Some(Mode::Best)) => map::Mode::Best,
            (None, Some(Mode::AllBest)) => map::Mode::AllBest,
            (None, Some(Mode::All)) => map::Mode::All,
            (None, None) => policy.mode,
        };
        (policy.limit, policy.cutoff) = (self.limit.or(policy.limit), self.cutoff);
        policy.min_aligned = self.min_aligned.unwrap_or(policy.min_aligned);
        policy.local = (policy.local || self.local) && !self.end_to_end;
    }
}

#[derive(Args)]
#[command(next_help_heading = "Pairs")]
pub struct PairArgs {
    /// How the mates of a proper pair face [default: estimated]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    orientation: Option<Orientation>,
    /// The outer lengths of a proper pair [default: estimated]
    #[arg(long, value_name = "MIN-MAX", value_parser = parse_range)]
    insert_size: Option<RangeInclusive<usize>>,
    /// Take the whole insert-size model from an earlier run's --stats
    #[arg(long, value_name = "FILE", conflicts_with_all = ["orientation", "insert_size"])]
    pub library: Option<PathBuf>,
    /// Map each mate on its own, with no insert-size model and no proper pairs
    #[arg(long, conflicts_with_all = ["orientation", "insert_size", "library", "list_pairs", "proper_only"])]
    mates_apart: bool,
    /// List each proper pair in the mode's strata as two adjacent records
    #[arg(long, conflicts_with = "secondary")]
    list_pairs: bool,
    /// Report the best proper pair however good the mates are apart, and else leave both unmapped
    #[arg(long)]
    pub proper_only: bool,
}

impl PairArgs {
    pub fn are_given(&self) -> bool {
        let Self { orientation, insert_size, library, list_pairs, proper_only, .. } = self;
        orientation.is_some()
            || insert_size.is_some()
            || library.is_some()
            || *list_pairs
            || *proper_only
    }

    /// All but `--library`, whose file is read only if there are pairs.
    pub fn apply(&self, options: &mut Options) {
        options.policy.list_pairs |= self.list_pairs;
        options.policy.proper_only |= self.proper_only;
        if self.mates_apart {
            options.model = ModelSource::None;
        } else if self.are_given() && options.model == ModelSource::None {
            options.model = ModelSource::default();
        }
        if let ModelSource::Partial { orientation, insert_size } = &mut options.model {
            *orientation = self.orientation.or(*orientation);
            *insert_size = self.insert_size.clone().or(insert_size.take());
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Spliced reads")]
pub struct SplicingArgs {
    /// Reads may cross introns: those of the index's transcripts, and with --local any others
    #[arg(long)]
    spliced: bool,
    /// The longest new intron, and the longest between two mates [default: 500000]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_OP_LEN as u64))]
    max_intron: Option<usize>,
    /// The shortest new intron; a shorter gap is a deletion [default: 20]
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    min_intron: Option<usize>,
    /// The fewest bases that may cross an intron; fewer are clipped [default: 1]
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    min_overhang: Option<usize>,
    /// Treat these junctions as known: a table from --write-junctions, or BED; may be repeated
    #[arg(long, value_name = "FILE")]
    pub junctions: Vec<PathBuf>,
    /// Write the junctions seen, in the columns of STAR's SJ.out.tab
    #[arg(long, value_name = "FILE")]
    pub write_junctions: Option<PathBuf>,
    /// Write the reads or pairs in each gene, in the form of STAR's ReadsPerGene.out.tab
    #[arg(long, value_name = "FILE")]
    pub gene_counts: Option<PathBuf>,
    /// Also write each read's best places on the transcripts that they fit, for RSEM and Salmon
    #[arg(long, value_name = "FILE")]
    pub transcript_output: Option<PathBuf>,
    /// Keep gaps and clips in that file, which Salmon takes and RSEM does not
    #[arg(long, requires = "transcript_output")]
    pub transcript_gaps: bool,
    /// Seek short parts of split reads too, and write split reads as Arriba needs them
    #[arg(long, conflicts_with = "parts_as_secondary")]
    fusions: bool,
}

impl SplicingArgs {
    pub fn apply(&self, options: &mut Options) {
        let is_spliced = self.spliced || options.kind.is_spliced();
        let given = [
            ("--max-intron", self.max_intron.is_some()),
            ("--min-intron", self.min_intron.is_some()),
            ("--min-overhang", self.min_overhang.is_some()),
            ("--junctions", !self.junctions.is_empty()),
            ("--fusions", self.fusions),
        ];
        let mut given =
            given.into_iter().chain(self.outputs().map(|(flag, path)| (flag, path.is_some())));
        if let Some((flag, _)) = given.find(|&(_, is_given)| is_given && !is_spliced) {
            usage_error(&format!("{flag} is for spliced reads; add -x rna"));
        }
        let usual = IntronLimits::USUAL;
        options.kind.introns = is_spliced.then_some(IntronLimits {
            shortest: self.min_intron.unwrap_or(usual.shortest),
            longest: self.max_intron.unwrap_or(usual.longest),
            min_overhang: self.min_overhang.unwrap_or(usual.min_overhang),
        });
        let policy = &mut options.policy;
        policy.keeps_ties |= self.transcript_output.is_some();
        policy.fusions = self.fusions;
        // Arriba takes a further location only as a whole pair with its bases.
        if self.fusions && policy.strata().is_some() {
            (policy.list_pairs, options.secondary_sequences) = (true, true);
        }
    }

    /// The further files to write, under the names of their flags.
    pub fn outputs(&self) -> [(&'static str, Option<&Path>); 3] {
        [
            ("--write-junctions", self.write_junctions.as_deref()),
            ("--gene-counts", self.gene_counts.as_deref()),
            ("--transcript-output", self.transcript_output.as_deref()),
        ]
    }
}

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
    pub fn apply(&self, options: &mut Options) {
        let is_converted = self.converted || options.kind.is_converted();
        if self.protocol.is_some() && !is_converted {
            usage_error("--protocol is for converted reads; add -x bisulfite");
        }
        options.kind.protocol =
            is_converted.then(|| self.protocol.unwrap_or(Protocol::Directional));
    }
}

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
    #[arg(long, value_name = "N[,M]", value_parser = parse_for_mates)]
    pub trim_front: Option<[usize; 2]>,
    /// Leave out the last N bases that other trimming leaves, or N of first mates and M of second ones
    #[arg(long, value_name = "N[,M]", value_parser = parse_for_mates)]
    trim_back: Option<[usize; 2]>,
    /// Leave out the bases filled in at the ends of MspI fragments; implies --trim-adapters
    #[arg(long)]
    rrbs: bool,
    /// Map only the first N bases, or the N after --trim-front
    #[arg(long, value_name = "N", value_parser = at_least_one())]
    prefix: Option<usize>,
}

impl TrimArgs {
    pub fn apply(&self, trimming: &mut Trimming, protocol: Option<Protocol>) {
        if self.rrbs && protocol.is_none() {
            usage_error("--rrbs is for converted reads; add -x bisulfite");
        }
        (trimming.rrbs, trimming.back) =
            (protocol.filter(|_| self.rrbs), self.trim_back.unwrap_or_default());
        let adapters: Vec<Vec<u8>> =
            self.adapter.iter().map(|letters| letters.clone().into_bytes()).collect();
        trimming.adapters = (self.trim_adapters || self.rrbs || !adapters.is_empty())
            .then(|| Adapters::new(&adapters));
        (trimming.quality, trimming.prefix) = (self.trim_quality, self.prefix);
        trimming.front = self.trim_front.unwrap_or_default();
    }
}

fn parse_for_mates(text: &str) -> Result<[usize; 2], &'static str> {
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

fn parse_range(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let number = |text: &str| {
        text.trim().parse::<i32>().ok().and_then(|number| usize::try_from(number).ok())
    };
    let range = text.split_once('-').and_then(|(min, max)| Some(number(min)?..=number(max)?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("expected two lengths, the lesser first, such as 200-600")
}

fn parse_percent(text: &str, most: f64) -> Result<f64, String> {
    let percent = text.trim_end_matches('%').parse().ok();
    let percent = percent.filter(|percent| (0.0..=most).contains(percent));
    percent.ok_or(format!("expected a percentage from 0 to {most}"))
}
