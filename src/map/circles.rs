//! Locations on an [unrolled](crate::index::ContigMap) circle, whose text holds a base up to three
//! times.
//!
//! A location stands once, in the lap where it begins in the middle. So whatever compares two
//! locations must look a lap to each side, and does that here.

use std::ops::Range;

use super::aligner::Aligner;
use super::alignment::Alignment;
use super::model::InsertSizeModel;
use crate::align::cigar::Op;
use crate::index::Circle;

impl Aligner<'_> {
    #[inline]
    fn circle(&self, alignment: &Alignment) -> Option<Circle> {
        self.contigs.unrolled(alignment.contig)
    }

    /// The same alignment in the middle lap, or else in the one before, if only that has room.
    pub(super) fn in_middle_lap(&self, alignment: Alignment) -> Alignment {
        let Some(circle) = self.circle(&alignment) else { return alignment };
        let laps = circle.laps_with_room(alignment.start..alignment.end);
        let laps = laps.map(|by| alignment.shifted(by));
        laps.take_while(|lap| lap.start < circle.middle().end).last().unwrap_or(alignment)
    }

    /// The same alignment in the lap that is nearest to another.
    pub(super) fn in_lap_of(&self, other: &Alignment, alignment: Alignment) -> Alignment {
        let Some(circle) = self.circle(&alignment) else { return alignment };
        let laps = circle.laps_with_room(alignment.start..alignment.end);
        let laps = laps.map(|by| alignment.shifted(by));
        laps.min_by_key(|lap| lap.start.abs_diff(other.start)).unwrap_or(alignment)
    }

    /// Leaves each location once. Close to an end of the unrolled text an alignment may only be the
    /// best for want of the bases beyond, and the other laps know better.
    pub(super) fn roll_up(&self, alignments: &mut Vec<Alignment>) {
        if !self.contigs.has_unrolled() || alignments.iter().all(|one| self.circle(one).is_none()) {
            return;
        }
        alignments.retain_mut(|one| {
            let Some(circle) = self.circle(one) else { return true };
            let (doubt, span) = (2 * one.errors as usize, circle.span());
            let is_clear = one.start >= span.start + doubt && one.end + doubt <= span.end;
            *one = self.in_middle_lap(*one);
            // A transcript is whole in any lap that has it.
            is_clear || self.cigar(one).iter().any(|run| run.op == Op::Intron)
        });
        let runs = |one: &Alignment| self.cigar(one).iter().map(|run| (run.len, run.op.letter()));
        let order = |a: &Alignment, b: &Alignment| {
            (a.place(), a.read).cmp(&(b.place(), b.read)).then_with(|| runs(a).cmp(runs(b)))
        };
        alignments.sort_by(order);
        alignments.dedup_by(|a, b| order(a, b).is_eq());
    }

    /// Of some locations in order of place, the numbers of those that begin after the `nth` and
    /// before `reach`, on its strand.
    pub(super) fn following(
        &self,
        alignments: &[Alignment],
        nth: usize,
        reach: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let own = &alignments[nth];
        let later =
            alignments[nth + 1..].iter().take_while(|one| one.place() < (own.reverse, reach));
        let around = self.circle(own).map_or(0..0, |circle| {
            let before = |start| alignments[..nth].partition_point(|one| one.place() < start);
            before((own.reverse, circle.span().start))
                ..before((own.reverse, reach.saturating_sub(circle.len)))
        });
        (nth + 1..nth + 1 + later.count()).chain(around)
    }

    /// Of some locations in order of place, the numbers of those that begin on a strand among some
    /// `starts` near `partner`, in any lap.
    #[inline]
    pub(super) fn starting_near(
        &self,
        partner: &Alignment,
        alignments: &[Alignment],
        reverse: bool,
        starts: Range<isize>,
    ) -> impl Iterator<Item = usize> {
        let circle = self.circle(partner);
        let laps = circle.into_iter().flat_map(Circle::laps).chain(circle.is_none().then_some(0));
        let mut reached = 0;
        laps.flat_map(move |by| {
            let [low, high] = [starts.start + by, starts.end + by].map(|start| {
                alignments.partition_point(|one| one.place() < (reverse, start.max(0) as usize))
            });
            low.max(std::mem::replace(&mut reached, high))..high
        })
    }

    /// The chance that a pair has the outer length of two mates, if that is proper or within the
    /// library's leeway.
    #[inline]
    pub(super) fn density(&self, model: &InsertSizeModel, mates: [&Alignment; 2]) -> Option<f64> {
        if mates[0].contig != mates[1].contig {
            return None;
        }
        match self.circle(mates[0]) {
            None => model.density(mates.map(Alignment::extent), self.introns),
            Some(circle) => self.likeliest_way_round(model, circle, mates).1,
        }
    }

    /// Two mates in the laps where they make the likeliest pair, or else are nearest. One may then
    /// lie beyond the text, so this is only for measuring.
    #[inline]
    pub(super) fn side_by_side(
        &self,
        model: &InsertSizeModel,
        mates: [&Alignment; 2],
    ) -> [Alignment; 2] {
        match self.circle(mates[0]).filter(|_| mates[0].contig == mates[1].contig) {
            None => mates.map(|mate| *mate),
            Some(circle) => self.likeliest_way_round(model, circle, mates).0,
        }
    }

    fn likeliest_way_round(
        &self,
        model: &InsertSizeModel,
        circle: Circle,
        [first, second]: [&Alignment; 2],
    ) -> ([Alignment; 2], Option<f64>) {
        let mut best = ([*first, *second], None);
        let apart = |[first, second]: &[Alignment; 2]| first.start.abs_diff(second.start);
        for by in circle.laps() {
            // The first lap has room for the pair if any has, and so knows the introns within it.
            let left = (first.start as isize).min(second.start as isize + by);
            let back = circle.in_first_lap(left) - left;
            let mates = [first.shifted(back), second.shifted(by + back)];
            let extents = mates.each_ref().map(Alignment::extent);
            let density = (model.density(extents, self.introns))
                .filter(|_| model.suits_circle(extents, circle.len, self.introns));
            if density > best.1 || (density == best.1 && apart(&mates) < apart(&best.0)) {
                best = (mates, density);
            }
        }
        best
    }
}
