//! What is reported around a read's primary: its secondary and supplementary alignments, and the
//! limits on them. It is what BWA does in `mem_mark_primary_se` and `mem_reg2sam`.

use std::borrow::Cow;

use super::mapping::{Part, ReadMapping, Report, Unmapped};
use super::mapq::{self, COIN_TOSS, Weights};
use super::realign::realign;
use super::{Aligner, Alignment, Candidates, Origin, Policy, SearchedRead, locus};
use crate::chain::{Chainer, Choices, LocalAlignment, tail_bases};
use crate::dna::query::{Queries, QueryId};
use crate::dna::shuffled;
use crate::reference::Introns;
use crate::search::ALL_STRATA;

/// Of equally likely places for a part, one this close to the primary is taken.
const NEAR: usize = 100_000;
/// As in BWA's `XA`, rivals are listed only if they are this few.
const MAX_LISTED_RIVALS: usize = 5;
/// One that is no location counts from this percentage of the primary's score.
const RIVAL_PERCENT: i32 = 80;
/// A read with more ties than this says next to nothing of any one.
const MAX_TIES: usize = 200;

/// Fills in what is reported for one read.
pub struct Reporter<'r, 'a> {
    pub policy: &'r Policy,
    pub queries: &'r Queries,
    pub read: &'r SearchedRead<'r>,
    pub aligner: &'r mut Aligner<'a>,
    pub chainer: &'r mut Chainer<'a>,
    pub mapped: &'r mut ReadMapping,
    /// The mate's primary, if a further part is rather to lie near that.
    pub partner: Option<Alignment>,
}

impl Reporter<'_, '_> {
    /// Reports the candidate that has been chosen as the `primary`, or else an unmapped read.
    pub fn report(&mut self, candidates: &Candidates, primary: Option<usize>, mapq: u8) {
        self.begin();
        let Some(number) = primary else { return };
        let mut alignment = candidates.all()[number];
        // The best effort is made for one of a converted read's two versions.
        let is_local = self.policy.local
            && alignment.read as usize == self.read.number
            && !self.policy.stops_at_first();
        if is_local {
            alignment = realign(self.aligner, self.chainer, self.queries, self.read, alignment);
        }
        if candidates.own_choice.is_some_and(|own| own != number) {
            alignment.origin = Origin::Moved;
        }
        let rival = candidates.rival(self.aligner, number);
        self.mapped.parts.push(Part { alignment, mapq, rival });
        self.add_secondaries(candidates, number, &alignment);
        self.list_rivals(
            &alignment,
            candidates.rivals(number).copied(),
            candidates.unseen as usize,
        );
        if is_local && self.mapped.primary().is_some() {
            self.add_supplementaries(alignment);
        }
    }

    /// Keeps some `ties` among the candidates, but for the `primary`.
    pub fn keep_ties(&mut self, candidates: &Candidates, primary: usize, mut ties: Vec<usize>) {
        ties.retain(|&number| number != primary);
        if ties.len() > MAX_TIES {
            ties.sort_by_cached_key(|&number| candidates.all()[number].lot(self.read.hash));
            ties.truncate(MAX_TIES);
        }
        self.mapped.ties.extend(ties.into_iter().map(|number| candidates.all()[number]));
    }

    fn begin(&mut self) {
        let is_too_short = self.read.is_too_short;
        self.mapped.unmap(if is_too_short { Unmapped::TooShort } else { Unmapped::NoLocation });
    }

    /// Counts the read's other loci, and lists the locations that the policy asks for.
    fn add_secondaries(&mut self, candidates: &Candidates, number: usize, primary: &Alignment) {
        let Self { policy, read, mapped, .. } = self;
        let own = candidates.located.get(number).map(Alignment::runs);
        let others = candidates.located.iter().filter(|other| Some(other.runs()) != own);
        let placed_copies = candidates.placed_copies(primary);
        let ties = |other: &Alignment| {
            other.distance <= primary.distance && !other.locus.is_same(primary.locus)
        };
        mapped.is_repeated = placed_copies > 1 || others.clone().any(ties);
        let worst = candidates.distance + policy.strata().unwrap_or(0);
        let in_strata = |other: &&Alignment| other.distance <= worst;
        let loci = locus::count(candidates.located.iter().filter(in_strata)) + placed_copies;
        mapped.in_strata = loci;
        if policy.list_pairs {
            return;
        }

        if policy.cutoff.is_some_and(|cutoff| loci > cutoff) {
            mapped.unmap(Unmapped::OverCutoff);
        } else if policy.strata().is_some() {
            let is_listed = |other: &&Alignment| other.locus.is_listed_beside(primary.locus);
            let secondaries = &mut mapped.secondaries;
            secondaries.extend(others.filter(in_strata).filter(is_listed));
            mapped.in_strata = loci.max(1 + secondaries.len());
            mapped.is_cut = secondaries.len() > policy.room();
            // Where the list is cut, equal locations must have equal chances to stay.
            if mapped.is_cut {
                secondaries.sort_by_cached_key(|other| shuffled(other.place(), read.hash));
            }
            secondaries.sort_by_key(|other| (other.distance, other.penalty));
            secondaries.truncate(policy.room());
        }
    }

    /// If the policy asks for it, lists the `rivals` that the `primary`'s MAPQ was weighed against,
    /// unless they are many with the `unseen` ones.
    fn list_rivals(
        &mut self,
        primary: &Alignment,
        rivals: impl Iterator<Item = Alignment>,
        unseen: usize,
    ) {
        let Self { policy, aligner, mapped, .. } = self;
        if !policy.lists_rivals || policy.strata().is_some() || mapped.parts.is_empty() {
            return;
        }
        let least = aligner.score(primary) * RIVAL_PERCENT;
        let is_close =
            |rival: &Alignment| rival.is_location() || 100 * aligner.score(rival) >= least;
        let listed = &mut mapped.secondaries;
        listed.clear();
        mapped.is_cut = false;
        for rival in rivals.filter(|rival| !rival.locus.is_duplicate && is_close(rival)) {
            if listed.iter().chain([primary]).all(|known| known.place() != rival.place()) {
                listed.push(rival);
            }
            if listed.len() + unseen > MAX_LISTED_RIVALS {
                return listed.clear();
            }
        }
        listed.sort_by_key(|rival| (rival.distance, rival.penalty));
        mapped.is_cut = listed.len() > policy.room();
        listed.truncate(policy.room());
    }

    /// Adds the parts that the primary leaves out or runs through. In that case it is cut back.
    fn add_supplementaries(&mut self, primary: Alignment) {
        let Self { queries, read, ref mut aligner, ref mut chainer, ref mut mapped, .. } = *self;
        // A part that an alignment runs through costs it an error in every few bases.
        let least = chainer.costs().min_rest();
        if read.len - primary.part().len() < least && (primary.errors as usize) < least / 2 {
            return;
        }
        let mut local = aligner.local(&primary);
        let whole = local.part();
        let further = chainer.cover(queries, &mut local);
        if local.part() != whole {
            mapped.parts[0].alignment = primary.realigned_as(aligner.adopt(queries, read, &local));
        }
        let (contigs, bases) = (aligner.contigs, aligner.text.len());
        let (neighbour, is_in_order) = (self.partner.unwrap_or(primary), self.policy.fusions);
        let near = neighbour.start.saturating_sub(NEAR)..neighbour.start + NEAR + 1;
        let rank = |one: &Alignment| {
            let is_near = one.contig == neighbour.contig
                && contigs.overlaps(one.contig, &near, &(one.start..one.start + 1));
            let lot = if is_in_order { one.start as u64 } else { shuffled(one.place(), read.hash) };
            (one.penalty, !is_near, lot)
        };
        for choices in further {
            let unseen = mapq::unseen_by_seeds(&choices, read);
            let mut rivals = Candidates { unseen, ..Candidates::default() };
            rivals.add(self.aligner, queries, read, &choices);
            let best = rivals.all().iter().enumerate().min_by_key(|(_, one)| rank(one));
            let Some((number, &alignment)) = best else { continue };
            if self.aligner.introns.is_some_and(|introns| !self.is_part_of_rna(&alignment, introns))
            {
                continue;
            }
            let mapq = Weights::new(queries, read, &rivals, number, bases).mapq();
            let part = Part { alignment, mapq, rival: rivals.rival(self.aligner, number) };
            self.add_part(part, rivals.rivals(number).copied(), unseen as usize);
        }
        if self.mapped.parts.len() > 1 {
            let doubtful = self.mapped.parts.iter_mut().filter(|part| part.mapq <= COIN_TOSS);
            doubtful.for_each(|part| part.mapq = 0);
        }
        self.order_parts();
    }

    /// Whether a further part is more than a poly-A tail, or an overhang that the primary has lost.
    fn is_part_of_rna(&self, part: &Alignment, introns: &Introns) -> bool {
        let query = self.queries.get(QueryId::new(self.read.number, false));
        let (bases, least) = (part.part(), self.chainer.costs().min_score as usize);
        let tail = tail_bases(&query.codes()[bases.clone()]);
        bases.len() - tail >= if tail > 0 { least } else { least.min(introns.limits.min_overhang) }
            && !locus::coincide(self.aligner, &self.mapped.parts[0].alignment, part)
    }

    /// Adds a part, and lists its rivals if it is to be the primary of those so far.
    fn add_part(&mut self, part: Part, rivals: impl Iterator<Item = Alignment>, unseen: usize) {
        let (parts, start) = (&mut self.mapped.parts, part.alignment.part().start);
        let is_primary = parts
            .iter()
            .all(|other| self.policy.five_prime_primary && start < other.alignment.part().start);
        parts.push(part);
        match self.policy.strata().filter(|_| self.chainer.costs().is_noisy) {
            _ if !is_primary => {}
            Some(strata) => self.list_long(&part.alignment, rivals, strata, unseen),
            None => self.list_rivals(&part.alignment, rivals, unseen),
        }
    }

    /// Lists the `rivals` of a long read that have up to `strata` more errors and clipped bases.
    fn list_long(
        &mut self,
        primary: &Alignment,
        rivals: impl Iterator<Item = Alignment>,
        strata: u32,
        unseen: usize,
    ) {
        let most =
            if strata == ALL_STRATA { usize::MAX } else { primary.shortfall() + strata as usize };
        let Self { policy, mapped, .. } = self;
        mapped.secondaries.clear();
        mapped.secondaries.extend(rivals);
        let aligned = mapped.secondaries.len();
        mapped.secondaries.retain(|rival| rival.shortfall() <= most);
        mapped.in_strata = 1 + mapped.secondaries.len();
        mapped.is_cut = mapped.secondaries.len() > policy.room()
            || (unseen > 0 && mapped.secondaries.len() == aligned);
        mapped.secondaries.truncate(policy.room());
    }

    /// Puts the parts in the read's order, all but the primary unless that is to be the first.
    fn order_parts(&mut self) {
        let first_sorted = usize::from(!self.policy.five_prime_primary);
        self.mapped.parts[first_sorted..].sort_by_key(|part| part.alignment.part().start);
    }

    /// Reports a long read, whose parts the chain stage alone finds and chooses.
    pub fn report_long(&mut self) {
        self.begin();
        let Self { policy, queries, read, .. } = *self;
        let parts = if read.is_too_short { Vec::new() } else { self.chainer.parts(queries) };
        for Choices { locals, passed_over, is_sure, .. } in &parts {
            let adopt = |local: &LocalAlignment| {
                let mut local = Cow::Borrowed(local);
                self.aligner.clip_overhangs(&mut local);
                self.aligner.adopt_long(read, &local, self.chainer.errors(queries, &local))
            };
            let wanted =
                if policy.lists_rivals || policy.strata().is_some() { locals.len() } else { 2 };
            let found = Vec::from_iter(locals.iter().take(wanted).map(adopt));
            let shortfalls = locals[1..].iter().map(|rival| locals[0].score() - rival.score());
            let mapq = mapq::of_long_read(locals[0].score(), shortfalls.chain(passed_over.clone()));
            let mapq = if *is_sure { mapq } else { 0 };
            let part = Part { alignment: found[0], mapq, rival: found.get(1).copied() };
            self.add_part(part, found.into_iter().skip(1), passed_over.len());
        }
        let Self { chainer, mapped, .. } = self;
        let Some(Choices { locals, passed_over, .. }) = parts.first() else { return };
        let ties = locals.iter().filter(|local| local.score() == locals[0].score()).count()
            + passed_over.iter().filter(|&&shortfall| shortfall == 0).count();
        mapped.is_repeated = ties > 1;
        if policy.strata().is_none() {
            mapped.in_strata = ties;
        }
        let elsewhere = chainer.errors_elsewhere(&locals[0]);
        // A seed across a junction occurs nowhere, and yet is no error.
        let is_proven =
            elsewhere > mapped.parts[0].alignment.shortfall() && self.aligner.introns.is_none();

        self.order_parts();
        let is_still_primary = self.mapped.parts[0].alignment.part() == locals[0].part();
        self.mapped.errors_elsewhere = (is_proven && is_still_primary).then_some(elsewhere);
    }
}

/// Where pairs are listed, `--limit` and `--cutoff` count pairs. One that `--local` `displaced` is
/// still listed, but is no rival to the pair that took its place.
pub fn limit_pairs(report: &mut Report, policy: &Policy, displaced: Option<[Alignment; 2]>) {
    let other_pairs = &mut report.pair.other_pairs;
    if policy.list_pairs && policy.cutoff.is_some_and(|cutoff| other_pairs.len() >= cutoff) {
        other_pairs.clear();
        report.mapped.iter_mut().for_each(|mate| mate.unmap(Unmapped::OverCutoff));
    } else if !policy.list_pairs || policy.strata().is_none() {
        other_pairs.clear();
    } else {
        other_pairs.splice(..0, displaced);
        let others = other_pairs.len();
        other_pairs.truncate(policy.room());
        for mate in &mut report.mapped {
            (mate.in_strata, mate.is_cut) =
                (mate.in_strata.max(1 + others), others > policy.room());
        }
    }
}
