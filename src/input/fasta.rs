//! The lines of FASTA.

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::scanner::{BYTE_ORDER_MARK, Scanner};
use super::words::quoted;

/// Whether a title comes next. Joined files can have a byte-order mark before any title.
pub fn at_title(scanner: &mut Scanner) -> Result<bool> {
    if scanner.peek(1)? == &BYTE_ORDER_MARK[..1] {
        scanner.skip(BYTE_ORDER_MARK)?;
    }
    Ok(scanner.peek(1)? == b">")
}

/// Takes the next line if it is an old-style comment, which begins with a semicolon.
pub fn skip_comment(scanner: &mut Scanner, fence: usize) -> Result<bool> {
    Ok(scanner.peek(1)? == b";" && scanner.line(fence)?.is_some())
}

/// Takes lines up to the next title, and returns that less its `>`. They must end before `fence`.
pub fn title(scanner: &mut Scanner, fence: usize) -> Result<Option<Range<usize>>> {
    while let Some(line) = scanner.line(fence)? {
        match &scanner.taken()[line.clone()] {
            [] | [b';', ..] => {}
            [b'>', title @ ..] => {
                // Else the lines that follow a bare CR would pass for a comment.
                ensure!(!title.contains(&b'\r'), "the file mixes CR and LF line ends; use only LF");
                return Ok(Some(line.start + 1..line.end));
            }
            other => bail!("expected a title that begins with '>', but found {}", quoted(other)),
        }
    }
    Ok(None)
}
