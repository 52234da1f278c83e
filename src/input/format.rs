//! Telling a file's format by its first bytes.

use anyhow::{Result, bail};

use super::limits::MAX_RECORD_SIZE;
use super::scanner::{BYTE_ORDER_MARK, Scanner};
use super::words::quoted;

/// Enough of a file to recognise a tar archive, whose mark comes latest.
const HEAD_SIZE: usize = 262;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Nothing but white space.
    Empty,
    Fasta,
    Fastq,
    Bam,
}

impl Format {
    /// Leaves `scanner` at the first record, or at a BAM file's header.
    pub fn detect(scanner: &mut Scanner) -> Result<Self> {
        if scanner.skip(b"BAM\x01")? {
            return Ok(Self::Bam);
        }
        scanner.skip(BYTE_ORDER_MARK)?;
        if let Some(advice) = recognise_foreign(scanner.peek(HEAD_SIZE)?) {
            bail!(advice);
        }
        scanner.detect_line_ends(MAX_RECORD_SIZE)?;
        loop {
            match scanner.peek(1)? {
                [] => return Ok(Self::Empty),
                b">" | b";" => return Ok(Self::Fasta),
                b"@" => return Ok(Self::Fastq),
                _ => {}
            }
            let head = scanner.peek(HEAD_SIZE)?.to_vec();
            if !head[0].is_ascii_whitespace()
                || !scanner.line(MAX_RECORD_SIZE)?.is_some_and(|line| line.is_empty())
            {
                return Err(unknown(&head));
            }
        }
    }
}

fn unknown(head: &[u8]) -> anyhow::Error {
    if head.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()) {
        return anyhow::anyhow!("this is binary data, not FASTA, FASTQ or BAM");
    }
    let line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    anyhow::anyhow!(
        "this is not FASTA or FASTQ, which begin with '>' or '@': it begins with {}",
        quoted(line)
    )
}

/// What to tell someone who gave a file of a kind that is often given by mistake.
fn recognise_foreign(head: &[u8]) -> Option<&'static str> {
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
        _ if begins(&[b"@HD\tVN:", b"@HD\tSO:", b"@SQ\tSN:", b"@RG\tID:", b"@PG\tID:"]) => {
            "this is SAM; convert it with `samtools fastq`, or `samtools view -b` if unaligned"
        }
        _ if begins(&[b"CRAM"]) => {
            "this is CRAM; convert it with `samtools fastq`, or `samtools view -b` if unaligned"
        }
        _ if begins(&[b"NCBI.sra"]) => "this is an SRA archive; convert it with `fasterq-dump`",
        _ if begins(&[b"PK\x03\x04"]) => "this is a zip archive; unpack it first",
        _ if head.get(257..) == Some(b"ustar") && head.contains(&0) => {
            "this is a tar archive; unpack it first"
        }
        _ => return None,
    })
}
