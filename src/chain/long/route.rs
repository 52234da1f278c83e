//! A long read's chain, and what its shape says: where anchors are missing, and where it is no one
//! alignment.

use std::ops::Range;

use super::tandem::TandemRepeats;
use crate::chain::anchor::Anchor;
use crate::chain::block::{Block, turned};
use crate::chain::costs::{Costs, MIN_DUPLICATION};
use crate::index::Contigs;

/// Anchors that span fewer bases than this between two long gaps, or beyond one, may well belong
/// to another copy of a repeat.
const DETOUR: usize = 400;

/// An anchor shorter than this may be a chance match within an inversion, if it lies so far from the next.
const STRAY: usize = 100;
/// The two copies of a tandem duplication share at most so many bases more than one has.
const MAX_HOMOLOGY: usize = 400;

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

    /// Cuts it where it passes over an inversion or a tandem duplication. `anchors` are all of the
    /// read's, by strand and start.
    pub fn split(
        mut self,
        anchors: &[Anchor],
        repeats: &TandemRepeats,
        contigs: &Contigs,
        costs: &Costs,
        len: usize,
    ) -> Vec<Self> {
        let least = costs.min_score as usize;
        let (reverse, contig) = (self.reverse, self.contig);
        // The anchors of some bases on a strand that lie in a stretch of the text.
        let anchors_in = |reverse: bool, bases: &Range<usize>, text: Range<usize>| {
            let at = |start| {
                anchors.partition_point(|one| (one.reverse, one.block.start) < (reverse, start))
            };
            let near = &anchors
                [at(bases.start.saturating_sub(bases.len()))..at(bases.end.max(bases.start))];
            let own = near.iter().filter(|one| one.contig == contig);
            let inside = own.filter_map(|one| one.block.within(bases));
            Vec::from_iter(inside.filter(|one| contigs.overlaps(contig, &one.text(), &text)))
        };
        let explained = |reverse, bases: Range<usize>, text| {
            anchored(&anchors_in(reverse, &bases, text), &bases)
        };
        // Stray anchors would cut an inversion's hole into pieces that are no inversions.
        let is_firm = |nth: &usize| {
            let (own, ends) = (&self.blocks[*nth], [0, self.blocks.len() - 1]);
            own.len() >= STRAY
                || ends.contains(nth)
                || (own.start.saturating_sub(self.blocks[nth - 1].end) < STRAY
                    && self.blocks[nth + 1].start.saturating_sub(own.end) < STRAY)
        };
        let firm = Vec::from_iter((0..self.blocks.len()).filter(is_firm));
        let is_inverted = |before: &Block, after: &Block| {
            let (bases, text) = (before.end..after.start, before.text().end..after.text().start);
            let shorter = bases.len().min(text.len());
            shorter >= least
                && explained(!reverse, turned(&bases, true, len), text) >= least.max(shorter / 4)
        };
        let is_duplicated = |before: &Block, after: &Block| {
            let (from, to) = (before.text().end, after.text().start);
            let inserted = (before.diagonal - after.diagonal).max(0) as usize;
            if inserted < MIN_DUPLICATION {
                return false;
            }
            // An expanded repeat has its few bases of the text over and over, or more than it inserts.
            let (hole, shared) = (before.end..after.start, from.saturating_sub(to));
            let mut again =
                anchors_in(reverse, &hole, to.saturating_sub(inserted)..from + inserted);
            again.sort_unstable_by_key(|block| block.text().start);
            let copied = covered(again.iter().map(Block::text), 0).min(hole.len());
            let inserted_bases = after.start.saturating_sub(inserted)..after.start;
            2 * (shared + copied) >= inserted
                && shared <= inserted + MAX_HOMOLOGY
                && 2 * repeats.within(&turned(&inserted_bases, reverse, len)) < inserted
        };
        let holds_inversion =
            |&[a, b]: &[usize; 2]| b > a + 1 && is_inverted(&self.blocks[a], &self.blocks[b]);
        let strays =
            firm.array_windows().filter(|ends| holds_inversion(ends)).map(|&[a, b]| a + 1..b);
        for strays in Vec::from_iter(strays).into_iter().rev() {
            self.blocks.drain(strays);
        }
        let mut routes: Vec<Self> = Vec::new();
        for blocks in self.blocks.chunk_by(|a, b| !is_inverted(a, b) && !is_duplicated(a, b)) {
            let mut room = self.room.clone();
            // An alignment would run on through a short inversion.
            if let Some(last) = routes.last_mut()
                && is_inverted(&last.blocks[last.blocks.len() - 1], &blocks[0])
            {
                (last.room.end, room.start) = (blocks[0].start, last.bases().end);
            }
            routes.push(Self { blocks: blocks.to_vec(), room, ..self });
        }
        routes
    }
}

/// How many of some bases lie in one of the blocks, which are in order of their starts.
pub fn anchored(blocks: &[Block], bases: &Range<usize>) -> usize {
    covered(blocks.iter().map(|block| block.start..block.end.min(bases.end)), bases.start)
}

/// How many positions from `reached` on lie in some ranges, which are in order of their starts.
fn covered(ranges: impl Iterator<Item = Range<usize>>, mut reached: usize) -> usize {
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
