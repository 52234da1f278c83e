//! Ordinary gzip, which threads with nothing to do can inflate ahead of the reader.
//!
//! A deflate stream does not say where its blocks begin, and each refers to the 32 KiB of text
//! before it. So a helper takes a chunk of the file and makes a [`Guess`]: it finds what looks like
//! the start of a block, and inflates from there with placeholders for the text that it lacks. If
//! the reader later arrives at a block in that very place, it fills them in and skips ahead.
//!
//! The reader never waits for a guess, and its checks cover guessed text like any other.

mod chunks;
mod guess;
mod member;

use std::io::{self, BufRead, Cursor, ErrorKind, Read};
use std::sync::Arc;

use zlib_rs::{Inflate, InflateFlush, Status};

use chunks::Chunks;
pub use chunks::Gzip;
use guess::Guess;
use member::Checks;
use member::{WINDOW_BITS, WINDOW_SIZE, advance, set_window};

use super::skip_padding;

/// The text of all members, in order.
pub struct Reader {
    input: Chunks,
    inflater: Inflate,
    /// Of the current member's text so far. `None` between members.
    checks: Option<Checks>,
    window: Window,
    /// Text from a guess that is still to be read.
    guessed: Cursor<Vec<u8>>,
}

impl Reader {
    pub fn new(shared: Arc<Gzip>) -> Self {
        Self {
            input: Chunks::new(shared),
            inflater: Inflate::new(false, WINDOW_BITS),
            checks: None,
            window: Window(vec![0; WINDOW_SIZE]),
            guessed: Cursor::default(),
        }
    }

    fn begin_member(&mut self) -> io::Result<()> {
        member::skip_header(&mut self.input)?;
        self.inflater.reset(false);
        self.checks = Some(Checks::default());
        self.skip_ahead(Checks::default());
        Ok(())
    }

    /// Inflates as far as the end of a block, of `text` or of the input at hand.
    fn inflate(&mut self, mut checks: Checks, text: &mut [u8]) -> io::Result<usize> {
        let input = self.input.fill_buf()?;
        let (status, read, written) = advance(&mut self.inflater, input, text, InflateFlush::Block);
        let is_between_blocks = read < input.len() && written < text.len();
        self.input.consume(read);
        checks.add(&text[..written]);
        self.checks = Some(checks);
        self.window.slide(&text[..written]);
        match status {
            Ok(Status::Ok) if is_between_blocks => self.skip_ahead(checks),
            // The text comes first. An end or a fault is met again on the next call.
            _ if written > 0 => {}
            Ok(Status::Ok) => {}
            Ok(Status::BufError) => return Err(member::cut_short()),
            Ok(Status::StreamEnd) if Checks::read(&mut self.input)? == checks => self.checks = None,
            Ok(Status::StreamEnd) => return Err(corrupt("a checksum fails")),
            Err(_) => return Err(corrupt("a block cannot be inflated")),
        }
        Ok(written)
    }

    /// Takes over from a guess that starts at the block that comes next, if there is a sound one.
    fn skip_ahead(&mut self, checks: Checks) {
        let Some(mut guess) = self.input.take_guess() else { return };
        guess.fill_in(self.window.bytes());
        let Some(checks) = guess.check(checks) else { return };
        let Guess { text, mut inflater, span, .. } = guess;
        self.window.slide(&text);
        set_window(&mut inflater, self.window.bytes());
        self.input.consume(span.len());
        (self.inflater, self.checks, self.guessed) = (inflater, Some(checks), Cursor::new(text));
    }
}

impl Read for Reader {
    fn read(&mut self, text: &mut [u8]) -> io::Result<usize> {
        while !text.is_empty() {
            let mut count = self.guessed.read(text)?;
            if count == 0 {
                match self.checks {
                    Some(checks) => count = self.inflate(checks, text)?,
                    None if !skip_padding(&mut self.input)? => break,
                    None => self.begin_member()?,
                }
            }
            if count > 0 {
                return Ok(count);
            }
        }
        Ok(0)
    }
}

/// Reads all of `stored` in pieces of the given sizes, with help at chunks of `chunk_size` before
/// each piece of an odd size.
#[cfg(feature = "internals")]
pub fn inflate_with_help(
    stored: Vec<u8>,
    chunk_size: usize,
    pieces: &[usize],
) -> io::Result<Vec<u8>> {
    let shared = Gzip::with_chunk_size(Box::new(Cursor::new(stored)), chunk_size);
    let (mut reader, mut text) = (Reader::new(Arc::clone(&shared)), Vec::new());
    for &size in pieces.iter().cycle() {
        while size % 2 == 1 && shared.inflate_ahead() {}
        let start = text.len();
        text.resize(start + size, 0);
        let count = reader.read(&mut text[start..])?;
        text.truncate(start + count);
        if count == 0 {
            break;
        }
    }
    Ok(text)
}

/// The latest text, which is all that a guess lacks.
struct Window(Vec<u8>);

impl Window {
    fn slide(&mut self, text: &[u8]) {
        // Old text is dropped in bulk, or tiny blocks would each move it all.
        if self.0.len() >= 2 * WINDOW_SIZE {
            self.0.drain(..self.0.len() - WINDOW_SIZE);
        }
        self.0.extend(&text[text.len().saturating_sub(WINDOW_SIZE)..]);
    }

    fn bytes(&self) -> &[u8] {
        &self.0[self.0.len() - WINDOW_SIZE..]
    }
}

fn corrupt(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

#[cfg(test)]
mod tests;
