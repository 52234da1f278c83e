//! From a short read's chain to an alignment, base by base.
//!
//! Long anchors stand as they are, and a long gap is placed without dynamic programming. The
//! affine aligner gets only the stretches between, so the cost follows the differences rather than
//! the length of the read or of its gaps.

use std::ops::Range;

use super::anchor::MIN_ANCHOR;
use super::block::{Block, Plane, blocks_of};
use super::costs::Costs;
use super::flank::{may_hold_more, reach};
use super::path;
use crate::align::affine::Aligner;
use crate::align::cigar::CigarOp;
use crate::dna::span::hull;
use crate::index::window::Window;

/// The bases of a long anchor that are aligned again with the unanchored bases beside it, or with
/// the next anchor. Those must be enough to pay for the gap, and to reach out of a tandem repeat.
const FLANK: usize = 24;
const LINKED_FLANK: usize = 64;
/// A stretch ends at the next anchor, however short, once it has this many bases or diagonals.
const LONGEST_STRETCH: usize = 500;
const WIDEST_STRETCH: usize = 64;

/// Bases that are to be aligned together, and the anchors among them.
struct Stretch {
    start: usize,
    diagonals: Range<isize>,
    anchored: Range<usize>,
    anchors: usize,
    /// The most bases between two of them.
    hole: usize,
}

impl Stretch {
    fn new(start: usize, anchor: &Block) -> Self {
        let diagonals = anchor.diagonal..anchor.diagonal + 1;
        Self { start, diagonals, anchored: anchor.bases(), anchors: 1, hole: 0 }
    }

    fn add(&mut self, anchor: &Block) {
        self.diagonals = hull(&self.diagonals, &(anchor.diagonal..anchor.diagonal + 1));
        self.hole = self.hole.max(anchor.start.saturating_sub(self.anchored.end));
        self.anchored = hull(&self.anchored, &anchor.bases());
        self.anchors += 1;
    }
}

#[derive(Default)]
pub struct Stitcher {
    aligner: Aligner,
    window: Window,
    cigar: Vec<CigarOp>,
}

impl Stitcher {
    /// A path through a chain's anchors, extended as far as pays within the bases of `room`.
    pub fn stitch(
        &mut self,
        chain: &[Block],
        room: &Range<usize>,
        plane: &Plane,
        costs: &Costs,
    ) -> Vec<Block> {
        let mut path = Vec::new();
        let start = chain[0].start.saturating_sub(costs.longest_unanchored).max(room.start);
        let mut stretch = Stretch::new(start, &chain[0]);
        for (nth, anchor) in chain.iter().enumerate() {
            let is_full = anchor.end.saturating_sub(stretch.start) > LONGEST_STRETCH
                || stretch.diagonals.len() > WIDEST_STRETCH;
            let is_linked =
                |other: &Block| !costs.is_long(other.diagonal.abs_diff(anchor.diagonal));
            let [left, right] = [chain[..nth].last(), chain.get(nth + 1)].map(|neighbour| {
                let flank = if neighbour.is_some_and(is_linked) { LINKED_FLANK } else { FLANK };
                flank.min(anchor.len())
            });
            if anchor.len() > left + right || is_full {
                self.fill(&stretch, anchor.start + left, plane, &mut path);
                let middle = anchor.within(&(anchor.start + left..anchor.end - right));
                middle.inspect(|&middle| path::join(&mut path, middle, plane));
                stretch = Stretch::new(anchor.end - right, anchor);
            }
            match chain.get(nth + 1) {
                Some(next) if !is_linked(next) => {
                    let inserted = (anchor.diagonal - next.diagonal).max(0) as usize;
                    let between = next.start.saturating_sub(anchor.end + inserted);
                    self.fill(&stretch, anchor.end + between, plane, &mut path);
                    stretch = Stretch::new(next.start - between, next);
                }
                Some(next) => stretch.add(next),
                None => {
                    let end = (anchor.end + costs.longest_unanchored).min(room.end);
                    self.fill(&stretch, end, plane, &mut path);
                }
            }
        }
        path
    }

    /// Aligns a stretch as far as `end`, and joins it to the path.
    fn fill(&mut self, stretch: &Stretch, end: usize, plane: &Plane, path: &mut Vec<Block>) {
        let Stretch { start, ref diagonals, ref anchored, anchors, hole } = *stretch;
        let flank = anchored.start.saturating_sub(start).max(end.saturating_sub(anchored.end));
        if start >= end {
            return;
        }
        let gapless = |path: &mut Vec<Block>| {
            let block = Block { diagonal: diagonals.start, start, end };
            let inside = block.within(&plane.inside(diagonals.start));
            inside.into_iter().for_each(|block| path::join(path, block, plane));
        };
        let is_bare = |bases| !may_hold_more(bases, diagonals.start, plane);
        if anchors == 1 && is_bare(start..anchored.start) && is_bare(anchored.end..end) {
            return gapless(path);
        }
        // A hole may hide two gaps that undo each other.
        let unanchored = flank.max(hole);
        let reach = reach(if end - start > 3 * LINKED_FLANK { usize::MAX } else { unanchored });
        let band = diagonals.start - reach as isize..diagonals.end + reach as isize;
        let best = Vec::from_iter(self.align(start..end, band, plane));
        // A worn flank adds to its anchor, though alone it may score less than a chance match.
        let is_chance =
            |block: &Block| block.diagonal != diagonals.start && block.len() < MIN_ANCHOR as usize;
        if anchors == 1 && best.len() <= 1 && best.iter().all(is_chance) {
            return gapless(path);
        }
        best.into_iter().for_each(|block| path::join(path, block, plane));
    }

    /// The blocks of the best local alignment of some bases within a band of diagonals.
    pub fn align(
        &mut self,
        bases: Range<usize>,
        band: Range<isize>,
        plane: &Plane,
    ) -> impl Iterator<Item = Block> {
        let first = bases.start as isize;
        let start = (band.start + first).max(plane.contig.start as isize);
        let end = (band.end + bases.end as isize).min(plane.contig.end as isize);
        plane.load(start..end, &mut self.window);
        let band = band.start + first - start..=band.end - 1 + first - start;
        let read = &plane.query.codes()[bases.clone()];
        self.aligner.set_conversion(plane.query.conversion);
        let found = self.aligner.align(read, self.window.codes(), band, &mut self.cigar);
        let start = found.map_or(0, |found| start as usize + found.text.start);
        blocks_of(start, &self.cigar).map(move |block| block.after(bases.start))
    }
}
