//! A long read's chain, and which of its anchors to trust.

use std::ops::Range;

use crate::chain::block::Block;
use crate::chain::costs::Costs;

/// Anchors that span fewer bases than this between two long gaps, or beyond one, may well belong
/// to another copy of a repeat.
const DETOUR: usize = 400;

#[derive(Clone)]
pub struct Route {
    pub reverse: bool,
    pub contig: usize,
    /// Never empty.
    pub blocks: Vec<Block>,
    /// What its anchored bases score, less gaps, for each one of them.
    pub density: f32,
    pub sure_anchors: u32,
    /// The bases that its alignment may take in.
    pub room: Range<usize>,
}

impl Route {
    /// On its own strand.
    pub fn bases(&self) -> Range<usize> {
        self.blocks[0].start..self.blocks[self.blocks.len() - 1].end
    }

    /// Roughly what it scores in some bases of its strand.
    pub fn score_within(&self, bases: &Range<usize>) -> i32 {
        (self.density * anchored(self.meeting(bases), bases) as f32) as i32
    }

    pub fn blocks_within(&self, bases: &Range<usize>) -> Vec<Block> {
        self.meeting(bases).iter().filter_map(|block| block.within(bases)).collect()
    }

    fn meeting(&self, bases: &Range<usize>) -> &[Block] {
        let first = self.blocks.partition_point(|block| block.end <= bases.start);
        let later = &self.blocks[first..];
        &later[..later.partition_point(|block| block.start < bases.end)]
    }

    /// Leaves out the few anchors that one long gap leads off to and the next leads back from.
    pub fn drop_detours(&mut self, costs: &Costs) {
        let (mut kept, runs) = (Vec::<Block>::new(), Vec::from_iter(runs(&self.blocks, costs)));
        for (nth, run) in runs.iter().enumerate() {
            let is_detour = kept.last().zip(runs.get(nth + 1)).is_some_and(|(before, after)| {
                let away = run[0].diagonal - before.diagonal;
                let back = after[0].diagonal - run[run.len() - 1].diagonal;
                span(run) < DETOUR && (away < 0) != (back < 0)
            });
            if !is_detour {
                kept.extend(*run);
            }
        }
        self.blocks = kept;
    }

    /// Leaves out the few anchors that lie beyond a long gap at either end.
    pub fn drop_weak_ends(&mut self, costs: &Costs) {
        let runs = Vec::from_iter(runs(&self.blocks, costs));
        let is_firm = |run: &&[Block]| span(run) >= DETOUR;
        if let Some((first, last)) =
            runs.iter().position(is_firm).zip(runs.iter().rposition(is_firm))
        {
            self.blocks = runs[first..=last].concat();
        }
    }
}

/// How many of some bases lie in one of the blocks, which are in order of their starts.
pub fn anchored(blocks: &[Block], bases: &Range<usize>) -> usize {
    covered(blocks.iter().map(|block| block.start..block.end.min(bases.end)), bases.start)
}

/// How many positions from `reached` on lie in some ranges, which are in order of their starts.
pub fn covered(ranges: impl Iterator<Item = Range<usize>>, mut reached: usize) -> usize {
    let new = ranges.map(|range| {
        let own = (range.start.max(reached)..range.end).len();
        reached = reached.max(range.end);
        own
    });
    new.sum()
}

/// The stretches between long gaps.
fn runs<'b>(blocks: &'b [Block], costs: &'b Costs) -> impl Iterator<Item = &'b [Block]> {
    blocks.chunk_by(|a, b| !costs.is_long(a.diagonal.abs_diff(b.diagonal)))
}

fn span(run: &[Block]) -> usize {
    run[run.len() - 1].end - run[0].start
}
