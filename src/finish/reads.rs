//! Numbering reads in input order without waiting for the earlier batches, and sets of them.

use bytemuck::{Pod, Zeroable};

use crate::output::{BamRecord, flags};

/// A read or a pair: its batch, and its number in that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct ReadId {
    pub batch: u32,
    pub number: u32,
}

/// Tells where one read or pair ends, in records that are grouped with a primary first.
#[derive(Default)]
pub struct Grouping {
    awaits_mate: bool,
}

impl Grouping {
    /// Whether `record`, the next, is the first of its read or pair.
    pub fn begins_read(&mut self, record: BamRecord) -> bool {
        if !record.is_primary() {
            return false;
        }
        let is_mate = self.awaits_mate && record.has(flags::PAIRED);
        self.awaits_mate = !is_mate && record.has(flags::PAIRED);
        !is_mate
    }

    /// Whether only one primary of a pair has come so far.
    pub fn awaits_mate(&self) -> bool {
        self.awaits_mate
    }
}

/// A bit for each read or pair.
pub struct ReadSet {
    batch_starts: Vec<usize>,
    bits: Vec<u64>,
}

impl ReadSet {
    /// An empty set, for batches of these sizes.
    pub fn new(batch_sizes: &[u32]) -> Self {
        let mut total = 0;
        let start = |&size: &u32| {
            total += size as usize;
            total - size as usize
        };
        let batch_starts = batch_sizes.iter().map(start).collect();
        Self { batch_starts, bits: vec![0; total.div_ceil(64)] }
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.batch_starts[..]) + size_of_val(&self.bits[..])
    }

    pub fn insert(&mut self, read: ReadId) {
        let at = self.position(read);
        self.bits[at / 64] |= 1 << (at % 64);
    }

    pub fn contains(&self, read: ReadId) -> bool {
        let at = self.position(read);
        self.bits[at / 64] >> (at % 64) & 1 == 1
    }

    fn position(&self, read: ReadId) -> usize {
        self.batch_starts[read.batch as usize] + read.number as usize
    }
}
