//! The stored bytes, queued in chunks between the helpers and the reader.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex};

use super::guess::Guess;
use crate::input::compression::{Bytes, READ_SIZE};
use crate::lock::lock;

/// About twenty blocks, since the reader is left the part before a chunk's first.
const CHUNK_SIZE: usize = 512 << 10;

/// The nearest chunks get no guess, because the reader would be there first.
const CHUNKS_LEFT_ALONE: usize = 2;

/// Enough to keep a dozen helpers at work.
const MAX_CHUNKS_AHEAD: usize = 16;

/// One gzip stream, shared between its reader and the threads that help it.
pub struct Gzip {
    chunk_size: usize,
    queue: Mutex<Queue>,
}

struct Queue {
    /// `None` after the end or an error.
    stored: Option<Bytes>,
    ahead: VecDeque<Arc<Chunk>>,
    /// What stopped the reading, for the reader to meet after the chunks.
    failure: Option<io::Error>,
}

#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    guess: Mutex<Option<Guess>>,
}

impl Gzip {
    pub fn new(stored: Bytes) -> Arc<Self> {
        Self::with_chunk_size(stored, CHUNK_SIZE)
    }

    pub(super) fn with_chunk_size(stored: Bytes, chunk_size: usize) -> Arc<Self> {
        let queue = Queue { stored: Some(stored), ahead: VecDeque::new(), failure: None };
        Arc::new(Self { chunk_size, queue: Mutex::new(queue) })
    }

    /// Makes a guess at one more chunk. Returns false if it cannot, or enough are waiting.
    pub fn inflate_ahead(&self) -> bool {
        let mut queue = lock(&self.queue);
        let chunk = loop {
            if queue.ahead.len() >= MAX_CHUNKS_AHEAD {
                return false;
            }
            let Some(chunk) = queue.read_ahead(self.chunk_size) else { return false };
            if queue.ahead.len() > CHUNKS_LEFT_ALONE {
                break chunk;
            }
        };
        drop(queue);
        // The last chunk may be too short to expose a false start.
        let is_whole = chunk.bytes.len() == self.chunk_size;
        let Some(guess) = is_whole.then(|| Guess::new(&chunk.bytes)).flatten() else {
            return false;
        };
        *lock(&chunk.guess) = Some(guess);
        true
    }
}

impl Queue {
    fn read_ahead(&mut self, size: usize) -> Option<Arc<Chunk>> {
        let (mut stored, mut bytes) = (self.stored.take()?, Vec::with_capacity(size));
        self.failure = stored.by_ref().take(size as u64).read_to_end(&mut bytes).err();
        self.stored = (self.failure.is_none() && bytes.len() == size).then_some(stored);
        let chunk = (!bytes.is_empty()).then(|| Arc::new(Chunk { bytes, ..Chunk::default() }))?;
        self.ahead.push_back(Arc::clone(&chunk));
        Some(chunk)
    }

    /// The chunk for the reader; an empty one at the end.
    fn next(&mut self) -> io::Result<Arc<Chunk>> {
        if let Some(chunk) = self.ahead.pop_front() {
            return Ok(chunk);
        }
        let Some(stored) = &mut self.stored else {
            return self.failure.take().map_or_else(|| Ok(Arc::default()), Err);
        };
        // One read only, so as not to wait on a pipe for more than is needed.
        let mut bytes = vec![0; READ_SIZE];
        let count = stored.read(&mut bytes)?;
        bytes.truncate(count);
        Ok(Arc::new(Chunk { bytes, ..Chunk::default() }))
    }
}

/// The reader's place among the chunks.
pub struct Chunks {
    shared: Arc<Gzip>,
    current: Arc<Chunk>,
    position: usize,
}

impl Chunks {
    pub fn new(shared: Arc<Gzip>) -> Self {
        Self { shared, current: Arc::default(), position: 0 }
    }

    /// The guess that goes on from the next byte, if one is ready. The byte is exact enough: no
    /// block is shorter than one, and a guess has held up too long to have begun at a wrong bit.
    pub fn take_guess(&mut self) -> Option<Guess> {
        lock(&self.current.guess).take_if(|guess| guess.span.start == self.position)
    }
}

impl BufRead for Chunks {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.current.bytes.len() {
            (self.current, self.position) = (lock(&self.shared.queue).next()?, 0);
        }
        Ok(&self.current.bytes[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
