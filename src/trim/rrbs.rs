//! The bases that end repair fills in at the ends of MspI fragments, whose cytosine is not the sample's.
//!
//! They are the last two of a fragment on an original strand, and so the first two on its complement.

use std::ops::Range;

use crate::kind::Protocol;

const FILLED: usize = 2;
/// Illumina's adapter begins so. Fewer bases of it than this are not trimmed by themselves.
const ADAPTER: &[u8] = b"AGATCG";

/// What is left of the `kept` bases of a mate's template. `is_cut` says that an adapter ends them.
pub fn unfilled(
    bases: &[u8],
    kept: Range<usize>,
    is_cut: bool,
    mate: usize,
    protocol: Protocol,
) -> Range<usize> {
    let is_complement = match protocol {
        Protocol::Directional => mate == 1,
        Protocol::Pbat => mate == 0,
        Protocol::NonDirectional => matches!(bases, [b'C', b'A' | b'G', b'A', ..]),
    };
    if is_complement {
        return kept.start.max(FILLED).min(kept.end)..kept.end;
    }
    // The site may also come before the first few bases of an adapter.
    let ends_fragment = |&end: &usize| {
        ADAPTER.starts_with(&bases[end..])
            && matches!(bases[..end], [.., b'C' | b'T', b'C' | b'T', b'G'])
    };
    let mut ends = kept.end.saturating_sub(ADAPTER.len())..=kept.end;
    let end = if is_cut { Some(kept.end) } else { ends.find(ends_fragment) };
    kept.start..end.map_or(kept.end, |end| end.saturating_sub(FILLED).max(kept.start))
}

#[test]
fn the_filled_in_bases_are_left_out_wherever_the_read_ends() {
    let (fragment, adapter) = (&b"CGGATTTAGTAGGATATTTG"[..], b"AGATCGGAAG");
    for len in 0..=adapter.len() {
        let bases = [fragment, &adapter[..len]].concat();
        let kept = 0..if len < ADAPTER.len() { bases.len() } else { fragment.len() };
        assert_eq!(unfilled(&bases, kept, len >= ADAPTER.len(), 0, Protocol::Directional), 0..18);
    }
    assert_eq!(unfilled(&fragment[..16], 0..16, false, 0, Protocol::Directional), 0..16);
    assert_eq!(unfilled(b"CAAATATCC", 0..9, false, 1, Protocol::Directional), 2..9);
    assert_eq!(unfilled(b"CAAATATCC", 0..9, false, 0, Protocol::NonDirectional), 2..9);
}
