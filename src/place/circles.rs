//! One place on an [unrolled](crate::index::Home) circle, which the text holds up to three times.
//!
//! The one that begins in the middle lap stands for it. The others are its *copies*: they are no
//! rivals and are never listed, but a mate may lie beside them.

use super::alignments::Alignments;
use super::location::Location;
use crate::index::Home;
use crate::search::NONE;

impl Alignments<'_> {
    /// The circle that a location lies on, and the offset at which it begins.
    fn circle(&self, location: &Location) -> Option<(Home, usize)> {
        let home = self.homes.get(location.contig).filter(|home| home.is_circle())?;
        Some((*home, location.start - self.contigs.span(location.contig).start))
    }

    /// The same alignment in each lap that has room for it.
    fn in_each_lap(&self, location: Location) -> impl Iterator<Item = Location> + use<> {
        let laps = self.circle(&location).map(|(home, offset)| {
            let start = home.position(offset);
            let offsets = home.offsets(start..start + location.end - location.start);
            offsets.map(move |other| location.shifted(other as isize - offset as isize))
        });
        laps.into_iter().flatten()
    }

    /// Leaves each place once. Close to an end of the unrolled text an alignment may only be the
    /// best for want of the bases beyond, and the other laps know better.
    pub(super) fn roll_up(&self, locations: &mut Vec<Location>) {
        if self.homes.is_empty() || !locations.iter().any(|one| self.circle(one).is_some()) {
            return;
        }
        locations.retain_mut(|one| {
            let Some((home, offset)) = self.circle(one) else { return true };
            let (doubt, span) = (2 * one.errors as usize, one.end - one.start);
            let is_clear = offset >= doubt && offset + span + doubt <= home.mapped_len();
            let is_in_middle =
                |lap: &Location| home.middle().contains(&(lap.start + offset - one.start));
            *one = self
                .in_each_lap(*one)
                .find(is_in_middle)
                .or(self.in_each_lap(*one).last())
                .unwrap_or(*one);
            is_clear
        });
        let runs = |one: &Location| self.cigar(one).iter().map(|run| (run.len, run.op.letter()));
        let order = |a: &Location, b: &Location| {
            (a.place(), a.read).cmp(&(b.place(), b.read)).then_with(|| runs(a).cmp(runs(b)))
        };
        locations.sort_by(order);
        locations.dedup_by(|a, b| order(a, b).is_eq());
    }

    /// Adds the copies of locations that are in order of place, and leaves them so.
    pub(super) fn add_copies(&self, locations: &mut Vec<Location>) {
        if self.homes.is_empty() {
            return;
        }
        let count = locations.len();
        for number in 0..count {
            let own = &mut locations[number];
            if self.circle(own).is_some() {
                own.site = if own.site == 0 { (count + number + 1) as u32 } else { own.site };
                let own = *own;
                locations.extend(
                    self.in_each_lap(own)
                        .filter(|lap| lap.start != own.start)
                        .map(Location::as_copy),
                );
            }
        }
        if locations.len() > count {
            locations.sort_by_key(Location::place);
        }
    }

    /// Whether two alignments lie whole laps apart.
    pub(super) fn are_laps_apart(&self, a: &Location, b: &Location) -> bool {
        self.circle(a).filter(|_| a.contig == b.contig).is_some_and(|(home, _)| {
            let laps = (b.start as f64 - a.start as f64) / home.len as f64;
            [laps.floor(), laps.ceil()].into_iter().any(|laps| {
                laps != 0.0 && self.coincide(&a.shifted(laps as isize * home.len as isize), b)
            })
        })
    }

    /// If the last of some candidates is another lap's, makes the less likely of the two a copy.
    pub(super) fn note_lap(&self, candidates: &mut [Location]) {
        let Some((new, known)) =
            candidates.split_last_mut().filter(|(new, _)| self.circle(new).is_some())
        else {
            return;
        };
        new.site = known.iter().map(|one| one.site).max().unwrap_or(0) + 1;
        if let Some(same) =
            known.iter_mut().find(|one| !one.is_copy && self.are_laps_apart(one, new))
        {
            new.site = same.site;
            (if same.distance == NONE && new.penalty < same.penalty { same } else { new })
                .is_copy = true;
        }
    }
}
