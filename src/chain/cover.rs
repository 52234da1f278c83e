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
            if let Some(part) = parts.get_mut(checked) {
                match self.cut_at_inner_part(queries, &mut part.pieces[0]) {
                    Some(inner) => parts.push(inner),
                    None => checked += 1,
                }
            } else if let Some(rest) = self.rests(&parts).find(|rest| !sought.contains(rest)) {
                let found = self.pieces_for(queries, &rest);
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

    /// The rival pieces for some bases of the read, best first.
    fn pieces_for(&mut self, queries: &Queries, rest: &Range<usize>) -> Choices {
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
        let shared = self.costs.least_rest();
        let room = rest.start.saturating_sub(shared)..len.min(rest.end + shared);
        self.crop_in_hand(&room);
        self.link_looking_around(queries, &room, least);
        self.forget_pieces();
        let mut choices = self.align_chains(queries, &room, least, |_, _| false);
        choices.pieces.retain(|piece| is_own(&piece.part()));
        choices.pieces.sort_by_key(|piece| Reverse(piece.score));
        if let Some(best) = choices.pieces.first().map(Piece::part) {
            choices.pieces.retain(|piece| compete(&piece.part(), &best));
        }
        choices
    }

    /// Finds a unique piece for bases that `piece` inserts or garbles, as it does an inversion,
    /// and leaves `piece` with its better side.
    fn cut_at_inner_part(&mut self, queries: &Queries, piece: &mut Piece) -> Option<Choices> {
        let (plane, costs) = (self.plane(queries, piece.reverse, piece.contig), self.costs);
        let (len, margin, whole) = (self.read.len, costs.least_rest(), path::extent(&piece.path));
        let cropped = |bases: &Range<usize>| {
            let mut path = piece.path.clone();
            path::crop(&mut path, bases);
            path
        };
        let troughs = path::troughs(&piece.path, &plane, &costs, LEAST_LOSS);
        for trough in troughs.iter().filter(|trough| trough.len() > margin / 2) {
            // Chance matches blur its edges.
            let bases = trough.start.saturating_sub(margin)..len.min(trough.end + margin);
            let mut found = self.pieces_for(queries, &turned(&bases, piece.reverse, len));
            // A copy of the bases beside it is a duplication, which the gap already shows.
            found.pieces.retain(|other| {
                other.reverse != piece.reverse || overlap(&other.text(), &piece.text()) == 0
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
