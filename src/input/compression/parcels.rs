//! A stream in independent parcels, which any thread can unpack ahead of the reader.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};

use crate::lock::lock;

/// Adds a parcel's text to the buffer. What it adds before it fails is read before its error.
pub type Parcel = Box<dyn FnOnce(&mut Vec<u8>) -> io::Result<()> + Send>;

/// Cuts a stream into parcels. Only one thread can at a time, so this should do little.
pub trait Packed: Send {
    fn next_parcel(&mut self) -> io::Result<Option<Parcel>>;
}

/// One stream, shared between its reader and the threads that help it.
pub struct Parcels {
    most_ahead: usize,
    queue: Mutex<Queue>,
}

struct Queue {
    /// `None` after the end or an error.
    packed: Option<Box<dyn Packed>>,
    /// The claimed parcels in order. Each arrives when its thread has unpacked it.
    claimed: VecDeque<Receiver<Unpacked>>,
}

#[derive(Default)]
struct Unpacked {
    text: Cursor<Vec<u8>>,
    failure: Option<io::Error>,
}

impl Parcels {
    /// No more than `most_ahead` parcels will wait for the reader.
    pub fn new(packed: impl Packed + 'static, most_ahead: usize) -> Arc<Self> {
        let queue = Queue { packed: Some(Box::new(packed)), claimed: VecDeque::new() };
        Arc::new(Self { most_ahead, queue: Mutex::new(queue) })
    }

    pub fn reader(self: &Arc<Self>) -> impl Read + Send + use<> {
        Reader { shared: Arc::clone(self), current: Unpacked::default() }
    }

    /// Unpacks one more parcel. Returns false if there is none, or enough are waiting.
    pub fn unpack_ahead(&self) -> bool {
        let mut queue = lock(&self.queue);
        if queue.claimed.len() >= self.most_ahead {
            return false;
        }
        let Some(parcel) = queue.cut() else { return false };
        let (sender, receiver) = sync_channel(1);
        queue.claimed.push_back(receiver);
        drop(queue);
        sender.send(unpack(parcel)).is_ok()
    }

    fn next(&self) -> io::Result<Option<Unpacked>> {
        let mut queue = lock(&self.queue);
        if let Some(claimed) = queue.claimed.pop_front() {
            drop(queue);
            return claimed.recv().map(Some).map_err(io::Error::other);
        }
        let parcel = queue.cut();
        drop(queue);
        Ok(parcel.map(unpack))
    }
}

impl Queue {
    fn cut(&mut self) -> Option<io::Result<Parcel>> {
        let mut packed = self.packed.take()?;
        let parcel = packed.next_parcel().transpose()?;
        self.packed = parcel.is_ok().then_some(packed);
        Some(parcel)
    }
}

fn unpack(parcel: io::Result<Parcel>) -> Unpacked {
    let mut text = Vec::new();
    let failure = parcel.and_then(|parcel| parcel(&mut text)).err();
    Unpacked { text: Cursor::new(text), failure }
}

struct Reader {
    shared: Arc<Parcels>,
    current: Unpacked,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.current.text.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(failure) = self.current.failure.take() {
                return Err(failure);
            }
            let Some(next) = self.shared.next()? else { return Ok(0) };
            self.current = next;
        }
    }
}
