//! Chaining anchors by dynamic programming.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use fearless_simd::{dispatch, i32x8, prelude::*};

use super::anchor::{Anchor, tidy};
use super::block::Block;
use super::costs::Costs;
use super::seek::ChainedRead;
use crate::align::affine::{CLIP, MATCH, MISMATCH};
use crate::dna::shuffled;
use crate::dna::span::overlap;
use crate::index::{Circle, Contigs};
use crate::simd;

/// Earlier anchors tried for each, so that a tandem array is not quadratic.
const LOOK_BACK: usize = 64;
/// Many others may end within a longer anchor, so as many again are tried from its start.
const LONG_ANCHOR: usize = 256;
/// Unanchored bases may be noisy but right, so only one in this many counts against a chain. The
/// alignment finds out.
const DOUBTED_SHARE: usize = 8;
/// The same for a noisy read, whose diagonal also drifts by up to one base in the second number.
const NOISY_SHARES: (usize, usize) = (64, 6);
/// The bits of a chain's key that its merit leaves.
const LOT_BITS: u32 = 38;

#[derive(Clone)]
pub struct Chain {
    members: Range<usize>,
    pub reverse: bool,
    pub contig: usize,
    /// From its first anchor's start to its last one's end, on its own strand.
    pub bases: Range<usize>,
    /// Roughly what its alignment scores, clips aside.
    pub score: i32,
    pub best_anchor: i32,
    /// What chains are ranked by: the score, less clips and the anchors' prior.
    pub merit: i32,
    /// Its anchors from seeds all of whose occurrences were taken.
    pub sure_anchors: u32,
}

impl Chain {
    pub fn is_one_anchor(&self) -> bool {
        self.members.len() == 1
    }
}

/// The best chain that ends with an anchor.
#[derive(Clone, Copy)]
struct Ending {
    gain: i32,
    before: Option<usize>,
    is_taken: bool,
}

const LANES: usize = 8;

/// The endings so far by field, after a vector's worth that nothing can follow.
#[derive(Default)]
struct Outlines {
    starts: Vec<i32>,
    ends: Vec<i32>,
    /// Only their low bits, which are enough to tell a short shift.
    diagonals: Vec<i32>,
    gains: Vec<i32>,
}

impl Outlines {
    fn clear(&mut self) {
        for field in [&mut self.starts, &mut self.ends, &mut self.diagonals, &mut self.gains] {
            field.resize(LANES, 1 << 30);
        }
    }

    #[inline(always)]
    fn push(&mut self, block: &Block, gain: i32) {
        self.starts.push(block.start as i32);
        self.ends.push(block.end as i32);
        self.diagonals.push(block.diagonal as i32);
        self.gains.push(gain);
    }

    /// A bit for each of the endings just before `end` that could add more than `least` to a block.
    /// Bases that both claim count once. In a tandem repeat that rules out most.
    #[inline(always)]
    fn hopeful<S: Simd>(
        &self,
        simd: S,
        end: usize,
        block: &Block,
        least: i32,
        longest_shift: Option<usize>,
    ) -> u64 {
        let load = |field: &[i32]| i32x8::from_slice(simd, &field[end..end + LANES]);
        let (ends, zero) = (load(&self.ends), i32x8::splat(simd, 0));
        let mut is_hopeful =
            load(&self.starts).simd_lt(block.start as i32) & ends.simd_lt(block.end as i32);
        let mut shared = ends - block.start as i32;
        if let Some(longest) = longest_shift {
            let back = load(&self.diagonals) - block.diagonal as i32;
            is_hopeful &= back.max(zero - back).simd_le(longest.min(1 << 30) as i32);
            shared += back.max(zero);
        }
        (is_hopeful & (load(&self.gains) - shared.max(zero) * MATCH).simd_gt(least)).to_bitmask()
    }
}

#[derive(Default)]
pub struct Chains {
    /// Best first.
    pub ranked: Vec<Chain>,
    blocks: Vec<Block>,
    endings: Vec<Ending>,
    outlines: Outlines,
    keys: Vec<i64>,
    unranked: Vec<Chain>,
}

impl Chains {
    pub fn blocks(&self, chain: &Chain) -> &[Block] {
        &self.blocks[chain.members.clone()]
    }

    /// Finds the read's chains that score at least `least`. No two share an anchor. On a contig
    /// that is `endless`, an anchor stands for itself in every lap.
    pub fn link(
        &mut self,
        anchors: &mut Vec<Anchor>,
        ChainedRead { len, hash, .. }: ChainedRead,
        contigs: &Contigs,
        costs: &Costs,
        least: i32,
        endless: impl Fn(usize) -> Option<Circle>,
    ) {
        tidy(anchors);
        let meets_circle = contigs.has_unrolled()
            && anchors.iter().any(|anchor| contigs.unrolled(anchor.contig).is_some());
        if meets_circle {
            // A circle's diagonals may run on among those of the next contigs.
            anchors.sort_by_key(|anchor| (anchor.reverse, anchor.contig));
        }
        self.ranked.clear();
        self.blocks.clear();
        let are_close = |a: &Anchor, b: &Anchor| {
            (a.reverse, a.contig) == (b.reverse, b.contig)
                && (a.block.diagonal.abs_diff(b.block.diagonal) <= costs.longest_shift()
                    || endless(a.contig).is_some())
        };
        for cluster in anchors.chunk_by_mut(are_close) {
            if cluster.iter().map(|anchor| anchor.score).sum::<i32>() >= least {
                let contig = cluster[0].contig;
                let costs = &costs.on(contigs.unrolled(contig));
                match endless(contig) {
                    None if cluster.len() == 1 => self.take_lone(&cluster[0], len),
                    None => self.link_cluster(cluster, &Straight(costs), len, least),
                    Some(circle) => self.link_cluster(cluster, &Round(costs, circle), len, least),
                }
            }
        }
        if meets_circle && self.ranked.len() > 1 {
            self.drop_other_laps(contigs);
        }
        if self.ranked.len() > 1 {
            self.rank(hash);
        }
    }

    /// Orders the chains by merit, and equal ones at random. Numbers sort far faster than chains.
    fn rank(&mut self, hash: u64) {
        let Self { ranked, blocks, keys, unranked, .. } = self;
        let number_bits = ranked.len().ilog2() + 1;
        keys.clear();
        keys.extend(ranked.iter().zip(0..).map(|(chain, number): (_, i64)| {
            let diagonal = blocks[chain.members.start].diagonal;
            let lot =
                shuffled((chain.reverse, diagonal as usize), hash) >> (64 - LOT_BITS + number_bits);
            i64::from(-chain.merit) << LOT_BITS | (lot as i64) << number_bits | number
        }));
        keys.sort_unstable();
        std::mem::swap(ranked, unranked);
        ranked.clear();
        ranked.extend(keys.iter().map(|&key| unranked[key as usize % (1 << number_bits)].clone()));
    }

    /// Of the chains that are mostly one alignment in several laps of a circle, leaves the best,
    /// and of equals the one with most of the text around it.
    fn drop_other_laps(&mut self, contigs: &Contigs) {
        let Self { ranked, blocks, .. } = self;
        ranked.sort_by_key(|chain| {
            let start = blocks[chain.members.start].text().start;
            let circle = contigs.unrolled(chain.contig);
            (Reverse(chain.merit), circle.map(|circle| !circle.middle().contains(&start)))
        });
        // The bases that the kept chains pair along each strand, contig and diagonal.
        let mut paired: HashMap<_, Vec<Range<usize>>> = HashMap::new();
        ranked.retain(|chain| {
            let Some(circle) = contigs.unrolled(chain.contig) else { return true };
            let own = &blocks[chain.members.clone()];
            let key =
                |block: &Block| (chain.reverse, chain.contig, circle.in_first_lap(block.diagonal));
            let shared = own.iter().map(|block| {
                let known = paired.get(&key(block)).into_iter().flatten();
                known.map(|bases| overlap(bases, &block.bases())).sum::<usize>()
            });
            let is_new = 2 * shared.sum::<usize>() <= own.iter().map(Block::len).sum();
            if is_new {
                own.iter()
                    .for_each(|block| paired.entry(key(block)).or_default().push(block.bases()));
            }
            is_new
        });
    }

    #[inline]
    fn take_lone(&mut self, anchor: &Anchor, len: usize) {
        let Anchor { reverse, contig, block, score, prior, is_sure } = *anchor;
        let (members, bases) = (self.blocks.len()..self.blocks.len() + 1, block.bases());
        let (best_anchor, merit) = (score, score + end_bonus(&bases, len) - prior);
        self.blocks.push(block);
        self.ranked.push(Chain {
            members,
            reverse,
            contig,
            bases,
            score,
            best_anchor,
            merit,
            sure_anchors: is_sure.into(),
        });
    }

    /// Chains anchors of one strand and contig.
    fn link_cluster(&mut self, anchors: &mut [Anchor], track: &impl Track, len: usize, least: i32) {
        anchors.sort_by_key(|anchor| track.extent(&anchor.block).end);
        self.endings.clear();
        self.outlines.clear();
        let mut leader = 0;
        dispatch!(simd::level(), simd => for last in 0..anchors.len() {
            let mut ending = self.best_ending(simd, &anchors[..=last], track, len);
            if track.costs().is_noisy && last > 0 {
                // An expanded repeat may put any number of anchors between its flanks.
                self.try_after(leader, &anchors[..=last], track, len, &mut ending);
                leader = if ending.gain > self.endings[leader].gain { last } else { leader };
            }
            self.outlines.push(&anchors[last].block, ending.gain);
            self.endings.push(ending);
        });
        self.keys.clear();
        let endings = self.endings.iter().zip(0..);
        self.keys
            .extend(endings.map(|(ending, last): (_, i64)| i64::from(-ending.gain) << 32 | last));
        self.keys.sort_unstable();
        for nth in 0..anchors.len() {
            let last = self.keys[nth] as u32 as usize;
            if !self.endings[last].is_taken {
                let chain = self.take(anchors, last, track, len);
                self.ranked.extend((chain.score >= least).then_some(chain));
            }
        }
    }

    #[inline(always)]
    fn best_ending<S: Simd>(
        &self,
        simd: S,
        anchors: &[Anchor],
        track: &impl Track,
        len: usize,
    ) -> Ending {
        let (last, earlier) = (&anchors[anchors.len() - 1], &anchors[..anchors.len() - 1]);
        let own = last.score + end_bonus(&last.block.bases(), len);
        let (reach, start) = (track.reach(), track.extent(&last.block).start);
        let mut best = Ending { gain: own, before: None, is_taken: false };
        let nearest = earlier.len().saturating_sub(LOOK_BACK);
        let mut at_start = 0;
        if last.block.len() > LONG_ANCHOR {
            let is_before =
                |other: &Anchor| track.extent(&other.block).end < start + LONG_ANCHOR / 4;
            at_start = earlier[..nearest].partition_point(is_before);
        }
        for numbers in [nearest..earlier.len(), at_start.saturating_sub(LOOK_BACK)..at_start] {
            let mut end = numbers.end;
            while end > numbers.start && track.extent(&earlier[end - 1].block).end + reach >= start
            {
                let mut hopeful = self.outlines.hopeful(
                    simd,
                    end,
                    &last.block,
                    best.gain - own,
                    track.longest_shift(),
                );
                while hopeful != 0 {
                    let lane = hopeful.ilog2() as usize;
                    hopeful ^= 1 << lane;
                    let number = end + lane - LANES;
                    let sum = self.endings[number].gain + own;
                    if let Some((cost, _)) = track.join(&earlier[number].block, &last.block)
                        && sum - cost > best.gain
                    {
                        (best.gain, best.before) = (sum - cost, Some(number));
                    }
                }
                end = end.saturating_sub(LANES);
            }
        }
        best
    }

    /// Lets the last anchor's `ending` follow an earlier anchor, if that gains more.
    #[inline(always)]
    fn try_after(
        &self,
        earlier: usize,
        anchors: &[Anchor],
        track: &impl Track,
        len: usize,
        ending: &mut Ending,
    ) {
        let last = &anchors[anchors.len() - 1];
        let sum = self.endings[earlier].gain + last.score + end_bonus(&last.block.bases(), len);
        if ending.before != Some(earlier)
            && let Some((cost, _)) = track.join(&anchors[earlier].block, &last.block)
            && sum - cost > ending.gain
        {
            (ending.gain, ending.before) = (sum - cost, Some(earlier));
        }
    }

    /// Follows the links back from an anchor, as far as one that a better chain has.
    fn take(&mut self, anchors: &[Anchor], last: usize, track: &impl Track, len: usize) -> Chain {
        let (first_member, Anchor { reverse, contig, .. }) = (self.blocks.len(), anchors[last]);
        let (mut score, mut best_anchor, mut prior, mut sure_anchors) = (0, 0, i32::MAX, 0);
        let mut next = Some(last);
        while let Some(number) = next.filter(|&number| !self.endings[number].is_taken) {
            let anchor = &anchors[number];
            let later = self.blocks[first_member..].last();
            let joined = later.and_then(|later| track.join(&anchor.block, later));
            let (cost, block) = joined.unwrap_or((0, anchor.block));
            score += anchor.score - cost;
            best_anchor = best_anchor.max(anchor.score);
            prior = prior.min(anchor.prior);
            sure_anchors += u32::from(anchor.is_sure);
            self.blocks.push(block);
            self.endings[number].is_taken = true;
            next = self.endings[number].before;
        }
        self.blocks[first_member..].reverse();
        track.settle(&mut self.blocks[first_member..]);
        let bases = self.blocks[first_member].start..anchors[last].block.end;
        let merit = score + end_bonus(&bases, len) - prior;
        let members = first_member..self.blocks.len();
        Chain { members, reverse, contig, bases, score, best_anchor, merit, sure_anchors }
    }
}

/// The shape of the contig that a cluster lies on.
trait Track {
    fn costs(&self) -> &Costs;
    /// What anchors are ordered by.
    fn extent(&self, block: &Block) -> Range<usize>;
    /// The most that lies between the extents of two that can be joined.
    fn reach(&self) -> usize;
    /// How far apart the diagonals of two may be, if diagonals can be compared.
    fn longest_shift(&self) -> Option<usize>;
    /// What joining two costs, and the first in the lap where it then lies.
    fn join(&self, first: &Block, second: &Block) -> Option<(i32, Block)>;
    /// Moves a finished chain to where it can be aligned.
    fn settle(&self, _chain: &mut [Block]) {}
}

struct Straight<'c>(&'c Costs);

impl Track for Straight<'_> {
    #[inline(always)]
    fn costs(&self) -> &Costs {
        self.0
    }

    #[inline(always)]
    fn extent(&self, block: &Block) -> Range<usize> {
        block.text()
    }

    #[inline(always)]
    fn reach(&self) -> usize {
        self.0.longest_unanchored + self.0.longest_shift()
    }

    #[inline(always)]
    fn longest_shift(&self) -> Option<usize> {
        Some(self.0.longest_shift())
    }

    #[inline(always)]
    fn join(&self, first: &Block, second: &Block) -> Option<(i32, Block)> {
        Some((link_cost(first, second, self.0)?, *first))
    }
}

/// A circle has no order of its own, so there anchors follow the read.
struct Round<'c>(&'c Costs, Circle);

impl Track for Round<'_> {
    fn costs(&self) -> &Costs {
        self.0
    }

    fn extent(&self, block: &Block) -> Range<usize> {
        block.bases()
    }

    fn reach(&self) -> usize {
        Straight(self.0).reach()
    }

    fn longest_shift(&self) -> Option<usize> {
        None
    }

    fn join(&self, first: &Block, second: &Block) -> Option<(i32, Block)> {
        let lap = self.1.len as isize;
        let skipped = (second.diagonal - first.diagonal).rem_euclid(lap);
        // Only the shift counts, so the two are compared where neither diagonal is below zero.
        let later = Block { diagonal: lap, ..*second };
        let ways = [skipped, skipped - lap].into_iter().filter_map(|shift| {
            let cost = link_cost(&Block { diagonal: lap - shift, ..*first }, &later, self.0)?;
            Some((cost, Block { diagonal: second.diagonal - shift, ..*first }))
        });
        ways.min_by_key(|&(cost, _)| cost)
    }

    /// A lap beyond the first, there is room for the read's start to drift back.
    fn settle(&self, chain: &mut [Block]) {
        let least = chain.iter().map(|block| block.diagonal).min().unwrap_or(0);
        let by = self.1.in_first_lap(least) + self.1.len as isize - least;
        chain.iter_mut().for_each(|block| block.diagonal += by);
    }
}

/// Reaching an end of the read spares a clip.
fn end_bonus(bases: &Range<usize>, len: usize) -> i32 {
    CLIP * (i32::from(bases.start == 0) + i32::from(bases.end == len))
}

/// What joining two anchors takes from the sum of their scores, if they can be joined.
#[inline]
fn link_cost(first: &Block, second: &Block, costs: &Costs) -> Option<i32> {
    let shift = second.diagonal - first.diagonal;
    // The bases that neither anchor nor the gap accounts for; below zero, those that both claim.
    let between = second.start as isize - first.end as isize + shift.min(0);
    let cost = match usize::try_from(between) {
        Ok(bases) if bases > costs.longest_unanchored => return None,
        Ok(0) | Err(_) => MATCH * -between as i32,
        Ok(bases) if costs.is_noisy => {
            let (cost, drift) = (MISMATCH + (bases / NOISY_SHARES.0) as i32, shift.unsigned_abs());
            if drift <= bases / NOISY_SHARES.1 {
                return first.precedes(second).then_some(cost + drift as i32 / 4);
            }
            cost
        }
        Ok(bases) => MISMATCH + (bases / DOUBTED_SHARE) as i32,
    };
    Some(cost + costs.shift(shift).filter(|_| first.precedes(second))?)
}
