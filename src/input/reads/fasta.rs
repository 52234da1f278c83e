//! FASTA records as reads.

use anyhow::Result;
use memchr::memchr2;

use super::batch::Record;
use crate::input::fasta::{at_title, skip_comment, title};
use crate::input::limits::{MAX_READ_LENGTH, MAX_RECORD_SIZE, overrun_means, read_too_long};
use crate::input::scanner::Scanner;

/// Takes the next record as a read, with its lines joined in place.
pub fn cut_read(scanner: &mut Scanner) -> Result<Option<Record>> {
    let fence = scanner.position() + MAX_RECORD_SIZE;
    let Some(title) = title(scanner, fence)? else { return Ok(None) };
    let mut bases = 0..0;
    while !at_title(scanner)? {
        if skip_comment(scanner, fence)? {
            continue;
        }
        let Some(mut line) = scanner.line(fence).map_err(overrun_means(read_too_long))? else {
            break;
        };
        while let Some(gap) = memchr2(b' ', b'\t', &scanner.taken()[line.clone()]) {
            scanner.join(&mut bases, line.start..line.start + gap);
            line.start += gap + 1;
        }
        scanner.join(&mut bases, line);
        if bases.len() > MAX_READ_LENGTH {
            return Err(read_too_long());
        }
    }
    Ok(Some(Record::of_text(title, bases, 0..0)))
}
