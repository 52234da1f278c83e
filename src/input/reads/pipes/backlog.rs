//! What a pipe has given and its reader has not yet taken.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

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
