//! FASTA records as reads.

use anyhow::Result;
use fearless_simd::prelude::*;
use fearless_simd::u8x64;
use memchr::memchr2;

use super::batch::Record;
use crate::input::fasta::{at_title, skip_comment, title};
use crate::input::limits::{Limits, MAX_READ_LENGTH, MAX_RECORD_SIZE, overrun_means};
use crate::input::scanner::Scanner;
use crate::input::sweep;

/// Takes the next record if it is two plain lines, and they and the next `>` are at hand.
/// Whatever this takes, [`cut_read`] would take in the same way.
#[inline(always)]
pub fn cut_plain_read(simd: impl Simd, scanner: &mut Scanner) -> Option<Record> {
    let (text, start) = (scanner.at_hand(), scanner.position());
    let text = &text[..text.len().min(start + MAX_RECORD_SIZE)];
    let title = start + 1..sweep::first(simd, text, start..text.len(), line_ends);
    let bases = title.end + 1..sweep::first(simd, text, title.end + 1..text.len(), non_letters);
    let is_plain = text.get(bases.end..bases.end + 2)? == b"\n>"
        && text[start] == b'>'
        && text[title.end] == b'\n'
        && text[title.end - 1] > b' '
        && bases.len() <= MAX_READ_LENGTH;
    is_plain.then(|| {
        scanner.take_lines(2, bases.end + 1);
        Record::of_text(title, bases, 0..0)
    })
}

#[inline(always)]
fn line_ends<S: Simd>(block: u8x64<S>) -> u64 {
    (block.simd_eq(b'\n') | block.simd_eq(b'\r')).to_bitmask()
}

#[inline(always)]
fn non_letters<S: Simd>(block: u8x64<S>) -> u64 {
    !(block - b'A').simd_le(b'z' - b'A').to_bitmask()
}

/// Takes the next record as a read, with its lines joined in place.
pub fn cut_read(scanner: &mut Scanner, limits: Limits) -> Result<Option<Record>> {
    let fence = scanner.position() + limits.record_size;
    let title = title(scanner, fence).map_err(overrun_means(|| limits.title_too_long()))?;
    let Some(title) = title else { return Ok(None) };
    let mut bases = 0..0;
    while !at_title(scanner)? {
        if skip_comment(scanner, fence)? {
            continue;
        }
        let line = scanner.line(limits.fence_for_bases(scanner.position(), fence, bases.len()));
        let Some(mut line) = line.map_err(overrun_means(|| limits.read_too_long()))? else { break };
        while let Some(gap) = memchr2(b' ', b'\t', &scanner.taken()[line.clone()]) {
            scanner.join(&mut bases, line.start..line.start + gap);
            line.start += gap + 1;
        }
        scanner.join(&mut bases, line);
        if bases.len() > limits.bases {
            return Err(limits.read_too_long());
        }
    }
    Ok(Some(Record::of_text(title, bases, 0..0)))
}
