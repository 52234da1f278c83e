//! The output formats, and the choice among them.

use std::path::Path;

use super::bgzf;

/// Extensions that promise something other than SAM or BAM.
const OTHER_FORMATS: &[&str] = &[
    "cram", "gz", "gzip", "bgz", "bgzf", "bz2", "xz", "zst", "zstd", "lz4", "zip", "tar", "paf",
    "bed", "vcf", "bcf", "fa", "fasta", "fna", "fq", "fastq", "bai", "csi", "idx", "json",
];

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Format {
    Sam,
    Bam,
    /// BAM in stored blocks, for a pipe into another tool.
    UncompressedBam,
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
            Some("ubam") => Self::UncompressedBam,
            Some(other) if OTHER_FORMATS.contains(&other) => return Err(refusal(other)),
            _ if is_terminal && path.is_none_or(|path| path == "-") => Self::Sam,
            _ => Self::Bam,
        };
        Ok(flag.unwrap_or(implied))
    }

    /// The bytes that end a complete file.
    pub fn end_of_file(self) -> &'static [u8] {
        match self {
            Self::Sam => b"",
            Self::Bam | Self::UncompressedBam => bgzf::END_OF_FILE,
        }
    }
}

fn refusal(extension: &str) -> String {
    let cure = match extension {
        "cram" => "for CRAM, pipe `-O ubam` into `samtools view -C -T ref.fa`",
        _ => "end the name in .bam (compressed) or .sam",
    };
    format!("the output's name ends in .{extension}, but only SAM and BAM are written; {cure}")
}

#[cfg(test)]
mod tests {
    use super::{Format::*, *};

    #[test]
    fn the_flag_beats_the_extension_which_beats_the_terminal() {
        for (flag, path, is_terminal, expected) in [
            (Some(UncompressedBam), Some("x.sam"), true, UncompressedBam),
            (Some(Bam), None, true, Bam),
            (None, Some("x.SAM"), false, Sam),
            (None, Some("x.bam"), true, Bam),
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
        for (flag, path) in [(None, "x.cram"), (None, "x.sam.GZ"), (Some(Sam), "x.sam.gz")] {
            assert!(Format::choose(flag, Some(Path::new(path)), false).is_err(), "{path}");
        }
    }
}
