//! The order of the records in the file, and the parts that threads pack them in. The cuts
//! between parts depend on the records alone, so the bytes depend on neither memory nor threads.

use anyhow::Result;
use bytemuck::{Pod, Zeroable};

use super::finisher::LateTags;
use super::reads::{ReadId, ReadSet};
use super::sort::Item;
use crate::output::{BamRecord, Format};
use crate::simd::prefetch;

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

/// Sixteen BGZF blocks, less room for the record that passes the mark.
const BAM_BYTES: usize = 1_040_000;
/// A slice of CRAM compresses better the longer it is, but a query must decode all of it.
const SLICE_RECORDS: usize = 10_000;
const SLICE_BYTES: usize = 4 << 20;
/// A slice of fewer records goes on into the next contig.
const MIN_SLICE_RECORDS: usize = 1000;

pub type Part<'a> = &'a [Item<'a, Order>];

/// The whole parts at the front of `items`; if those are the last, also what is left.
pub fn cut(mut items: Part<'_>, is_last: bool, format: Format) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    while let Some(len) = first_part(items, format) {
        parts.extend(items.split_off(..len));
    }
    parts.extend(Some(items).filter(|rest| is_last && !rest.is_empty()));
    parts
}

fn first_part(items: Part, format: Format) -> Option<usize> {
    let mut bytes = 0;
    let is_cut = |(len, [item, next]): (usize, &[Item<Order>; 2])| {
        bytes += item.payload.len();
        if format != Format::Cram {
            return (bytes >= BAM_BYTES).then_some(len);
        }
        let (contig, next) = (item.key.contig(), next.key.contig());
        let ends_contig = contig != next && (len >= MIN_SLICE_RECORDS || next.is_none());
        (ends_contig || len >= SLICE_RECORDS || bytes >= SLICE_BYTES).then_some(len)
    };
    (1..).zip(items.array_windows()).find_map(is_cut)
}

/// Appends the records of a part, with their flags set by `duplicates`, or without those.
pub fn gather(
    part: Part,
    duplicates: Option<&ReadSet>,
    removes: bool,
    late_tags: Option<LateTags>,
    out: &mut Vec<u8>,
) -> Result<()> {
    const AHEAD: usize = 8;
    let mut tags = Vec::new();
    for (number, item) in part.iter().enumerate() {
        // Sorted records lie all over memory.
        if let Some(Item { payload, .. }) = part.get(number + AHEAD) {
            (0..payload.len().min(512)).step_by(64).for_each(|at| prefetch(payload, at));
        }
        let (start, is_duplicate) = (out.len(), duplicates.map(|all| all.contains(item.key.read)));
        if removes && is_duplicate == Some(true) {
            continue;
        }
        match late_tags.zip(BamRecord::all(item.payload).next()) {
            Some((late_tags, record)) => {
                tags.clear();
                late_tags(record, &mut tags)?;
                record.copy_with(&tags, out);
            }
            None => out.extend_from_slice(item.payload),
        }
        if let Some(is_duplicate) = is_duplicate {
            BamRecord::mark(&mut out[start..], is_duplicate);
        }
    }
    Ok(())
}
