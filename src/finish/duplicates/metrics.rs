//! The duplicates of one library, counted.

use serde::{Deserialize, Serialize};

/// Of mapped reads only. A read whose mate is unmapped counts as single.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Metrics {
    /// The `LB` of the read groups.
    pub library: Option<String>,
    pub single_reads: u64,
    pub pairs: u64,
    pub duplicate_single_reads: u64,
    pub duplicate_pairs: u64,
    /// Those of the duplicate pairs that lie beside a copy on the flow cell.
    pub optical_duplicate_pairs: u64,
    pub estimated_library_size: Option<u64>,
}

impl Metrics {
    pub fn reads(&self) -> u64 {
        self.single_reads.saturating_add(self.pairs.saturating_mul(2))
    }

    pub fn duplicate_reads(&self) -> u64 {
        self.duplicate_single_reads.saturating_add(self.duplicate_pairs.saturating_mul(2))
    }

    pub fn optical_reads(&self) -> u64 {
        self.optical_duplicate_pairs.saturating_mul(2)
    }

    /// The number of molecules from which so many draws would give so many distinct pairs, by the
    /// Lander-Waterman equation. Optical copies are no draws.
    pub(super) fn library_size(&self) -> Option<u64> {
        let draws = (self.pairs - self.optical_duplicate_pairs) as f64;
        let distinct = (self.pairs - self.duplicate_pairs) as f64;
        if distinct == draws {
            return None;
        }
        let (mut low, mut high) = (distinct, draws * draws);
        for _ in 0..200 {
            let size = low.midpoint(high);
            let expected = -size * (-draws / size).exp_m1();
            *(if expected < distinct { &mut low } else { &mut high }) = size;
        }
        Some(low as u64)
    }
}
