//! BGZF: gzip in independent blocks, which any thread can inflate ahead of the reader.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, ErrorKind, Read};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};

use super::gzip::{self, Gzip};
use super::stream::Bytes;
use crate::input::lock::lock;

pub const HEADER_SIZE: usize = 18;
const FOOTER_SIZE: usize = 8;
const MAX_INFLATED_SIZE: usize = 1 << 16;

/// Bounds the memory of blocks inflated ahead at 4 MiB.
const MAX_BLOCKS_AHEAD: usize = 64;

/// The stored size of the block that begins with `header`, if it is a BGZF block.
pub fn block_size(header: &[u8]) -> Option<usize> {
    match *header {
        [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high] => {
            Some(usize::from(u16::from_le_bytes([low, high])) + 1)
        }
        _ => None,
    }
}

/// One BGZF stream, shared between its reader and the threads that help it.
pub struct Bgzf {
    queue: Mutex<Queue>,
}

struct Queue {
    /// `None` once the last block has been claimed.
    stored: Option<Bytes>,
    last_block_was_empty: bool,
    /// The claimed blocks in order. Each arrives when its thread has inflated it.
    claimed: VecDeque<Receiver<io::Result<Vec<u8>>>>,
    /// Ordinary gzip members that follow the blocks, as `cat` can leave them.
    tail: Option<Bytes>,
}

impl Bgzf {
    pub fn new(stored: Bytes) -> Arc<Self> {
        let queue = Queue {
            stored: Some(stored),
            last_block_was_empty: false,
            claimed: VecDeque::new(),
            tail: None,
        };
        Arc::new(Self { queue: Mutex::new(queue) })
    }

    pub fn reader(self: &Arc<Self>) -> impl Read + Send + use<> {
        Reader { shared: Arc::clone(self), block: Cursor::default(), tail: None }
    }

    /// Inflates one more block. Returns false if there is none, or enough are waiting.
    pub fn inflate_ahead(&self) -> bool {
        let mut queue = lock(&self.queue);
        if queue.claimed.len() >= MAX_BLOCKS_AHEAD {
            return false;
        }
        let Some(block) = queue.read_block().transpose() else { return false };
        let (sender, receiver) = sync_channel(1);
        queue.claimed.push_back(receiver);
        drop(queue);
        sender.send(block.and_then(|block| inflate(&block))).is_ok()
    }

    fn next_block(&self) -> io::Result<Option<Vec<u8>>> {
        let mut queue = lock(&self.queue);
        if let Some(claimed) = queue.claimed.pop_front() {
            drop(queue);
            return claimed.recv().map_err(io::Error::other)?.map(Some);
        }
        let block = queue.read_block()?;
        drop(queue);
        block.map(|block| inflate(&block)).transpose()
    }
}

impl Queue {
    fn read_block(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(mut stored) = self.stored.take() else { return Ok(None) };
        let mut block = Vec::with_capacity(HEADER_SIZE);
        stored.by_ref().take(HEADER_SIZE as u64).read_to_end(&mut block)?;
        let Some(size) = block_size(&block) else {
            if !self.last_block_was_empty {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "no end-of-file block"));
            }
            if !block.is_empty() {
                let members = Gzip::new(Box::new(Cursor::new(block).chain(stored)));
                self.tail = Some(Box::new(gzip::Reader::new(members)));
            }
            return Ok(None);
        };
        if size < HEADER_SIZE + FOOTER_SIZE {
            return Err(io::Error::other("a block is too small"));
        }
        block.resize(size, 0);
        stored.read_exact(&mut block[HEADER_SIZE..]).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "it ends inside a block"),
            _ => error,
        })?;
        self.last_block_was_empty = inflated_size(&block) == 0;
        self.stored = Some(stored);
        Ok(Some(block))
    }
}

fn inflated_size(block: &[u8]) -> usize {
    block.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)
}

fn inflate(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut text = vec![0; inflated_size(block).min(MAX_INFLATED_SIZE)];
    match libdeflater::Decompressor::new().gzip_decompress(block, &mut text) {
        Ok(size) if size == inflated_size(block) => Ok(text),
        _ => Err(io::Error::other("a block fails its checks")),
    }
}

struct Reader {
    shared: Arc<Bgzf>,
    block: Cursor<Vec<u8>>,
    tail: Option<Bytes>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.block.fill_buf()?.is_empty() {
            let Some(block) = self.shared.next_block()? else {
                self.tail = self.tail.take().or_else(|| lock(&self.shared.queue).tail.take());
                return self.tail.as_mut().map_or(Ok(0), |tail| tail.read(buffer));
            };
            self.block = Cursor::new(block);
        }
        self.block.read(buffer)
    }
}
