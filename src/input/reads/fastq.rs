//! Finding the fields of a FASTQ record, wrapped or not. Their contents are checked later.

use std::ops::Range;

use anyhow::{Error, Result, anyhow, bail};
use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::batch::Record;
use crate::input::limits::{Limits, MAX_READ_LENGTH, MAX_RECORD_SIZE, overrun_means};
use crate::input::scanner::{BYTE_ORDER_MARK, Scanner};
use crate::input::sweep;
use crate::input::words::{first_word, quoted};

/// Takes the next record if it is four plain lines that are all at hand, as nearly all are.
/// Whatever this takes, [`cut_read`] would take in the same way.
#[inline(always)]
pub fn cut_plain_read(simd: impl Simd, scanner: &mut Scanner) -> Option<Record> {
    let (text, start) = (scanner.at_hand(), scanner.position());
    let text = &text[..text.len().min(start + MAX_RECORD_SIZE)];
    let (b'@', title) = (*text.get(start)?, plain_line(simd, text, start)?) else { return None };
    let bases = plain_line(simd, text, title.end + 1)?;
    let plus = match text.get(bases.end + 1..bases.end + 3)? {
        b"+\n" => bases.end + 1..bases.end + 2,
        _ => repeated_title(text, bases.end + 1, &text[start + 1..=title.end])?,
    };
    // Computed rather than found, so that the next record need not wait for the search.
    let qualities = plus.end + 1..plus.end + 1 + bases.len();
    let is_plain = plain_line(simd, text, qualities.start)? == qualities
        && text[bases.start] > b'@'
        && bases.len() <= MAX_READ_LENGTH;
    is_plain.then(|| {
        scanner.take_lines(4, qualities.end + 1);
        Record::of_text(start + 1..title.end, bases, qualities)
    })
}

/// The line at `start`, if it is whole and ends in something other than white space.
#[inline(always)]
fn plain_line(simd: impl Simd, text: &[u8], start: usize) -> Option<Range<usize>> {
    let end = sweep::first(simd, text, start..text.len(), newlines);
    (end < text.len() && *text[start..end].last()? > b' ').then_some(start..end)
}

#[inline(always)]
fn newlines<S: Simd>(block: u8x64<S>) -> u64 {
    block.simd_eq(b'\n').to_bitmask()
}

/// The line at `start`, if it is a `+` and then `title`, which includes its LF.
#[inline(always)]
fn repeated_title(text: &[u8], start: usize, title: &[u8]) -> Option<Range<usize>> {
    (text[start] == b'+' && text[start + 1..].starts_with(title))
        .then(|| start..start + title.len())
}

/// Takes the next record in any form, with wrapped lines joined in place.
pub fn cut_read(scanner: &mut Scanner, limits: Limits) -> Result<Option<Record>> {
    let fence = scanner.position() + limits.record_size;
    let title = title(scanner, fence).map_err(overrun_means(|| limits.title_too_long()))?;
    let Some(title) = title else { return Ok(None) };
    let (bases, is_wrapped) = sequence(scanner, fence, limits, &title)
        .map_err(overrun_means(|| limits.read_too_long()))?;
    let qualities = qualities(scanner, fence, bases.len(), is_wrapped)
        .map_err(overrun_means(|| limits.record_too_large()))?;
    Ok(Some(Record::of_text(title, bases, qualities)))
}

fn title(scanner: &mut Scanner, fence: usize) -> Result<Option<Range<usize>>> {
    while let Some(line) = scanner.line(fence)? {
        let text = &scanner.taken()[line.clone()];
        // Joined files can have a byte-order mark before any title.
        match text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) {
            [] => {}
            [b'@', title @ ..] => return Ok(Some(line.end - title.len()..line.end)),
            _ => bail!(
                "expected a title that begins with '@', but found {}; \
                 a line is lost or doubled here or in the record before",
                quoted(text)
            ),
        }
    }
    Ok(None)
}

/// Takes the sequence and the `+` line. Also says whether the sequence had several lines.
fn sequence(
    scanner: &mut Scanner,
    fence: usize,
    limits: Limits,
    title: &Range<usize>,
) -> Result<(Range<usize>, bool)> {
    let (mut bases, mut lines) = (0..0, 0);
    loop {
        // The '+' line may repeat the title, tags and all.
        let fence = match scanner.peek(1)? {
            b"+" => fence,
            _ => limits.fence_for_bases(scanner.position(), fence, bases.len()),
        };
        let Some(line) = scanner.line(fence)? else {
            return Err(cut_off("before the '+' line"));
        };
        match &scanner.taken()[line.clone()] {
            [] => continue,
            [b'+'] => break,
            [b'+', again @ ..] => {
                let title = &scanner.taken()[title.clone()];
                let (name, repeated) = (&title[first_word(title)], &again[first_word(again)]);
                if name != repeated {
                    return Err(names_differ(&quoted(name), &quoted(repeated), scanner));
                }
                break;
            }
            [b'@', ..] => bail!("a new title comes before the '+' line; a line is lost or doubled"),
            _ => scanner.join(&mut bases, line),
        }
        lines += 1;
        if bases.len() > limits.bases {
            return Err(limits.read_too_long());
        }
    }
    Ok((bases, lines > 1))
}

/// Takes lines until they hold `length` qualities, since `@` can begin a quality line too.
fn qualities(
    scanner: &mut Scanner,
    fence: usize,
    length: usize,
    sequence_is_wrapped: bool,
) -> Result<Range<usize>> {
    let (mut qualities, mut width) = (0..0, 0);
    // If the lengths turn out to differ, a later line that began with `@` was the next title.
    let mut before_title = None;
    while qualities.len() < length {
        let before = qualities.len();
        let Some(line) = scanner.line(fence)? else {
            return Err(cut_off(&format!("after {before} of its {length} qualities")));
        };
        if line.is_empty() {
            continue;
        }
        if before == 0 {
            width = line.len();
        } else if scanner.taken()[line.start] == b'@' {
            before_title.get_or_insert(before);
        }
        // Without this, a short quality line could swallow the whole of the next record.
        let is_even = before == 0 || (line.len() <= width && before % width == 0);
        if !is_even && !sequence_is_wrapped {
            return Err(lengths_differ(length, before_title.unwrap_or(before)));
        }
        if before + line.len() > length {
            return Err(lengths_differ(length, before_title.unwrap_or(before + line.len())));
        }
        scanner.join(&mut qualities, line);
    }
    Ok(qualities)
}

#[cold]
fn cut_off(place: &str) -> Error {
    anyhow!("the record is cut off: the file ends {place}; copy or download it again")
}

#[cold]
fn lengths_differ(bases: usize, qualities: usize) -> Error {
    anyhow!("sequence and quality differ in length: {bases} bases, but {qualities} qualities")
}

#[cold]
fn names_differ(name: &str, repeated: &str, scanner: &mut Scanner) -> Error {
    if scanner.peek(1).is_ok_and(<[u8]>::is_empty) {
        return cut_off("in the '+' line");
    }
    anyhow!("the '+' line names {repeated}, but the title names {name}; make it a bare '+'")
}
