//! The stage's state for one read, and the choice of chains that are worth aligning.

use std::ops::Range;

use super::anchor::{Anchor, MIN_ANCHOR, tidy};
use super::block::{Block, Plane, turned};
use super::certify::Suggestion;
use super::costs::Costs;
use super::link::{Chain, Chains};
use super::local::LocalAlignment;
use super::seek::{AnchorFinder, ChainedRead, Effort, Neighbourhood};
use super::splice::Splicer;
use super::stitch::Stitcher;
use super::{long, path};
use crate::align::affine::MATCH;
use crate::dna::query::Queries;
use crate::dna::span::{compete, hull};
use crate::index::Index;
use crate::reference::Introns;

/// A chain may score this much less than its alignment.
const SHORTFALL: i32 = 13;
/// Chains aligned for the same bases, if they score nearly as well as the best.
const MAX_RIVALS: usize = 12;
/// A chain's score is rough: by this much, or by a share of it for a long read.
const NEARLY: i32 = 25;
const NEARLY_SHARE: i32 = 6;
/// The best chains are looked around for the rest of the read. Further ones are if any has a gap,
/// for so many scans in all.
const LOOKED_AROUND: usize = 8;
const MAX_SCANS: usize = 32;
/// A chain that is one side of a rival has at least this percentage of the best one's score.
const PROMISING_PERCENT: i32 = 45;
/// With this much support, the best chain seldom has an unseen rival, and gets no second look.
pub const FIRM_SUPPORT: usize = 2;
/// A rival may make up for its differences in the seeds wherever the chain has errors of its own. So
/// support is counted for each so many points that the chain has lost.
const SUPPORTED_LOSS: usize = 75;
/// [`Chainer::glance`] asks for one part in so many of a perfect score.
const KINSHIP_SHARE: usize = 3;

/// Alignments to choose from.
#[derive(Default)]
pub struct Choices {
    pub locals: Vec<LocalAlignment>,
    /// For each rival chain that there was no time for, how much less it scores than the best.
    pub passed_over: Vec<i32>,
    /// How many occurrences of the seeds in the best chain's bases were not looked at.
    pub left_out: usize,
    /// Whether a seed led to the best chain all of whose occurrences were looked at.
    pub is_sure: bool,
    /// How many such seeds, none overlapping, a short read's best chain has; at least 1 if it is sure.
    pub support: usize,
}

pub struct Chainer<'a> {
    pub(super) index: &'a Index,
    introns: Option<&'a Introns>,
    pub(super) costs: Costs,
    pub(super) read: ChainedRead,
    pub(super) finder: AnchorFinder<'a>,
    /// All that are known for the read.
    pub(super) anchors: Vec<Anchor>,
    /// Those that are being chained.
    pub(super) in_hand: Vec<Anchor>,
    pub(super) chains: Chains,
    pub(super) stitcher: Stitcher,
    pub(super) long: long::State,
    /// The strand and the outer anchors of each chain whose local alignment has been handed out.
    handed_out: Vec<(bool, [Block; 2])>,
    /// The strands and diagonals that the read is known to match somewhere, and are not followed yet.
    pub(super) diagonals: Vec<(bool, isize)>,
    pub(super) suggestion: Option<Suggestion>,
}

impl<'a> Chainer<'a> {
    pub fn new(index: &'a Index, introns: Option<&'a Introns>, costs: Costs) -> Self {
        let (read, anchors, in_hand, chains, stitcher, handed_out, diagonals) = Default::default();
        let finder = AnchorFinder::new(index);
        Self {
            index,
            introns,
            costs,
            read,
            finder,
            anchors,
            in_hand,
            chains,
            stitcher,
            long: long::State::default(),
            handed_out,
            diagonals,
            suggestion: None,
        }
    }

    pub fn costs(&self) -> &Costs {
        &self.costs
    }

    /// Turns to a read of the group. `hash` is its tie-break hash.
    pub fn begin(&mut self, number: usize, len: usize, hash: u64) {
        self.read = ChainedRead { number, len, hash };
        self.finder.forget();
        self.anchors.clear();
        self.handed_out.clear();
        self.diagonals.clear();
        self.suggestion = None;
    }

    /// Lets local alignments that were handed out be found again.
    pub fn forget_locals(&mut self) {
        self.handed_out.clear();
    }

    /// Seeds a part of the read, and returns the best score of an anchor that this adds.
    pub fn seed(&mut self, queries: &Queries, part: Range<usize>) -> i32 {
        let known = self.anchors.len();
        self.finder.seed(queries, self.read, part, &self.costs);
        self.finder.grow(queries, self.read, &mut self.anchors);
        self.anchors[known..].iter().map(|anchor| anchor.score).max().unwrap_or(0)
    }

    /// The new local alignments that the anchors so far lead to, and those of a second look if the
    /// best of them is in doubt. `is_known` says of a strand and a diagonal that the caller has the
    /// read's alignment along it.
    pub fn locals(
        &mut self,
        queries: &Queries,
        looks_twice: bool,
        is_known: impl Fn(bool, isize) -> bool,
    ) -> Choices {
        let (whole, least) = (0..self.read.len, self.costs.min_score);
        self.link_all(least);
        if looks_twice
            && self
                .chains
                .ranked
                .first()
                .is_none_or(|best| self.support(queries, best) < FIRM_SUPPORT)
        {
            self.finder.seed_densely(queries, self.read, &self.costs);
            self.finder.grow(queries, self.read, &mut self.anchors);
            self.link_all(least);
        }
        self.look_around(queries, &whole, least);
        if !self.has_telling_chain(queries, least)
            && self.finder.seed_runs(queries, self.read, &self.costs)
        {
            self.finder.grow(queries, self.read, &mut self.in_hand);
            self.link(least);
        }
        self.align_chains(queries, &whole, least, is_known)
    }

    /// The best chain of the first look alone, if it shows that the read is from this reference at
    /// all. Most foreign reads that have a chain owe it to a microsatellite, and score little.
    pub fn glance(&mut self, queries: &Queries) -> Choices {
        let least = self.costs.min_score.max(MATCH * (self.read.len / KINSHIP_SHARE) as i32);
        self.link_all(least);
        self.chains.ranked.truncate(1);
        self.align_chains(queries, &(0..self.read.len), least, |_, _| false)
    }

    /// [`Self::locals`] in some neighbourhoods only, where a score of `least` will do.
    pub fn locals_near(
        &mut self,
        queries: &Queries,
        neighbourhoods: impl Iterator<Item = Neighbourhood>,
        effort: Effort,
        least: i32,
        is_known: impl Fn(bool, isize) -> bool,
    ) -> Choices {
        let mut neighbourhoods = Vec::from_iter(neighbourhoods);
        neighbourhoods
            .sort_unstable_by_key(|near| (near.prior, near.reverse, near.diagonals.start));
        for near in &neighbourhoods {
            self.index.text().prefetch_window(near.diagonals.start..near.diagonals.end + 512);
        }
        self.in_hand.clear();
        // In a tandem repeat they overlap.
        let mut rest = neighbourhoods.into_iter().peekable();
        while let Some(mut near) = rest.next() {
            let window = near.diagonals.len().max(1);
            while let Some(next) = rest.next_if(|next| {
                (next.prior, next.reverse) == (near.prior, near.reverse)
                    && next.diagonals.start <= near.diagonals.end
            }) {
                near.diagonals.end = near.diagonals.end.max(next.diagonals.end);
            }
            let (query, known) = (self.read.strand(queries, near.reverse), self.in_hand.len());
            let windows = (near.diagonals.len() / window).max(1);
            self.finder.scan(query, &near, windows, effort, self.read.hash);
            self.finder.grow(queries, self.read, &mut self.in_hand);
            self.in_hand[known..].iter_mut().for_each(|anchor| anchor.prior = near.prior);
        }
        self.anchors.extend(self.in_hand.iter().map(|&anchor| Anchor { prior: 0, ..anchor }));
        self.link(least);
        self.align_chains(queries, &(0..self.read.len), least, is_known)
    }

    /// Those that score `least` and lie at the read's start, as a short fragment does.
    pub fn heads(&mut self, queries: &Queries, least: i32) -> Choices {
        let len = self.read.len;
        self.in_hand.clone_from(&self.anchors);
        self.in_hand.retain(|anchor| {
            anchor.score >= least && turned(&anchor.block.bases(), anchor.reverse, len).start == 0
        });
        self.link(least);
        self.align_chains(queries, &(0..len), least, |_, _| false)
    }

    /// The best alignment of the whole read within a band of diagonals.
    pub fn realign(
        &mut self,
        queries: &Queries,
        reverse: bool,
        contig: usize,
        band: Range<isize>,
    ) -> Option<LocalAlignment> {
        let (plane, len) = (self.plane(queries, reverse, contig), self.read.len);
        let path: Vec<Block> = self.stitcher.align(0..len, band, &plane).collect();
        (!path.is_empty()).then_some(LocalAlignment { reverse, contig, path, len, score: 0 })
    }

    /// A spliced alignment of the whole read with its ends taken across further introns. If it
    /// `has_gaps` that affine costs could undo, its exons are first aligned again.
    pub fn respliced(
        &mut self,
        queries: &Queries,
        mut local: LocalAlignment,
        has_gaps: bool,
    ) -> Option<LocalAlignment> {
        let (plane, whole) = (self.plane(queries, local.reverse, local.contig), 0..self.read.len);
        if has_gaps {
            local.path = self.stitcher.stitch(&local.path, &whole, &plane, &self.costs);
        }
        finish(&mut local.path, whole, &plane, &self.costs_on(local.contig));
        (!local.path.is_empty()).then_some(local)
    }

    pub(super) fn plane<'q>(&self, queries: &'q Queries, reverse: bool, contig: usize) -> Plane<'q>
    where
        'a: 'q,
    {
        let (text, contig) = (self.index.text(), self.index.contigs().span(contig));
        let query = self.read.strand(queries, reverse);
        Plane { text, contig, query, introns: self.introns, circle: None }
    }

    fn has_telling_chain(&self, queries: &Queries, least: i32) -> bool {
        self.chains
            .ranked
            .iter()
            .any(|chain| chain.score >= least && is_telling(chain, self.read, queries))
    }

    fn support(&self, queries: &Queries, chain: &Chain) -> usize {
        let plane = self.plane(queries, chain.reverse, chain.contig);
        let seeds = self.finder.support(chain.reverse, self.chains.blocks(chain), &plane);
        let seeds =
            seeds.max(self.finder.unique_substrings(plane.query, self.chains.blocks(chain)));
        let lost = (MATCH * chain.bases.len() as i32 - chain.score).max(1) as usize;
        seeds / lost.div_ceil(SUPPORTED_LOSS)
    }

    fn costs_on(&self, contig: usize) -> Costs {
        self.costs.on(self.index.contigs().unrolled(contig))
    }

    pub(super) fn link_all(&mut self, least: i32) {
        tidy(&mut self.anchors);
        self.in_hand.clone_from(&self.anchors);
        self.link(least);
    }

    pub(super) fn link(&mut self, least: i32) {
        let (contigs, least) = (self.index.contigs(), least - SHORTFALL);
        self.chains.link(&mut self.in_hand, self.read, contigs, &self.costs, least, |_| None);
    }

    /// Seeds may have found one copy of a repeat on both sides of a gap, and a better copy on one
    /// side only. So this scans around the best chains for the rest of `room`, and links again.
    pub(super) fn look_around(&mut self, queries: &Queries, room: &Range<usize>, least: i32) {
        let (known, len) = (self.in_hand.len(), self.read.len);
        let (far, reach) = (self.costs.longest_unanchored, self.costs.longest_gap as isize);
        let (mut sought, mut scans) = (room.clone(), 0);

        let top = self.chains.ranked.first().map_or(0, |best| best.score);
        let promising = self
            .chains
            .ranked
            .iter()
            .take_while(|chain| 100 * chain.score >= PROMISING_PERCENT * top);
        for (rank, chain) in promising.enumerate() {
            if scans >= MAX_SCANS {
                break;
            }
            // Bases that none of the best chains has found are taken for adapter or noise.
            if rank == LOOKED_AROUND {
                let best = self.chains.ranked[..rank]
                    .iter()
                    .map(|one| turned(&one.bases, one.reverse, len));
                let found = self.in_hand[known..]
                    .iter()
                    .map(|one| turned(&one.block.bases(), one.reverse, len));
                let explained = best.chain(found).reduce(|a, b| hull(&a, &b)).unwrap_or_default();
                sought = explained.start.max(room.start)..explained.end.min(room.end);
                if self.in_hand.len() == known
                    && self.chains.ranked[..rank].iter().all(Chain::is_one_anchor)
                {
                    break;
                }
            }
            let (blocks, reverse) = (self.chains.blocks(chain), chain.reverse);
            let (room, [first, last]) = (turned(&sought, reverse, len), outer(blocks));
            let before = first.start.saturating_sub(far).max(room.start)..first.start;
            let after = last.end..(last.end + far).min(room.end);
            for (bases, Block { diagonal, .. }) in [(before, first), (after, last)] {
                if bases.len() >= MIN_ANCHOR as usize {
                    let diagonals = diagonal - reach..diagonal + reach + 1;
                    let near = Neighbourhood { reverse, diagonals, prior: 0 };
                    self.finder.scan_part(self.read.strand(queries, reverse), bases, &near);
                    scans += 1;
                }
            }
            self.finder.grow(queries, self.read, &mut self.in_hand);
        }
        if self.in_hand.len() > known {
            self.crop_in_hand(room);
            self.link(least);
        }
    }

    pub(super) fn crop_in_hand(&mut self, room: &Range<usize>) {
        let len = self.read.len;
        self.in_hand.retain_mut(|anchor| {
            anchor.within(&turned(room, anchor.reverse, len)).map(|own| *anchor = own).is_some()
        });
    }

    /// Aligns the best chains within `room`: the rivals for the best one's bases, and the best
    /// for other bases.
    pub(super) fn align_chains(
        &mut self,
        queries: &Queries,
        room: &Range<usize>,
        least: i32,
        is_known: impl Fn(bool, isize) -> bool,
    ) -> Choices {
        let (len, mut choices) = (self.read.len, Choices::default());
        let part = |chain: &Chain| turned(&chain.bases, chain.reverse, len);
        let ranked = &self.chains.ranked;
        let is_choosy = room.len() < len || self.has_telling_chain(queries, least);
        let counts = |chain: &Chain| !is_choosy || is_telling(chain, self.read, queries);
        let Some(best) = ranked.iter().find(|chain| counts(chain)) else { return choices };
        (choices.left_out, choices.is_sure) =
            (self.finder.left_out(&part(best)), best.sure_anchors > 0);
        choices.support = self.support(queries, best).max(choices.is_sure.into());
        // The best merit and the chains aligned, for the best chain's bases and for the others.
        let mut classes = [(0, 0); 2];
        for chain in ranked {
            let is_other = !compete(&part(chain), &part(best));
            let (top, aligned) = &mut classes[usize::from(is_other)];
            if chain.merit + NEARLY.max(*top / NEARLY_SHARE) < *top
                || (is_other && chain.score < self.costs.min_score)
                || !counts(chain)
            {
                continue;
            }
            *top = chain.merit.max(*top);
            if *aligned == MAX_RIVALS {
                choices.passed_over.extend((!is_other).then_some(*top - chain.merit));
                continue;
            }
            *aligned += 1;
            let (blocks, &Chain { reverse, contig, .. }) = (self.chains.blocks(chain), chain);
            let is_plain = chain.is_one_anchor() && len - chain.bases.len() < MIN_ANCHOR as usize;
            if self.handed_out.contains(&(reverse, outer(blocks)))
                || (is_plain && is_known(reverse, blocks[0].diagonal))
            {
                continue;
            }
            let plane = self.plane(queries, reverse, contig);
            let room = hull(&turned(room, reverse, len), &chain.bases);
            let mut path = self.stitcher.stitch(blocks, &room, &plane, &self.costs);
            path::straighten(&mut path, &plane, &self.costs);
            // A gap that is moved to the left may cut into the best anchor.
            let score =
                finish(&mut path, room, &plane, &self.costs_on(contig)).max(chain.best_anchor);
            if !path.is_empty() && score >= least.min(2 * len as i32 / 3) {
                choices.locals.push(LocalAlignment { reverse, contig, path, len, score });
                self.handed_out.push((reverse, outer(blocks)));
            }
        }
        choices
    }
}

/// Cuts a path down to its best stretch, splices that if it may be, and returns its score.
fn finish(path: &mut Vec<Block>, room: Range<usize>, plane: &Plane, costs: &Costs) -> i32 {
    let Some(introns) = plane.introns else { return path::keep_best(path, plane, costs) };
    let splicer = Splicer { plane, introns, costs, room };
    splicer.mend(path);
    let score = path::keep_best(path, plane, costs);
    splicer.extend(path);
    score.max(path::score(path, plane, costs))
}

/// A tail of G from a two-colour sequencer, or of A from a transcript, is no part of a chimera. It
/// is sought and aligned only if nothing else of the read is.
fn is_telling(chain: &Chain, read: ChainedRead, queries: &Queries) -> bool {
    !read.strand(queries, chain.reverse).is_one_letter(chain.bases.clone())
}

fn outer(blocks: &[Block]) -> [Block; 2] {
    [blocks[0], blocks[blocks.len() - 1]]
}
