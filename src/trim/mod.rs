//! How much of a read to map. Every kind of trimming keeps one stretch.

mod adapters;
mod droplet;
mod overlap;
mod probe;
mod rrbs;
#[cfg(test)]
mod tests;

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::input::{Read, ReadStructure};
use crate::kind::Protocol;
pub use adapters::{Adapters, shows_adapter};

pub struct Trimmed<'a> {
    pub read: Read<'a>,
    pub kept: Range<usize>,
}

impl<'a> Trimmed<'a> {
    pub fn bases(&self) -> &'a [u8] {
        &self.read.bases[self.kept.clone()]
    }

    /// Empty if the read has none.
    pub fn qualities(&self) -> &'a [u8] {
        self.read.qualities.get(self.kept.clone()).unwrap_or_default()
    }

    /// Breaks the read's ties. It comes from its name and bases, so it never varies.
    pub fn hash(&self) -> u64 {
        xxh3_64_with_seed(self.read.name, xxh3_64(self.read.bases))
    }

    /// The bases left out at the read's start and at its end.
    pub fn left_out(&self) -> [usize; 2] {
        [self.kept.start, self.read.bases.len() - self.kept.end]
    }
}

/// The kinds of trimming asked for.
#[derive(Clone, Debug, Default)]
pub struct Trimming {
    /// The Phred quality under which a tail is cut.
    pub quality: Option<u8>,
    pub adapters: Option<Adapters>,
    /// The bases to leave out at the start of first and second mates.
    pub front: [usize; 2],
    /// The most bases to keep.
    pub prefix: Option<usize>,
    /// Where the template ends in first and second mates, if a read structure says so.
    pub ends: [Option<usize>; 2],
    /// Reads are cDNA from droplets.
    pub is_droplet: bool,
    /// Where a read structure has the templates begin.
    pub starts: [usize; 2],
    /// Present if reads are of MspI fragments.
    pub rrbs: Option<Protocol>,
    /// The bases to leave out at the end of what is left of first and second mates.
    pub back: [usize; 2],
}

impl Trimming {
    /// Keeps to the templates of reads that `structure` has been applied to.
    pub fn follow(&mut self, structure: &ReadStructure) {
        let (given, back) = (self.front, self.back);
        for (own, mate) in
            structure.only_mate().map_or([0, 1], |only| [only; 2]).into_iter().enumerate()
        {
            let template = structure.template(mate).unwrap_or_default();
            (self.front[own], self.ends[own]) = (template.start + given[mate], Some(template.end));
            (self.starts[own], self.back[own]) = (template.start, back[mate]);
        }
    }

    #[inline]
    pub fn trim<'a>(&self, read: Read<'a>) -> Trimmed<'a> {
        let [bases, qualities] = [read.bases, read.qualities].map(|all| self.to_end(0, all));
        let front = self.front[0].min(bases.len());
        let qualities = qualities.get(front..).unwrap_or_default();
        self.trimmed(read, 0, front..front + self.kept(&bases[front..], qualities))
    }

    #[inline]
    pub fn trim_pair<'a>(&self, mates: [Read<'a>; 2]) -> [Trimmed<'a>; 2] {
        let bases = [0, 1].map(|mate| self.to_end(mate, mates[mate].bases));
        let qualities = [0, 1].map(|mate| self.to_end(mate, mates[mate].qualities));
        let kept = self.kept_of_pair(bases, qualities);
        [0, 1].map(|mate| {
            let front = self.front[mate].min(bases[mate].len());
            self.trimmed(mates[mate], mate, front..front + kept[mate])
        })
    }

    #[inline]
    fn to_end<'a>(&self, mate: usize, all: &'a [u8]) -> &'a [u8] {
        self.ends[mate].and_then(|end| all.get(..end)).unwrap_or(all)
    }

    #[inline]
    fn trimmed<'a>(&self, read: Read<'a>, mate: usize, mut kept: Range<usize>) -> Trimmed<'a> {
        if self.is_droplet {
            let cdna = droplet::cdna(&read.bases[kept.clone()]);
            kept = kept.start + cdna.start..kept.start + cdna.end;
        }
        if let Some(protocol) = self.rrbs {
            let [bases, qualities] = [read.bases, read.qualities]
                .map(|all| self.to_end(mate, all).get(kept.start..).unwrap_or_default());
            let is_cut = kept.len() < self.capped(self.good_length(bases, qualities));
            let start = self.starts[mate].min(kept.start);
            let template = &self.to_end(mate, read.bases)[start..];
            let own = kept.start - start..kept.end - start;
            let own = rrbs::unfilled(template, own, is_cut, mate, protocol);
            kept = start + own.start..start + own.end;
        }
        kept.end -= self.back[mate].min(kept.len());
        Trimmed { read, kept }
    }

    /// The length of the prefix to map. `bases` are upper case; `qualities` are Phred+33 or empty.
    #[inline]
    fn kept(&self, bases: &[u8], qualities: &[u8]) -> usize {
        let mut kept = self.good_length(bases, qualities);
        if let Some(adapters) = &self.adapters {
            // An adapter may run on into the bad tail, or be recognisable only without it.
            let before_tail = (kept < bases.len()).then(|| adapters.find(&bases[..kept])).flatten();
            kept = before_tail.or_else(|| adapters.find(bases)).map_or(kept, |at| at.min(kept));
        }
        self.capped(kept)
    }

    /// [`kept`](Self::kept) for two mates, past their fronts. Their overlap also reveals adapters that are too short
    /// or damaged to be found in one read, or are not known at all.
    #[inline]
    fn kept_of_pair(&self, bases: [&[u8]; 2], qualities: [&[u8]; 2]) -> [usize; 2] {
        let insert = self.adapters.as_ref().and_then(|known| overlap::short_insert(bases, known));
        // A mate that reads through the insert ends in what the other begins with.
        let between = insert.map(|insert| insert.saturating_sub(self.front[0] + self.front[1]));
        [0, 1].map(|mate| {
            let [bases, qualities] = [bases, qualities]
                .map(|both| both[mate].get(self.front[mate]..).unwrap_or_default());
            match between {
                Some(insert) => self.capped(insert.min(self.good_length(bases, qualities))),
                None => self.kept(bases, qualities),
            }
        })
    }

    #[inline]
    fn good_length(&self, bases: &[u8], qualities: &[u8]) -> usize {
        let threshold = self.quality.filter(|_| qualities.len() == bases.len());
        threshold.map_or(bases.len(), |threshold| good_length(qualities, threshold))
    }

    #[inline]
    fn capped(&self, len: usize) -> usize {
        self.prefix.map_or(len, |prefix| prefix.min(len))
    }
}

/// The length left after cutting the tail whose qualities fall furthest short of `threshold` in
/// all. The search ends once the tail is good on balance.
pub fn good_length(qualities: &[u8], threshold: u8) -> usize {
    let threshold = i64::from(threshold) + i64::from(b'!');
    let (mut shortfall, mut worst, mut kept) = (0, 0, qualities.len());
    for (at, &quality) in qualities.iter().enumerate().rev() {
        shortfall += threshold - i64::from(quality);
        if shortfall < 0 {
            break;
        }
        if shortfall > worst {
            (worst, kept) = (shortfall, at);
        }
    }
    kept
}
