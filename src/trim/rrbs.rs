//! The bases that end repair fills in at the ends of MspI fragments, whose cytosine is not the sample's.
//!
//! They are the last two of a fragment on an original strand, and so the first two on its complement.

use std::ops::Range;

use crate::kind::Protocol;

const FILLED: usize = 2;
/// Illumina's adapter begins so. Fewer bases of it than this are not trimmed by themselves.
const ADAPTER: &[u8] = b"AGATCG";

/// What is left of the `kept` bases of a mate, from which adapters have been trimmed.
pub fn unfilled(bases: &[u8], kept: Range<usize>, mate: usize, protocol: Protocol) -> Range<usize> {
    let is_complement = match protocol {
        Protocol::Directional => mate == 1,
        Protocol::Pbat => mate == 0,
        Protocol::NonDirectional => matches!(bases, [b'C', b'A' | b'G', b'A', ..]),
    };
    if is_complement {
        return kept.start.max(FILLED).min(kept.end)..kept.end;
    }
    // The fragment ends where the adapter is plain to see, or where the site comes before its first bases.
    let ends_fragment = |&end: &usize| {
        let differing = bases[end..].iter().zip(ADAPTER).filter(|(a, b)| a != b).count();
        match bases.len() - end >= ADAPTER.len() {
            true => end == kept.end && differing <= 1,
            false => differing == 0 && matches!(bases[..end], [.., b'C' | b'T', b'C' | b'T', b'G']),
        }
    };
    let end = (kept.end.saturating_sub(ADAPTER.len() - 1)..=kept.end).find(ends_fragment);
    kept.start..end.map_or(kept.end, |end| end.saturating_sub(FILLED).max(kept.start))
}

#[test]
fn the_filled_in_bases_are_left_out_wherever_the_read_ends() {
    let (fragment, adapter) = (&b"CGGATTTAGTAGGATATTTG"[..], b"AGATCGGAAG");
    for len in 0..=adapter.len() {
        let bases = [fragment, &adapter[..len]].concat();
        let kept = 0..if len < ADAPTER.len() { bases.len() } else { fragment.len() };
        assert_eq!(unfilled(&bases, kept, 0, Protocol::Directional), 0..18);
    }
    assert_eq!(unfilled(&fragment[..16], 0..16, 0, Protocol::Directional), 0..16);
    assert_eq!(unfilled(b"CAAATATCC", 0..9, 1, Protocol::Directional), 2..9);
    assert_eq!(unfilled(b"CAAATATCC", 0..9, 0, Protocol::NonDirectional), 2..9);
}
