//! Which bytes a sequence may hold, and what each stands for.

use anyhow::{Error, anyhow};

/// What [`translate`] gives for a byte that has no place in a sequence.
pub const INVALID: u8 = 0;

/// The upper-case IUPAC letter for `byte`, or [`INVALID`].
#[inline(always)]
pub const fn translate(byte: u8) -> u8 {
    const TABLE: [u8; 256] = {
        let mut table = [INVALID; 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = match (byte as u8).to_ascii_uppercase() {
                letter @ (b'A'..=b'D' | b'G' | b'H' | b'K' | b'M' | b'N') => letter,
                letter @ (b'R'..=b'T' | b'V' | b'W' | b'Y') => letter,
                b'U' => b'T',
                b'X' | b'.' | b'-' => b'N',
                _ => INVALID,
            };
            byte += 1;
        }
        table
    };
    TABLE[byte as usize]
}

/// The upper case of `byte` if [`translate`] knows it, or [`INVALID`].
#[inline(always)]
pub fn upper_case(byte: u8) -> u8 {
    const TABLE: [u8; 256] = {
        let mut table = [INVALID; 256];
        let mut byte = 0;
        while byte < table.len() {
            if translate(byte as u8) != INVALID {
                table[byte] = (byte as u8).to_ascii_uppercase();
            }
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// Whether [`translate`] would leave these upper-case letters as they are.
pub fn are_iupac(letters: &[u8]) -> bool {
    // No early exit, so that it vectorises.
    letters.iter().fold(true, |all, letter| all & !matches!(letter, b'U' | b'X' | b'.' | b'-'))
}

/// Whether FASTA lets `byte` stand anywhere in a sequence, meaning nothing.
#[inline(always)]
pub fn is_padding(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// The error for an invalid `byte`, with its likeliest cause.
#[cold]
pub fn not_a_base(byte: u8) -> Error {
    let cause = match byte {
        b'A'..=b'Z' | b'a'..=b'z' | b'*' => "protein cannot be mapped, only DNA or RNA",
        b'0'..=b'9' => "colour-space reads and numbered lines are not supported",
        b'>' | b'@' => "a title must begin its own line; were files joined, or lines lost?",
        b' '..=b'~' | b'\t' => "only IUPAC letters may stand there",
        _ => "the file holds binary data or is damaged",
    };
    anyhow!("'{}' in the sequence is not a base: {cause}", byte.escape_ascii())
}
