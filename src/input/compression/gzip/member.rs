//! What the reader and its helpers share: the header and trailer of a member, and its inflater.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;
use zlib_rs::crc32::crc32;
use zlib_rs::{Inflate, InflateError, InflateFlush, Status};

pub fn skip_header(input: &mut impl BufRead) -> io::Result<()> {
    // A new decoder has read just the header, and holds any fault in it for the first read.
    let mut decoder = GzDecoder::new(input);
    if decoder.header().is_some() {
        return Ok(());
    }
    Err(decoder.read(&mut [0]).err().unwrap_or_else(cut_short))
}

pub fn cut_short() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "it ends inside a member")
}

/// What a trailer says of its member's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    crc: u32,
    size: u32,
}

impl Checks {
    pub fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut fields = [[0; 4]; 2];
        input.read_exact(fields.as_flattened_mut()).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => cut_short(),
            _ => error,
        })?;
        let [crc, size] = fields.map(u32::from_le_bytes);
        Ok(Self { crc, size })
    }

    pub fn add(&mut self, text: &[u8]) {
        self.crc = crc32(self.crc, text);
        self.size = self.size.wrapping_add(text.len() as u32);
    }
}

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
