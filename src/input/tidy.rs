//! Checking each record's name, bases and qualities, and bringing them to one form in place.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail, ensure};

use super::batch::{Chunk, Record, Span};
use super::format::Format;
use super::letters::{self, INVALID};
use super::limits::MAX_NAME_LENGTH;
use super::source::ReadOptions;
use super::{bam, first_word, quoted, tags};
use crate::log;

/// Solexa's lowest score, -5, is the lowest letter of any encoding that is offset by 64.
const LOWEST_OFFSET_64: u8 = b';';

/// Tidies the chunks of one file, on any number of threads at once.
pub struct Tidier {
    label: String,
    format: Format,
    options: ReadOptions,
    warned_of_name: AtomicBool,
    warned_of_comment: AtomicBool,
}

impl Tidier {
    pub fn new(label: String, format: Format, options: ReadOptions) -> Self {
        let (warned_of_name, warned_of_comment) = Default::default();
        Self { label, format, options, warned_of_name, warned_of_comment }
    }

    pub fn tidy(&self, chunk: &mut Chunk) -> Result<()> {
        chunk.tags.clear();
        if self.format == Format::Bam {
            bam::decode_chunk(chunk, &self.label)?;
        }
        let Chunk { text, tags, records, records_before, .. } = chunk;
        for (record, number) in records.iter_mut().zip(*records_before + 1..) {
            self.tidy_record(record, text, tags).with_context(|| {
                format!("{}, record {number} ({})", self.label, quoted(record.name.of(text)))
            })?;
        }
        if chunk.records_before == 0 && !self.options.phred64 && looks_like_phred64(chunk) {
            log::warning(format_args!(
                "{}: the qualities look like Phred+64; if they are, add --phred64",
                self.label
            ));
        }
        Ok(())
    }

    #[inline]
    fn tidy_record(&self, record: &mut Record, text: &mut [u8], tags: &mut Vec<u8>) -> Result<()> {
        let title = record.name;
        let word = first_word(title.of(text));
        record.name = title.part(word.clone());
        if let [.., b'/', b'1' | b'2'] = record.name.of(text) {
            record.name = title.part(word.start..word.end - 2);
        }
        self.tidy_name(&mut text[record.name.range()])?;
        tidy_bases(&mut text[record.bases.range()])?;
        tidy_qualities(&mut text[record.qualities.range()], self.options.phred64)?;
        if self.options.copy_comments && self.format != Format::Bam {
            record.tags = self.copy_comment(&title.of(text)[word.end..], tags);
        }
        Ok(())
    }

    #[inline]
    fn tidy_name(&self, name: &mut [u8]) -> Result<()> {
        ensure!(
            name.len() <= MAX_NAME_LENGTH,
            "the name has {} bytes, over SAM's limit of {MAX_NAME_LENGTH}; shorten the names",
            name.len()
        );
        let is_allowed = |byte: u8| byte.is_ascii_graphic() & (byte != b'@');
        if all(name, is_allowed) {
            return Ok(());
        }
        if let Some(byte) = name.iter().find(|byte| byte.is_ascii_control()) {
            bail!(
                "'{}' in the name: the file holds binary data or is damaged",
                byte.escape_ascii()
            );
        }
        self.warn_once(&self.warned_of_name, || {
            format!("characters that SAM forbids in a name become '_', as in {}", quoted(name))
        });
        name.iter_mut().filter(|byte| !is_allowed(**byte)).for_each(|byte| *byte = b'_');
        Ok(())
    }

    fn copy_comment(&self, comment: &[u8], tags: &mut Vec<u8>) -> Span {
        let start = tags.len();
        if let Some(text) = tags::append_from_comment(comment, tags) {
            self.warn_once(&self.warned_of_comment, || {
                format!("comments that are not SAM tags are left out, such as {}", quoted(text))
            });
        }
        (start..tags.len()).into()
    }

    fn warn_once(&self, warned: &AtomicBool, message: impl FnOnce() -> String) {
        if !warned.load(Ordering::Relaxed) && !warned.swap(true, Ordering::Relaxed) {
            log::warning(format_args!("{}: {}", self.label, message()));
        }
    }
}

#[inline]
fn tidy_bases(bases: &mut [u8]) -> Result<()> {
    if all(bases, |byte| (byte & !2 == b'A') | (byte == b'G') | (byte == b'T')) {
        return Ok(());
    }
    for byte in bases {
        match letters::translate(*byte) {
            INVALID => return Err(letters::not_a_base(*byte)),
            letter => *byte = letter,
        }
    }
    Ok(())
}

#[inline]
fn tidy_qualities(qualities: &mut [u8], phred64: bool) -> Result<()> {
    let lowest = if phred64 { LOWEST_OFFSET_64 } else { b'!' };
    let is_allowed = |byte: u8| byte.wrapping_sub(lowest) <= b'~' - lowest;
    if !all(qualities, is_allowed)
        && let Some(byte) = qualities.iter().find(|&&byte| !is_allowed(byte))
    {
        let shown = byte.escape_ascii();
        ensure!(byte.is_ascii_graphic(), "'{shown}' is not a quality, which runs from '!' to '~'");
        bail!("the quality '{shown}' is too low for Phred+64; leave out --phred64");
    }
    if phred64 {
        qualities.iter_mut().for_each(|byte| *byte = byte.saturating_sub(64) + b'!');
    }
    Ok(())
}

/// Read as Phred+33, such qualities would all be over 25, and some over any short-read machine's 50.
fn looks_like_phred64(chunk: &Chunk) -> bool {
    let qualities = || chunk.records.iter().flat_map(|record| record.qualities.of(&chunk.text));
    qualities().all(|&byte| byte >= LOWEST_OFFSET_64)
        && qualities().any(|&byte| (b'T'..=b'i').contains(&byte))
}

/// Whether `test` holds for every byte. The last block overlaps the one before it, so that the
/// whole runs on vectors with no scalar tail.
#[inline(always)]
fn all(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    const LANES: usize = 16;
    let Some(last) = bytes.last_chunk::<LANES>() else {
        return bytes.iter().all(|&byte| test(byte));
    };
    let faults_in = |block: &[u8; LANES]| block.map(|byte| if test(byte) { 0 } else { u8::MAX });
    let mut faults = faults_in(last);
    for block in bytes.as_chunks().0 {
        let more = faults_in(block);
        faults = std::array::from_fn(|lane| faults[lane] | more[lane]);
    }
    faults == [0; LANES]
}
