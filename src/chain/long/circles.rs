//! A long read on a circle, which it may follow for longer than the unrolled text goes on.
//!
//! Its anchors are moved onto a contig that has no end. There a read that goes round and round
//! keeps to one diagonal. Linking takes each gap the cheaper way round, and the chain is then aligned
//! as on any other contig.

use crate::chain::anchor::{Anchor, tidy};
use crate::chain::block::Plane;
use crate::chain::chainer::Chainer;
use crate::chain::costs::Costs;
use crate::dna::query::{Queries, WORD};
use crate::index::{Circle, Contigs};

/// Beyond any read, and safe to add to.
const ENDLESS: usize = 1 << 48;

/// The circle that a contig goes round, if its first lap has a whole word after every base. A
/// transcript does not go round, and its introns are known only within the text.
pub fn endless(contigs: &Contigs, contig: usize, costs: &Costs) -> Option<Circle> {
    contigs.unrolled(contig).filter(|circle| 2 * circle.len >= WORD && !costs.is_spliced())
}

impl<'a> Chainer<'a> {
    pub(super) fn endless_plane<'q>(
        &self,
        queries: &'q Queries,
        reverse: bool,
        contig: usize,
    ) -> Plane<'q>
    where
        'a: 'q,
    {
        let plane = self.plane(queries, reverse, contig);
        match endless(self.index.contigs(), contig, &self.costs) {
            None => plane,
            circle => Plane { contig: plane.contig.start..ENDLESS, circle, ..plane },
        }
    }

    /// Puts each anchor of a circle on its diagonal in the first lap, and leaves one of each.
    pub(super) fn unwind_anchors(&mut self) {
        let (contigs, anchors, costs) = (self.index.contigs(), &mut self.anchors, &self.costs);
        if !contigs.has_unrolled() {
            return;
        }
        for anchor in anchors.iter_mut() {
            if let Some(circle) = endless(contigs, anchor.contig, costs) {
                anchor.block.diagonal = circle.in_first_lap(anchor.block.diagonal);
            }
        }
        tidy(anchors);
        anchors.dedup_by(|next, kept| {
            endless(contigs, kept.contig, costs).is_some() && absorb(kept, next)
        });
    }
}

/// Makes one of two anchors that overlap on a diagonal, as those do that met the text's ends.
fn absorb(kept: &mut Anchor, next: &Anchor) -> bool {
    let key = |one: &Anchor| (one.reverse, one.contig, one.block.diagonal);
    let is_same = key(kept) == key(next) && next.block.start <= kept.block.end;
    if is_same {
        let further = next.block.end.saturating_sub(kept.block.end);
        kept.score += (next.score as usize * further / next.block.len()) as i32;
        kept.block.end += further;
        kept.is_sure |= next.is_sure;
    }
    is_same
}
