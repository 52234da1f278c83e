//! Checking each record's name, bases and qualities, and bringing them to one form in place.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail, ensure};
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x64};

use super::batch::{Chunk, Record, Span};
use super::source::ReadOptions;
use super::unaligned::bam;
use super::{mates, tags};
use crate::input::format::Format;
use crate::input::letters::{self, INVALID};
use crate::input::limits::MAX_NAME_LENGTH;
use crate::input::sweep::{self, unusual_bases};
use crate::input::words::{first_word, quoted};
use crate::{log, simd};

/// Solexa's lowest score, -5, is the lowest letter of any encoding that is offset by 64.
const LOWEST_OFFSET_64: u8 = b';';

/// Tidies the chunks of one file, on any number of threads at once.
pub struct Tidier {
    label: String,
    format: Format,
    phred64: bool,
    /// No long reads have Phred+64, and the best of them look like it.
    is_long: bool,
    copy_comments: bool,
    warned_of_name: AtomicBool,
    warned_of_comment: AtomicBool,
}

impl Tidier {
    pub fn new(label: String, format: Format, options: &ReadOptions) -> Self {
        let (warned_of_name, warned_of_comment) = Default::default();
        let ReadOptions { phred64, long: is_long, copy_comments, .. } = *options;
        Self { label, format, phred64, is_long, copy_comments, warned_of_name, warned_of_comment }
    }

    pub fn tidy(&self, chunk: &mut Chunk) -> Result<()> {
        chunk.tags.clear();
        if self.format.has_flags() {
            bam::decode_chunk(chunk, &self.label)?;
        }
        dispatch!(simd::level(), simd => self.tidy_records(simd, chunk))?;
        if chunk.records_before == 0 && !self.phred64 && !self.is_long && looks_like_phred64(chunk)
        {
            log::warning(format_args!(
                "{}: the qualities look like Phred+64; if they are, add --phred64",
                self.label
            ));
        }
        Ok(())
    }

    #[inline(always)]
    fn tidy_records(&self, simd: impl Simd, chunk: &mut Chunk) -> Result<()> {
        let Chunk { text, tags, records, records_before, .. } = chunk;
        for (record, number) in records.iter_mut().zip(*records_before + 1..) {
            if let Err(fault) = self.tidy_record(simd, record, text, tags) {
                let name = quoted(record.name.of(text));
                return Err(fault.context(format!("{}, record {number} ({name})", self.label)));
            }
        }
        Ok(())
    }

    /// One sweep over each field shows that it needs nothing, which is the usual case.
    #[inline(always)]
    fn tidy_record(
        &self,
        simd: impl Simd,
        record: &mut Record,
        text: &mut [u8],
        tags: &mut Vec<u8>,
    ) -> Result<()> {
        let title = record.name.range();
        let mut word = title.start..sweep::first(simd, text, title.clone(), unfit_for_name);
        let is_plain =
            word.end == title.end || (!word.is_empty() && matches!(text[word.end], b' ' | b'\t'));
        if !is_plain {
            word = record.name.part(first_word(&text[title.clone()])).range();
        }
        record.name = (word.start..word.start + mates::bare_length(&text[word.clone()])).into();
        ensure!(
            record.name.len() <= MAX_NAME_LENGTH,
            "the name has {} bytes, over SAM's limit of {MAX_NAME_LENGTH}; shorten the names",
            record.name.len()
        );
        if !is_plain {
            self.tidy_name(&mut text[record.name.range()])?;
        }
        if sweep::any(simd, text, record.bases.range(), unusual_bases) {
            tidy_bases(&mut text[record.bases.range()])?;
        }
        if self.phred64 || sweep::any(simd, text, record.qualities.range(), unprintable) {
            tidy_qualities(&mut text[record.qualities.range()], self.phred64)?;
        }
        if self.copy_comments && !self.format.has_flags() {
            record.tags = self.copy_comment(&text[word.end..title.end], tags);
        }
        Ok(())
    }

    fn tidy_name(&self, name: &mut [u8]) -> Result<()> {
        if name.iter().all(|&byte| is_legal(byte)) {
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
        make_legal(name);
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

/// Adds to `text` the fields of a read that comes from no file, in the form that tidying gives.
pub fn append(text: &mut Vec<u8>, title: &[u8], bases: &[u8], qualities: &[u8]) -> Result<Record> {
    let word = &title[first_word(title)];
    let (name, count) = (&word[..mates::bare_length(word)], bases.len());
    ensure!(
        [0, count].contains(&qualities.len()),
        "it has {count} bases, but {} qualities",
        qualities.len()
    );
    ensure!(text.len() + name.len() + 2 * count < u32::MAX as usize, "the batch is over 4 GiB");
    let [name, bases, qualities] = [name, bases, qualities].map(|field| {
        text.extend_from_slice(field);
        text.len() - field.len()..text.len()
    });
    make_legal(&mut text[name.clone()]);
    tidy_bases(&mut text[bases.clone()])?;
    tidy_qualities(&mut text[qualities.clone()], false)?;
    Ok(Record::of_text(name, bases, qualities))
}

fn is_legal(byte: u8) -> bool {
    byte.is_ascii_graphic() && byte != b'@'
}

fn make_legal(name: &mut [u8]) {
    name.iter_mut().filter(|byte| !is_legal(**byte)).for_each(|byte| *byte = b'_');
}

#[inline(always)]
fn unprintable<S: Simd>(block: u8x64<S>) -> u64 {
    !(block - b'!').simd_le(b'~' - b'!').to_bitmask()
}

#[inline(always)]
fn unfit_for_name<S: Simd>(block: u8x64<S>) -> u64 {
    unprintable(block) | block.simd_eq(b'@').to_bitmask()
}

fn tidy_bases(bases: &mut [u8]) -> Result<()> {
    for byte in bases {
        match letters::translate(*byte) {
            INVALID => return Err(letters::not_a_base(*byte)),
            letter => *byte = letter,
        }
    }
    Ok(())
}

fn tidy_qualities(qualities: &mut [u8], phred64: bool) -> Result<()> {
    let lowest = if phred64 { LOWEST_OFFSET_64 } else { b'!' };
    if let Some(byte) = qualities.iter().find(|byte| !(lowest..=b'~').contains(byte)) {
        let shown = byte.escape_ascii();
        ensure!(byte.is_ascii_graphic(), "'{shown}' is not a quality, which runs from '!' to '~'");
        bail!("the quality '{shown}' is too low for Phred+64; leave out --phred64");
    }
    if phred64 {
        qualities.iter_mut().for_each(|byte| *byte = byte.saturating_sub(64) + b'!');
    }
    Ok(())
}

/// Read as Phred+33, such qualities would all be over 25, and some over the 50 that machines reach.
fn looks_like_phred64(chunk: &Chunk) -> bool {
    let qualities = || chunk.records.iter().flat_map(|record| record.qualities.of(&chunk.text));
    qualities().all(|&byte| byte >= LOWEST_OFFSET_64)
        && qualities().any(|&byte| (b'T'..=b'i').contains(&byte))
}
