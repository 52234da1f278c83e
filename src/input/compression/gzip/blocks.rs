//! Finding and entering deflate blocks, which begin at any bit. See RFC 1951, section 3.2.

use zlib_rs::{Inflate, InflateFlush};

/// The first bit from `from` on that looks like the start of a block with codes of its own.
pub fn next_likely_start(stored: &[u8], from: usize) -> Option<usize> {
    (from..8 * stored.len()).find(|bit| {
        (stored[bit / 8..].first_chunk())
            .is_some_and(|&bytes| is_likely_header(u128::from_le_bytes(bytes) >> (bit % 8)))
    })
}

/// The block's type and its numbers of codes must be right, and its code of code lengths complete.
fn is_likely_header(bits: u128) -> bool {
    const DYNAMIC: u128 = 2;
    const MAX_MORE_CODES: u128 = 29;
    const WHOLE: u32 = 1 << 7;
    let field = |first: u32, width: u32| (bits >> first) & ((1 << width) - 1);
    if field(1, 2) != DYNAMIC || field(3, 5).max(field(8, 5)) > MAX_MORE_CODES {
        return false;
    }
    let lengths = field(17, 3 * (field(13, 4) as u32 + 4)) as u64;
    // A length of 0 marks a code that is not used.
    let share = |code: u32| (WHOLE >> ((lengths >> (3 * code)) & 7)) % WHOLE;
    (0..19).map(share).sum::<u32>() == WHOLE
}

/// Resets `inflater` for a block that starts at `bit`. Returns the byte to go on from.
///
/// An inflater takes whole bytes. So it first gets a made-up block, of just such a length as to end
/// where the real one starts: 3 bits for fixed codes, literals of 9 ones, and 7 zeros for the end.
pub fn enter(inflater: &mut Inflate, stored: &[u8], bit: usize) -> Option<usize> {
    const FIXED: u128 = 0b010;
    let (byte, skipped) = (bit / 8, bit % 8);
    let literal_bits = 9 * ((skipped + 6) % 8);
    let length = 3 + literal_bits + 7;
    let made_up = FIXED | (((1 << literal_bits) - 1) << 3);
    let bits = made_up | (u128::from(stored[byte] >> skipped) << length);
    inflater.reset(false);
    let lead = &bits.to_le_bytes()[..=length / 8];
    inflater.decompress(lead, &mut [0; 8], InflateFlush::NoFlush).ok().map(|_| byte + 1)
}
