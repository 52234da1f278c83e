//! Covering a read: pieces for the bases that its first piece leaves out, or explains badly.

use std::cmp::Reverse;
use std::ops::Range;

use super::block::turned;
use super::chainer::{Chainer, Choices};
use super::path;
use super::piece::Piece;
use crate::align::affine::{MATCH, MISMATCH};
use crate::dna::query::Queries;
use crate::dna::span::{compete, hull, overlap};

/// An alignment loses at least this much where it runs through a part from elsewhere.
const LEAST_LOSS: i32 = 12;

impl Chainer<'_> {
    /// Returns the read's further parts, each as rival pieces with the best first. `first` is cut
    /// back if it runs through one of them.
    pub fn cover(&mut self, queries: &Queries, first: &mut Piece) -> Vec<Choices> {
        let mut parts = vec![Choices { pieces: vec![first.clone()], ..Choices::default() }];
        let (mut checked, mut sought) = (0, Vec::new());
        loop {
            if checked < parts.len() {
                let mut others: Vec<_> = parts.iter().map(|part| part.pieces[0].part()).collect();
                others.remove(checked);
                let rivals = &mut parts[checked].pieces;
                match self.cut_at_inner_part(queries, &mut rivals[0], &others) {
                    Some(inner) => {
                        let kept = rivals[0].part();
                        rivals.retain_mut(|rival| rival.crop(&kept));
                        parts.push(inner);
                    }
                    None => checked += 1,
                }
            } else if let Some(rest) = self.rests(&parts).find(|rest| !sought.contains(rest)) {
                let found = self.pieces_for(queries, &rest, self.costs.least_rest());
                parts.extend((!found.pieces.is_empty()).then_some(found));
                sought.push(rest);
            } else {
                *first = parts.remove(0).pieces.swap_remove(0);
                return parts;
            }
        }
    }

    /// The stretches of the read that lie outside the parts, and are long enough to seek.
    fn rests(&self, parts: &[Choices]) -> impl Iterator<Item = Range<usize>> + use<> {
        let mut covered: Vec<_> = parts.iter().map(|part| part.pieces[0].part()).collect();
        covered.push(self.read.len..self.read.len);
        covered.sort_unstable_by_key(|part| part.start);
        let (mut reached, least) = (0, self.costs.least_rest());
        covered.into_iter().filter_map(move |part| {
            let rest = reached..part.start;
            reached = reached.max(part.end);
            (rest.len() >= least).then_some(rest)
        })
    }

    /// The rival pieces for some bases of the read, best first. They may take in `shared` more on
    /// each side.
    fn pieces_for(&mut self, queries: &Queries, rest: &Range<usize>, shared: usize) -> Choices {
        self.seed(queries, rest.clone(), 0);
        let (len, least) = (self.read.len, self.costs.least_piece);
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
        self.link_looking_around(queries, &room, least);
        self.forget_pieces();
        let mut choices = self.align_chains(queries, &room, least, |_, _| false);
        choices.pieces.retain(|piece| is_own(&piece.part()));
        choices.pieces.sort_by_key(|piece| Reverse(piece.score));
        if let Some(best) = choices.pieces.first().map(Piece::part) {
            choices.pieces.retain_mut(|piece| compete(&piece.part(), &best) && piece.crop(&best));
        }
        choices
    }

    /// A trough of `piece`, stretched to the best anchor from elsewhere in it, along the read.
    fn inner_bases(
        &mut self,
        queries: &Queries,
        piece: &Piece,
        trough: &Range<usize>,
    ) -> Option<Range<usize>> {
        // Chance matches blur its edges.
        let (len, blur) = (self.read.len, self.costs.least_rest());
        let trough = turned(trough, piece.reverse, len);
        let around = trough.start.saturating_sub(blur)..len.min(trough.end + blur);
        self.seed(queries, around.clone(), 0);
        // A copy of the bases beside it is a duplication, which the gap already shows.
        let contigs = self.index.contigs();
        let foreign = (self.anchors.iter())
            .filter(|one| !piece.meets(one.reverse, one.contig, &one.block.text(), contigs));
        let parts = foreign.map(|one| (one.score, turned(&one.block.bases(), one.reverse, len)));
        let inside = parts.filter(|(_, part)| {
            overlap(part, &trough) > 0 && 2 * overlap(part, &around) > part.len()
        });
        inside.max_by_key(|&(score, _)| score).map(|(_, part)| hull(&part, &trough))
    }

    /// Finds a unique piece for bases that `piece` inserts or garbles, as it does an inversion,
    /// and leaves `piece` with its better side. The `others` are the parts that are taken.
    fn cut_at_inner_part(
        &mut self,
        queries: &Queries,
        piece: &mut Piece,
        others: &[Range<usize>],
    ) -> Option<Choices> {
        let (plane, costs) = (self.plane(queries, piece.reverse, piece.contig), self.costs);
        let (len, margin, whole) = (self.read.len, costs.least_rest(), path::extent(&piece.path));
        let cropped = |bases: &Range<usize>| {
            let mut path = piece.path.clone();
            path::crop(&mut path, bases);
            path
        };
        let troughs = path::troughs(&piece.path, &plane, &costs, LEAST_LOSS);
        for trough in troughs.iter().filter(|trough| trough.len() > margin / 2) {
            let Some(bases) = self.inner_bases(queries, piece, trough) else { continue };
            let mut found = self.pieces_for(queries, &bases, 0);
            found.pieces.retain(|new| {
                !piece.meets(new.reverse, new.contig, &new.text(), self.index.contigs())
                    && others.iter().all(|other| overlap(&new.part(), other) <= margin)
            });
            let Some((best, rivals)) = found.pieces.split_first() else { continue };
            let inner = turned(&best.part(), piece.reverse, len);
            let is_unique = found.is_sure
                && rivals.iter().all(|rival| rival.score + MATCH + MISMATCH <= best.score);
            let with_gaps = hull(&inner, &(trough.start.saturating_sub(1)..trough.end + 1));
            let now = path::score(&cropped(&with_gaps), &plane, &costs);
            if !is_unique || overlap(&inner, trough) == 0 || now + costs.least_piece > best.score {
                continue;
            }
            let sides = [whole.start..inner.start, inner.end..whole.end].map(|side| {
                let mut path = cropped(&side);
                (path::keep_best(&mut path, &plane, &costs), path)
            });
            let sides = sides.into_iter().filter(|(_, path)| !path.is_empty());
            let Some((score, path)) = sides.max_by_key(|&(score, _)| score) else { continue };
            self.seeker.recall(piece);
            self.seeker.grow(queries, self.read, &mut self.anchors);
            (piece.score, piece.path) = (score, path);
            return Some(found);
        }
        None
    }
}
