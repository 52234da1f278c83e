//! Taking a path across introns to exons that are too short to have anchors: at its ends, and
//! between two anchors.

mod jump;
mod tail;

use std::ops::Range;

use crate::align::affine::{CLIP, MATCH, MISMATCH};
use crate::chain::block::{Block, Plane};
use crate::chain::costs::{BITS_PER_POINT, Costs};
use crate::chain::path;
use crate::reference::{Introns, Side};
use jump::{Exit, PROBE};
pub use tail::tail_bases;

/// A path may have run this many bases into an intron, or stopped this many short of it.
const OVERRUN: usize = 20;
const SHORTFALL: usize = 6;
/// Bases that have run into a new intron seldom score more than this by chance.
const MAX_OVERRUN_SCORE: i32 = 7;
/// Seeds find an end of this many bases anywhere, unless it has errors, so it is scanned for only
/// nearby. Most such ends are adapter.
const SEEDED: usize = 20;
const NEARBY: usize = 1 << 13;
/// The bases of a new exon between two anchors that must match, and the most that it may have.
const INNER_PROBE: usize = 7;
const LONGEST_INNER: usize = 40;
/// The most bases that are clipped for lying beyond a splice site.
const LONGEST_STUB: usize = 8;
/// Libraries add one or two bases to many reads. A motif beside so few is chance, and to clip there
/// would move the read's start by what the genome happens to spell.
const UNTEMPLATED: usize = 2;

/// A path that is cut or stretched to a splice site, at the offset `cut` in the read.
struct Stump<'s> {
    path: Vec<Block>,
    cut: usize,
    exit: Exit<'s>,
}

pub struct Splicer<'s> {
    pub plane: &'s Plane<'s>,
    pub introns: &'s Introns,
    pub costs: &'s Costs,
    /// The bases of the read that may be aligned.
    pub room: Range<usize>,
}

impl Splicer<'_> {
    /// Puts in the exons that a path's new introns pass over, and the short introns that it deletes.
    pub fn mend(&self, path: &mut Vec<Block>) {
        if self.introns.has_short() {
            (1..path.len()).for_each(|gap| self.move_to_short_intron(path, gap));
        }
        let mut gap = 1;
        while gap < path.len() {
            match self.with_inner_exon(path, gap) {
                Some(better) => *path = better,
                None => gap += 1,
            }
        }
    }

    /// Takes each end of a path across introns for as long as that pays. An end that cannot cross
    /// one is clipped rather than left in it.
    pub fn extend(&self, path: &mut Vec<Block>) {
        for side in [Side::Left, Side::Right] {
            while self.is_flawed(path, side) {
                let Some(better) = self.with_outer_exon(path, side) else {
                    self.clip_stub(path, side);
                    break;
                };
                *path = better;
            }
            self.clip_tail(path, side);
        }
    }

    /// Whether the end is clipped, or has a difference, a new intron or a known site close by.
    fn is_flawed(&self, path: &[Block], side: Side) -> bool {
        let room = &self.room;
        let bases = match side {
            Side::Left => room.start..room.end.min(room.start + OVERRUN),
            Side::Right => room.end.saturating_sub(OVERRUN).max(room.start)..room.end,
        };
        let Some((first, last)) = path.first().zip(path.last()) else { return false };
        self.introns.has_site_near(side, &(first.text().start..last.text().end))
            || self.score_within(path, &bases) < MATCH * bases.len() as i32
    }

    fn with_outer_exon(&self, path: &[Block], side: Side) -> Option<Vec<Block>> {
        let stumps = self.stumps(path, side);
        if stumps.is_empty() {
            return None;
        }
        let own_worth = self.worth(path);
        let (mut best, mut ends) = ((own_worth, None), Vec::new());
        let worths = Vec::from_iter(stumps.iter().map(|stump| self.worth(&stump.path)));
        // The known introns come first and the short ones next, since each find shortens the scans.
        for reach in [None, Some(NEARBY), Some(usize::MAX)] {
            for (Stump { path: stump, cut, exit }, worth) in stumps.iter().zip(&worths) {
                let beyond =
                    if side == Side::Right { *cut..self.room.end } else { self.room.start..*cut };
                let bits = BITS_PER_POINT * (worth + MATCH * beyond.len() as i32 + CLIP - best.0);
                ends.clear();
                match reach {
                    None => ends.extend(exit.known()),
                    Some(_) if own_worth - worth > MAX_OVERRUN_SCORE => {}
                    Some(usize::MAX)
                        if beyond.len() >= SEEDED || self.introns.affordable(bits, 2) <= NEARBY => {
                    }
                    Some(reach) => {
                        let reach = reach.min(self.costs.longest_skip());
                        exit.add_new(self.probe(&beyond, side, PROBE), bits, reach, &mut ends)
                    }
                }
                for diagonal in ends.iter().map(|&far| far as isize - *cut as isize) {
                    let block = Block { diagonal, start: beyond.start, end: beyond.end };
                    let Some(block) = block.within(&self.plane.inside(diagonal)) else { continue };
                    let mut longer = stump.clone();
                    longer.insert(if side == Side::Right { stump.len() } else { 0 }, block);
                    path::keep_best(&mut longer, self.plane, self.costs);
                    // Most molecules are mature, so a known intron wins a tie.
                    let wins_tie = reach.is_none() && best.1.is_none() && longer.len() > path.len();
                    let worth = self.worth(&longer);
                    if worth + i32::from(wins_tie) > best.0
                        && longer.iter().any(|kept| kept.diagonal == diagonal)
                    {
                        best = (worth, Some(longer));
                    }
                }
            }
        }
        best.1
    }

    /// The aligner takes a short intron for a deletion, and leaves that as far left as it can go.
    fn move_to_short_intron(&self, path: &mut Vec<Block>, gap: usize) {
        let (before, after) = (path[gap - 1], path[gap]);
        let len = (before.text().end..after.text().start).len();
        if before.end != after.start || len >= self.introns.limits.shortest {
            return;
        }
        let sites = before.text().start + 1..after.text().end - len;
        for (start, _) in self.introns.known(Side::Left, sites).filter(|(a, b)| b - a == len) {
            let (mut moved, cut) = (path.clone(), start.wrapping_add_signed(-before.diagonal));
            (moved[gap - 1].end, moved[gap].start) = (cut, cut);
            if self.worth(&moved) > self.worth(path) {
                *path = moved;
            }
        }
    }

    /// A better path with an exon before the block at `gap`.
    fn with_inner_exon(&self, path: &[Block], gap: usize) -> Option<Vec<Block>> {
        let (before, after) = (path[gap - 1], path[gap]);
        let near = before.end.saturating_sub(OVERRUN)..after.start + OVERRUN;
        let mut mismatches = 0;
        for block in path[gap - 1..=gap].iter().filter_map(|block| block.within(&near)) {
            self.plane.for_each_mismatch(&block, |_, _| mismatches += 1);
        }
        let longest = usize::try_from(after.diagonal - before.diagonal).ok()?;
        if longest < 2 * self.introns.limits.shortest
            || (mismatches == 0 && before.end == after.start)
        {
            return None;
        }
        let mut left = path[..gap].to_vec();
        path::keep_best(&mut left, self.plane, self.costs);
        let (mut best, mut ends) = ((self.worth(path), None), Vec::new());
        for Stump { path: stump, cut, exit } in self.stumps(&left, Side::Right) {
            let Some(next) = path[gap..].iter().position(|block| block.end > cut + OVERRUN / 2)
            else {
                continue;
            };
            let (next, rest) = (path[gap + next], &path[gap + next + 1..]);
            let beyond = cut..(next.end - 1).min(cut + LONGEST_INNER);
            ends.clear();
            ends.extend(exit.known());
            if mismatches > 2 || before.end < after.start {
                let bits = BITS_PER_POINT * (MATCH + MISMATCH) * INNER_PROBE as i32;
                exit.add_new(
                    self.probe(&beyond, Side::Right, INNER_PROBE),
                    bits,
                    longest,
                    &mut ends,
                );
            }
            for diagonal in ends.iter().map(|&far| far as isize - cut as isize) {
                if diagonal < next.diagonal {
                    let mut longer = stump.clone();
                    longer.push(Block { diagonal, start: cut, end: beyond.end });
                    path::join(&mut longer, Block { start: cut + 1, ..next }, self.plane);
                    longer.extend(rest);
                    let worth = self.worth(&longer);
                    if worth > best.0 {
                        best = (worth, Some(longer));
                    }
                }
            }
        }
        best.1
    }

    /// Clips the last few bases if they lie beyond a splice site, and look like the intron's.
    fn clip_stub(&self, path: &mut Vec<Block>, side: Side) {
        let whole = path::extent(path);
        let clipped = match side {
            Side::Right => whole.end..self.room.end,
            Side::Left => self.room.start..whole.start,
        };
        let is_clipped = !clipped.is_empty();
        let stub = |cut| if side == Side::Right { cut..whole.end } else { whole.start..cut };
        let likely =
            self.stumps(path, side).into_iter().filter(|&Stump { cut, ref exit, .. }| {
                let bases = stub(cut).len() as i32;
                // Beyond a mere motif, half of them must differ, or the end be clipped already.
                let most = match (exit.is_known, is_clipped) {
                    (true, _) => MATCH * bases - i32::from(!is_clipped),
                    (false, true) => 2 * MATCH,
                    (false, false) => (MATCH - MISMATCH) * bases / 2,
                };
                let is_untemplated =
                    if is_clipped { clipped.len() } else { stub(cut).len() } <= UNTEMPLATED;
                (whole.start..=whole.end).contains(&cut)
                    && (exit.is_known || !is_untemplated)
                    && stub(cut).len() <= LONGEST_STUB
                    && self.score_within(path, &stub(cut)) <= most
            });
        let shorter = likely.min_by_key(|stump| (!stump.exit.is_known, stub(stump.cut).len()));
        if let Some(shorter) = shorter {
            *path = shorter.path;
        }
    }

    /// One for each splice site near one end of a path.
    fn stumps(&self, path: &[Block], side: Side) -> Vec<Stump<'_>> {
        let (whole, Self { plane, introns, room, .. }) = (path::extent(path), self);
        let mut stumps = Vec::new();
        for (nth, block) in path.iter().enumerate() {
            let inside = plane.inside(block.diagonal);
            let cuts = match side {
                Side::Right => {
                    (block.start + 1).max(whole.end.saturating_sub(OVERRUN))
                        ..(block.end + SHORTFALL + 1).min(room.end).min(inside.end)
                }
                Side::Left => {
                    block.start.saturating_sub(SHORTFALL).max(room.start.max(inside.start) + 1)
                        ..block.end.min(whole.start + OVERRUN + 1)
                }
            };
            if cuts.is_empty() {
                continue;
            }
            let site = |cut: usize| cut.wrapping_add_signed(block.diagonal);
            let known = introns.sites(side.other(), site(cuts.start)..site(cuts.end));
            for cut in cuts {
                let exit = Exit {
                    plane,
                    introns,
                    side,
                    site: site(cut),
                    is_known: known.contains(&site(cut)),
                };
                if exit.is_known || exit.far_pair().is_some() {
                    let path = match side {
                        Side::Right => [&path[..nth], &[Block { end: cut, ..*block }]].concat(),
                        Side::Left => {
                            [&[Block { start: cut, ..*block }], &path[nth + 1..]].concat()
                        }
                    };
                    stumps.push(Stump { path, cut, exit });
                }
            }
        }
        stumps
    }

    /// Up to `len` of the codes `beyond` an intron, from those next to it.
    fn probe(&self, beyond: &Range<usize>, side: Side, len: usize) -> &[u8] {
        let (codes, len) = (&self.plane.query.codes()[beyond.clone()], len.min(beyond.len()));
        if side == Side::Right { &codes[..len] } else { &codes[codes.len() - len..] }
    }

    /// The score, with a clip spared at each end of the read that the path reaches.
    fn worth(&self, path: &[Block]) -> i32 {
        let whole = path::extent(path);
        let ends = i32::from(whole.start == 0) + i32::from(whole.end == self.plane.query.len);
        path::score(path, self.plane, self.costs) + CLIP * ends
    }

    fn score_within(&self, path: &[Block], bases: &Range<usize>) -> i32 {
        let part: Vec<Block> = path.iter().filter_map(|block| block.within(bases)).collect();
        path::score(&part, self.plane, self.costs)
    }
}
