//! One open file of reads, as the workers share it.

use std::sync::Mutex;

use anyhow::{Context, Result};

use super::cutter::Cutter;
use super::header;
use super::options::ReadOptions;
use super::tidy::Tidier;
use super::unaligned::{self, bam};
use crate::input::compression::SharedStream;
use crate::input::format::Format;
use crate::input::limits::Limits;
use crate::input::scanner::Scanner;
use crate::input::stored::{Origin, Stored};

pub struct ReadFile {
    pub origin: Origin,
    pub format: Format,
    pub is_compressed: bool,
    /// Whether its first read is flagged as paired.
    pub is_flagged_paired: bool,
    /// It has no reads, though it may have a header.
    pub is_empty: bool,
    pub header_lines: Vec<String>,
    pub shared_stream: Option<SharedStream>,
    pub cutter: Mutex<Cutter>,
    pub tidier: Tidier,
}

impl ReadFile {
    /// Reads as far as the first record.
    pub fn new(stored: Stored, options: &ReadOptions) -> Result<Self> {
        let origin = stored.origin.clone();
        let label = || origin.label.clone();
        let mut scanner = Scanner::new(stored).with_context(label)?;
        let (format, header) = Format::detect(&mut scanner)
            .and_then(|format| Ok((format, unaligned::read_header(format, &mut scanner)?)))
            .map_err(|fault| scanner.find_damage(&fault).unwrap_or(fault))
            .with_context(label)?;
        let header_lines = header::lasting_lines(&header)
            .map_err(|fault| scanner.find_damage(&fault).unwrap_or(fault))
            .with_context(label)?;
        let is_compressed = scanner.is_compressed() || format == Format::Cram;
        let limits = Limits::new(options.long);
        let mut scanner = unaligned::recoded(format, &header, scanner, limits);
        let is_flagged_paired = format.has_flags()
            && bam::next_is_paired(&mut scanner).with_context(|| label() + ", record 1")?;
        let is_empty = format == Format::Empty
            || (format.has_flags() && scanner.peek(1).with_context(label)?.is_empty());
        // Two of the longest reads would be a batch of twice the time and memory.
        let cuts_anywhere =
            options.long && !(options.interleaved || options.singles || is_flagged_paired);
        Ok(Self {
            format,
            is_compressed,
            is_flagged_paired,
            is_empty,
            header_lines,
            shared_stream: scanner.shared_stream(),
            cutter: Mutex::new(Cutter::new(scanner, format, label(), limits, cuts_anywhere)),
            tidier: Tidier::new(label(), format, options),
            origin,
        })
    }

    pub fn label(&self) -> &str {
        &self.origin.label
    }
}
