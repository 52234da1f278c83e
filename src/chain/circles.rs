//! A long read on a circle, which it may follow for longer than the unrolled text goes on.
//!
//! Its anchors are moved onto a contig that has no end. There a read that goes round and round
//! keeps to one diagonal, so it is chained and aligned as on any other contig.

use super::anchor::{Anchor, tidy};
use super::block::Plane;
use super::chainer::Chainer;
use crate::dna::query::{Queries, WORD};
use crate::index::Circle;

/// Beyond any read, and safe to add to.
const ENDLESS: usize = 1 << 48;
/// Gaps shift a read's diagonal by at most one base in this many.
const DRIFT: usize = 20;
const MOST_LAPS: usize = 6;

impl<'a> Chainer<'a> {
    /// The circle that a contig goes round, if its first lap has a whole word after every base.
    pub(super) fn endless(&self, contig: usize) -> Option<Circle> {
        self.index.contigs().unrolled(contig).filter(|circle| 2 * circle.len >= WORD)
    }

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
        match self.endless(contig) {
            None => plane,
            circle => Plane { contig: plane.contig.start..ENDLESS, circle, ..plane },
        }
    }

    /// Puts each anchor of a circle on the same few laps, so that however the diagonal drifts, one
    /// of them has the whole chain.
    pub(super) fn unwind_anchors(&mut self) {
        if !self.index.contigs().has_unrolled() {
            return;
        }
        let mut anchors = std::mem::take(&mut self.anchors);
        for anchor in &mut anchors {
            if let Some(circle) = self.endless(anchor.contig) {
                // A lap further on, there is room for a read's start to drift back.
                let diagonal = &mut anchor.block.diagonal;
                *diagonal = circle.in_first_lap(*diagonal) + circle.len as isize;
            }
        }
        tidy(&mut anchors);
        anchors.dedup_by(|next, kept| self.endless(kept.contig).is_some() && absorb(kept, next));
        for nth in 0..anchors.len() {
            let mut anchor = anchors[nth];
            let Some(circle) = self.endless(anchor.contig) else { continue };
            for _ in 1..MOST_LAPS.min(2 + self.read.len / (DRIFT * circle.len)) {
                anchor.block.diagonal += circle.len as isize;
                anchors.push(anchor);
            }
        }
        self.anchors = anchors;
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
