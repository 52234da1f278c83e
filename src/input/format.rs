//! Telling a file's format by its first bytes.

use anyhow::{Result, bail};

use super::limits::MAX_RECORD_SIZE;
use super::scanner::{BYTE_ORDER_MARK, Scanner};
use super::words::quoted;

/// Enough of a file to recognise a tar archive, whose mark comes latest.
pub const HEAD_SIZE: usize = 262;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Nothing but white space.
    Empty,
    Fasta,
    Fastq,
    Sam,
    Bam,
    Cram,
}

impl Format {
    /// Leaves `scanner` at the first record, or at the header if there is one.
    pub fn detect(scanner: &mut Scanner) -> Result<Self> {
        if scanner.skip(b"BAM\x01")? {
            return Ok(Self::Bam);
        }
        if matches!(scanner.peek(5)?, [b'C', b'R', b'A', b'M', 1..=4]) {
            return Ok(Self::Cram);
        }
        scanner.skip(BYTE_ORDER_MARK)?;
        if let Some(advice) = recognise_foreign(scanner.peek(HEAD_SIZE)?) {
            bail!(advice);
        }
        scanner.detect_line_ends(MAX_RECORD_SIZE)?;
        loop {
            let head = scanner.peek(HEAD_SIZE)?.to_vec();
            match head[..] {
                [] => return Ok(Self::Empty),
                [b'>' | b';', ..] => return Ok(Self::Fasta),
                _ if is_sam(&head) => return Ok(Self::Sam),
                [b'@', ..] => return Ok(Self::Fastq),
                _ => {}
            }
            if !head[0].is_ascii_whitespace()
                || !scanner.line(MAX_RECORD_SIZE)?.is_some_and(|line| line.is_empty())
            {
                return Err(unknown(&head));
            }
        }
    }

    /// Whether its records have SAM's flags and tags.
    pub fn has_flags(self) -> bool {
        matches!(self, Self::Sam | Self::Bam | Self::Cram)
    }
}

/// Whether the first line is one of SAM's header, or has numbers for FLAG, POS and MAPQ.
fn is_sam(head: &[u8]) -> bool {
    let is_number = |field: &&[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    match &line.split(|&byte| byte == b'\t').collect::<Vec<_>>()[..] {
        [b"@HD" | b"@SQ" | b"@RG" | b"@PG", [_, _, b':', ..], ..] | [b"@CO", _, ..] => true,
        [[b'@', ..], ..] => false,
        [_, flags, _, position, quality, ..] => {
            [flags, position, quality].into_iter().all(is_number)
        }
        _ => false,
    }
}

fn unknown(head: &[u8]) -> anyhow::Error {
    if head.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
        return anyhow::anyhow!("this is binary data, not FASTA, FASTQ, BAM or CRAM");
    }
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    anyhow::anyhow!(
        "this is not FASTA or FASTQ, which begin with '>' or '@': it begins with {}",
        quoted(line)
    )
}

/// What to tell someone who gave a file of a kind that is often given by mistake.
pub fn recognise_foreign(head: &[u8]) -> Option<&'static str> {
    let begins = |marks: &[&[u8]]| marks.iter().any(|mark| head.starts_with(mark));
    Some(match head {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "this is UTF-32 text; convert it with `iconv -f UTF-32 -t UTF-8`"
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            "this is UTF-16 text; convert it with `iconv -f UTF-16 -t UTF-8`"
        }
        [b'>' | b'@', 0, ..] => "this is UTF-16 text; convert it with `iconv -f UTF-16LE -t UTF-8`",
        [0, b'>' | b'@', ..] => "this is UTF-16 text; convert it with `iconv -f UTF-16BE -t UTF-8`",
        _ if begins(&[b"\x89MAPIDX"]) => {
            "this is an index, not sequences; are the arguments swapped? \
             An index comes first, as in `mapper map ref.idx reads.fq`, and cannot be a pipe"
        }
        _ if begins(&[b"NCBI.sra"]) => "this is an SRA archive; convert it with `fasterq-dump`",
        _ if begins(&[b"PK\x03\x04"]) => "this is a zip archive; unpack it first",
        _ if head.get(257..) == Some(b"ustar") && head.contains(&0) => {
            "this is a tar archive; unpack it first"
        }
        _ => return None,
    })
}
