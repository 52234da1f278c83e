//! Cuts the ordered records into the parts that threads pack. The cuts depend on the records alone,
//! so the file's bytes depend on neither memory nor threads.

use super::order::Order;
use super::reads::ReadSet;
use super::sort::Item;
use crate::output::{BamRecord, Format};
use crate::simd::prefetch;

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

/// Appends the records of a part, with their flags set by `duplicates`.
pub fn gather(part: Part, duplicates: Option<&ReadSet>, out: &mut Vec<u8>) {
    const AHEAD: usize = 8;
    for (number, item) in part.iter().enumerate() {
        // Sorted records lie all over memory.
        if let Some(Item { payload, .. }) = part.get(number + AHEAD) {
            (0..payload.len().min(512)).step_by(64).for_each(|at| prefetch(payload, at));
        }
        let start = out.len();
        out.extend_from_slice(item.payload);
        if let Some(duplicates) = duplicates {
            BamRecord::mark(&mut out[start..], duplicates.contains(item.key.read));
        }
    }
}
