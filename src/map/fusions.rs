//! `--fusions`: a fragment's records as STAR's `--chimOutType WithinBAM` has them, and Arriba reads.
//!
//! ```text
//!    outer part      inner part                partner
//!  ------------->|--------------->        <---------------
//!  supplementary     primary                  primary
//! ```
//!
//! A fragment has at most one supplementary alignment, which shares no base with its primary. In a
//! pair it is the outer part of a mate whose inner part makes a proper pair with the partner. If
//! both mates cross the breakpoint, the partner is clipped there.
//!
//! Among identical copies of a gene, a fragment that may be from a fusion goes to the first. Spread
//! over them at random, one fusion's reads would be called as several.

use super::mapping::{Part, ReadMapping, Report};
use super::mapq::{COIN_TOSS, MAX_MAPQ};
use super::pairing::Pair;
use super::{Aligner, Origin, SearchedRead};
use crate::chain::{Chainer, LocalAlignment, MIN_PART, ShortPart};
use crate::dna::query::Queries;
use crate::search::NONE;
use crate::search::pair::Extent;

const PHRED_PER_BIT: i32 = 3;

pub struct Fusions<'r, 'a> {
    pub queries: &'r Queries,
    pub reads: &'r [SearchedRead<'r>],
    pub aligner: &'r mut Aligner<'a>,
    pub chainers: &'r [Chainer<'a>; 2],
    pub report: &'r mut Report,
}

impl Fusions<'_, '_> {
    /// For a read that has no mapped mate. Its primary stays the primary.
    pub fn arrange_single(&mut self, mate: usize) {
        let Some(&primary) = self.report.mapped[mate].primary() else { return };
        let [before, after] = primary.clips();
        let split = self.known_split(mate).or_else(|| self.split_anywhere(mate, before > after));
        let parts = &mut self.report.mapped[mate].parts;
        parts.truncate(1);
        if let Some(mut split) = split {
            split.sort_by_key(|part| !part.alignment.competes(&primary));
            parts.splice(.., split);
        }
    }

    /// Returns whether the primaries are then a proper pair.
    pub fn arrange_pair(&mut self, pair: Pair, is_proper: bool) -> bool {
        if self.report.mapped.iter().any(|mate| mate.parts.is_empty()) {
            (0..2).for_each(|mate| self.arrange_single(mate));
            return is_proper;
        }
        let splits = [0, 1].map(|mate| self.split_of_mate(pair, mate, is_proper));
        let mut best: Option<(usize, usize, [Part; 2], Part)> = None;
        for mate in 0..2 {
            let Some([outer, inner]) = splits[mate] else { continue };
            let theirs = splits[1 - mate].iter().flatten();
            for &partner in self.report.mapped[1 - mate].parts[..1].iter().chain(theirs) {
                let mut mates = [&inner.alignment, &partner.alignment];
                mates.swap(0, mate);
                let bases: usize =
                    [outer, inner, partner].iter().map(|one| one.alignment.part().len()).sum();
                if pair.fit(self.aligner, mates).is_some()
                    && best.is_none_or(|(most, ..)| bases > most)
                {
                    best = Some((bases, mate, [inner, outer], partner));
                }
            }
        }
        let mapped = &mut self.report.mapped;
        let Some((_, mate, parts, partner)) = best else {
            mapped.iter_mut().for_each(|mate| mate.parts.truncate(1));
            return is_proper;
        };
        replace_parts(&mut mapped[mate], &parts);
        replace_parts(&mut mapped[1 - mate], &[partner]);
        true
    }

    /// A mate's outer and inner part. A short inner one is sought only beside a partner that has none.
    fn split_of_mate(&mut self, pair: Pair, mate: usize, is_proper: bool) -> Option<[Part; 2]> {
        let (introns, partner) = (self.aligner.introns, *self.report.mapped[1 - mate].primary()?);
        let beside = |local: &LocalAlignment| {
            let text = local.text();
            let mut mates = [
                Extent::new(local.reverse, text.start as isize..text.end as isize),
                partner.extent(),
            ];
            mates.swap(0, mate);
            let fit = pair.model.fit(mates, introns).filter(|_| local.contig == partner.contig)?;
            Some(-fit.density.log2() as i32)
        };
        let split = self.known_split(mate);
        let split =
            split.or_else(|| (!is_proper).then(|| self.short_split(mate, false, beside))?);
        split.or_else(|| self.split_anywhere(mate, true))
    }

    /// The primary and the longest other part that the best effort has found, in the read's order.
    fn known_split(&mut self, mate: usize) -> Option<[Part; 2]> {
        let (&primary, others) = self.report.mapped[mate].parts.split_first()?;
        let mut parts = [primary, *others.iter().max_by_key(|one| one.alignment.part().len())?];
        parts.sort_by_key(|one| one.alignment.part().start);
        let mut locals = parts.map(|one| self.aligner.local(&one.alignment));
        self.chainers[mate].meet(self.queries, &mut locals, self.must_abut())?;
        Some([0, 1].map(|nth| self.realigned(mate, parts[nth], &locals[nth])))
    }

    fn split_anywhere(&mut self, mate: usize, is_before: bool) -> Option<[Part; 2]> {
        let places = (2 * self.aligner.text.len()).ilog2() as i32;
        self.short_split(mate, is_before, |_| Some(places))
    }

    /// The primary, and a new part for the bases that it clips before or after itself.
    fn short_split(
        &mut self,
        mate: usize,
        is_before: bool,
        rarity: impl Fn(&LocalAlignment) -> Option<i32>,
    ) -> Option<[Part; 2]> {
        let (primary, nth) = (self.report.mapped[mate].parts[0], usize::from(!is_before));
        // The primary may have run a few bases past the breakpoint.
        if (primary.alignment.clips()[nth] as usize) < MIN_PART - 2 {
            return None;
        }
        let known = self.aligner.local(&primary.alignment);
        let ShortPart { parts, lead } = self.chainers[mate].short_part(
            self.queries,
            &known,
            is_before,
            self.must_abut(),
            rarity,
        )?;
        let new = self.aligner.adopt(self.queries, &self.reads[mate], &parts[nth]);
        let mapq = (PHRED_PER_BIT * lead).min(MAX_MAPQ.into()) as u8;
        let mut split = [self.realigned(mate, primary, &parts[1 - nth]); 2];
        split[nth] = Part { alignment: new.recast(NONE, Origin::Placed), mapq, rival: None };
        Some(split)
    }

    /// Arriba takes bases between the parts of a single read for an overlap.
    fn must_abut(&self) -> bool {
        self.reads.len() == 1
    }

    fn realigned(&mut self, mate: usize, part: Part, local: &LocalAlignment) -> Part {
        let found = self.aligner.adopt(self.queries, &self.reads[mate], local);
        Part { alignment: part.alignment.realigned_as(found), ..part }
    }
}

/// What was known of the old primary's other places says nothing of another part. But locations
/// stay listed.
fn replace_parts(mapped: &mut ReadMapping, parts: &[Part]) {
    let old = &mapped.parts[0].alignment;
    if !old.competes(&parts[0].alignment) && !old.is_location() {
        mapped.unmap(mapped.unmapped);
        (mapped.in_strata, mapped.is_repeated) = (1, parts[0].mapq <= COIN_TOSS);
    }
    mapped.parts.splice(.., parts.iter().copied());
}
