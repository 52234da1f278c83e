//! The flags of `mapper map`. Those that say how reads are mapped are in `options`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, Args, ValueEnum};

use super::molecules::MoleculeArgs;
use super::options::{ConvertedArgs, PairArgs, SearchArgs, SplicingArgs, TrimArgs};
use crate::cli::output::OutputArgs;
use crate::cli::shared::{Threads, usage_error};
use crate::finish::Marking;
use crate::input::{ReadOptions, ReadStructure, lasting_lines};
use crate::map::{ModelSource, Options, Preset};
use crate::output::{Format, Layout, ReadGroup, Style};

/// The flags that `-h` shows.
const COMMON: [&str; 9] = [
    "preset",
    "threads",
    "error-rate",
    "mode",
    "read-group",
    "output",
    "stats",
    "sort",
    "mark-duplicates",
];

const SHORT_EXAMPLES: &str = "\
Example, in place of `bwa mem`:
  mapper map -x dna -o out.bam ref.idx r1.fq.gz r2.fq.gz";

const EXAMPLES: &str = "\
Examples:
  mapper map ref.idx reads.fq > out.bam                   each read's best location
  mapper map -x dna -o out.bam ref.idx r1.fq.gz r2.fq.gz  pairs, in place of `bwa mem`
  mapper map -x rna -o out.bam ref.idx r1.fq.gz r2.fq.gz  RNA-seq, in place of STAR
  mapper map -x cells --barcodes list.txt --matrix out ref.idx r1.fq.gz r2.fq.gz
  mapper map -e 3 -m all -O sam ref.idx reads.fq          every location within 3%
  mapper map --hamming --max-errors 2 -m all ref.idx guides.fa -o hits.sam
  mapper map -x dna --sort --mark-duplicates -o out.cram ref.idx a1.fq,b1.fq a2.fq,b2.fq";

/// Map reads to an index, missing nothing within the error bound
#[derive(Args)]
#[command(after_help = SHORT_EXAMPLES, after_long_help = EXAMPLES, mut_args = hide_unless_common)]
pub struct MapArgs {
    /// The file that `mapper index` wrote
    #[arg(value_name = "REF.idx")]
    pub index: PathBuf,
    /// FASTQ, FASTA, SAM, BAM or CRAM, plain or compressed; - is standard input;
    /// commas part lanes
    #[arg(value_name = "READS")]
    pub reads: PathBuf,
    /// The second reads of the pairs, for as many lanes
    #[arg(value_name = "MATES")]
    pub mates: Option<PathBuf>,

    /// The kind of library; any other flag overrides what it sets
    #[arg(short = 'x', long, value_name = "NAME")]
    pub preset: Option<PresetName>,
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
    converted: ConvertedArgs,
    #[command(flatten)]
    pub molecules: MoleculeArgs,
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

/// A `Preset` with its help, which keeps clap out of the library's interface.
#[derive(Clone, Copy, ValueEnum)]
pub enum PresetName {
    /// Anything that variants or peaks are called from, in place of `bwa mem`: --local
    Dna,
    /// Hi-C and its kin, in place of `bwa mem -5SP`: --local --mates-apart --five-prime-primary
    Hic,
    /// Reads on transcripts, for RSEM and Salmon: --hamming --error-rate 10 --mode all --limit 200
    /// --orientation fr --insert-size 1-1000 --list-pairs --proper-only --secondary-seq
    Quant,
    /// RNA-seq on a genome, in place of STAR or HISAT2: --local --spliced
    Rna,
    /// Bisulfite and EM-seq reads, in place of Bismark or bwa-meth: --local --converted
    Bisulfite,
    /// PacBio and Nanopore reads, in place of `minimap2 -x lr:hq`, `map-ont` or `map-pb`: --long
    Long,
    /// Nanopore cDNA, direct RNA and Iso-Seq, in place of `minimap2 -x splice`: --long --spliced
    LongRna,
    /// Ancient DNA, in place of `bwa aln -l 1024 -n 0.01 -o 2`: --error-rate 10 --damaged
    Ancient,
    /// Droplet single-cell RNA, in place of STARsolo or Cell Ranger: --local --spliced --umi-errors 1,
    /// and -O none unless -o is given
    Cells,
    /// Removing a host's reads, in place of Hostile: --local --mates-apart --min-aligned 60, any
    /// place will do, and -O none unless -o is given
    Deplete,
}

impl From<PresetName> for Preset {
    fn from(name: PresetName) -> Self {
        match name {
            PresetName::Dna => Self::Dna,
            PresetName::Hic => Self::Hic,
            PresetName::Quant => Self::Quant,
            PresetName::Rna => Self::Rna,
            PresetName::Bisulfite => Self::Bisulfite,
            PresetName::Long => Self::Long,
            PresetName::LongRna => Self::LongRna,
            PresetName::Ancient => Self::Ancient,
            PresetName::Cells => Self::Cells,
            PresetName::Deplete => Self::Deplete,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Load {
    /// Private only if the job is long and the shared copy is not on huge pages
    Auto,
    Shared,
    Private,
}

impl MapArgs {
    /// The preset's options, and then the flags'. Any that do not go together are a usage error.
    pub fn options(&self) -> Options {
        let mut options = self.preset.map(|name| Options::preset(name.into())).unwrap_or_default();
        self.search.apply(&mut options);
        self.pairs.apply(&mut options);
        self.splicing.apply(&mut options);
        self.converted.apply(&mut options);
        self.trim.apply(&mut options.trimming, options.kind.protocol);
        self.molecules.check(self.has_cells());
        options.policy.five_prime_primary |= self.records.five_prime_primary;
        options.secondary_sequences |= self.records.secondary_seq;
        let others = [
            ("--end-to-end", self.search.end_to_end),
            ("an option for pairs", self.pairs.are_given()),
        ];
        if let Err(error) = options.check().and_then(|()| options.refuse_for_long_reads(&others)) {
            usage_error(&error.to_string());
        }
        options.policy.list_pairs &= self.records.secondary == Secondary::Record;
        options.policy.lists_rivals = self.records.secondary == Secondary::Tag;
        if options.kind.is_long {
            options.model = ModelSource::None;
        }
        options
    }

    pub fn has_cells(&self) -> bool {
        matches!(self.preset, Some(PresetName::Cells))
    }

    pub fn layout(&self) -> Layout {
        self.output.layout(self.usual_output().is_some())
    }

    /// The flag for what the preset is run for, if that is not its records.
    pub fn usual_output(&self) -> Option<&'static str> {
        match self.preset? {
            PresetName::Cells => Some("--matrix DIR"),
            PresetName::Deplete => Some("--unmapped-fastq F1[,F2]"),
            _ => None,
        }
    }

    /// Duplicates must share the UMI that the run itself finds, unless other tags are named.
    pub fn marking(&self) -> Option<Marking> {
        let structure = self.molecules.structure().filter(ReadStructure::has_umi);
        let tags: &[_] = match structure.map(|own| own.has_cell()) {
            _ if self.has_cells() => &[*b"CB", *b"UR"],
            Some(true) => &[*b"CR", *b"UR"],
            Some(false) => &[*b"RX"],
            None => &[],
        };
        self.output.finishing.marking(tags, self.has_cells())
    }

    pub fn style(&self, options: &Options) -> Style {
        let RecordArgs { secondary, parts_as_secondary, no_unmapped, eqx, .. } = self.records;
        let Options { secondary_sequences, kind, .. } = *options;
        let secondary_tag = secondary == Secondary::Tag;
        let has_cells = self.has_cells();
        Style {
            secondary_tag,
            secondary_sequences,
            parts_as_secondary,
            no_unmapped,
            eqx,
            has_cells,
            kind,
        }
    }

    /// The layout of `--transcript-output`, whose name sets the format.
    pub fn transcript_layout(&self) -> Option<Layout> {
        let format = Format::choose(None, Some(self.splicing.transcript_output.as_ref()?), false);
        let format = format.unwrap_or_else(|message| usage_error(&message));
        Some(Layout { format, is_sorted: false, ..self.layout() })
    }
}

fn hide_unless_common(arg: Arg) -> Arg {
    let is_rare = arg.get_long().map_or(!arg.is_positional(), |long| !COMMON.contains(&long));
    arg.hide_short_help(is_rare)
}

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
    /// The FASTA that CRAM input was made on, if that is not the index's reference
    #[arg(long, value_name = "FASTA")]
    pub input_reference: Option<PathBuf>,
    /// An @RG, @PG or @CO line for the header, or a file of such lines; for copied RG tags
    #[arg(short = 'H', long, value_name = "LINE|FILE", value_parser = HeaderLines::parse)]
    header: Vec<HeaderLines>,
}

impl InputArgs {
    pub fn read_options(&self) -> ReadOptions {
        let Self {
            interleaved, singles, smart_pairing, phred64, copy_comments, ref header, ..
        } = *self;
        let (interleaved, singles) = (interleaved || smart_pairing, singles || smart_pairing);
        let header_lines = header.iter().flat_map(|given| given.0.clone()).collect();
        let others = ReadOptions::default();
        ReadOptions { interleaved, singles, phred64, copy_comments, header_lines, ..others }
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
    five_prime_primary: bool,
    /// Flag the further parts of a split read as secondary rather than supplementary
    #[arg(short = 'M', long)]
    parts_as_secondary: bool,
    /// BWA's flag for what is always done: supplementary records are soft-clipped
    #[arg(short = 'Y', hide = true)]
    _soft_clip_parts: bool,
    /// Leave out reads, or pairs, with nothing mapped
    #[arg(long)]
    no_unmapped: bool,
    /// Write = and X in CIGARs, in place of M
    #[arg(long)]
    eqx: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Secondary {
    /// Records with flag 256
    Record,
    /// A BWA-style XA tag on the primary; in best mode, the rivals seen if they are five or fewer
    Tag,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct GroupArgs {
    /// An @RG line, with real tabs or \t, once or for each lane; adds RG to every record
    #[arg(short = 'R', long = "read-group", value_name = "LINE", value_parser = ReadGroup::parse)]
    pub read_groups: Vec<ReadGroup>,
    /// Also write the reads, or pairs, with nothing mapped; a third file takes single reads
    #[arg(long, value_name = "F1[,F2]", value_delimiter = ',')]
    pub unmapped_fastq: Vec<PathBuf>,
    /// BWA's way to ask for the same output on any number of threads, which is always so here
    #[arg(short = 'K', value_name = "N", hide = true)]
    _batch_bases: Option<String>,
}
