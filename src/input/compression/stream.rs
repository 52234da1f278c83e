//! What every layer of compression reads from, and gives.

use std::io::{self, BufRead, Read};

pub type Bytes = Box<dyn Read + Send>;

/// As much as a pipe holds.
pub const READ_SIZE: usize = 64 << 10;

/// Skips the zeros with which tapes and `dd` pad a member. Returns whether anything follows.
pub fn skip_padding(stored: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let at_hand = stored.fill_buf()?;
        match at_hand.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!at_hand.is_empty()),
            zeros => stored.consume(zeros),
        }
    }
}
