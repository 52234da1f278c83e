//! Cutting a long read's chain where it passes over an inversion or a tandem duplication.

use std::ops::Range;

use super::fill::Filler;
use super::route::{Route, anchored, covered};
use super::tandem::is_array;
use crate::chain::anchor::Anchor;
use crate::chain::block::{Block, turned};
use crate::chain::costs::MIN_DUPLICATION;
use crate::chain::path;
use crate::index::Contigs;

/// An anchor shorter than this may be a chance match within an inversion, if it lies so far from the next.
const STRAY: usize = 100;
/// The two copies of a tandem duplication share at most so many bases more than one has.
const MAX_HOMOLOGY: usize = 400;
/// Of an inversion's bases, one in so many at least has an anchor.
const ANCHORED_SHARE: usize = 24;
/// Bases are not inverted if they score a point for every so many as they stand.
const BASES_PER_POINT: usize = 3;

pub struct Splitter<'s> {
    /// All of the read's, by strand and start.
    pub anchors: &'s [Anchor],
    pub contigs: &'s Contigs,
    /// On the route's strand and contig.
    pub filler: Filler<'s>,
}

impl Splitter<'_> {
    pub fn split(&mut self, mut route: Route, routes: &mut Vec<Route>) {
        self.drop_strays(&mut route);
        let (mut first, mut room) = (0, route.room.clone());
        for (nth, [before, after]) in route.blocks.array_windows().enumerate() {
            // An alignment would run on through a short inversion.
            let middle =
                self.inversion(&route, before, after).map(|own| own.start.midpoint(own.end));
            if middle.is_some() || self.is_duplication(&route, before, after) {
                let own = room.start..middle.unwrap_or(room.end);
                routes.push(Route {
                    blocks: route.blocks[first..=nth].to_vec(),
                    room: own,
                    ..route
                });
                (first, room.start) = (nth + 1, middle.unwrap_or(route.room.start));
            }
        }
        route.blocks.drain(..first);
        routes.push(Route { room, ..route });
    }

    /// Stray anchors would cut an inversion's hole into pieces that are no inversions.
    fn drop_strays(&mut self, route: &mut Route) {
        let blocks = &route.blocks;
        let is_firm = |&nth: &usize| {
            blocks[nth].len() >= STRAY
                || [0, blocks.len() - 1].contains(&nth)
                || (blocks[nth].start.saturating_sub(blocks[nth - 1].end) < STRAY
                    && blocks[nth + 1].start.saturating_sub(blocks[nth].end) < STRAY)
        };
        for &[a, b] in Vec::from_iter((0..blocks.len()).filter(is_firm)).array_windows().rev() {
            if b > a + 1 && self.inversion(route, &route.blocks[a], &route.blocks[b]).is_some() {
                route.blocks.drain(a + 1..b);
            }
        }
    }

    /// The bases between two blocks that lie on the other strand, if there are any.
    fn inversion(&mut self, route: &Route, before: &Block, after: &Block) -> Option<Range<usize>> {
        let Filler { plane, costs, .. } = self.filler;
        let (least, len) = (costs.min_score as usize, plane.query.len);
        let (bases, text) = (before.end..after.start, before.text().end..after.text().start);
        let shorter = Some(bases.len().min(text.len())).filter(|&shorter| shorter >= least)?;
        let bases = turned(&bases, true, len);
        let own = self.anchors_in(!route.reverse, route.contig, &bases, text);
        if anchored(&own, &bases) < least.max(shorter / ANCHORED_SHARE) {
            return None;
        }
        let inverted = turned(&(own[0].start..own.iter().map(|one| one.end).max()?), true, len);
        // Two copies of a repeat that face each other fit either way.
        let mut straight = vec![*before];
        self.filler.connect(&mut straight, *after);
        path::crop(&mut straight, &inverted);
        let score = path::score(&straight, plane, costs);
        (score < (inverted.len() / BASES_PER_POINT) as i32).then_some(inverted)
    }

    fn is_duplication(&self, route: &Route, before: &Block, after: &Block) -> bool {
        let (from, to) = (before.text().end, after.text().start);
        let inserted = (before.diagonal - after.diagonal).max(0) as usize;
        if inserted < MIN_DUPLICATION {
            return false;
        }
        // An expanded repeat has its few bases of the text over and over, or more than it inserts.
        let (hole, shared) = (before.end..after.start, from.saturating_sub(to));
        let text = to.saturating_sub(inserted)..from + inserted;
        let mut again = self.anchors_in(route.reverse, route.contig, &hole, text);
        again.sort_unstable_by_key(|block| block.text().start);
        let copies = again.iter().map(Block::text);
        2 * (shared + covered(copies.clone(), 0).min(hole.len())) >= inserted
            && shared <= inserted + MAX_HOMOLOGY
            && !is_array(self.filler.plane, copies.chain(Some(to..from)), inserted)
    }

    /// The anchors of some bases on a strand that lie in a stretch of the text.
    fn anchors_in(
        &self,
        reverse: bool,
        contig: usize,
        bases: &Range<usize>,
        text: Range<usize>,
    ) -> Vec<Block> {
        let at = |start| {
            self.anchors.partition_point(|one| (one.reverse, one.block.start) < (reverse, start))
        };
        let near = at(bases.start.saturating_sub(bases.len()))..at(bases.end.max(bases.start));
        let own = self.anchors[near].iter().filter(|one| one.contig == contig);
        let inside = own.filter_map(|one| one.block.within(bases));
        Vec::from_iter(inside.filter(|one| self.contigs.overlaps(contig, &one.text(), &text)))
    }
}
