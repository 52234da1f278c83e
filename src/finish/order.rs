//! The order of the records in the file.

use bytemuck::{Pod, Zeroable};

use super::reads::ReadId;

/// The fields are in the order in which they sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Order {
    place: u64,
    pub read: ReadId,
    /// The record's number among its read's or pair's.
    record: u64,
}

impl Order {
    /// Records with no place come last, and all in input order.
    pub fn new(place: Option<(usize, usize)>, read: ReadId, record: u64) -> Self {
        let place = place.map_or(u64::MAX, |(contig, start)| (contig as u64) << 32 | start as u64);
        Self { place, read, record }
    }

    pub fn contig(&self) -> Option<u64> {
        (self.place != u64::MAX).then_some(self.place >> 32)
    }
}
