//! Covering a read: supplementary alignments for the bases that its first leaves out or garbles.

use std::cmp::Reverse;
use std::ops::Range;

use super::block::turned;
use super::chainer::{Chainer, Choices};
use super::local::LocalAlignment;
use super::path;
use crate::align::affine::{MATCH, MISMATCH};
use crate::dna::query::Queries;
use crate::dna::span::{compete, hull, overlap};

/// An alignment loses at least this much where it runs through a part from elsewhere.
const MIN_LOSS: i32 = 12;

impl Chainer<'_> {
    /// Returns the read's further parts, each as rival local alignments with the best first.
    /// `first` is cut back if it runs through one of them.
    pub fn cover(&mut self, queries: &Queries, first: &mut LocalAlignment) -> Vec<Choices> {
        let mut parts = vec![Choices { locals: vec![first.clone()], ..Choices::default() }];
        let (mut checked, mut sought) = (0, Vec::new());
        loop {
            if checked < parts.len() {
                let mut others: Vec<_> = parts.iter().map(|part| part.locals[0].part()).collect();
                others.remove(checked);
                let rivals = &mut parts[checked].locals;
                match self.cut_at_inner_part(queries, &mut rivals[0], &others) {
                    Some(inner) => {
                        let kept = rivals[0].part();
                        rivals.retain_mut(|rival| rival.crop(&kept));
                        parts.push(inner);
                    }
                    None => checked += 1,
                }
            } else if let Some(rest) = self.rests(&parts).find(|rest| !sought.contains(rest)) {
                let found = self.locals_for(queries, &rest, self.costs.min_rest());
                parts.extend((!found.locals.is_empty()).then_some(found));
                sought.push(rest);
            } else {
                *first = parts.remove(0).locals.swap_remove(0);
                return parts;
            }
        }
    }

    /// The stretches of the read that lie outside the parts, and are long enough to seek.
    fn rests(&self, parts: &[Choices]) -> impl Iterator<Item = Range<usize>> + use<> {
        let mut covered: Vec<_> = parts.iter().map(|part| part.locals[0].part()).collect();
        covered.push(self.read.len..self.read.len);
        covered.sort_unstable_by_key(|part| part.start);
        let (mut reached, least) = (0, self.costs.min_rest());
        covered.into_iter().filter_map(move |part| {
            let rest = reached..part.start;
            reached = reached.max(part.end);
            (rest.len() >= least).then_some(rest)
        })
    }

    /// The rival local alignments for some bases of the read, best first. They may take in `shared`
    /// more on each side.
    fn locals_for(&mut self, queries: &Queries, rest: &Range<usize>, shared: usize) -> Choices {
        self.seed(queries, rest.clone());
        let (len, least) = (self.read.len, self.costs.min_score);
        // What only spills over from the neighbouring bases is their rival, and no further part.
        let is_own =
            |part: &Range<usize>| overlap(part, rest) >= (least as usize).min(part.len() / 2 + 1);
        self.in_hand.clone_from(&self.anchors);
        self.in_hand.retain(|anchor| is_own(&turned(&anchor.block.bases(), anchor.reverse, len)));
        if self.in_hand.is_empty() {
            return Choices::default();
        }
        let room = rest.start.saturating_sub(shared)..len.min(rest.end + shared);
        self.crop_in_hand(&room);
        self.link(least);
        self.look_around(queries, &room, least);
        self.forget_locals();
        let mut choices = self.align_chains(queries, &room, least, |_, _| false);
        choices.locals.retain(|local| is_own(&local.part()));
        choices.locals.sort_by_key(|local| Reverse(local.score));
        if let Some(best) = choices.locals.first().map(LocalAlignment::part) {
            choices.locals.retain_mut(|local| compete(&local.part(), &best) && local.crop(&best));
        }
        choices
    }

    /// A trough of `local`, stretched to the best anchor from elsewhere in it, along the read.
    fn inner_bases(
        &mut self,
        queries: &Queries,
        local: &LocalAlignment,
        trough: &Range<usize>,
    ) -> Option<Range<usize>> {
        // Chance matches blur its edges.
        let (len, blur) = (self.read.len, self.costs.min_rest());
        let trough = turned(trough, local.reverse, len);
        let around = trough.start.saturating_sub(blur)..len.min(trough.end + blur);
        self.seed(queries, around.clone());
        // A copy of the bases beside it is a duplication, which the gap already shows.
        let contigs = self.index.contigs();
        let foreign = (self.anchors.iter())
            .filter(|one| !local.meets(one.reverse, one.contig, &one.block.text(), contigs));
        let parts = foreign.map(|one| (one.score, turned(&one.block.bases(), one.reverse, len)));
        let inside = parts.filter(|(_, part)| {
            overlap(part, &trough) > 0 && 2 * overlap(part, &around) > part.len()
        });
        inside.max_by_key(|&(score, _)| score).map(|(_, part)| hull(&part, &trough))
    }

    /// Finds a unique local alignment for bases that `local` inserts or garbles, as it does an
    /// inversion, and leaves `local` with its better side. The `others` are taken already.
    fn cut_at_inner_part(
        &mut self,
        queries: &Queries,
        local: &mut LocalAlignment,
        others: &[Range<usize>],
    ) -> Option<Choices> {
        let (plane, costs) = (self.plane(queries, local.reverse, local.contig), self.costs);
        let (len, margin, whole) = (self.read.len, costs.min_rest(), path::extent(&local.path));
        let cropped = |bases: &Range<usize>| {
            let mut path = local.path.clone();
            path::crop(&mut path, bases);
            path
        };
        let troughs = path::troughs(&local.path, &plane, &costs, MIN_LOSS);
        for trough in troughs.iter().filter(|trough| trough.len() > margin / 2) {
            let Some(bases) = self.inner_bases(queries, local, trough) else { continue };
            let mut found = self.locals_for(queries, &bases, 0);
            found.locals.retain(|new| {
                !local.meets(new.reverse, new.contig, &new.text(), self.index.contigs())
                    && others.iter().all(|other| overlap(&new.part(), other) <= margin)
            });
            let Some((best, rivals)) = found.locals.split_first() else { continue };
            let inner = turned(&best.part(), local.reverse, len);
            let is_unique = found.is_sure
                && rivals.iter().all(|rival| rival.score + MATCH + MISMATCH <= best.score);
            let with_gaps = hull(&inner, &(trough.start.saturating_sub(1)..trough.end + 1));
            let now = path::score(&cropped(&with_gaps), &plane, &costs);
            if !is_unique || overlap(&inner, trough) == 0 || now + costs.min_score > best.score {
                continue;
            }
            let sides = [whole.start..inner.start, inner.end..whole.end].map(|side| {
                let mut path = cropped(&side);
                (path::keep_best(&mut path, &plane, &costs), path)
            });
            let sides = sides.into_iter().filter(|(_, path)| !path.is_empty());
            let Some((score, path)) = sides.max_by_key(|&(score, _)| score) else { continue };
            // Where most of an alignment would go, and only a scrap stay, the two are rivals.
            if score < costs.min_score && 2 * inner.len() > whole.len() {
                continue;
            }
            self.finder.recall(local);
            self.finder.grow(queries, self.read, &mut self.anchors);
            (local.score, local.path) = (score, path);
            return Some(found);
        }
        None
    }
}
