//! Unaligned SAM, BAM and CRAM. noodles turns SAM and CRAM into BAM's records as they are read.

pub mod bam;
mod cram;
mod recode;
mod sam;

use anyhow::Result;

use crate::input::format::Format;
use crate::input::limits::Limits;
use crate::input::scanner::Scanner;

/// Takes the header's text, if the format has one.
pub fn read_header(format: Format, scanner: &mut Scanner) -> Result<String> {
    match format {
        Format::Bam => bam::read_header(scanner),
        Format::Sam => sam::read_header(scanner),
        Format::Cram => cram::read_header(scanner),
        Format::Empty | Format::Fasta | Format::Fastq => Ok(String::new()),
    }
}

/// Puts BAM's records in the place of those of SAM or CRAM that follow `header`.
pub fn recoded(format: Format, header: &str, scanner: Scanner, limits: Limits) -> Scanner {
    match format {
        Format::Sam => Scanner::over(sam::parcels(scanner, limits).into()),
        Format::Cram => Scanner::over(cram::parcels(header, scanner).into()),
        Format::Empty | Format::Fasta | Format::Fastq | Format::Bam => scanner,
    }
}
