//! From a long read's anchors to its alignment, base by base.
//!
//! The exact runs in the anchors stand as they are, and wavefronts align the holes between them. A
//! long gap is not sought by them: both sides are extended towards it, and cut where they score best.

use std::ops::Range;

use crate::align::prefixes::PrefixCosts;
use crate::align::wavefront::{Goal, Outcome, Pairs, WavefrontAligner};
use crate::chain::block::{Block, Plane};
use crate::chain::costs::Costs;
use crate::chain::path;
use crate::dna::query::{WORD, low_bits};
use crate::index::window::Window;
use crate::reference::Side;

/// A shorter exact run is aligned again, unless it is its anchor's longest.
const MIN_CORE: usize = 16;
/// A hole is aligned from end to end if its diagonals are at most so far apart, and one in the
/// second number of its bases.
const DRIFT: (usize, usize) = (20, 5);
/// Gaps may be one if they shift the diagonal this far, less one for the second number of bases
/// between them.
const SCATTERED: (isize, usize) = (10, 4);
/// So many blocks at each end of them are tried as the one gap's neighbour.
const KEPT_BESIDE: usize = 4;
/// How far the score may fall: within a hole, towards a read's end, and towards a long gap.
const HOLE_DROP: i32 = 200;
const END_DROP: i32 = 60;
const GAP_DROP: i32 = 25;
/// More bases than this that match nothing, between two that do, are inserted and deleted.
const LONGEST_GARBLED: usize = 50;
/// Unrelated bases cost more than this for each hundred, and a third of errors less.
const GARBLED_COST: usize = 85;
/// An extension loads so many bases at first, and at most at a time.
const CHUNKS: (usize, usize) = (128, 4096);
/// A long gap may move this far to the left through a repeat or a duplication.
const LONGEST_SLIDE: usize = 5000;
/// It moves so many bases for each point that this costs, so that all reads of a variant agree.
const BASES_PER_POINT: i32 = 8;
/// Anchors count as lying between two gaps from this shift on, if they span at most the second number.
const BETWEEN_GAPS: (usize, usize) = (8, 3000);
/// A shorter gap is not worth a second alignment without it.
const MIN_HOP: usize = 100;

#[derive(Default)]
pub struct Scratch {
    pub aligner: WavefrontAligner,
    pub window: Window,
    /// From the left and from the right of an intron.
    pub tables: [PrefixCosts; 2],
}

pub struct Filler<'f> {
    pub plane: &'f Plane<'f>,
    pub costs: &'f Costs,
    pub scratch: &'f mut Scratch,
    /// The bases of the read that may be aligned.
    pub room: Range<usize>,
    /// Whether the transcript lies on the reverse strand, once that is settled.
    pub strand: Option<bool>,
    /// How many times their bits splice sites count against the read's own bases.
    pub doubt: f32,
}

impl<'f> Filler<'f> {
    pub fn new(
        plane: &'f Plane,
        costs: &'f Costs,
        scratch: &'f mut Scratch,
        room: Range<usize>,
    ) -> Self {
        Self { plane, costs, scratch, room, strand: None, doubt: 1.0 }
    }

    /// A path through some anchors, extended as far as pays.
    pub fn fill(&mut self, anchors: &[Block]) -> Vec<Block> {
        let mut cores = Vec::with_capacity(anchors.len());
        anchors.iter().for_each(|anchor| self.add_cores(anchor, &mut cores));
        if cores.is_empty() {
            return cores;
        } else if self.plane.introns.is_some() {
            return self.fill_spliced(cores);
        }
        self.drop_runs_in_repeats(&mut cores);
        let mut paths = vec![self.through(&cores)];
        if let Some(straight) = self.without_hops(&cores) {
            paths.push(self.through(straight));
            paths.sort_by_cached_key(|path| -path::score(path, self.plane, self.costs));
        }
        paths.swap_remove(0)
    }

    /// Among tandem copies, a chain hops to whichever has most anchors. These are the cores that are
    /// left, if the longest stretch without a long gap can be extended past all on a side of it.
    fn without_hops<'c>(&mut self, cores: &'c [Block]) -> Option<&'c [Block]> {
        let runs =
            cores.chunk_by(|a, b| a.diagonal.abs_diff(b.diagonal) < MIN_HOP || !is_gap(a, b));
        let main = runs.max_by_key(|run| path::extent(run).len())?;
        let first = cores.element_offset(&main[0])?;
        let (mut kept, all) = (0..cores.len(), path::extent(cores));
        if first > 0 {
            let further = self.extend_to_end(&main[0], Side::Left, END_DROP);
            kept.start = further.first().filter(|end| end.start <= all.start).map_or(0, |_| first);
        }
        if first + main.len() < cores.len() {
            let further = self.extend_to_end(&main[main.len() - 1], Side::Right, END_DROP);
            if further.last().is_some_and(|end| end.end >= all.end) {
                kept.end = first + main.len();
            }
        }
        cores.get(kept).filter(|kept| (1..cores.len()).contains(&kept.len()))
    }

    pub(super) fn through(&mut self, cores: &[Block]) -> Vec<Block> {
        // An exon ends, and most transcripts have a tail and a primer beyond it.
        let drop = if self.plane.introns.is_some() { GAP_DROP } else { END_DROP };
        let mut path = self.extend_to_end(&cores[0], Side::Left, drop);
        path.reserve(2 * cores.len());
        push(&mut path, cores[0]);
        cores[1..].iter().for_each(|&core| self.connect(&mut path, core));
        for block in self.extend_to_end(&path[path.len() - 1], Side::Right, drop) {
            push(&mut path, block);
        }
        self.gather_gaps(&mut path);
        self.left_align(&mut path);
        path
    }

    /// Wavefronts scatter a long gap to gain the chance matches in it. This makes it one again.
    fn gather_gaps(&self, path: &mut Vec<Block>) {
        let (mut kept, mut rest) = (Vec::with_capacity(path.len()), &path[..]);
        while let Some((&first, later)) = rest.split_first() {
            kept.push(first);
            rest = later;
            if let Some(count) = self.scattered(&first, later) {
                // An error beside the gap may be of either kind, so one more block is looked at.
                let mut around = kept.split_off(kept.len().saturating_sub(2));
                let (near, beyond) = later.split_at(later.len().min(count + 1));
                around.extend(near);
                kept.extend(self.with_one_gap(around));
                rest = beyond;
            }
        }
        *path = kept;
    }

    /// How many of the blocks after one lead up to the end of a scattered gap.
    #[inline]
    fn scattered(&self, first: &Block, later: &[Block]) -> Option<usize> {
        let sign = (later.first()?.diagonal - first.diagonal).signum();
        let (mut before, mut lead, mut best) = (first, 0, (0, 0));
        for (nth, block) in later.iter().enumerate() {
            let skipped = before.text().end..block.text().start;
            if self.plane.introns.is_some_and(|introns| introns.admits(&skipped)) {
                break;
            }
            lead += sign * (block.diagonal - before.diagonal);
            best = best.max((lead, nth));
            (before, lead) = (block, lead - (block.len() / SCATTERED.1) as isize);
            if lead <= (best.0 - SCATTERED.0).max(0) {
                break;
            }
        }
        (best.0 >= SCATTERED.0 && best.1 > 0).then_some(best.1 + 1)
    }

    /// The best of some blocks as they are, and with one gap in place of all but a few at each end.
    fn with_one_gap(&self, blocks: Vec<Block>) -> Vec<Block> {
        let mut best = (path::score(&blocks, self.plane, self.costs), None);
        for left in 0..KEPT_BESIDE.min(blocks.len()) {
            for right in (left + 2).max(blocks.len().saturating_sub(KEPT_BESIDE))..blocks.len() {
                let text = blocks[left].text().end..blocks[right].text().start;
                if self.plane.introns.is_some_and(|introns| introns.admits(&text)) {
                    continue;
                }
                let mut joined = blocks[..=left].to_vec();
                path::join(&mut joined, blocks[right], self.plane);
                joined.extend(&blocks[right + 1..]);
                let score = path::score(&joined, self.plane, self.costs);
                if score > best.0 {
                    best = (score, Some(joined));
                }
            }
        }
        best.1.unwrap_or(blocks)
    }

    fn add_cores(&self, anchor: &Block, cores: &mut Vec<Block>) {
        let (known, mut start, mut longest) = (cores.len(), anchor.start, None::<Block>);
        let mut close = |end: usize| {
            let run = Block { start: std::mem::replace(&mut start, end + 1), end, ..*anchor };
            if run.len() >= MIN_CORE {
                cores.push(run);
            } else if run.len() > longest.map_or(0, |longest| longest.len()) {
                longest = Some(run);
            }
        };
        self.plane.for_each_mismatch(anchor, |offset, _| close(offset));
        close(anchor.end);
        if cores.len() == known {
            cores.extend(longest);
        }
    }

    /// In a tandem repeat, anchors lie on any of its diagonals. So those between two gaps are left
    /// out if their bases align as well without the first gap, and the two become one.
    fn drop_runs_in_repeats(&mut self, cores: &mut Vec<Block>) {
        let runs = Vec::from_iter(cores.chunk_by(|a, b| !is_gap(a, b)));
        if runs.len() < 3 {
            return;
        }
        let mut kept = runs[0].to_vec();
        for run in &runs[1..runs.len() - 1] {
            let (last, own) = (kept[kept.len() - 1], run[run.len() - 1]);
            let (bases, text) = (last.end..own.end, last.text().end..own.text().end);
            let is_passed = bases.len().min(text.len()) <= BETWEEN_GAPS.1 && {
                let further = self.extend(bases.clone(), text.clone(), Side::Right, GAP_DROP);
                let end = further.last().unwrap_or(&last);
                let left = (end.end..bases.end).len().min((end.text().end..text.end).len());
                left < MIN_CORE / 2 && end.diagonal.abs_diff(own.diagonal) >= BETWEEN_GAPS.0
            };
            kept.extend(run.iter().filter(|_| !is_passed));
        }
        kept.extend(runs[runs.len() - 1]);
        *cores = kept;
    }

    /// Aligns the hole between a path and a later exact run, and appends both.
    #[inline]
    pub(super) fn connect(&mut self, path: &mut Vec<Block>, next: Block) {
        let count = path.len();
        let last = &mut path[count - 1];
        let Some(next) = beyond(next, last) else { return };
        let (bases, text) = (last.end..next.start, last.text().end..next.text().start);
        let (shorter, shift) = (bases.len().min(text.len()), next.diagonal - last.diagonal);
        if shift == 0 && (shorter <= 2 || self.is_unknown(&bases, next.diagonal)) {
            last.end = next.end;
        } else if self.plane.introns.is_some() && shift >= self.costs.shortest_intron as isize {
            self.cross_intron(path, next);
        } else if shift.unsigned_abs() > DRIFT.0 + shorter / DRIFT.1 {
            self.cross_gap(path, next);
        } else if shorter == 0 || self.bridge(bases, text, path) {
            push(path, next);
        } else {
            self.cross_gap(path, next);
        }
    }

    /// Whether a long hole is mostly N, as the gap of a scaffold is.
    #[inline]
    fn is_unknown(&self, bases: &Range<usize>, diagonal: isize) -> bool {
        let unknown =
            |at: usize| self.plane.compare(diagonal, at).1 & low_bits(WORD.min(bases.end - at));
        let words = bases.clone().step_by(WORD).map(|at| unknown(at).count_ones() as usize);
        bases.len() > LONGEST_GARBLED && 2 * words.sum::<usize>() > bases.len()
    }

    /// Appends the alignment of a hole from end to end, unless its bases match nothing.
    #[inline]
    fn bridge(&mut self, bases: Range<usize>, text: Range<usize>, path: &mut Vec<Block>) -> bool {
        let len = bases.len().max(text.len());
        let max_cost = if len > LONGEST_GARBLED { len * GARBLED_COST / 100 } else { usize::MAX };
        let (count, goal) = (path.len(), Goal::BothEnds { max_cost });
        let outcome = self.align(bases, text, Side::Right, goal, HOLE_DROP, path);
        if path.get(count).is_some_and(|&first| is_continued(&path[count - 1], &first)) {
            path[count - 1].end = path.remove(count).end;
        }
        outcome.is_some()
    }

    /// Appends an exact run that one long gap, or bases that match nothing, part from the path.
    pub(super) fn cross_gap(&mut self, path: &mut Vec<Block>, next: Block) {
        let (first, last) = (path[0], path[path.len() - 1]);
        let (bases, text) = (last.end..next.start, last.text().end..next.text().start);
        for block in self.extend(bases.clone(), text.clone(), Side::Right, GAP_DROP) {
            push(path, block);
        }
        let slide = if self.plane.introns.is_some() { 0 } else { LONGEST_SLIDE };
        let back = |hole: Range<usize>, floor: usize| {
            hole.start.saturating_sub(slide).max(floor + 1)..hole.end
        };
        let (bases, text) = (back(bases, first.start), back(text, first.text().start));
        let mut right = self.extend(bases, text, Side::Left, GAP_DROP);
        push(&mut right, next);
        self.cut_overlap(path, &right, next.diagonal < last.diagonal);
        let last = path[path.len() - 1];
        let mut right = right.into_iter().filter_map(|block| beyond(block, &last));
        let Some(first) = right.next() else { return };
        if (first.start - last.end).min(first.text().start - last.text().end) > LONGEST_GARBLED {
            path.push(first);
        } else {
            pair_up(path, first);
        }
        path.extend(right);
    }

    /// Cuts a path back to where the `right` one should take over. They overlap in the text if the
    /// gap between them is an insertion, and else in the read.
    fn cut_overlap(&self, path: &mut Vec<Block>, right: &[Block], is_insertion: bool) {
        let along = |block: &Block| if is_insertion { block.text() } else { block.bases() };
        let shared =
            along(&right[0]).start.max(along(&path[0]).start + 1)..along(&path[path.len() - 1]).end;
        if shared.is_empty() {
            return;
        }
        // What passing each difference adds to the loss.
        let mut steps = Vec::new();
        let first = path.partition_point(|block| along(block).end < shared.start);
        for (blocks, sign) in [(&path[first..], 1), (right, -1)] {
            path::walk(blocks, self.plane, self.costs, |bases, before, after| {
                let block =
                    &blocks[blocks.partition_point(|block| block.start <= bases.start).max(1) - 1];
                let is_gap = bases.start >= block.end;
                let at = along(block).start + bases.start - block.start - usize::from(is_gap);
                steps.extend(shared.contains(&at).then_some((at + 1, sign * (before - after))));
            });
        }
        steps.sort_unstable_by_key(|&(at, step)| (at, -step));
        let (mut loss, mut best) = (0, (0, shared.start));
        for (at, step) in steps {
            loss += BASES_PER_POINT * step;
            best = best.min((loss + (at - shared.start) as i32, at));
        }
        path.truncate(path.partition_point(|block| along(block).start < best.1));
        if let Some(last) = path.last_mut() {
            last.end = last.end.min(last.start + best.1 - along(last).start);
        }
    }

    /// The best extension of a block towards one end of the room.
    pub(super) fn extend_to_end(&mut self, block: &Block, side: Side, drop: i32) -> Vec<Block> {
        let (room, contig) = (&self.room, &self.plane.contig);
        let (bases, text) = match side {
            Side::Left => (room.start..block.start, contig.start..block.text().start),
            Side::Right => (block.end..room.end, block.text().end..contig.end),
        };
        self.extend(bases, text, side, drop)
    }

    /// The blocks, in order, of the best alignment that grows towards one `side` of some bases and
    /// some text, from the other side of both.
    pub(super) fn extend(
        &mut self,
        mut bases: Range<usize>,
        mut text: Range<usize>,
        side: Side,
        drop: i32,
    ) -> Vec<Block> {
        let (mut found, mut chunk) = (Vec::new(), CHUNKS.0);
        let near = |all: &Range<usize>, len: usize| match side {
            Side::Left => all.end - len.min(all.len())..all.end,
            Side::Right => all.start..all.start + len.min(all.len()),
        };
        while !bases.is_empty() && !text.is_empty() {
            let (own, count) = (near(&bases, chunk), found.len());
            let theirs = near(&text, own.len() + own.len() / 4 + WORD / 2);
            let is_all = own == bases || theirs == text;
            let outcome = self.align(own, theirs, side, Goal::BestScore, drop, &mut found);
            let has_met_end = outcome.is_some_and(|outcome| outcome.has_met_end);
            let is_stuck = found.len() == count && chunk == CHUNKS.1;
            if !has_met_end || is_all || is_stuck {
                break;
            }
            match (side, found.last()) {
                (Side::Left, Some(last)) => (bases.end, text.end) = (last.start, last.text().start),
                (Side::Right, Some(last)) => {
                    (bases.start, text.start) = (last.end, last.text().end)
                }
                (_, None) => {}
            }
            chunk = CHUNKS.1.min(4 * chunk);
        }
        if side == Side::Left {
            found.reverse();
        }
        found
            .dedup_by(|next, kept| is_continued(kept, next).then(|| kept.end = next.end).is_some());
        found
    }

    /// Appends the blocks of an alignment that grows towards one `side`, in that direction.
    #[inline]
    fn align(
        &mut self,
        bases: Range<usize>,
        text: Range<usize>,
        side: Side,
        goal: Goal,
        drop: i32,
        out: &mut Vec<Block>,
    ) -> Option<Outcome> {
        let (Scratch { aligner, window, .. }, count) = (&mut *self.scratch, out.len());
        self.plane.load(text.start as isize..text.end as isize, window);
        aligner.load(&self.plane.query.codes()[bases.clone()], window.codes(), side == Side::Left);
        let outcome = aligner.align(goal, drop)?;
        aligner.trace(&outcome, |Pairs { read, text: at, len }| {
            let (start, position) = match side {
                Side::Left => (bases.end - read - len, text.end - at - len),
                Side::Right => (bases.start + read, text.start + at),
            };
            out.push(Block {
                diagonal: position as isize - start as isize,
                start,
                end: start + len,
            });
        });
        out[count..].reverse();
        Some(outcome)
    }

    /// Moves each gap but an intron as far left as it costs nothing. Two that meet become one.
    fn left_align(&self, path: &mut Vec<Block>) {
        let is_fixed = |before: &Block, after: &Block| {
            let text = before.text().end..after.text().start;
            (before.end < after.start && !text.is_empty())
                || self.plane.introns.is_some_and(|introns| introns.admits(&text))
        };
        let mut aligned: Vec<Block> = Vec::with_capacity(path.len());
        for &(mut next) in path.iter() {
            while let Some((last, earlier)) =
                aligned.split_last_mut().filter(|(last, _)| !is_fixed(last, &next))
            {
                let may_vanish = earlier.last().is_some_and(|before| !is_fixed(before, last));
                let by = self.matching_before(&next, last.len() - usize::from(!may_vanish));
                (last.end, next.start) = (last.end - by, next.start - by);
                if last.len() > 0 {
                    break;
                }
                aligned.pop();
                pair_up(&mut aligned, next);
                next = aligned.pop().expect("it was just added");
            }
            aligned.push(next);
        }
        *path = aligned;
    }

    /// How many bases before a block match on its diagonal, up to `most`.
    #[inline]
    fn matching_before(&self, block: &Block, most: usize) -> usize {
        let mut matching = 0;
        while matching < most {
            let count = WORD.min(most - matching);
            let differing = self.plane.compare(block.diagonal, block.start - matching - count).0;
            match differing << (WORD - count) {
                0 => matching += count,
                mask => return matching + mask.leading_zeros() as usize,
            }
        }
        matching
    }
}

/// Whether more than errors shift the diagonal between two cores.
fn is_gap(a: &Block, b: &Block) -> bool {
    a.diagonal.abs_diff(b.diagonal) >= BETWEEN_GAPS.0 + b.start.saturating_sub(a.end) / DRIFT.1
}

/// What lies beyond `last` of a block, in the read and in the text.
#[inline]
pub(super) fn beyond(block: Block, last: &Block) -> Option<Block> {
    let start = last.end + (last.diagonal - block.diagonal).max(0) as usize;
    block.within(&(start..usize::MAX))
}

#[inline]
fn is_continued(last: &Block, next: &Block) -> bool {
    (last.diagonal, last.end) == (next.diagonal, next.start)
}

/// Appends a block that lies beyond the path.
#[inline]
pub(super) fn push(path: &mut Vec<Block>, next: Block) {
    match path.last_mut().filter(|last| is_continued(last, &next)) {
        Some(last) => last.end = next.end,
        None => path.push(next),
    }
}

/// The same with one gap between them, for which the path's last block is lengthened.
fn pair_up(path: &mut Vec<Block>, next: Block) {
    if let Some(last) = path.last_mut() {
        last.end += (next.start - last.end).min(next.text().start - last.text().end);
    }
    push(path, next);
}
