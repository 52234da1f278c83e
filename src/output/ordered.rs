//! Writing numbered batches in order, from the workers' own threads.
//!
//! Whoever holds the next number writes, and then writes whatever was parked behind it. That
//! worker never waits for another, so the rest cannot wait for ever.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use anyhow::Result;

use crate::lock::lock;

/// What a batch, or a part of one, is handed over as.
pub trait Parcel: Default + Send {
    /// The memory that it holds while it is parked, which is not zero even if it is empty.
    fn footprint(&self) -> usize;
    fn clear(&mut self);
}

impl Parcel for Vec<u8> {
    fn footprint(&self) -> usize {
        self.capacity() + size_of::<Self>()
    }

    fn clear(&mut self) {
        self.clear();
    }
}

/// What gets the parcels in order.
pub trait Receiver<P> {
    fn receive(&mut self, parcel: &P) -> io::Result<()>;
}

impl<W: Write> Receiver<Vec<u8>> for W {
    fn receive(&mut self, bytes: &Vec<u8>) -> io::Result<()> {
        self.write_all(bytes)
    }
}

/// A destination for batches 0, 1, 2..., each submitted once, in any order.
pub struct OrderedWriter<W, P = Vec<u8>> {
    /// Locked only by the worker whose turn it is, so that others can park while it writes.
    destination: Mutex<W>,
    queue: Mutex<Queue<P>>,
    progress: Condvar,
    most_waiting_bytes: usize,
    aborted: AtomicBool,
}

#[derive(Default)]
struct Queue<P> {
    next: u64,
    parked: BTreeMap<u64, P>,
    parked_bytes: usize,
    /// Emptied buffers, to give in exchange for parked ones.
    spare: Vec<P>,
}

impl<W: Receiver<P> + Send, P: Parcel> OrderedWriter<W, P> {
    /// A writer that holds at most `most_waiting_bytes` for batches that are ahead of their turn.
    pub fn new(destination: W, most_waiting_bytes: usize) -> Self {
        Self {
            destination: Mutex::new(destination),
            queue: Mutex::default(),
            progress: Condvar::new(),
            most_waiting_bytes,
            aborted: AtomicBool::new(false),
        }
    }

    /// Hands over the last bytes of a batch and leaves an empty buffer in their place. Blocks only
    /// while there is no room to park them.
    pub fn submit(&self, number: u64, bytes: &mut P) -> Result<()> {
        let size = bytes.footprint();
        let mut queue = self.wait_until(|queue| {
            queue.next == number || queue.parked_bytes + size <= self.most_waiting_bytes
        });
        if self.is_aborted() {
            bytes.clear();
        } else if queue.next == number {
            drop(queue);
            self.write(bytes)?;
            self.pass_the_turn()?;
        } else {
            let spare = queue.spare.pop().unwrap_or_default();
            queue.parked.insert(number, std::mem::replace(bytes, spare));
            queue.parked_bytes += size;
        }
        Ok(())
    }

    /// Runs one worker. However it fails, the others are told not to wait for its batch.
    pub fn supervise<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let result = catch_unwind(AssertUnwindSafe(work));
        if !matches!(result, Ok(Ok(_))) {
            self.abort();
        }
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Waits for the batch's turn, then writes an early part of it and empties `bytes`.
    pub fn stream(&self, number: u64, bytes: &mut P) -> Result<()> {
        drop(self.wait_until(|queue| queue.next == number));
        self.write(bytes)
    }

    /// Wakes every waiting worker. From now on nothing is written, and every call returns at once.
    fn abort(&self) {
        // Under the lock, or a worker about to wait could miss both the flag and the wake-up.
        let _queue = lock(&self.queue);
        self.aborted.store(true, Ordering::Relaxed);
        self.progress.notify_all();
    }

    /// Whether the run was aborted or a write failed. Only the call that failed gets the error.
    pub fn is_aborted(&self) -> bool {
        self.aborted.load(Ordering::Relaxed)
    }

    fn wait_until(&self, ready: impl Fn(&Queue<P>) -> bool) -> MutexGuard<'_, Queue<P>> {
        self.progress
            .wait_while(lock(&self.queue), |queue| !ready(queue) && !self.is_aborted())
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes parked batches, up to the first that a worker still holds.
    fn pass_the_turn(&self) -> Result<()> {
        let mut queue = lock(&self.queue);
        loop {
            queue.next += 1;
            self.progress.notify_all();
            let next = queue.next;
            let Some(mut bytes) = queue.parked.remove(&next) else { return Ok(()) };
            drop(queue);
            self.write(&mut bytes)?;
            queue = lock(&self.queue);
            queue.parked_bytes -= bytes.footprint();
            queue.spare.push(bytes);
        }
    }

    fn write(&self, bytes: &mut P) -> Result<()> {
        let result =
            if self.is_aborted() { Ok(()) } else { lock(&self.destination).receive(bytes) };
        bytes.clear();
        Ok(result.inspect_err(|_| self.abort())?)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;
    use std::thread;

    use super::*;

    const BATCHES: u64 = 300;

    fn batch(number: u64) -> Vec<u8> {
        format!("{number},").repeat(number as usize % 7).into_bytes()
    }

    /// Writes all batches from several threads, some in two parts, and gathers the errors.
    fn run<W: Write + Send>(writer: &OrderedWriter<W>, threads: usize) -> Vec<anyhow::Error> {
        let numbers = AtomicU64::new(0);
        let work = || -> Result<()> {
            while let number @ ..BATCHES = numbers.fetch_add(1, Ordering::Relaxed) {
                let mut bytes = batch(number);
                if number % 3 == 0 {
                    thread::yield_now();
                }
                if number % 11 == 0 {
                    let rest = bytes.split_off(bytes.len() / 2);
                    writer.stream(number, &mut bytes)?;
                    bytes.extend(rest);
                }
                writer.submit(number, &mut bytes)?;
                assert!(bytes.is_empty());
                assert!(lock(&writer.queue).parked_bytes <= writer.most_waiting_bytes);
            }
            Ok(())
        };
        thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers.into_iter().filter_map(|worker| worker.join().unwrap().err()).collect()
        })
    }

    #[test]
    fn batches_come_out_in_order_under_any_budget() {
        for (threads, budget) in [(1, 0), (4, 0), (7, 150), (7, 1 << 20)] {
            let writer = OrderedWriter::new(Vec::new(), budget);
            assert!(run(&writer, threads).is_empty());
            assert_eq!(
                writer.destination.into_inner().unwrap(),
                (0..BATCHES).flat_map(batch).collect::<Vec<u8>>()
            );
        }
    }

    #[test]
    fn early_batches_are_parked_without_blocking() {
        let writer = OrderedWriter::new(Vec::new(), 1000);
        for number in [2, 1, 0, 3] {
            writer.submit(number, &mut vec![number as u8]).unwrap();
        }
        assert_eq!(writer.destination.into_inner().unwrap(), [0, 1, 2, 3]);
    }

    #[test]
    fn one_worker_gets_a_write_error_and_none_hangs() {
        let mut full_disk = [0; 500];
        let writer = OrderedWriter::new(&mut full_disk[..], 150);
        let errors = run(&writer, 5);
        let kinds: Vec<_> = errors.iter().map(|e| e.downcast_ref().map(io::Error::kind)).collect();
        assert_eq!(kinds, [Some(io::ErrorKind::WriteZero)]);
        assert!(writer.is_aborted());
    }

    #[test]
    fn abort_frees_waiting_workers_and_writes_nothing() {
        let writer = OrderedWriter::new(Vec::new(), 0);
        thread::scope(|scope| {
            scope.spawn(|| writer.submit(1, &mut vec![1]).unwrap());
            scope.spawn(|| writer.stream(2, &mut vec![2]).unwrap());
            thread::yield_now();
            writer.abort();
        });
        writer.submit(0, &mut vec![0]).unwrap();
        assert!(writer.destination.into_inner().unwrap().is_empty());
    }
}
