//! Poly-A tails, which are added to a transcript and so belong to no exon.
//!
//! A genome has a run of A every few kilobases, mostly at the end of an Alu, and any tail fits them.
//! On the text, a tail is the A at an alignment's right end, or the T at its left end.

use super::Splicer;
use crate::chain::block::Block;
use crate::chain::path;
use crate::dna;
use crate::reference::Side;

/// Fewer of the letter are no tail, unless they are all of a block.
const MIN_TAIL: usize = 8;
/// In a tail, another letter takes away so many.
const OTHER_LETTER: i32 = 4;
/// A tail's bases say as much of a place as one in so many others do.
const DISCOUNT: usize = 4;

/// How many of a part's bases say nothing of its place, since they are a tail somewhere within it.
pub fn tail_bases(codes: &[u8]) -> usize {
    let longest = |letter: u8| {
        let (mut score, mut start, mut best) = (0, 0, (0, 0));
        for (nth, &code) in codes.iter().enumerate() {
            score += if code == dna::code(letter) { 1 } else { -OTHER_LETTER / 2 };
            if score <= 0 {
                (score, start) = (0, nth + 1);
            }
            best = best.max((score, nth + 1 - start));
        }
        if best.0 >= MIN_TAIL as i32 { best.1 } else { 0 }
    };
    let tail = longest(b'A').max(longest(b'T'));
    tail - tail.min(MIN_TAIL) / DISCOUNT
}

impl Splicer<'_> {
    /// Takes off the blocks at one end that only a tail has paid a gap or a new intron for.
    pub fn clip_tail(&self, path: &mut Vec<Block>, side: Side) {
        let count = path.len();
        while path.len() > 1 {
            let (gap, outer) =
                if side == Side::Right { (path.len() - 1, path.len() - 1) } else { (1, 0) };
            let (len, tail) = (path[outer].len(), self.tail(&path[outer], side));
            let cost = || self.costs.between(&path[gap - 1], &path[gap], self.plane);
            if tail < MIN_TAIL.min(len) || (len - tail + tail / DISCOUNT) as i32 >= cost() {
                break;
            }
            path.remove(outer);
        }
        if path.len() < count {
            // The splice site may lie short of where the transcript ends.
            let block = if side == Side::Right { path.last_mut() } else { path.first_mut() };
            let block = block.expect("one block stays");
            let inside = self.plane.inside(block.diagonal);
            match side {
                Side::Right => block.end = block.end.max(self.room.end.min(inside.end)),
                Side::Left => block.start = block.start.min(self.room.start.max(inside.start)),
            }
            path::keep_best(path, self.plane, self.costs);
        }
    }

    /// How many of a block's bases, from one side, are mostly a tail's letter.
    fn tail(&self, block: &Block, side: Side) -> usize {
        let codes = &self.plane.query.codes()[block.bases()];
        let letter = dna::code(if side == Side::Right { b'A' } else { b'T' });
        let (mut score, mut best) = (0, (0, 0));
        for nth in 0..codes.len() {
            let code = codes[if side == Side::Right { codes.len() - 1 - nth } else { nth }];
            score += if code == letter { 1 } else { -OTHER_LETTER };
            if score + (MIN_TAIL as i32) < best.0 {
                break;
            }
            if score > best.0 {
                best = (score, nth + 1);
            }
        }
        best.1
    }
}
