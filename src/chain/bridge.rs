//! Joining blocks across bases that the affine aligner gave up on, as it does where a Nanopore read
//! has an error in every few.

use super::block::{Block, Plane, blocks_of};
use super::costs::Costs;
use super::path;
use crate::align::global;
use crate::index::window::Window;

/// More bases than this that match nothing, between two that do, are inserted and deleted.
pub const LONGEST_GARBLED: usize = 50;
/// The lengths of the stretches that are aligned from end to end.
const BRIDGED: std::ops::Range<usize> = 8..3000;
/// Noise shifts the diagonal by at most this, and one base in the second number.
const DRIFT: (usize, usize) = (16, 8);

pub fn append(path: &mut Vec<Block>, next: Block, plane: &Plane, costs: &Costs) {
    let Some(&last) = path.last().filter(|_| costs.is_noisy) else {
        return path::join(path, next, plane);
    };
    let (bases, text) = (last.end..next.start, last.text().end..next.text().start);
    let (len, shift) = (bases.len().min(text.len()), last.diagonal.abs_diff(next.diagonal));
    let reach = DRIFT.0 + len / DRIFT.1;
    if BRIDGED.contains(&len) && shift <= 2 * reach {
        let mut window = Window::default();
        plane.load(text.start as isize..text.end as isize, &mut window);
        let (score, cigar) =
            global::align(&plane.query.codes()[bases.clone()], window.codes(), reach);
        // Half way from chance to nothing lost.
        if len <= LONGEST_GARBLED || 2 * score > -(len as i32) {
            let blocks = blocks_of(text.start, &cigar).map(|block| block.after(bases.start));
            for block in blocks.chain([next]) {
                match path.last_mut().filter(|last| last.diagonal == block.diagonal) {
                    Some(last) => last.end = block.end,
                    None => path.push(block),
                }
            }
            return;
        }
    }
    if len > LONGEST_GARBLED { path.push(next) } else { path::join(path, next, plane) }
}
