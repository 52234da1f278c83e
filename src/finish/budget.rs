//! How much of a job's memory is left for the records that wait.

use anyhow::{Result, ensure};

use crate::index::{Contigs, free_memory};
use crate::memory;

const MB: usize = 1 << 20;
/// The program itself, and what it reads ahead.
const BASE: usize = 16 * MB;
/// What a thread takes to map a batch, or later to pack a part.
const A_THREAD: usize = 16 * MB;
/// A contig in the index, in the header, and in the output's index.
const A_CONTIG: usize = 1280;
/// The bases for each byte of the output's index while that is built.
const BASES_AN_INDEX_BYTE: usize = 64;
/// With less, runs would be a few blocks long, and waves shorter than a slice of CRAM.
const MIN_SPARE: usize = 8 * MB;
const MIN_A_THREAD: usize = 2 * MB;
/// What is taken without `--memory`, if it is free.
const USUAL_A_THREAD: usize = 768 * MB;

/// What a command loads, and what each of its threads takes beyond the usual.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    pub shared: usize,
    pub a_thread: usize,
    /// Whether it sorts something besides records, and so needs spare memory in any case.
    pub sorts: bool,
}

/// What a job needs, whatever it does with its records.
#[derive(Clone, Copy)]
pub struct Needs {
    shared: usize,
    a_thread: usize,
    threads: usize,
}

impl Needs {
    pub fn new(own: Footprint, contigs: &Contigs, threads: usize) -> Self {
        let tables = contigs.len() * A_CONTIG + contigs.bases() / BASES_AN_INDEX_BYTE;
        Self { shared: own.shared + tables + BASE, a_thread: own.a_thread + A_THREAD, threads }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The same job on as many of its threads as `limit` has room for, if it has for any.
    pub fn with_threads_that_fit(self, limit: Option<usize>, holds_records: bool) -> Self {
        let mut fewer = (1..=self.threads).rev().map(|threads| Self { threads, ..self });
        let fits =
            |job: &Self| limit.is_none_or(|limit| limit >= job.fixed() + job.least(holds_records));
        fewer.find(fits).unwrap_or(self)
    }

    fn fixed(&self) -> usize {
        self.shared + self.threads * self.a_thread
    }

    fn least(&self, holds_records: bool) -> usize {
        if holds_records { MIN_SPARE + self.threads * MIN_A_THREAD } else { 0 }
    }

    /// The memory for waiting records, if the job may take `limit` in all. It is to be asked before
    /// the index is loaded.
    pub fn spare(&self, limit: Option<usize>, holds_records: bool) -> Result<usize> {
        let (fixed, least) = (self.fixed(), self.least(holds_records));
        let Some(limit) = limit else {
            let free = free_memory().into_iter().chain(memory::address_space()).min();
            let half = free.map_or(usize::MAX, |free| free.saturating_sub(fixed) / 2);
            return Ok(half.min(self.threads * USUAL_A_THREAD).max(least));
        };
        ensure!(
            limit >= fixed + least,
            "--memory is too small: with its index, this job needs {}M on {} thread{}",
            (fixed + least).div_ceil(MB),
            self.threads,
            if self.threads == 1 { "" } else { "s" }
        );
        Ok(limit - fixed)
    }
}
