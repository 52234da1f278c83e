//! One open file of reads, as the workers share it.

use std::sync::Mutex;

use anyhow::{Context, Result};

use super::bam;
use super::cutter::Cutter;
use super::options::ReadOptions;
use super::tidy::Tidier;
use crate::input::compression::SharedStream;
use crate::input::format::Format;
use crate::input::scanner::Scanner;
use crate::input::stored::{Origin, Stored};

pub struct ReadFile {
    pub origin: Origin,
    pub format: Format,
    pub is_compressed: bool,
    /// Whether this is BAM whose first read is flagged as paired.
    pub is_flagged_paired: bool,
    pub header_lines: Vec<String>,
    pub shared_stream: Option<SharedStream>,
    pub cutter: Mutex<Cutter>,
    pub tidier: Tidier,
}

impl ReadFile {
    /// Reads as far as the first record.
    pub fn new(stored: Stored, options: ReadOptions) -> Result<Self> {
        let origin = stored.origin.clone();
        let label = || origin.label.clone();
        let mut scanner = Scanner::new(stored).with_context(label)?;
        let (format, header_lines, is_flagged_paired) = read_start(&mut scanner)
            .map_err(|fault| scanner.find_damage(&fault).unwrap_or(fault))
            .with_context(label)?;
        Ok(Self {
            format,
            is_compressed: scanner.is_compressed(),
            is_flagged_paired,
            header_lines,
            shared_stream: scanner.shared_stream(),
            cutter: Mutex::new(Cutter::new(scanner, format, label())),
            tidier: Tidier::new(label(), format, options),
            origin,
        })
    }

    pub fn label(&self) -> &str {
        &self.origin.label
    }

    pub fn is_pipe(&self) -> bool {
        self.origin.size.is_none()
    }
}

fn read_start(scanner: &mut Scanner) -> Result<(Format, Vec<String>, bool)> {
    Ok(match Format::detect(scanner)? {
        Format::Bam => (Format::Bam, bam::read_header(scanner)?, bam::next_is_paired(scanner)?),
        format => (format, Vec::new(), false),
    })
}
