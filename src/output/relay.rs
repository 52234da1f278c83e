//! Writing to one of several pipes that one program may be reading.
//!
//! Such a program takes a block of any size from one pipe before it turns to the next. To wait on the
//! full pipe while it waits on the empty one would be to hang. So each pipe has a queue and a thread.

use std::io::{self, ErrorKind, Write};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use super::Destination;

const BLOCK: usize = 64 << 10;
/// How many blocks one pipe may run ahead of the others.
const LEAD: usize = 256;

pub struct Relay {
    block: Vec<u8>,
    queue: SyncSender<Vec<u8>>,
    /// `None` once it has failed.
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl Relay {
    pub fn new(mut pipe: Destination) -> io::Result<Self> {
        let (queue, blocks) = sync_channel::<Vec<u8>>(LEAD);
        let write = move || blocks.iter().try_for_each(|own| pipe.write_all(&own));
        Ok(Self { block: Vec::new(), queue, thread: Some(thread::Builder::new().spawn(write)?) })
    }

    /// Waits until the reader has taken all that was flushed. It may wait for the end of one pipe
    /// before it drains another, so each is closed as soon as it is empty.
    pub fn end(relays: Vec<Self>) -> io::Result<()> {
        let threads = Vec::from_iter(relays.into_iter().map(|relay| relay.thread));
        threads.into_iter().try_for_each(outcome)
    }
}

fn outcome(thread: Option<JoinHandle<io::Result<()>>>) -> io::Result<()> {
    thread.and_then(|own| own.join().ok()).unwrap_or_else(|| Err(ErrorKind::BrokenPipe.into()))
}

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = bytes.len().min(BLOCK - self.block.len());
        self.block.extend_from_slice(&bytes[..count]);
        if self.block.len() == BLOCK {
            self.flush()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        let block = std::mem::replace(&mut self.block, Vec::with_capacity(BLOCK));
        self.queue.send(block).or_else(|_| outcome(self.thread.take()))
    }
}
