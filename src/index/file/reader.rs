//! Brings the wanted parts of an index into memory, and verifies them.

use std::fs::File;
use std::ops::{Deref, Range};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use memmap2::Mmap;
use rayon::prelude::*;

use super::checksums::{self, CHUNK, DAMAGED};
use super::header::{self, Header};
use super::watch::InUse;
use crate::index::memory::{self, HugeArray};

/// Where a loaded index lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Residence {
    /// In the page cache: quick to start, and one copy for all the jobs on a machine.
    Shared,
    /// In this process's own huge pages: quicker to search.
    Private,
    /// Shared if the page cache holds it on huge pages, else private.
    Huge,
}

/// The bytes of an index in memory.
pub struct Pages {
    bytes: Mmap,
    /// Present if they are the file's own, and would change with it.
    _in_use: Option<InUse>,
}

impl Pages {
    pub(in crate::index) fn private(bytes: Mmap) -> Self {
        Self { bytes, _in_use: None }
    }
}

impl Deref for Pages {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

/// An index on disk, whose header has been checked: a whole file, or an optional section of one.
pub struct Image {
    pub header: Header,
    file: File,
    offset: usize,
}

impl Image {
    pub(super) fn new(header: Header, file: File) -> Self {
        Self { header, file, offset: 0 }
    }

    /// The index that fills some of this one's bytes.
    pub fn nested(&self, range: Range<usize>) -> Result<Self> {
        let mut start = vec![0; range.len().min(header::MAX_LEN)];
        self.read(&mut start, range.start)?;
        let header = Header::parse(&start, range.len() as u64).context(DAMAGED)?;
        Ok(Self { header, file: self.file.try_clone()?, offset: self.offset + range.start })
    }

    /// The same bytes, read by another header.
    pub fn under(&self, header: Header) -> Result<Self> {
        Ok(Self { header, file: self.file.try_clone()?, offset: self.offset })
    }

    /// Memory for the whole image, of which only the `wanted` bytes may be relied on.
    pub fn load(&self, wanted: &[Range<usize>], residence: Residence) -> Result<Pages> {
        let in_use = InUse::begin();
        if residence != Residence::Private {
            let bytes = memory::map(&self.file, self.offset, self.header.file_len())?;
            let largest = wanted.iter().max_by_key(|range| range.len()).cloned();
            if residence == Residence::Shared
                || memory::is_on_huge_pages(&bytes[largest.unwrap_or_default()])
            {
                checksums::verify(&bytes, self.header.body_len(), wanted)?;
                return Ok(Pages { bytes, _in_use: Some(in_use) });
            }
        }
        self.read_verified(wanted).map(Pages::private)
    }

    /// Reads in parallel, and hashes each chunk while it is still in cache.
    fn read_verified(&self, wanted: &[Range<usize>]) -> Result<Mmap> {
        let mut bytes = HugeArray::zeroed(self.header.file_len())?;
        let (body, sums) = bytes.split_at_mut(self.header.body_len());
        self.read(sums, self.header.body_len())?;
        let chunks = body.par_chunks_mut(CHUNK).enumerate();
        chunks.filter(|&(number, _)| checksums::meets(number, wanted)).try_for_each(
            |(number, chunk)| {
                self.read(chunk, number * CHUNK)?;
                checksums::verify_chunk(number, chunk, sums)
            },
        )?;
        bytes.freeze()
    }

    fn read(&self, bytes: &mut [u8], at: usize) -> Result<()> {
        self.file.read_exact_at(bytes, (self.offset + at) as u64).context("cannot read the index")
    }
}
