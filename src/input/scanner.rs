//! A growing buffer over an input, from which parsers take lines or bytes without copying them.

use std::io::{self, Read};
use std::ops::Range;
use std::{fmt, mem};

use anyhow::{Error, Result};
use memchr::{memchr, memchr2};

use super::compression::{Decompressed, READ_SIZE, SharedStream, decompress};
use super::stored::Stored;

pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// How far to read on in search of a failed checksum that would explain a fault.
pub const DAMAGE_SEARCH_SIZE: usize = 64 << 20;

/// The error for a line that runs past the place its caller allowed.
#[derive(Debug)]
pub struct Overrun;

impl fmt::Display for Overrun {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the line is too long")
    }
}

impl std::error::Error for Overrun {}

/// Everything taken stays in the buffer, at the range returned, until [`Scanner::forget`] or
/// [`Scanner::exchange`].
pub struct Scanner {
    input: Decompressed,
    is_pipe: bool,
    /// Taken bytes up to `position`, then unread bytes up to `filled`, then spare room.
    buffer: Vec<u8>,
    position: usize,
    filled: usize,
    exhausted: bool,
    /// Why reading stopped, if not for the end of the input.
    failure: Option<String>,
    /// A failure that [`Scanner::look_ahead`] met, and that reading has yet to reach.
    put_off: Option<io::Error>,
    lines_begun: u64,
    inside_line: bool,
    /// Lines end in a bare CR, which is turned to LF on the way in.
    classic_mac: bool,
}

impl Scanner {
    pub fn new(stored: Stored) -> io::Result<Self> {
        let is_pipe = stored.origin.size.is_none();
        Ok(Self { is_pipe, ..Self::over(decompress(Box::new(stored))?) })
    }

    pub fn over(input: Decompressed) -> Self {
        Self {
            input,
            is_pipe: false,
            buffer: Vec::new(),
            position: 0,
            filled: 0,
            exhausted: false,
            failure: None,
            put_off: None,
            lines_begun: 0,
            inside_line: false,
            classic_mac: false,
        }
    }

    pub fn is_compressed(&self) -> bool {
        self.input.is_compressed
    }

    pub fn shared_stream(&self) -> Option<SharedStream> {
        self.input.shared.clone()
    }

    /// The memory that the decompressors' windows have taken so far.
    pub fn window_bytes(&self) -> usize {
        self.input.windows.bytes()
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The number, from 1, of the line last taken.
    pub fn line_number(&self) -> u64 {
        self.lines_begun
    }

    pub fn taken(&self) -> &[u8] {
        &self.buffer[..self.position]
    }

    /// The bytes taken, followed by those that can be taken without reading more.
    #[inline]
    pub fn at_hand(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// Takes the `count` lines at hand that end just before position `end`.
    #[inline]
    pub fn take_lines(&mut self, count: u64, end: usize) {
        self.lines_begun += count;
        self.position = end;
    }

    /// The next `count` bytes, or fewer at the end of the input.
    #[inline]
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.filled - self.position < count && self.fill()? {}
        Ok(&self.buffer[self.position..self.filled.min(self.position + count)])
    }

    /// As [`Scanner::peek`], but a failure is reported only once the bytes before it have been taken.
    pub fn look_ahead(&mut self, count: usize) -> &[u8] {
        if let Err(failure) = self.peek(count) {
            self.put_off = Some(failure);
        }
        &self.buffer[self.position..self.filled.min(self.position + count)]
    }

    /// Takes `count` bytes, unless the input ends first.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> io::Result<Option<Range<usize>>> {
        Ok((self.peek(count)?.len() == count).then(|| self.advance(count)))
    }

    /// Takes `prefix` if it comes next.
    #[inline]
    pub fn skip(&mut self, prefix: &[u8]) -> io::Result<bool> {
        let found = self.peek(prefix.len())? == prefix;
        if found {
            self.advance(prefix.len());
        }
        Ok(found)
    }

    /// Extends `field` with the later `line`, which is moved up to meet it.
    #[inline]
    pub fn join(&mut self, field: &mut Range<usize>, line: Range<usize>) {
        if field.start == field.end {
            *field = line;
        } else {
            self.buffer.copy_within(line.clone(), field.end);
            field.end += line.len();
        }
    }

    /// Takes a line, less its trailing white space. It must end before position `fence`, or the
    /// error is [`Overrun`].
    #[inline]
    pub fn line(&mut self, fence: usize) -> Result<Option<Range<usize>>> {
        let start = self.position;
        let (end, next) = match memchr(b'\n', &self.buffer[start..self.filled]) {
            Some(length) => (start + length, start + length + 1),
            None => self.fill_to_line_end(fence)?,
        };
        if next == start {
            return Ok(None);
        }
        self.lines_begun += 1;
        if end >= fence {
            return Err(Overrun.into());
        }
        self.position = next;
        let last = self.buffer[start..end].iter().rposition(|byte| !b" \t\r".contains(byte));
        Ok(Some(start..last.map_or(start, |last| start + last + 1)))
    }

    /// Takes as much of a line as is at hand, with its LF if that is. Empty at the end of input.
    #[inline]
    pub fn line_piece(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        let unread = &self.buffer[self.position..self.filled];
        let newline = memchr(b'\n', unread);
        let length = newline.map_or(unread.len(), |at| at + 1);
        self.lines_begun += u64::from(!self.inside_line);
        self.inside_line = newline.is_none();
        let piece = self.advance(length);
        Ok(&self.buffer[piece])
    }

    /// Whether [`Scanner::line_piece`] has left a line unfinished.
    pub fn is_inside_line(&self) -> bool {
        self.inside_line
    }

    /// Looks at the first line end within `limit` bytes, and if it is a bare CR takes all as such.
    pub fn detect_line_ends(&mut self, limit: usize) -> io::Result<()> {
        let mut length = 0;
        while length < limit && self.peek(length + 1)?.len() > length {
            let unread = &self.buffer[self.position + length..self.filled];
            let Some(more) = memchr2(b'\r', b'\n', unread) else {
                length += unread.len();
                continue;
            };
            length += more;
            // Three bytes, since a file converted twice has CR CR LF.
            self.classic_mac = !self.peek(length + 3)?[length..].contains(&b'\n');
            self.convert_line_ends(self.position);
            break;
        }
        Ok(())
    }

    /// Lets the room of the bytes taken so far be used again.
    #[inline]
    pub fn forget(&mut self) {
        if self.position >= READ_SIZE {
            self.buffer.copy_within(self.position..self.filled, 0);
            self.filled -= mem::take(&mut self.position);
        }
    }

    /// Hands over the buffer with the bytes taken so far, and carries on in `other`. That begins
    /// with the bytes from `kept_from` on, of which those taken stay taken.
    pub fn exchange(&mut self, other: &mut Vec<u8>, kept_from: usize) {
        let kept = &self.buffer[kept_from..self.filled];
        other.resize(other.len().max(kept.len()), 0);
        other[..kept.len()].copy_from_slice(kept);
        self.position -= kept_from;
        self.filled -= kept_from;
        mem::swap(&mut self.buffer, other);
    }

    /// Corrupt compressed data often inflates to nonsense well before its checksum fails. This
    /// returns that deeper cause of a `fault` in the text, if there is one near.
    pub fn find_damage(&mut self, fault: &Error) -> Option<Error> {
        if !self.input.is_compressed || fault.is::<io::Error>() {
            return None;
        }
        if !self.is_pipe && !mem::replace(&mut self.exhausted, true) {
            let mut rest = self.input.bytes.by_ref().take(DAMAGE_SEARCH_SIZE as u64);
            self.failure = io::copy(&mut rest, &mut io::sink()).err().map(|e| e.to_string());
        }
        self.failure.take().map(Error::msg)
    }

    fn advance(&mut self, count: usize) -> Range<usize> {
        self.position += count;
        self.position - count..self.position
    }

    /// Returns where the unfinished line ends, and where the next begins.
    #[cold]
    fn fill_to_line_end(&mut self, fence: usize) -> io::Result<(usize, usize)> {
        loop {
            let searched = self.filled;
            if searched > fence.max(self.position) || !self.fill()? {
                return Ok((searched, searched));
            }
            if let Some(at) = memchr(b'\n', &self.buffer[searched..self.filled]) {
                return Ok((searched + at, searched + at + 1));
            }
        }
    }

    /// Reads once more. Returns false at the end of the input.
    #[cold]
    fn fill(&mut self) -> io::Result<bool> {
        if self.exhausted {
            return self.put_off.take().map_or(Ok(false), Err);
        }
        let room = self.filled..self.filled + READ_SIZE;
        self.buffer.resize(self.buffer.len().max(room.end), 0);
        let outcome = self.input.bytes.read(&mut self.buffer[room.clone()]);
        self.exhausted = !matches!(outcome, Ok(1..));
        self.filled += outcome.inspect_err(|error| self.failure = Some(error.to_string()))?;
        self.convert_line_ends(room.start);
        Ok(!self.exhausted)
    }

    fn convert_line_ends(&mut self, from: usize) {
        if self.classic_mac {
            for byte in &mut self.buffer[from..self.filled] {
                *byte = if *byte == b'\r' { b'\n' } else { *byte };
            }
        }
    }
}

/// For a parser that keeps its own copy of what it takes.
impl Read for Scanner {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.forget();
        self.peek(1)?;
        let count = (&self.buffer[self.position..self.filled]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
