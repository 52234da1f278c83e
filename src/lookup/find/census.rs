//! Counting a common exact pattern without locating it.
//!
//! The FM-index counts occurrences in a text that has filler for unknown letters and nothing
//! between contigs. The false ones all touch such a flaw, so they are found by scanning only there.

use std::ops::Range;

use super::bitmaps::{Bitmaps, STRETCH};
use super::patterns::{Motif, admits};
use super::{merge, probe};
use crate::dna::query::Word;
use crate::index::Index;

/// Setting up the scan of a flaw takes as long as scanning this many bases.
const BASES_PER_FLAW: usize = 2048;

pub struct Census<'a> {
    index: &'a Index,
    /// The runs of unknown letters, and an empty range wherever two contigs meet.
    flaws: Vec<Range<usize>>,
    scan_cost: f64,
}

impl<'a> Census<'a> {
    pub fn new(index: &'a Index) -> Self {
        let contigs = index.contigs();
        let joints = (1..contigs.len()).map(|id| contigs.span(id).start).map(|start| start..start);
        let mut flaws: Vec<_> = index.text().unknown_runs().chain(joints).collect();
        merge(&mut flaws);
        let scanned = flaws.iter().map(|flaw| flaw.len() + BASES_PER_FLAW).sum();
        Self { index, flaws, scan_cost: probe::scan_cost(scanned, 0) }
    }

    /// The cost of [`Self::count`], in the unit of [`probe`].
    pub fn cost(&self, motif: &Motif) -> f64 {
        // Unlike those of the search, these steps wait for memory one by one.
        const STEP_COST: f64 = 4.0;
        self.scan_cost + STEP_COST * probe::spellings(&motif.classes) * motif.len() as f64
    }

    pub fn count(&self, motif: &Motif, bitmaps: &mut Bitmaps) -> usize {
        self.count_in_index(motif) - self.count_false(motif, bitmaps)
    }

    fn count_in_index(&self, motif: &Motif) -> usize {
        let fm = self.index.fm();
        let (mut count, mut branches) = (0, vec![(fm.all_rows(), motif.len())]);
        while let Some((rows, left)) = branches.pop() {
            if left == 0 {
                count += rows.len();
            } else if !rows.is_empty() {
                let bases = (0..4).filter(|&base| admits(motif.classes[left - 1], base));
                branches.extend(bases.map(|base| (fm.extend(rows, base), left - 1)));
            }
        }
        count
    }

    fn count_false(&self, motif: &Motif, bitmaps: &mut Bitmaps) -> usize {
        let (text, reach) = (self.index.text(), motif.len() - 1);
        let (mut count, mut scanned) = (0, 0);
        for flaw in &self.flaws {
            let from = flaw.start.saturating_sub(reach).max(scanned);
            scanned = flaw.end.min(text.len().saturating_sub(reach));
            for first in (from..scanned).step_by(STRETCH) {
                let starts = STRETCH.min(scanned - first);
                let filled = |offset| Word { planes: text.planes_at(first + offset), unknown: 0 };
                bitmaps.load(starts + reach, filled);
                bitmaps.scan(&motif.classes, &motif.exact, 0, starts, |_, _| count += 1);
            }
        }
        count
    }
}
