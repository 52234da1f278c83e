//! What is to become of the records, and what came of it.

use std::path::PathBuf;

use super::duplicates::Metrics;
use crate::output::{Format, Layout};

#[derive(Clone)]
pub struct Plan {
    pub layout: Layout,
    pub marking: Option<Marking>,
    /// What the records that wait may take, in all threads together.
    pub memory: usize,
    pub spill_folder: PathBuf,
}

/// How duplicates are found.
#[derive(Clone, Copy)]
pub struct Marking {
    pub umi_tag: Option<[u8; 2]>,
    pub optical_distance: u16,
}

impl Plan {
    /// Whether no record can be written before the last has come.
    pub fn holds_records(&self) -> bool {
        self.layout.is_sorted || self.marking.is_some()
    }

    /// The format that records are best encoded for.
    pub fn encoding(&self) -> Format {
        if self.holds_records() { Format::Bam } else { self.layout.format }
    }
}

/// The steps after the last record has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Marking,
    /// A pass that only lessens the number of runs, under a very small budget.
    Merging,
    Writing,
}

/// Is told a phase, the work in it that was just done, and all its work.
pub type Progress<'a> = &'a (dyn Fn(Phase, usize, usize) + Sync);

#[derive(Default)]
pub struct Finished {
    /// The bytes of the output's index.
    pub index: Option<Vec<u8>>,
    pub duplicates: Option<Vec<Metrics>>,
    /// The bytes that had to wait on disk.
    pub spilled: u64,
}
