//! An alignment as blocks with a gap between each two: joining them, and scoring the whole.

use std::ops::Range;

use super::block::{Block, Plane};
use super::costs::{BITS_PER_POINT, Costs};
use crate::align::affine::{CLIP, MATCH, MISMATCH};
use crate::dna::query::WORD;
use crate::reference::Introns;

/// A block may have run this far past the true place of the gap that ends it.
const OVERRUN: usize = 8;

/// Appends a block with one gap, placed where it leaves the fewest mismatches and leftmost among
/// equals. Of two blocks that no gap can join, the longer stays.
pub fn join(path: &mut Vec<Block>, next: Block, plane: &Plane) {
    while let Some(last) = path.last_mut() {
        if last.diagonal == next.diagonal {
            last.end = last.end.max(next.end);
            return;
        }
        if last.precedes(&next) {
            let inserted = (last.diagonal - next.diagonal).max(0) as usize;
            last.end = gap_offset(last, &next, inserted, plane);
            let start = last.end + inserted;
            return path.push(Block { start, ..next });
        }
        if last.len() >= next.len() {
            return;
        }
        path.pop();
    }
    path.push(next);
}

/// Takes out each gap that a path scores better without. In a tandem repeat its blocks may have
/// landed on any diagonal.
pub fn straighten(path: &mut Vec<Block>, plane: &Plane, costs: &Costs) {
    let mut right = 1;
    while right < path.len() {
        match without_gap(path, right, plane, costs) {
            Some(straighter) => (*path, right) = (straighter, 1),
            None => right += 1,
        }
    }
}

/// A better path, in which the blocks on both sides of the gap before `right` are one.
fn without_gap(path: &[Block], right: usize, plane: &Plane, costs: &Costs) -> Option<Vec<Block>> {
    let both = &path[right - 1..=right];
    let gapped = score(both, plane, costs);
    let merged = both.iter().filter_map(|block| {
        let merged = Block { start: both[0].start, end: both[1].end, ..*block };
        merged.within(&plane.inside(block.diagonal))
    });
    merged.filter(|&merged| score(&[merged], plane, costs) > gapped).find_map(|merged| {
        let mut straighter = path[..right - 1].to_vec();
        [merged]
            .iter()
            .chain(&path[right + 1..])
            .for_each(|&next| join(&mut straighter, next, plane));
        (score(&straighter, plane, costs) > score(path, plane, costs)).then_some(straighter)
    })
}

/// Where the left block is to end.
fn gap_offset(left: &Block, right: &Block, inserted: usize, plane: &Plane) -> usize {
    // What moving the gap from `offset` to the next base adds to the mismatches.
    let step = |offset: usize| {
        i32::from(plane.differs(left.diagonal, offset))
            - i32::from(plane.differs(right.diagonal, offset + inserted))
    };
    let room = left.start + 1..=right.end - inserted - 1;
    let (mine, theirs) = (left.end, right.start.saturating_sub(inserted));
    let [first, last] = [mine.min(theirs).saturating_sub(OVERRUN), mine.max(theirs) + OVERRUN]
        .map(|offset| offset.clamp(*room.start(), *room.end()));
    if let Some(introns) = plane.introns
        && right.diagonal - left.diagonal >= introns.limits.shortest as isize
    {
        return intron_offset([left.diagonal, right.diagonal], first..last + 1, introns, plane);
    }
    let (mut mismatches, mut best) = (0, (0, first));
    for offset in first..last {
        mismatches += step(offset);
        best = best.min((mismatches, offset + 1));
    }
    let mut offset = best.1;
    while offset > *room.start() && step(offset - 1) >= 0 {
        offset -= 1;
    }
    offset
}

/// The one of some `offsets` at which an intron between two diagonals costs least, with the
/// mismatches that it leaves.
fn intron_offset(
    [left, right]: [isize; 2],
    offsets: Range<usize>,
    introns: &Introns,
    plane: &Plane,
) -> usize {
    let (mut mismatches, mut choices) = (0, Vec::with_capacity(offsets.len()));
    for first in offsets.clone().step_by(WORD) {
        let [mine, theirs] = [left, right].map(|diagonal| plane.compare(diagonal, first).0);
        for nth in 0..WORD.min(offsets.end - first) {
            choices.push((BITS_PER_POINT * (MATCH + MISMATCH) * mismatches, first + nth));
            mismatches += (mine >> nth & 1) as i32 - (theirs >> nth & 1) as i32;
        }
    }
    choices.sort_unstable();
    let mut best = (i32::MAX, offsets.start);
    for (bits, offset) in choices {
        if bits >= best.0 {
            break;
        }
        let intron = offset.wrapping_add_signed(left)..offset.wrapping_add_signed(right);
        best = best.min((bits + introns.describe(plane.text, &intron).bits, offset));
    }
    best.1
}

/// Calls `visit` for each mismatch and gap from left to right, with the query's bases in it and
/// the path's score before and after it. Returns the whole score.
#[inline]
pub fn walk(
    path: &[Block],
    plane: &Plane,
    costs: &Costs,
    mut visit: impl FnMut(Range<usize>, i32, i32),
) -> i32 {
    let (mut score, mut before) = (0, None::<&Block>);
    for block in path {
        if let Some(before) = before {
            let cost = costs.between(before, block, plane);
            visit(before.end..block.start, score, score - cost);
            score -= cost;
        }
        let mut matched_from = block.start;
        plane.for_each_mismatch(block, |offset, cost| {
            let cost = costs.charged(cost);
            score += MATCH * (offset - matched_from) as i32;
            visit(offset..offset + 1, score, score - cost);
            (score, matched_from) = (score - cost, offset + 1);
        });
        score += MATCH * (block.end - matched_from) as i32;
        before = Some(block);
    }
    score
}

/// The bases from a path's first block to its last.
pub fn extent(path: &[Block]) -> Range<usize> {
    path.first().zip(path.last()).map_or(0..0, |(first, last)| first.start..last.end)
}

pub fn crop(path: &mut Vec<Block>, bases: &Range<usize>) {
    path.retain_mut(|block| block.within(bases).map(|within| *block = within).is_some());
}

/// The best-scoring stretch of a walk, the longest of equals.
struct BestStretch {
    /// The lowest score so far, and where a stretch that starts from it begins.
    floor: (i32, usize),
    gain: i32,
    bases: Range<usize>,
}

impl BestStretch {
    fn new(start: usize, bonus: i32) -> Self {
        Self { floor: (-bonus, start), gain: 0, bases: 0..0 }
    }

    fn may_end(&mut self, end: usize, score: i32) {
        let (gain, start) = (score - self.floor.0, self.floor.1);
        if gain > self.gain || (gain == self.gain && start == self.bases.start) {
            (self.gain, self.bases) = (gain, start..end);
        }
    }

    fn pass(&mut self, bases: &Range<usize>, before: i32, after: i32) {
        self.may_end(bases.start, before);
        self.floor = self.floor.min((after, bases.end));
    }
}

/// Cuts a path down to the stretch that scores best, with clips charged. Returns the best score
/// with clips free, so that reaching an end of the read never makes a local alignment look weaker.
pub fn keep_best(path: &mut Vec<Block>, plane: &Plane, costs: &Costs) -> i32 {
    let whole = extent(path);
    let bonus = |is_end: bool| if is_end { CLIP } else { 0 };
    let [mut charged, mut free] =
        [bonus(whole.start == 0), 0].map(|bonus| BestStretch::new(whole.start, bonus));
    let total = walk(path, plane, costs, |bases, before, after| {
        charged.pass(&bases, before, after);
        free.pass(&bases, before, after);
    });
    charged.may_end(whole.end, total + bonus(whole.end == plane.query.len));
    free.may_end(whole.end, total);
    crop(path, &charged.bases);
    free.gain
}

/// The stretches of the query over which a path loses at least `least_loss`.
pub fn troughs(path: &[Block], plane: &Plane, costs: &Costs, least_loss: i32) -> Vec<Range<usize>> {
    let mut troughs: Vec<Range<usize>> = Vec::new();
    let (mut peak, mut bottom) = ((i32::MIN, 0), 0);
    walk(path, plane, costs, |bases, before, after| {
        // A trough is over once the score has won back as much as made it one.
        if before > peak.0 || (peak.0 - bottom >= least_loss && before - bottom >= 2 * least_loss) {
            (peak, bottom) = ((before, bases.start), before);
        }
        if after < bottom {
            bottom = after;
            if peak.0 - bottom >= least_loss {
                troughs.pop_if(|last| last.start == peak.1);
                troughs.push(peak.1..bases.end);
            }
        }
    });
    troughs
}

pub fn score(path: &[Block], plane: &Plane, costs: &Costs) -> i32 {
    walk(path, plane, costs, |_, _, _| {})
}
