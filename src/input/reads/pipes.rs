//! Reading two pipes that one program may be feeding.
//!
//! Such a program opens them in any order, and writes a block of any size to one before it turns to
//! the other. To wait on the empty pipe while it waits on the full one would be to hang. So each
//! pipe has a thread that does nothing but open it and take in what comes.
//!
//! With two writers, the faster must not be taken in without end. So a pipe gets far ahead only
//! while a reader waits for the other, and then by as much as that one wait is long.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::input::compression::READ_SIZE;
use crate::input::stored::{Stored, is_pipe, label_of};
use crate::lock::lock;

/// How far ahead of its reader a pipe is taken in when nobody waits for the other.
const USUAL_LEAD: usize = 1 << 20;

/// How fast the lead may grow beyond what memory holds, while the other pipe is silent.
const BYTES_PER_SILENT_SECOND: f64 = (64 << 20) as f64;

/// How often a thread that is held back looks again at how long the silence has lasted.
const PATIENCE: Duration = Duration::from_millis(20);

const STACK_SIZE: usize = 256 << 10;

/// Opens the two files of mates.
pub fn open_both(paths: [&Path; 2]) -> Result<[Stored; 2]> {
    if !paths.into_iter().all(is_pipe) {
        return Ok([Stored::open(paths[0])?, Stored::open(paths[1])?]);
    }
    let shared = Arc::new(Shared::default());
    let start = |side: usize| -> Result<Stored> {
        let (path, intake) = (paths[side].to_owned(), Arc::clone(&shared));
        let take_in = move || {
            let pipe = Stored::open(&path).map_err(|fault| io::Error::other(format!("{fault:#}")));
            let end = pipe.and_then(|pipe| intake.take_in(side, pipe));
            intake.change(side, |pipe| pipe.end = Some(end));
        };
        let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(take_in);
        thread.context("cannot start a thread to read a pipe")?;
        let outlet = Outlet { shared: Arc::clone(&shared), side, block: Cursor::default() };
        Ok(Stored::new(label_of(paths[side]), None, outlet))
    };
    Ok([start(0)?, start(1)?])
}

#[derive(Default)]
struct Shared {
    pipes: Mutex<[Pipe; 2]>,
    changed: Condvar,
}

#[derive(Default)]
struct Pipe {
    backlog: Backlog,
    /// What the reader meets after the backlog.
    end: Option<io::Result<()>>,
    /// Since when a reader has found nothing to take.
    awaited: Option<Instant>,
    is_abandoned: bool,
}

impl Shared {
    fn change<T>(&self, side: usize, change: impl FnOnce(&mut Pipe) -> T) -> T {
        let outcome = change(&mut lock(&self.pipes)[side]);
        self.changed.notify_all();
        outcome
    }

    fn take_in(&self, side: usize, mut pipe: Stored) -> io::Result<()> {
        let mut block = vec![0; READ_SIZE];
        while self.wait_for_room(side) {
            match pipe.read(&mut block)? {
                0 => break,
                count => self.change(side, |pipe| pipe.backlog.push(&block[..count]))?,
            }
        }
        Ok(())
    }

    /// Returns false if nobody will read any more.
    fn wait_for_room(&self, side: usize) -> bool {
        let mut pipes = lock(&self.pipes);
        while !pipes[side].is_abandoned {
            let lead = pipes[1 - side].awaited.map_or(USUAL_LEAD, |since| {
                IN_MEMORY + (since.elapsed().as_secs_f64() * BYTES_PER_SILENT_SECOND) as usize
            });
            if pipes[side].backlog.size() + READ_SIZE <= lead {
                return true;
            }
            pipes = self
                .changed
                .wait_timeout(pipes, PATIENCE)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        false
    }

    fn next_block(&self, side: usize) -> io::Result<Option<Vec<u8>>> {
        let mut pipes = lock(&self.pipes);
        while pipes[side].backlog.size() == 0 && pipes[side].end.is_none() {
            if pipes[side].awaited.is_none() {
                pipes[side].awaited = Some(Instant::now());
                self.changed.notify_all();
            }
            pipes = self.changed.wait(pipes).unwrap_or_else(PoisonError::into_inner);
        }
        drop(pipes);
        self.change(side, |pipe| {
            pipe.awaited = None;
            match pipe.backlog.pop()? {
                None => pipe.end.replace(Ok(())).transpose().map(|_| None),
                block => Ok(block),
            }
        })
    }
}

/// The reader's end of one pipe.
struct Outlet {
    shared: Arc<Shared>,
    side: usize,
    block: Cursor<Vec<u8>>,
}

impl Read for Outlet {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.block.position() == self.block.get_ref().len() as u64 {
            self.block = Cursor::new(self.shared.next_block(self.side)?.unwrap_or_default());
        }
        self.block.read(buffer)
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        self.shared.change(self.side, |pipe| pipe.is_abandoned = true);
    }
}

/// The most that is held in memory. More goes to a temporary file that has no name.
pub const IN_MEMORY: usize = 16 << 20;

#[derive(Default)]
pub struct Backlog {
    blocks: VecDeque<Block>,
    in_memory: usize,
    on_disk: usize,
    file: Option<File>,
    file_end: u64,
}

enum Block {
    InMemory(Vec<u8>),
    OnDisk { offset: u64, size: usize },
}

impl Backlog {
    pub fn size(&self) -> usize {
        self.in_memory + self.on_disk
    }

    pub fn push(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.in_memory < IN_MEMORY {
            self.in_memory += bytes.len();
            self.blocks.push_back(Block::InMemory(bytes.to_vec()));
            return Ok(());
        }
        let (offset, size) = (if self.on_disk == 0 { 0 } else { self.file_end }, bytes.len());
        self.file().and_then(|file| file.write_all_at(bytes, offset)).map_err(|cause| {
            io::Error::other(format!(
                "this pipe runs far ahead of its mates', and {} cannot hold the difference \
                 ({cause}); set TMPDIR to a folder that can, or write the reads to files",
                std::env::temp_dir().display()
            ))
        })?;
        self.file_end = offset + size as u64;
        self.on_disk += size;
        self.blocks.push_back(Block::OnDisk { offset, size });
        Ok(())
    }

    pub fn pop(&mut self) -> io::Result<Option<Vec<u8>>> {
        match self.blocks.pop_front() {
            None => Ok(None),
            Some(Block::InMemory(bytes)) => {
                self.in_memory -= bytes.len();
                Ok(Some(bytes))
            }
            Some(Block::OnDisk { offset, size }) => {
                self.on_disk -= size;
                let mut bytes = vec![0; size];
                self.file()?.read_exact_at(&mut bytes, offset)?;
                Ok(Some(bytes))
            }
        }
    }

    fn file(&mut self) -> io::Result<&File> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        Ok(self.file.insert(file))
    }
}
