//! Finding the fields of a FASTQ record, wrapped or not. Their contents are checked later.

use std::ops::Range;

use anyhow::{Error, Result, anyhow, bail};

use super::batch::Record;
use super::limits::{
    MAX_READ_LENGTH, MAX_RECORD_SIZE, overrun_means, read_too_long, record_too_large,
    title_too_long,
};
use super::scanner::{BYTE_ORDER_MARK, Scanner};
use super::{first_word, quoted};

/// Takes the next record, with any wrapped lines joined in place.
#[inline]
pub fn cut_read(scanner: &mut Scanner) -> Result<Option<Record>> {
    let fence = scanner.position() + MAX_RECORD_SIZE;
    let Some(title) = title(scanner, fence)? else { return Ok(None) };
    let (bases, is_wrapped) = sequence(scanner, fence, &title)?;
    let qualities = qualities(scanner, fence, bases.len(), is_wrapped)?;
    Ok(Some(Record {
        name: title.into(),
        bases: bases.into(),
        qualities: qualities.into(),
        ..Record::default()
    }))
}

#[inline]
fn title(scanner: &mut Scanner, fence: usize) -> Result<Option<Range<usize>>> {
    while let Some(line) = scanner.line(fence).map_err(overrun_means(title_too_long))? {
        let text = &scanner.taken()[line.clone()];
        // Joined files can have a byte-order mark before any title.
        match text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) {
            [] => {}
            [b'@', title @ ..] => return Ok(Some(line.end - title.len()..line.end)),
            _ => bail!(
                "expected a title that begins with '@', but found {}; a line is lost or doubled",
                quoted(text)
            ),
        }
    }
    Ok(None)
}

/// Takes the sequence and the `+` line. Also says whether the sequence had several lines.
#[inline]
fn sequence(
    scanner: &mut Scanner,
    fence: usize,
    title: &Range<usize>,
) -> Result<(Range<usize>, bool)> {
    let (mut bases, mut lines) = (0..0, 0);
    loop {
        let Some(line) = scanner.line(fence).map_err(overrun_means(read_too_long))? else {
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
        if bases.len() > MAX_READ_LENGTH {
            return Err(read_too_long());
        }
        if scanner.skip_line(b"+\n")? {
            break;
        }
    }
    Ok((bases, lines > 1))
}

/// Takes lines until they hold `length` qualities, since `@` can begin a quality line too.
#[inline]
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
        let Some(line) = scanner.line(fence).map_err(overrun_means(record_too_large))? else {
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
