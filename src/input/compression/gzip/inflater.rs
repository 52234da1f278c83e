//! What the reader and its helpers both ask of an inflater.

use zlib_rs::{Inflate, InflateError, InflateFlush, Status};

pub const WINDOW_BITS: u8 = 15;

/// How far back a block can refer.
pub const WINDOW_SIZE: usize = 1 << WINDOW_BITS;

/// Inflates from `input` into `text`, and also returns how many bytes it read and wrote.
pub fn advance(
    inflater: &mut Inflate,
    input: &[u8],
    text: &mut [u8],
    flush: InflateFlush,
) -> (Result<Status, InflateError>, usize, usize) {
    let (read, written) = (inflater.total_in(), inflater.total_out());
    let status = inflater.decompress(input, text, flush);
    (status, (inflater.total_in() - read) as usize, (inflater.total_out() - written) as usize)
}

pub fn set_window(inflater: &mut Inflate, window: &[u8]) {
    inflater.set_dictionary(window).expect("a raw inflater takes a window at any time");
}
