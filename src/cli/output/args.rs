//! The flags that say what files are written.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, ValueEnum};

use crate::cli::shared::{parse_size, usage_error};
use crate::finish::Marking;
use crate::input::is_standard_stream;
use crate::log;
use crate::output::{Format, IndexKind, Layout, resolved};
use crate::sam_spec::is_key;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format [default: by the extension, else BAM, or SAM on a terminal]
    #[arg(short = 'O', long, ignore_case = true)]
    format: Option<FormatName>,
    /// From 0, for none, to 12, for the smallest file [default: 1 for BAM, 4 for CRAM]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=12))]
    compression_level: Option<u8>,
    /// Write the run's figures as JSON
    #[arg(long, value_name = "FILE")]
    pub stats: Option<PathBuf>,

    #[command(flatten)]
    pub finishing: FinishingArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Finishing", group = ArgGroup::new("marking").multiple(true))]
pub struct FinishingArgs {
    /// Sort by coordinate; with -o, also write the index (.bai, .csi or .crai)
    #[arg(long)]
    sort: bool,
    /// Index BAM as .csi, even if .bai would do
    #[arg(long, requires = "sort")]
    pub csi: bool,
    /// Flag duplicates as Picard does, within each library (LB)
    #[arg(long, group = "marking")]
    mark_duplicates: bool,
    /// Leave out the duplicates, in place of flagging them
    #[arg(long, group = "marking")]
    remove_duplicates: bool,
    /// Write the figures of duplicates in Picard's format; implies --mark-duplicates
    #[arg(long, value_name = "FILE", group = "marking")]
    pub duplicate_metrics: Option<PathBuf>,
    /// Only reads with the same values of these tags, such as RX or CB,UR, are duplicates
    #[arg(long, value_name = "TAG[,TAG]", requires = "marking", value_parser = parse_tag)]
    #[arg(value_delimiter = ',')]
    umi_tag: Vec<[u8; 2]>,
    /// With 1, UMIs that differ by an error are one, as in UMI-tools [default: 0, or 1 for cells]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1))]
    umi_errors: Option<u8>,
    /// Duplicates this many pixels apart count as optical; 2500 suits patterned flow cells
    #[arg(long, value_name = "N", requires = "marking", default_value = "100")]
    optical_distance: u16,
    /// The most that the job uses, index included, such as 12G; what does not fit is spilled
    /// [default: what it needs and 768M a thread, if that is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<usize>,
    /// Where to spill [default: beside the output, or else $TMPDIR]
    #[arg(long, value_name = "DIR")]
    pub tmp_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Sam,
    Bam,
    /// Uncompressed BAM, for a pipe
    Ubam,
    /// Against the index's reference
    Cram,
    /// As minimap2 writes it with -c; unmapped reads are left out
    Paf,
    /// No records, where only the other outputs are wanted
    None,
}

impl OutputArgs {
    pub fn is_stdout(&self) -> bool {
        self.output.as_deref().is_none_or(is_standard_stream)
    }

    /// Where to spill before the outputs are open.
    pub fn spill_folder(&self) -> PathBuf {
        let file = self
            .output
            .as_deref()
            .filter(|path| !self.is_stdout() && (path.is_file() || !path.exists()));
        let beside = file.and_then(|path| Some(resolved(path).parent()?.to_owned()));
        self.finishing.tmp_dir.clone().or(beside).unwrap_or_else(std::env::temp_dir)
    }

    pub fn is_terminal(&self) -> bool {
        self.is_stdout() && stdout().is_terminal()
    }

    /// The layout, as yet without an index. A name that promises another format is a usage error.
    /// A run that `is_for_counts` writes records only if it is asked to.
    pub fn layout(&self, is_for_counts: bool) -> Layout {
        let usual = (is_for_counts && self.output.is_none()).then_some(FormatName::None);
        let flag = self.format.or(usual).map(|name| match name {
            FormatName::None if self.output.is_some() => {
                usage_error("-O none writes no records, so there is nothing for -o to hold")
            }
            FormatName::None if self.finishing.sort => {
                usage_error("no records are written, so --sort has nothing to sort; add -o out.bam")
            }
            FormatName::None => Format::None,
            FormatName::Sam => Format::Sam,
            FormatName::Bam => Format::Bam,
            FormatName::Ubam => Format::UncompressedBam,
            FormatName::Cram => Format::Cram,
            FormatName::Paf => Format::Paf,
        });
        let format = Format::choose(flag, self.output.as_deref(), self.is_terminal())
            .unwrap_or_else(|message| usage_error(&message));
        let (compression_level, is_sorted) = (self.compression_level, self.finishing.sort);
        Layout { format, compression_level, is_sorted, index: None }
    }

    /// Warns of the flags that neither the planned file nor a `second` one of alignments heeds.
    pub fn warn_of_unused(&self, planned: &Layout, second: Option<Layout>) {
        if self.finishing.csi && planned.index != Some(IndexKind::Csi) {
            log::warning(match planned.format {
                Format::Sam | Format::Paf => "--csi does nothing, since SAM and PAF get no index",
                Format::Cram => "--csi does nothing, since the index of CRAM is .crai",
                _ => "--csi does nothing, since a stream gets no index; name a file with -o",
            });
        }
        let is_heeded =
            |level| planned.level() == level || second.is_some_and(|it| it.level() == level);
        if self.compression_level.is_some_and(|level| !is_heeded(level)) {
            log::warning(
                "--compression-level does nothing, since SAM, PAF and uncompressed BAM are not \
                 compressed; add -O bam or -O cram",
            );
        }
    }

    /// What to say if the shell sends BAM to a file that is named as something else.
    pub fn redirection_note(&self) -> Option<String> {
        let target = std::fs::read_link("/proc/self/fd/1").ok();
        let target = target.filter(|_| self.is_stdout() && self.format.is_none())?;
        let name = Path::new(target.file_name()?).display();
        let cure = match Format::choose(None, Some(&target), false) {
            Ok(Format::Bam | Format::UncompressedBam | Format::None) => return None,
            Ok(Format::Cram) => "for CRAM, add -O cram",
            Ok(Format::Paf) => "for PAF, add -O paf",
            Ok(Format::Sam) | Err(_) => "for SAM, add -O sam",
        };
        Some(format!("{name} will hold BAM, which is what standard output gets; {cure}"))
    }
}

impl FinishingArgs {
    pub fn holds_records(&self) -> bool {
        self.sort || self.marks()
    }

    fn marks(&self) -> bool {
        self.mark_duplicates || self.remove_duplicates || self.duplicate_metrics.is_some()
    }

    pub fn mends_umis(&self, has_cells: bool) -> bool {
        self.umi_errors.map_or(has_cells, |errors| errors > 0)
    }

    /// `tags` are those that the run itself writes UMIs to.
    pub fn marking(&self, tags: &[[u8; 2]], has_cells: bool) -> Option<Marking> {
        if self.umi_errors.is_some() && !(self.marks() || has_cells) {
            usage_error("--umi-errors is for --mark-duplicates, or for -x cells");
        }
        let mends_umis = self.mends_umis(has_cells);
        let umi_tags = match (&self.umi_tag[..], tags) {
            ([], []) if mends_umis => vec![*b"RX"],
            ([], tags) | (tags, _) => tags.to_vec(),
        };
        let (optical_distance, removes) = (self.optical_distance, self.remove_duplicates);
        self.marks().then_some(Marking { umi_tags, mends_umis, optical_distance, removes })
    }
}

fn parse_tag(text: &str) -> Result<[u8; 2], &'static str> {
    let tag = text.as_bytes().try_into().ok().filter(|&tag| is_key(tag));
    tag.ok_or("expected a SAM tag's name, such as RX")
}
