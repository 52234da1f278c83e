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
        if value < 10_000 {
            self.without_leading_zeros(four_digits(value.into()) << 32);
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
                assert_eq!(out, format!("x{value}").as_bytes());
            }
        }
    }
}
