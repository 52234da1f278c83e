//! The header and the trailer around each member's deflate stream.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;
use zlib_rs::crc32::crc32;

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
