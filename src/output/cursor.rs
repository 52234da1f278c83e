//! Appending many short fields to a buffer.
//!
//! `Vec` checks its capacity and stores its length for every field. A cursor makes room once,
//! keeps its position in a register, and writes numbers as whole words.

/// The room that writing any one number may need, scribbles beyond its end included.
pub const NUMBER_ROOM: usize = 12;

/// A position in room that has been made at the end of a buffer.
pub struct Cursor<'a> {
    room: &'a mut [u8],
    at: usize,
}

/// Appends what `write` writes, which must fit in `room` bytes.
#[inline(always)]
pub fn append(out: &mut Vec<u8>, room: usize, write: impl FnOnce(&mut Cursor)) {
    let start = out.len();
    out.resize(start + room, 0);
    let mut cursor = Cursor { room: &mut out[start..], at: 0 };
    write(&mut cursor);
    let end = start + cursor.at;
    out.truncate(end);
}

/// Appends a few fixed bytes, and then `value` in decimal.
#[inline(always)]
pub fn push_number<const BYTES: usize>(out: &mut Vec<u8>, before: [u8; BYTES], value: i64) {
    #[inline(never)]
    fn push_any(out: &mut Vec<u8>, value: i64) {
        append(out, NUMBER_ROOM, |cursor| cursor.signed(value));
    }
    out.extend_from_slice(&before);
    let Some(digits) = SMALL.get(value as usize) else { return push_any(out, value) };
    out.extend_from_slice(digits);
    out.truncate(out.len() - usize::from(digits[3]));
}

impl Cursor<'_> {
    /// Steps over `len` bytes, for the caller to fill.
    #[inline(always)]
    pub fn next(&mut self, len: usize) -> &mut [u8] {
        let start = self.at;
        self.at += len;
        &mut self.room[start..][..len]
    }

    #[inline(always)]
    pub fn byte(&mut self, byte: u8) {
        self.next(1)[0] = byte;
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.next(bytes.len()).copy_from_slice(bytes);
    }

    /// Writes `value` in decimal.
    #[inline(always)]
    pub fn unsigned(&mut self, value: u32) {
        const NINE_DIGITS: u32 = 100_000_000;
        if let Some(digits) = SMALL.get(value as usize) {
            self.bytes(digits);
            self.at -= usize::from(digits[3]);
        } else if value < NINE_DIGITS {
            self.without_leading_zeros(eight_digits(value));
        } else {
            self.without_leading_zeros(four_digits((value / NINE_DIGITS).into()) << 32);
            self.bytes(&(eight_digits(value % NINE_DIGITS) | ASCII_ZEROS).to_le_bytes());
        }
    }

    /// Writes `value`, whose magnitude has at most 32 bits, in decimal.
    #[inline(always)]
    pub fn signed(&mut self, value: i64) {
        // The sign of a template length is a coin toss, so do not branch on it.
        self.room[self.at] = b'-';
        self.at += usize::from(value < 0);
        self.unsigned(value.unsigned_abs() as u32);
    }

    #[inline(always)]
    fn without_leading_zeros(&mut self, digits: u64) {
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        self.bytes(&((digits | ASCII_ZEROS) >> (8 * zeros)).to_le_bytes());
        self.at -= zeros as usize;
    }
}

/// The digits of most numbers in a record, from the left. The last byte counts those that are none.
static SMALL: [[u8; 4]; 1000] = {
    let (mut table, mut value) = ([[0; 4]; 1000], 0);
    while value < table.len() {
        let zeros = (value < 10) as u32 + (value < 100) as u32;
        let digits = [value / 100, value / 10 % 10, value % 10];
        let word = (digits[0] | digits[1] << 8 | digits[2] << 16) as u32 | 0x30_3030;
        table[value] = (word >> (8 * zeros) | (zeros + 1) << 24).to_le_bytes();
        value += 1;
    }
    table
};

const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of a value under 10^8, one a byte, the first in the lowest.
#[inline(always)]
fn eight_digits(value: u32) -> u64 {
    four_digits(u64::from(value / 10_000) | u64::from(value % 10_000) << 32)
}

/// Turns each 32-bit half, which is under 10^4, into its four digits. Multiplying and shifting
/// divides all parts of the word at once: by 100, then by 10.
#[inline(always)]
fn four_digits(halves: u64) -> u64 {
    let hundreds = ((halves * 5243) >> 19) & 0x7f_0000_007f;
    let quarters = hundreds | (halves - 100 * hundreds) << 16;
    let tens = ((quarters * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (quarters - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let edges = (0..10).flat_map(|power| [10i64.pow(power) - 1, 10i64.pow(power)]);
        let random = (0..20_000).map(|_| i64::from(rng.u32(..) >> rng.u32(..32)));
        for magnitude in (0..20_000).chain(edges).chain(random).chain([u32::MAX.into()]) {
            for value in [magnitude, -magnitude] {
                let mut out = b"x".to_vec();
                append(&mut out, NUMBER_ROOM, |cursor| cursor.signed(value));
                push_number(&mut out, *b"y", value);
                assert_eq!(out, format!("x{value}y{value}").as_bytes());
            }
        }
    }
}
