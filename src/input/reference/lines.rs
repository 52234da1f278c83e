//! The letters on a contig's lines, checked and in upper case.

use anyhow::{Result, ensure};
use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x64};

use crate::input::letters::{self, INVALID};
use crate::input::limits::MAX_RECORD_SIZE;
use crate::input::scanner::Scanner;
use crate::input::{fasta, sweep};
use crate::simd;

/// Letters are passed on once this many have gathered.
const PIECE_SIZE: usize = 32 << 10;

/// The bit that makes a letter lower case.
const LOWER_CASE: u8 = 0x20;

/// Refills `piece` with the contig's next letters, in upper case. Returns false if there are none.
pub fn gather(scanner: &mut Scanner, piece: &mut Vec<u8>) -> Result<bool> {
    piece.clear();
    let mut bytes_without_letters = 0;
    while piece.len() < PIECE_SIZE {
        scanner.forget();
        let before = piece.len();
        let at_line_start = !scanner.is_inside_line();
        let start = scanner.position();
        if at_line_start && dispatch!(simd::level(), simd => take_plain_lines(simd, scanner, piece))
        {
            bytes_without_letters = 0;
            continue;
        }
        if at_line_start && fasta::at_title(scanner)? {
            break;
        } else if !(at_line_start && fasta::skip_comment(scanner, start + MAX_RECORD_SIZE)?) {
            match scanner.line_piece()? {
                [] => break,
                text => append_letters(text, piece)?,
            }
        }
        bytes_without_letters += scanner.position() - start;
        if piece.len() > before {
            bytes_without_letters = 0;
        }
        ensure!(
            bytes_without_letters <= MAX_RECORD_SIZE,
            "over {} KiB of text without a base",
            MAX_RECORD_SIZE >> 10
        );
    }
    Ok(!piece.is_empty())
}

/// Takes the lines at hand that hold `ACGTN` in either case and nothing else, as nearly all do.
/// Returns whether there was one.
#[inline(always)]
fn take_plain_lines(simd: impl Simd, scanner: &mut Scanner, piece: &mut Vec<u8>) -> bool {
    let (text, before) = (scanner.at_hand(), piece.len());
    let (mut start, mut lines) = (scanner.position(), 0);
    while piece.len() < PIECE_SIZE {
        let end = sweep::first(simd, text, start..text.len(), unusual_in_either_case);
        if end == start || text.get(end) != Some(&b'\n') {
            break;
        }
        piece.extend_from_slice(&text[start..end]);
        (start, lines) = (end + 1, lines + 1);
    }
    piece[before..].iter_mut().for_each(|letter| *letter &= !LOWER_CASE);
    scanner.take_lines(lines, start);
    lines > 0
}

#[inline(always)]
fn unusual_in_either_case<S: Simd>(block: u8x64<S>) -> u64 {
    sweep::unusual_bases(block & !LOWER_CASE)
}

fn append_letters(text: &[u8], piece: &mut Vec<u8>) -> Result<()> {
    let (text, start) = (text.trim_ascii_end(), piece.len());
    piece.extend(text.iter().map(|&byte| letters::upper_case(byte)));
    if memchr::memchr(INVALID, &piece[start..]).is_some() {
        piece.truncate(start);
        for &byte in text.iter().filter(|&&byte| !letters::is_padding(byte)) {
            match letters::upper_case(byte) {
                INVALID => return Err(letters::not_a_base(byte)),
                letter => piece.push(letter),
            }
        }
    }
    Ok(())
}
