//! Finding a known 3' adapter in one read.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use super::probe::{self, Probe};

/// What Illumina reads run into: TruSeq in either mate, Nextera, and TruSeq small RNA.
const COMMON: [&[u8]; 4] = [
    b"AGATCGGAAGAGCACACGTCTG",
    b"AGATCGGAAGAGCGTCGTGTAG",
    b"CTGTCTCTTATACACATCT",
    b"TGGAATTCTCGGGTGCCAAGG",
];

/// Within a read an adapter needs this many bases, and 3 more for each mismatch. Each such match
/// arises by chance about once in 10^8 positions.
const SURE_LENGTH: usize = 13;
const MAX_MISMATCHES: usize = probe::LEN - probe::ENOUGH_MATCHES;

/// The adapters to look for.
#[derive(Clone, Debug)]
pub struct Adapters {
    sequences: Vec<Vec<u8>>,
    probes: Vec<Probe>,
}

impl Adapters {
    /// The common Illumina adapters and those `given`, in either case and with U for T.
    pub fn new(given: &[Vec<u8>]) -> Self {
        let letter = |byte: &u8| match byte.to_ascii_uppercase() {
            b'U' => b'T',
            letter => letter,
        };
        let all = COMMON.into_iter().chain(given.iter().map(Vec::as_slice));
        let sequences: Vec<Vec<u8>> =
            all.filter(|bases| !bases.is_empty()).map(|b| b.iter().map(letter).collect()).collect();
        let mut probes: Vec<Probe> = sequences.iter().map(|bases| Probe::new(bases)).collect();
        probes.dedup();
        Self { sequences, probes }
    }

    /// Where the leftmost adapter begins.
    pub(super) fn find(&self, bases: &[u8]) -> Option<usize> {
        probe::scan(crate::simd::level(), bases, &self.probes, |at| {
            let found = self.sequences.iter().any(|adapter| begins_with(&bases[at..], adapter));
            if found { ControlFlow::Break(at) } else { ControlFlow::Continue(()) }
        })
    }

    pub(super) fn sequences(&self) -> impl Iterator<Item = &[u8]> {
        self.sequences.iter().map(Vec::as_slice)
    }
}

/// Whether the read holds so much of a common adapter that chance is ruled out.
pub fn shows_adapter(bases: &[u8]) -> bool {
    static ADAPTERS: LazyLock<Adapters> = LazyLock::new(|| Adapters::new(&[]));
    ADAPTERS.find(bases).is_some_and(|at| bases.len() - at >= SURE_LENGTH)
}

/// Whether `tail`, which runs to the read's end, begins with `adapter`.
pub(super) fn begins_with(tail: &[u8], adapter: &[u8]) -> bool {
    let (mut compared, mut mismatches) = (0, 0);
    for (base, expected) in tail.iter().zip(adapter) {
        compared += 1;
        mismatches += usize::from(base != expected);
        if mismatches > MAX_MISMATCHES {
            return false;
        }
        if compared >= SURE_LENGTH + 3 * mismatches {
            return true;
        }
    }
    // Less will do at the end of the read, where a mistake costs only a few bases: six bases of
    // an adapter end one innocent read in 4,096.
    let ends_read = compared == tail.len() && compared >= probe::SHORTEST_HIT + 4 * mismatches;
    ends_read || (compared == adapter.len() && mismatches == 0)
}
