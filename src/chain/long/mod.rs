//! Covering a long read. Aligning is dear here, so its parts are chosen among the chains, and only
//! each part's close rivals are aligned with it.
//!
//! Sparse seeds give the chains. What those leave unanchored is looked at closely, and they are
//! linked once more. `fill` then aligns them, and `exons` takes it across introns if reads are RNA.

mod breaks;
mod circles;
mod exons;
mod fill;
mod route;
mod tandem;
mod unique_seeds;

use std::cmp::Reverse;
use std::ops::Range;

use fearless_simd::dispatch;

use crate::chain::anchor::Anchor;
use crate::chain::block::{Block, turned};
use crate::chain::chainer::{Chainer, Choices};
use crate::chain::costs::Costs;
use crate::chain::local::LocalAlignment;
use crate::chain::path;
use crate::chain::seek::{Look, Neighbourhood};
use crate::dna::query::Queries;
use crate::dna::span::compete;
use crate::simd;
use breaks::Splitter;
use circles::endless;
use fill::Filler;
use route::{Route, anchored};
use tandem::TandemRepeats;
pub use unique_seeds::UniqueSeeds;

/// A read gets about this many seeds at least, and so does a stretch of it that has no chain.
const MIN_SEEDS: usize = 48;
/// The strides of the seeds for such a stretch.
const CLOSE_STRIDES: Range<usize> = 9..18;
/// Each record carries the whole read, so very many would be quadratic.
pub const MAX_PARTS: usize = 100;
const MAX_ROUTES: usize = 1000;
/// So many rivals are looked at closely, and so many more are aligned for their rare seeds alone.
const SCANNED_RIVALS: usize = 10;
const SURE_RIVALS: usize = 3;
/// Anchors beside a tandem repeat place the read by themselves if they score this much.
const MIN_FLANKS: i32 = 200;
/// A rival scores at least this many tenths of the best: before a closer look, and after it.
const TENTHS: [i32; 2] = [6, 8];
/// The same where places are listed. A seed grows until it is rare, and so leads to few of them.
const LISTED_TENTHS: i32 = 2;
/// Over n unanchored bases, gaps shift the diagonal by at most this and n over the second number.
const DRIFT: (usize, usize) = (24, 24);
/// A shorter hole is aligned as fast as it is scanned.
const SHORTEST_SCANNED: usize = 200;
/// Seeds find a longer inversion.
const LONGEST_HIDDEN: usize = 1500;
/// A further part is likely to be a repeat in bases that the reference lacks, unless it scores this
/// or a rare seed leads to it this close to another part.
const MIN_APART: i32 = 150;
const NEAR: usize = 10_000;
/// An inversion lies at most so far from each of its flanks.
const BESIDE: usize = 40;

#[derive(Default)]
pub struct State {
    scratch: fill::Scratch,
    repeats: TandemRepeats,
}

impl Chainer<'_> {
    /// The read's parts, the best first, each as rival local alignments with the best first.
    pub fn parts(&mut self, queries: &Queries) -> Vec<Choices> {
        let len = self.read.len;
        let stride = (len / MIN_SEEDS).clamp(CLOSE_STRIDES.start, self.costs.seed_stride);
        self.seed_every(queries, 0..len, stride);
        self.finder.keep_unique_seeds();
        if self.finder.lacks_rare_seeds() && stride > CLOSE_STRIDES.start {
            self.seed_every(queries, 0..len, CLOSE_STRIDES.start.max(stride / 4));
        }
        let read = self.read.strand(queries, false);
        dispatch!(simd::level(), _simd => self.long.repeats.find(read));
        if !self.costs.lists_places {
            self.finder.prefer_rare_seeds();
        }
        self.finder.grow(queries, self.read, &mut self.anchors);
        let mut routes = self.routes(queries);
        if self.look_closely(queries, &routes) {
            routes = self.routes(queries);
        }
        self.anchors.sort_unstable_by_key(|one| (one.reverse, one.block.start, one.block.diagonal));
        let contigs = self.index.contigs();
        for route in std::mem::take(&mut routes) {
            let plane = self.endless_plane(queries, route.reverse, route.contig);
            let filler = Filler::new(&plane, &self.costs, &mut self.long.scratch, 0..len);
            Splitter { anchors: &self.anchors, contigs, filler }.split(route, &mut routes);
        }
        let mut parts: Vec<Choices> = Vec::new();
        self.for_each_rest(&routes, TENTHS[1], |chainer, rest, rivals| {
            let mut choices = chainer.align_routes(queries, rest, rivals);
            let best = choices.locals.first()?;
            let part = best.part();
            let is_within = |reach: usize, other: &Choices| {
                let (text, other) = (best.text(), &other.locals[0]);
                let near = text.start.saturating_sub(reach)..text.end + reach;
                other.contig == best.contig && contigs.overlaps(best.contig, &other.text(), &near)
            };
            // A short inversion has no seeds of its own, but its flanks vouch for it.
            let flanks = parts.iter().filter(|other| other.locals[0].reverse != best.reverse);
            choices.is_sure |=
                flanks.filter(|one| one.is_sure && is_within(BESIDE, one)).count() > 1;
            if parts.is_empty()
                || best.score >= MIN_APART
                || (choices.is_sure && parts.iter().any(|other| is_within(NEAR, other)))
            {
                parts.push(choices);
            }
            Some(part)
        });
        parts.sort_by_key(|part| Reverse(part.locals[0].score));
        parts
    }

    /// The fewest errors that the whole read can have wherever it does not meet `local`.
    pub fn errors_elsewhere(&self, local: &LocalAlignment) -> usize {
        self.finder.unique_seeds.errors_elsewhere(local, self.index.contigs())
    }

    /// A local alignment's mismatches, and the bases in its gaps.
    pub fn errors(&self, queries: &Queries, local: &LocalAlignment) -> u32 {
        let plane = self.endless_plane(queries, local.reverse, local.contig);
        let paired: usize = local.path.iter().map(Block::len).sum();
        let mut errors = local.part().len() + local.text().len() - 2 * paired;
        local.path.iter().for_each(|block| plane.for_each_mismatch(block, |_, _| errors += 1));
        errors as u32
    }

    fn seed_every(&mut self, queries: &Queries, part: Range<usize>, seed_stride: usize) {
        let costs = Costs { seed_stride, ..self.costs };
        self.finder.look_up(queries, self.read, &part, &costs, Look::First);
    }

    /// Adds anchors in the holes of the good chains, and for the bases that have none. Returns whether
    /// there are any.
    fn look_closely(&mut self, queries: &Queries, routes: &[Route]) -> bool {
        let known = self.anchors.len();
        let rests = self.for_each_rest(routes, TENTHS[0], |chainer, rest, rivals| {
            // Exons are sought when a read is aligned.
            let scanned = if chainer.costs.is_spliced() { 0 } else { SCANNED_RIVALS };
            for &(_, route) in rivals.iter().take(scanned) {
                chainer.scan_holes(queries, route.clone(), rest);
            }
            let best = rivals[0].1;
            Some(turned(&best.bases(), best.reverse, chainer.read.len))
        });
        for rest in rests {
            let stride = (rest.len() / MIN_SEEDS).clamp(CLOSE_STRIDES.start, CLOSE_STRIDES.end);
            self.seed_every(queries, rest, stride);
        }
        self.finder.grow(queries, self.read, &mut self.anchors);
        self.anchors.len() > known
    }

    /// Drops the anchors that lie in a tandem repeat or a poly-A tail, if others can place the read.
    fn drop_repeated_anchors(&mut self, queries: &Queries) {
        let (read, repeats, is_spliced) = (self.read, &self.long.repeats, self.costs.is_spliced());
        if repeats.is_empty() && !is_spliced {
            return;
        }
        let is_repeated = |one: &Anchor| {
            repeats.hold(&turned(&one.block.bases(), one.reverse, read.len))
                || (is_spliced
                    && read.strand(queries, one.reverse).is_one_letter(one.block.bases()))
        };
        let others = self.anchors.iter().filter(|one| !is_repeated(one) && one.is_sure);
        if is_spliced || others.map(|one| one.score).sum::<i32>() >= MIN_FLANKS {
            self.anchors.retain(|one| !is_repeated(one));
        }
    }

    fn routes(&mut self, queries: &Queries) -> Vec<Route> {
        self.drop_repeated_anchors(queries);
        self.unwind_anchors();
        let (read, costs, contigs) = (self.read, &self.costs, self.index.contigs());
        let endless = |contig| endless(contigs, contig, costs);
        self.chains.link(&mut self.anchors, read, contigs, costs, costs.min_score / 2, endless);
        let routes = self.chains.ranked.iter().take(MAX_ROUTES).map(|chain| {
            let blocks = self.chains.blocks(chain).to_vec();
            let density = chain.score as f32 / anchored(&blocks, &chain.bases) as f32;
            let (reverse, contig, sure_anchors) = (chain.reverse, chain.contig, chain.sure_anchors);
            let mut route =
                Route { reverse, contig, blocks, density, sure_anchors, room: 0..read.len };
            route.drop_detours(costs);
            route
        });
        routes.collect()
    }

    /// Hands `take` the rival routes for the whole read, best first, and then those for each rest
    /// of the bases that it says it took. Returns the rests that nothing was taken from.
    fn for_each_rest(
        &mut self,
        routes: &[Route],
        tenths: i32,
        mut take: impl FnMut(&mut Self, &Range<usize>, &[(i32, &Route)]) -> Option<Range<usize>>,
    ) -> Vec<Range<usize>> {
        let (len, least) = (self.read.len, self.costs.min_score);
        let tenths = if self.costs.lists_places { LISTED_TENTHS } else { tenths };
        let (mut open, mut left) = (Vec::from_iter(std::iter::once(0..len)), Vec::new());
        for _ in 0..MAX_PARTS {
            open.sort_by_key(Range::len);
            let Some(rest) = open.pop() else { break };
            let part = |route: &Route| {
                let whole = turned(&route.bases(), route.reverse, len);
                whole.start.max(rest.start)..whole.end.min(rest.end)
            };
            let scored =
                routes.iter().map(|one| (one.score_within(&turned(&rest, one.reverse, len)), one));
            let mut rivals = Vec::from_iter(scored.filter(|&(score, _)| score >= least / 2));
            rivals.sort_by_key(|&(score, _)| Reverse(score));
            let taken = rivals.first().copied().and_then(|(top, best)| {
                let is_close = |score: i32| 10 * (score + least) >= tenths * top;
                rivals.retain(|&(_, one)| compete(&part(one), &part(best)));
                // Among many copies, the best anchored one is merely that which most samples led to.
                let mut sure = rivals.split_off(1);
                let close =
                    Vec::from_iter(sure.iter().copied().filter(|&(score, _)| is_close(score)));
                let is_sampled = 2 * (best.sure_anchors as usize) < best.blocks.len();
                sure.retain(|(_, one)| is_sampled && one.sure_anchors >= best.sure_anchors.max(1));
                sure.sort_by_key(|(_, one)| Reverse(one.sure_anchors));
                sure.truncate(SURE_RIVALS);
                let is_new = |(_, one): &(i32, &Route)| {
                    !sure.iter().any(|(_, known)| std::ptr::eq(*one, *known))
                };
                rivals.extend(sure.iter().copied().chain(close.into_iter().filter(is_new)));
                take(self, &rest, &rivals)
            });
            match taken {
                Some(taken) => {
                    let sides = [rest.start..taken.start, taken.end..rest.end];
                    open.extend(sides.into_iter().filter(|side| side.len() >= least as usize));
                }
                None => left.push(rest),
            }
        }
        left
    }

    /// Scans along a route's diagonals for the bases of `rest` that it leaves unanchored, and on
    /// the other strand for their inversion.
    fn scan_holes(&mut self, queries: &Queries, mut route: Route, rest: &Range<usize>) {
        let (len, least, far) =
            (self.read.len, self.costs.min_score as usize, self.costs.longest_unanchored);
        route.drop_weak_ends(&self.costs);
        let (reverse, room) = (route.reverse, turned(rest, route.reverse, len));
        let blocks = route.blocks_within(&room);
        let Some((first, last)) = blocks.first().zip(blocks.last()) else { return };
        let circle = endless(self.index.contigs(), route.contig, &self.costs);
        let mut scan = |reverse, bases: Range<usize>, diagonals: Range<isize>| {
            let drift = (DRIFT.0 + bases.len() / DRIFT.1) as isize;
            let first = diagonals.start - drift + bases.start as isize;
            let back = circle.map_or(0, |circle| first - circle.in_first_lap(first));
            let diagonals = diagonals.start - drift - back..diagonals.end + drift - back;
            let near = Neighbourhood { reverse, diagonals, prior: 0 };
            if bases.len() >= least {
                self.finder.scan_part(self.read.strand(queries, reverse), bases, &near);
            }
        };
        let along = |block: &Block| block.diagonal..block.diagonal + 1;
        scan(reverse, first.start.saturating_sub(far).max(room.start)..first.start, along(first));
        scan(reverse, last.end..room.end.min(last.end + far), along(last));
        for [before, after] in blocks.array_windows() {
            let (hole, text) = (before.end..after.start, before.text().end..after.text().start);
            if hole.len() < least {
                continue;
            }
            if hole.len() >= SHORTEST_SCANNED {
                scan(reverse, hole.clone(), along(before));
                if before.diagonal.abs_diff(after.diagonal) > DRIFT.0 / 2 {
                    scan(reverse, hole.clone(), along(after));
                }
            }
            if hole.len().max(text.len()) <= LONGEST_HIDDEN && text.len() >= least {
                let bases = turned(&hole, true, len);
                let diagonals = text.start as isize - bases.end as isize
                    ..text.end as isize - bases.start as isize;
                scan(!reverse, bases, diagonals);
            }
        }
    }

    /// A rival gains nothing by going on further into a tandem repeat at the read's end than others do.
    fn discount_telomere(&self, found: &mut [(LocalAlignment, bool)]) {
        let repeated = |local: &LocalAlignment| self.long.repeats.within(&local.part());
        let is_flanked = |(local, _): &(LocalAlignment, bool)| {
            local.score - repeated(local) as i32 >= MIN_FLANKS
        };
        if let Some(least) =
            found.iter().filter(|one| is_flanked(one)).map(|(local, _)| repeated(local)).min()
        {
            for (local, _) in found {
                let beyond = repeated(local).saturating_sub(least) as i32;
                local.score = (local.score - beyond).max(self.costs.min_score);
            }
        }
    }

    fn align_routes(
        &mut self,
        queries: &Queries,
        rest: &Range<usize>,
        rivals: &[(i32, &Route)],
    ) -> Choices {
        let (len, costs, mut choices) = (self.read.len, self.costs, Choices::default());
        let shared =
            rest.start.saturating_sub(costs.min_rest())..len.min(rest.end + costs.min_rest());
        let (aligned, passed_over) =
            rivals.split_at(rivals.len().min(1 + costs.rivals(rest.len())));
        let mut found = Vec::new();
        for &(_, route @ &Route { reverse, contig, .. }) in aligned {
            let (plane, room) =
                (self.endless_plane(queries, reverse, contig), turned(&shared, reverse, len));
            let blocks = route.blocks_within(&turned(rest, reverse, len));
            let room = room.start.max(route.room.start)..room.end.min(route.room.end);
            let mut path = Filler::new(&plane, &costs, &mut self.long.scratch, room).fill(&blocks);
            let score = path::keep_best(&mut path, &plane, &costs);
            if !path.is_empty() && score >= costs.min_score.min(2 * len as i32 / 3) {
                // Among places a usual intron counts for nothing, or a pseudogene would win.
                let score = score + exons::refund(&path, &plane);
                // The wavefronts open a gap for half a point less, and must not be judged otherwise.
                let score = score + (path.len() as i32 - 1) / 2;
                found.push((
                    LocalAlignment { reverse, contig, path, len, score },
                    route.sure_anchors > 0,
                ));
            }
        }
        self.discount_telomere(&mut found);
        found.sort_by_key(|(local, _)| Reverse(local.score));
        let Some((best, is_sure)) = found.first() else { return choices };
        (choices.is_sure, choices.left_out) = (*is_sure, self.finder.left_out(&best.part()));
        choices.passed_over = passed_over.iter().map(|(score, _)| rivals[0].0 - score).collect();
        for (local, _) in found {
            let is_new = |known: &LocalAlignment| !known.coincides(&local, self.index.contigs());
            let competes = |best: &LocalAlignment| compete(&best.part(), &local.part());
            if choices.locals.first().is_none_or(competes) && choices.locals.iter().all(is_new) {
                choices.locals.push(local);
            }
        }
        choices
    }
}
