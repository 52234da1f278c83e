//! The output formats, and the choice among them.

use std::path::Path;

use crate::index::Contigs;

/// Extensions that promise something other than SAM, BAM, CRAM or PAF.
const OTHER_FORMATS: &[&str] = &[
    "gz", "gzip", "bgz", "bgzf", "bz2", "xz", "zst", "zstd", "lz4", "zip", "tar", "bed", "vcf",
    "bcf", "fa", "fasta", "fna", "fq", "fastq", "bai", "csi", "crai", "idx", "json",
];

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Format {
    Sam,
    Bam,
    /// BAM in stored blocks, for a pipe into another tool.
    UncompressedBam,
    Cram,
    Paf,
    /// Not a byte is written.
    None,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum IndexKind {
    Bai,
    Csi,
    Crai,
}

/// How a file of alignments is laid out.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub format: Format,
    /// `None` for the format's usual one.
    pub compression_level: Option<u8>,
    pub is_sorted: bool,
    pub index: Option<IndexKind>,
}

impl Format {
    /// The format by `flag`, else by the extension of `path`, else BAM, or SAM on a terminal.
    /// An extension that names a format we do not write is refused, flag or no flag.
    pub fn choose(
        flag: Option<Format>,
        path: Option<&Path>,
        is_terminal: bool,
    ) -> Result<Format, String> {
        let extension = path.and_then(Path::extension).unwrap_or_default().to_ascii_lowercase();
        let implied = match extension.to_str() {
            Some("sam") => Self::Sam,
            Some("bam") => Self::Bam,
            Some("cram") => Self::Cram,
            Some("paf") => Self::Paf,
            Some("ubam") => Self::UncompressedBam,
            Some(other) if OTHER_FORMATS.contains(&other) => return Err(refusal(other)),
            _ if is_terminal && path.is_none_or(|path| path == "-") => Self::Sam,
            _ => Self::Bam,
        };
        Ok(flag.unwrap_or(implied))
    }

    /// The index that a sorted file gets.
    pub fn index(self, contigs: &Contigs, wants_csi: bool) -> Option<IndexKind> {
        const BAI_REACH: usize = 1 << 29;
        let needs_csi = (0..contigs.len()).any(|contig| contigs.span(contig).len() > BAI_REACH);
        match self {
            Self::Sam | Self::Paf | Self::None => None,
            Self::Cram => Some(IndexKind::Crai),
            _ if wants_csi || needs_csi => Some(IndexKind::Csi),
            _ => Some(IndexKind::Bai),
        }
    }
}

impl IndexKind {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Bai => "bai",
            Self::Csi => "csi",
            Self::Crai => "crai",
        }
    }
}

impl Layout {
    /// The level of deflate. In BAM it costs about as much as mapping does; CRAM deflates little
    /// but names and tags.
    pub fn level(&self) -> u8 {
        match self.format {
            Format::Sam | Format::Paf | Format::None | Format::UncompressedBam => 0,
            Format::Bam => self.compression_level.unwrap_or(1),
            Format::Cram => self.compression_level.unwrap_or(4),
        }
    }
}

fn refusal(extension: &str) -> String {
    format!(
        "the output's name ends in .{extension}, but only SAM, BAM, CRAM and PAF are written; end \
         it in .bam, .cram, .sam or .paf"
    )
}

#[cfg(test)]
mod tests {
    use super::Format::{Bam, Cram, Sam, UncompressedBam};
    use super::*;

    #[test]
    fn the_flag_beats_the_extension_which_beats_the_terminal() {
        for (flag, path, is_terminal, expected) in [
            (Some(UncompressedBam), Some("x.sam"), true, UncompressedBam),
            (Some(Bam), None, true, Bam),
            (None, Some("x.SAM"), false, Sam),
            (None, Some("x.bam"), true, Bam),
            (None, Some("x.cram"), false, Cram),
            (None, Some("sample.1"), true, Bam),
            (None, Some("-"), true, Sam),
            (None, None, true, Sam),
            (None, None, false, Bam),
        ] {
            assert_eq!(Format::choose(flag, path.map(Path::new), is_terminal), Ok(expected));
        }
    }

    #[test]
    fn the_extension_of_another_format_is_refused() {
        for (flag, path) in [(None, "x.crai"), (None, "x.sam.GZ"), (Some(Sam), "x.sam.gz")] {
            assert!(Format::choose(flag, Some(Path::new(path)), false).is_err(), "{path}");
        }
    }
}
