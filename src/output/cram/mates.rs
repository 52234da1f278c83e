//! Finds the pairs in a slice whose mate fields need not be stored.

use std::collections::HashMap;

use crate::output::bam_record::BamRecord;
use crate::output::record::flags;

#[derive(Clone, Copy, PartialEq)]
pub enum Link {
    /// The record holds its own mate fields.
    Detached,
    /// Its mate comes after this many other records.
    Ahead(usize),
    /// An earlier record points at it.
    Behind,
}

/// A link for each record.
pub fn link(records: &[BamRecord]) -> Vec<Link> {
    let mut links = vec![Link::Detached; records.len()];
    let mut waiting = HashMap::with_capacity(records.len() / 2);
    for (later, &record) in records.iter().enumerate() {
        if !record.has(flags::PAIRED) || !record.is_primary() || !record.is_mapped() {
            continue;
        }
        match waiting.insert(record.name(), later) {
            Some(earlier)
                if links[earlier] == Link::Detached && are_implied(records[earlier], record) =>
            {
                (links[earlier], links[later]) = (Link::Ahead(later - earlier - 1), Link::Behind);
            }
            _ => {}
        }
    }
    links
}

/// Whether every reader works out just the mate fields that the two have. Readers differ on TLEN,
/// unless a forward mate is to the left of a reverse one.
fn are_implied(one: BamRecord, other: BamRecord) -> bool {
    const STRANDS: u16 = flags::REVERSE | flags::MATE_REVERSE | flags::MATE_UNMAPPED;
    let (left, right) = if one.has(flags::REVERSE) { (other, one) } else { (one, other) };
    let (left_span, right_span) = (left.span(), right.span());
    let length = right_span.end as i64 - left_span.start as i64;
    left.flags() & STRANDS == flags::MATE_REVERSE
        && right.flags() & STRANDS == flags::REVERSE
        && (left.mate_place(), right.mate_place()) == (right.place(), left.place())
        && left.place().map(|place| place.0) == right.place().map(|place| place.0)
        && left_span.start < right_span.start
        && left_span.end <= right_span.end
        && [left, right].map(|mate| i64::from(mate.template_length())) == [length, -length]
}
