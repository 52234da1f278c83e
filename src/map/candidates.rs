//! The places that a read may have come from.

use std::ops::Range;

use super::aligner::Aligner;
use super::alignment::{Alignment, Origin};
use crate::dna::shuffled;

/// `--local` moves a located read only to a place that is likelier by this penalty.
pub(super) const CLEARLY_LIKELIER: i32 = 200;

#[derive(Default)]
pub(super) struct Candidates {
    /// Its locations, in order of place.
    pub located: Vec<Alignment>,
    /// With `--local` at work: the locations, some of them realigned, and further alignments.
    pub widened: Vec<Alignment>,
    pub is_widened: bool,
    /// The least distance of the locations, or [`crate::search::NONE`].
    pub distance: u32,
    /// Whether its locations, however good, may stand in for a place with a new intron.
    pub is_suspect: bool,
    /// The odds, against the likeliest candidate, of the places not looked at.
    pub unseen: f64,
    /// The number of the location that is the primary without `--local`, once it has been noted.
    pub own_choice: Option<usize>,
    /// The places beside which its mate has been sought.
    pub visited: Vec<(bool, usize)>,
}

impl Candidates {
    pub fn all(&self) -> &[Alignment] {
        if self.is_widened { &self.widened } else { &self.located }
    }

    pub fn widen(&mut self) {
        if !std::mem::replace(&mut self.is_widened, true) {
            self.widened.clone_from(&self.located);
        }
    }

    /// Forgets all but the locations.
    pub fn narrow(&mut self) {
        (self.is_widened, self.unseen, self.own_choice) = (false, 0.0, None);
        self.visited.clear();
    }

    /// Call this before `--local` adds to the candidates.
    pub fn note_own_choice(&mut self, hash: u64) {
        self.own_choice = self.best(hash);
    }

    pub fn likeliest(&self) -> Option<&Alignment> {
        self.all().iter().min_by_key(|alignment| alignment.penalty)
    }

    /// The most bases of the read that one candidate aligns.
    pub fn longest_part(&self) -> Option<Range<usize>> {
        self.all().iter().map(Alignment::part).max_by_key(Range::len)
    }

    pub fn least_penalty(&self) -> i32 {
        self.likeliest().map_or(0, |alignment| alignment.penalty)
    }

    /// Whether the read has no location, or `--local` could find a likelier place.
    pub fn is_doubtful(&self) -> bool {
        self.is_suspect || self.located.iter().all(Alignment::is_doubtful)
    }

    /// Whether the likeliest candidate is one that `--local` added.
    pub fn is_outdone(&self) -> bool {
        self.likeliest().is_some_and(|alignment| alignment.origin == Origin::Placed)
    }

    /// What a candidate must overcome, besides its penalty, to displace the best locations.
    pub fn prior(&self, alignment: &Alignment) -> i32 {
        if alignment.distance > self.distance { CLEARLY_LIKELIER } else { 0 }
    }

    /// Its own choice, which need not be the best on its own evidence, or a clearly likelier one.
    pub fn own_unless_outdone(&self, hash: u64) -> Option<usize> {
        let (own, best) = (self.own_choice?, self.best(hash)?);
        let is_outdone = self.all()[best].penalty + CLEARLY_LIKELIER <= self.all()[own].penalty;
        Some(if is_outdone { best } else { own })
    }

    /// The others that align the same bases as one of them.
    pub fn rivals(&self, number: usize) -> impl Iterator<Item = &Alignment> {
        let (all, own) = (self.all(), &self.all()[number]);
        let others = all[..number].iter().chain(&all[number + 1..]);
        others.filter(|other| own.competes(other) && !own.shares_site(other))
    }

    /// The rival that scores best.
    pub fn rival(&self, aligner: &Aligner, number: usize) -> Option<Alignment> {
        self.rivals(number).max_by_key(|rival| aligner.score(rival)).copied()
    }

    /// For a read with no location, how many places look as good as its primary, that included.
    pub fn placed_copies(&self, primary: &Alignment) -> usize {
        if !self.is_widened || !self.located.is_empty() {
            return 0;
        }
        let is_as_good = |other: &&Alignment| {
            primary.competes(other)
                && other.errors <= primary.errors
                && other.part().len() >= primary.part().len()
        };
        self.widened.iter().filter(is_as_good).count() + self.unseen as usize
    }

    /// The number of the read's own best candidate.
    pub fn best(&self, hash: u64) -> Option<usize> {
        let all = self.all();
        if all.len() == 1 {
            return Some(0);
        }
        (0..all.len()).min_by_key(|&number| {
            let alignment = &all[number];
            let rank = if self.is_widened { 0 } else { alignment.distance };
            (rank, alignment.penalty + self.prior(alignment), shuffled(alignment.place(), hash))
        })
    }
}
