//! Large allocations and file mappings.

use std::fs::File;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use anyhow::{Context, Result};
use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};
use nix::libc;

/// A zeroed array on pages of its own, huge ones where the system grants them.
///
/// Huge pages spare random accesses most of their TLB misses, and the memory goes straight back
/// to the system when the array is dropped.
pub struct HugeArray<T> {
    pages: MmapMut,
    items: PhantomData<T>,
}

impl<T: Pod> HugeArray<T> {
    pub fn zeroed(len: usize) -> Result<Self> {
        let bytes = len * size_of::<T>();
        let pages = MmapMut::map_anon(bytes)
            .with_context(|| format!("cannot get {} MB of memory", bytes.div_ceil(1_000_000)))?;
        // Small pages are slower, but they work.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self { pages, items: PhantomData })
    }

    pub fn freeze(self) -> Result<Mmap> {
        Ok(self.pages.make_read_only()?)
    }
}

impl<T: Pod> Deref for HugeArray<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.pages)
    }
}

impl<T: Pod> DerefMut for HugeArray<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.pages)
    }
}

/// Maps `len` bytes of a file, sharing them with every process that does the same.
#[allow(unsafe_code)]
pub fn map(file: &File, offset: usize, len: usize) -> Result<Mmap> {
    // SAFETY: the mapping is sound while nobody rewrites the file in place. `mapper index` never
    // does: it renames a new file over the old, which leaves existing mappings as they were. If
    // another program does, `file::watch` ends the job.
    let pages = unsafe { memmap2::MmapOptions::new().offset(offset as u64).len(len).map(file) };
    let pages = pages.context("cannot map it into memory")?;
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    Ok(pages)
}

/// Has `handler` called, in place of a silent death, if a mapped page is no longer in its file.
/// It must neither allocate nor wait for a lock.
#[allow(unsafe_code)]
pub fn on_lost_page(handler: extern "C" fn(libc::c_int) -> !) {
    // SAFETY: the handler never returns to the code that it interrupts.
    unsafe { libc::signal(libc::SIGBUS, handler as libc::sighandler_t) };
}

/// Whether most of a fresh file mapping is on huge pages, going by a sample. Only Linux tells.
pub fn is_on_huge_pages(pages: &[u8]) -> bool {
    const HUGE_PAGE: usize = 2 << 20;
    const PROBES: usize = 32;
    let huge_bytes = || -> Option<usize> {
        let report = std::fs::read_to_string("/proc/self/smaps_rollup").ok()?;
        let kilobytes = report.lines().find_map(|line| line.strip_prefix("FilePmdMapped:"))?;
        Some(kilobytes.trim_end_matches("kB").trim().parse::<usize>().ok()? << 10)
    };
    let before = huge_bytes().unwrap_or(0);
    let step = (pages.len() / PROBES).max(HUGE_PAGE);
    let probes =
        pages.iter().step_by(step).map(|byte| std::hint::black_box(*byte)).fold(0, |n, _| n + 1);
    2 * huge_bytes().unwrap_or(0).saturating_sub(before) > probes * HUGE_PAGE
}
