//! Joining UMIs that differ by an error, by the directional method of UMI-tools.
//!
//! A UMI leads to another that is one letter away and has at most about half its reads. The
//! commonest takes all that it leads to, however indirectly, and so on down.

use std::cmp::Reverse;

/// Keeps its buffers from one set to the next.
#[derive(Default)]
pub struct Directional {
    masked: Vec<(u64, u32)>,
    edges: Vec<(u32, u32)>,
    order: Vec<u32>,
    reached: Vec<u32>,
    roots: Vec<u32>,
}

impl Directional {
    /// For each of some distinct UMIs with so many `reads`, the number of the one that it joins, or
    /// its own. Of equals the last leads. `without` gives a key of a UMI less its letter at one of
    /// `len` positions, so that neighbours are found by sorting.
    pub fn roots(
        &mut self,
        reads: &[u64],
        len: usize,
        without: impl Fn(usize, usize) -> u64,
    ) -> &[u32] {
        const NONE: u32 = u32::MAX;
        let Self { masked, edges, order, reached, roots } = self;
        let all = 0..reads.len() as u32;
        edges.clear();
        for position in (0..len).filter(|_| reads.len() > 1) {
            masked.clear();
            masked.extend(all.clone().map(|umi| (without(umi as usize, position), umi)));
            masked.sort_unstable();
            for near in masked.chunk_by(|a, b| a.0 == b.0).filter(|near| near.len() > 1) {
                let pairs = near.iter().flat_map(|a| near.iter().map(|b| (a.1, b.1)));
                let leads = |from: u32, to: u32| reads[from as usize] + 1 >= 2 * reads[to as usize];
                edges.extend(pairs.filter(|&(from, to)| from != to && leads(from, to)));
            }
        }
        edges.sort_unstable();
        order.clear();
        order.extend(all);
        order.sort_unstable_by_key(|&umi| Reverse((reads[umi as usize], umi)));
        roots.clear();
        roots.resize(reads.len(), NONE);
        for &root in order.iter() {
            reached.push(root);
            while let Some(umi) = reached.pop() {
                if roots[umi as usize] == NONE {
                    roots[umi as usize] = root;
                    let later = &edges[edges.partition_point(|edge| edge.0 < umi)..];
                    reached
                        .extend(later.iter().take_while(|edge| edge.0 == umi).map(|edge| edge.1));
                }
            }
        }
        roots
    }
}
