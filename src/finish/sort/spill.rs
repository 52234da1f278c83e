//! Sorted runs on disk, all in one file that has no name and so cannot outlive the process.
//!
//! Threads spill at the same time, so the blocks of a run are scattered. Each begins with a link to
//! the next, and memory holds only one link for each run.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};
use bytemuck::{bytes_of, pod_read_unaligned};
use zstd::bulk::{Compressor, Decompressor};

use super::pile::{Item, Key, Page};

/// The footprint of a block once it is loaded. A merge holds one or two for each run.
pub const BLOCK: usize = 64 << 10;
/// zstd's fastest level that still has an entropy coder, which is all that qualities yield to.
const LEVEL: i32 = 1;

/// Where a block is, and what it holds. Links sort by their first keys.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link<K> {
    pub first: K,
    pub last: K,
    offset: u64,
    packed: usize,
    size: usize,
    count: usize,
}

impl<K: Key> Link<K> {
    const SIZE: usize = size_of::<[K; 2]>() + size_of::<[u64; 4]>();

    pub fn footprint(&self) -> usize {
        Page::<K>::footprint(self.size, self.count)
    }

    /// A page for [`Spill::load`] to fill.
    pub fn page(&self) -> Page<K> {
        Page::new(self.size, self.count)
    }

    fn to_bytes(self) -> Vec<u8> {
        let numbers = [self.offset, self.packed as u64, self.size as u64, self.count as u64];
        [bytes_of(&[self.first, self.last]), bytes_of(&numbers)].concat()
    }

    /// Zeros end a run.
    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (keys, numbers) = bytes.split_at(size_of::<[K; 2]>());
        let ([first, last], [offset, sizes @ ..]): ([K; 2], [u64; 4]) =
            (pod_read_unaligned(keys), pod_read_unaligned(numbers));
        let [packed, size, count] = sizes.map(|size| size as usize);
        (count > 0).then_some(Self { first, last, offset, packed, size, count })
    }
}

pub struct Spill {
    file: File,
    folder: PathBuf,
    size: AtomicU64,
}

impl Spill {
    pub fn create(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).with_context(|| write_failure(folder))?;
        Ok(Self { file, folder: folder.to_owned(), size: AtomicU64::new(0) })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn size(&self) -> u64 {
        self.size.load(Ordering::Relaxed)
    }

    /// The link to the block after `link`'s in its run.
    pub fn follow<K: Key>(&self, link: &Link<K>) -> Result<Option<Link<K>>> {
        let mut bytes = vec![0; Link::<K>::SIZE];
        self.file.read_exact_at(&mut bytes, link.offset).with_context(|| self.read_failure())?;
        Ok(Link::from_bytes(&bytes))
    }

    /// Fills the pages that `links` made.
    pub fn load<K: Key>(&self, links: &[Link<K>], pages: &mut [Page<K>]) -> Result<()> {
        let (mut decompressor, mut packed) = (Decompressor::new()?, Vec::new());
        let load = |(link, page): (&Link<K>, &mut Page<K>)| {
            packed.resize(link.packed, 0);
            self.file.read_exact_at(&mut packed, link.offset + Link::<K>::SIZE as u64)?;
            let size = decompressor.decompress_to_buffer(&packed, &mut page.bytes)?;
            ensure!(size == link.size, "it has been changed");
            Ok(())
        };
        links.iter().zip(pages).try_for_each(load).with_context(|| self.read_failure())
    }

    fn write(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.file.write_all_at(bytes, offset).with_context(|| write_failure(&self.folder))
    }

    fn read_failure(&self) -> String {
        format!("cannot read back a temporary file in {}", self.folder.display())
    }
}

fn write_failure(folder: &Path) -> String {
    format!(
        "cannot write a temporary file in {} (--tmp-dir names another folder)",
        folder.display()
    )
}

/// Writes one run.
pub struct RunWriter<'a, K> {
    spill: &'a Spill,
    compressor: Compressor<'static>,
    page: Page<K>,
    /// The page's first and last key.
    keys: [K; 2],
    packed: Vec<u8>,
    /// The links to the run's first block and to its latest.
    ends: Option<[Link<K>; 2]>,
}

impl<'a, K: Key> RunWriter<'a, K> {
    pub fn new(spill: &'a Spill) -> Result<Self> {
        let mut compressor = Compressor::new(LEVEL)?;
        compressor.include_checksum(true)?;
        let (page, keys) = (Page::new(BLOCK, 0), [K::zeroed(); 2]);
        Ok(Self { spill, compressor, page, keys, packed: Vec::new(), ends: None })
    }

    /// Adds items, which are in order and come after the earlier ones.
    pub fn add(&mut self, items: &[Item<K>]) -> Result<()> {
        for item in items {
            self.keys = [if self.page.count == 0 { item.key } else { self.keys[0] }, item.key];
            self.page.push(item.key, item.payload);
            if Page::<K>::footprint(self.page.bytes.len(), self.page.count) >= BLOCK {
                self.write_block()?;
            }
        }
        Ok(())
    }

    /// The link to the run, unless it is empty.
    pub fn finish(mut self) -> Result<Option<Link<K>>> {
        if self.page.count > 0 {
            self.write_block()?;
        }
        Ok(self.ends.map(|[first, _]| first))
    }

    fn write_block(&mut self) -> Result<()> {
        let (start, size) = (Link::<K>::SIZE, self.page.bytes.len());
        self.packed.resize(start + zstd::zstd_safe::compress_bound(size), 0);
        let packed =
            self.compressor.compress_to_buffer(&self.page.bytes, &mut self.packed[start..])?;
        let offset = self.spill.size.fetch_add((start + packed) as u64, Ordering::Relaxed);
        self.spill.write(&self.packed[..start + packed], offset)?;

        let [first, last] = self.keys;
        let link = Link { first, last, offset, packed, size, count: self.page.count };
        if let Some([_, previous]) = self.ends {
            self.spill.write(&link.to_bytes(), previous.offset)?;
        }
        self.ends = Some([self.ends.map_or(link, |[first, _]| first), link]);
        self.page.bytes.clear();
        self.page.count = 0;
        Ok(())
    }
}
