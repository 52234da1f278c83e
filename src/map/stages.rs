//! The stages after the search, in order, for one read or pair on one text.
//!
//! ```text
//! candidates -> pairing of locations -> mate rescue -> pairing -> MAPQ -> report
//!                                       \___ if still in doubt ___/
//! ```
//!
//! Each stage is a file of its own. This one holds their scratch space and decides which of them a
//! read needs, as BWA's `mem_sam_pe` does.

use super::crowd::{self, CROWD, CrowdSample};
use super::fusions::Fusions;
use super::junctions::JunctionAligner;
use super::mapping::{Mapping, ReadMapping, Report, Unmapped};
use super::mapq::{self, Weights};
use super::pairing::{Pair, Pairing, Pairings, unrelated_density};
use super::realign::follow_partner;
use super::report::{Reporter, limit_pairs};
use super::rescue::Rescue;
use super::{Aligner, Alignment, Candidates, InsertSizeModel, Origin, Policy, SearchedRead};
use crate::chain::{Chainer, Costs};
use crate::dna::query::{Queries, QueryId};
use crate::kind::LibraryKind;
use crate::reference::Target;
use crate::search::{ALL_STRATA, End, MANY_TIES, NEAR_BEST, NONE, Progress, Scan, Search};

/// A pair that fits so many places nearly as well has a MAPQ of 0 wherever the best effort puts it.
const MANY_PAIRINGS: usize = 2048;

/// Of the arrays here, a single read uses the first item.
pub struct Stages<'a> {
    policy: Policy,
    kind: LibraryKind,
    aligner: Aligner<'a>,
    junctions: Option<JunctionAligner<'a>>,
    chainers: [Chainer<'a>; 2],
    candidates: [Candidates; 2],
    pairings: Pairings,
    report: Report,
}

/// What pairing has made of two mates.
#[derive(Default)]
struct Choice {
    pairing: Option<Pairing>,
    /// The odds of the pairings that were not looked at.
    unseen: f64,
    /// The pair of locations that the best effort has outdone.
    displaced: Option<[Alignment; 2]>,
    /// For a mate whose partner has no location, the MAPQ that the partner's rescue has given it.
    consulted: [Option<u8>; 2],
}

impl<'a> Stages<'a> {
    pub fn new(target: Target<'a>, kind: LibraryKind, policy: Policy) -> Self {
        let (aligner, junctions) =
            (Aligner::new(target), target.transcriptome.map(JunctionAligner::new));
        let mut costs = Costs::of(kind);
        costs.lists_places = policy.strata().is_some();
        let chainers = [(); 2].map(|()| Chainer::new(target.index, target.introns, costs));
        let (candidates, pairings, report) = Default::default();
        Self { policy, kind, aligner, junctions, chainers, candidates, pairings, report }
    }

    /// Maps a single read, or two mates that say nothing about each other.
    pub fn map_singles<'s>(
        &'s mut self,
        search: &'s Search,
        reads: &[SearchedRead],
    ) -> Mapping<'s> {
        self.begin(reads);
        let queries = search.queries();
        let is_hasty = self.policy.stops_at_first();
        let mut is_settled =
            is_hasty && reads.iter().any(|read| search.progress(read.number).best < NONE);
        for (mate, read) in reads.iter().enumerate() {
            if self.kind.is_long {
                self.reporter(queries, mate, read).0.report_long();
                self.drop_partial(mate, read);
                continue;
            }
            self.gather(search, mate, read, self.policy.mapq_strata(), None);
            let (candidates, chainer) = (&mut self.candidates[mate], &mut self.chainers[mate]);
            candidates.estimate_unseen(search, read);
            if self.policy.local && !is_settled && candidates.is_doubtful() {
                candidates.own_choice = candidates.best(read.hash);
                candidates.suggest(&self.aligner, chainer, search, read);
                match is_hasty {
                    true => candidates.add_at_a_glance(&mut self.aligner, chainer, queries, read),
                    false => candidates.add_by_seeds(&mut self.aligner, chainer, queries, read),
                }
            }
            let mut primary = candidates.best(read.hash);
            if self.policy.fusions && candidates.located.is_empty() {
                primary = primary.map(|own| candidates.leftmost(own));
            }
            let weights = |at| Weights::new(queries, read, candidates, at, self.aligner.text.len());
            let mapq = primary.filter(|_| !is_hasty).map(weights).map_or(0, Weights::mapq);
            let (mut reporter, candidates) = self.reporter(queries, mate, read);
            reporter.report(candidates, primary, mapq);
            self.keep_ties(queries, mate, read, primary, None);
            self.drop_partial(mate, read);
            is_settled |= is_hasty && self.report.mapped[mate].primary().is_some();
            if self.policy.fusions {
                self.fusions(queries, reads).arrange_single(mate);
            }
        }
        self.mapping(search)
    }

    /// All of a read's locations that the search knows, as the secondaries of an unmapped read.
    pub fn list_all<'s>(&'s mut self, search: &'s Search, read: &SearchedRead) -> Mapping<'s> {
        self.begin(&[*read]);
        self.gather(search, 0, read, ALL_STRATA, None);
        let (mapped, located) = (&mut self.report.mapped[0], &self.candidates[0].located);
        mapped.unmap(Unmapped::NoLocation);
        mapped.secondaries.extend(located.iter().filter(|one| !one.locus.is_duplicate));
        self.mapping(search)
    }

    pub fn map_pair<'s>(
        &'s mut self,
        search: &'s Search,
        model: &InsertSizeModel,
        mut reads: [SearchedRead; 2],
    ) -> Mapping<'s> {
        // The mates are weighed in the order that the search has them in.
        let are_swapped = reads[0].number > reads[1].number;
        reads.sort_unstable_by_key(|read| read.number);
        self.begin(&reads);
        let pair = Pair { queries: search.queries(), reads: &reads, model };
        let choice = match self.pair_locations(search, pair) {
            Some((located, unseen)) => Choice { unseen, ..self.reconsider(search, pair, located) },
            None => self.pair_by_rescue(search, pair),
        };
        let mut is_proper = self.report_pair(pair, &choice);
        if self.drop_partial(0, &reads[0]) | self.drop_partial(1, &reads[1]) {
            self.report.pair.other_pairs.clear();
            is_proper = false;
        }
        if self.policy.fusions {
            is_proper = self.fusions(pair.queries, &reads).arrange_pair(pair, is_proper);
        }
        if is_proper && self.policy.local && self.kind.is_spliced() {
            self.share_introns(pair);
        }
        if are_swapped {
            self.report.mapped.reverse();
            self.report.pair.other_pairs.iter_mut().for_each(|other| other.reverse());
        }
        if self.policy.proper_only && !is_proper {
            let mapped = self.report.mapped.iter_mut().filter(|mate| mate.primary().is_some());
            mapped.for_each(|mate| mate.unmap(Unmapped::Improper));
        }
        self.measure(pair, is_proper);
        self.mapping(search)
    }

    /// In a long array the search has only a sample of a mate's locations. Once the best effort has
    /// placed its partner, the window beside that is scanned before the pair is mapped for good.
    pub fn scan_for_sampled_mate(
        &mut self,
        search: &Search,
        model: &InsertSizeModel,
        reads: [SearchedRead; 2],
    ) -> Option<Scan> {
        let mates = reads.map(|read| search.progress(read.number));
        let mate = mates.iter().position(|mate| mate.is_in_array() && mate.is_sampled())?;
        if mates[1 - mate].is_in_array() && mates[1 - mate].best < NONE {
            return None;
        }
        let partner = *self.map_pair(search, model, reads).mapped[1 - mate].primary()?;
        let (SearchedRead { number, len, .. }, proper) = (reads[mate], model.with_leeway().proper);
        let (reverse, ends) = proper.ends_beside(1 - mate, partner.extent(), len);
        let (query, errors) = (QueryId::new(number, reverse), mates[mate].least_possible());
        let is_best_effort = matches!(partner.origin, Origin::Placed | Origin::Moved);
        is_best_effort.then_some(Scan { query, ends, errors })
    }

    /// The proper pair of locations that the guarantee asks for, if there is one, and the odds of
    /// those that the search did not look at. It also lists the other pairs.
    fn pair_locations(&mut self, search: &Search, pair: Pair) -> Option<(Pairing, f64)> {
        let (policy, reads) = (self.policy, pair.reads);
        let mates = reads.map(|read| search.progress(read.number));
        let bests = mates[0].best + mates[1].best;
        let total = self.pair_sample_of_crowd(search, pair);
        let total = total.unwrap_or_else(|| self.gather_and_pair(search, pair, None));
        let Self { pairings, candidates, report, .. } = self;
        let least_possible = reads[0].least_possible(search) + reads[1].least_possible(search);
        let mut chosen = None;
        if total < NONE && total <= least_possible + policy.allowance() {
            let odds_if_best = |one: &Pairing| if one.distance == total { one.odds } else { 0.0 };
            chosen = pairings.likeliest(candidates, odds_if_best);
        }
        if policy.list_pairs && !policy.takes_any_best() {
            let worst = total.min(bests + policy.allowance()) + policy.pair_strata();
            let others = pairings.others(chosen, worst, candidates);
            report.pair.other_pairs.extend(others.iter().map(|one| one.alignments(candidates)));
        }
        let proven = reads[0].proven(search) + reads[1].proven(search);
        let margin = proven.saturating_sub(total).clamp(1, NEAR_BEST + 1);
        let rarer = usize::from(mates[1].repetitiveness() < mates[0].repetitiveness());
        let mut unseen = mapq::unseen(mates[rarer].repetitiveness(), margin, &reads[rarer]);
        // The copies of an array make pairs only if it holds the partner too.
        let holds = |mate: &Progress| mate.is_in_array() || mate.ends.len() >= MANY_TIES;
        if let Some(mate) = (0..2).find(|&mate| mates[mate].is_in_array() && holds(mates[1 - mate]))
        {
            let beyond = proven.saturating_sub(total);
            unseen += mapq::unseen_in_array(mates[mate], beyond, &reads[mate]);
        }
        Some((chosen?, unseen))
    }

    /// Gathers the locations, or a `sample` of them, and pairs them. Returns the best pair's errors.
    fn gather_and_pair(
        &mut self,
        search: &Search,
        pair: Pair,
        sample: Option<&CrowdSample>,
    ) -> u32 {
        let (policy, reads) = (self.policy, pair.reads);
        let bests: u32 = reads.iter().map(|read| search.progress(read.number).best).sum();
        let mut within = |strata| {
            for (mate, read) in reads.iter().enumerate() {
                self.gather(
                    search,
                    mate,
                    read,
                    strata,
                    sample.map(|sample| &sample.ends[mate][..]),
                );
            }
            self.find_pairings(pair, policy.pair_strata().max(NEAR_BEST))
        };
        // The mates' own bests are nearly always the best pair, so worse locations wait.
        let total = within(policy.mapq_strata());
        if total > bests && bests < NONE { within(policy.horizon(true)) } else { total }
    }

    /// The same for a sample, if the mates are crowded and it is sure to hold a best pair. Introns,
    /// laps and a read's two versions rule that out, since they pair places in bins far apart.
    #[inline]
    fn pair_sample_of_crowd(&mut self, search: &Search, pair: Pair) -> Option<u32> {
        let mates = pair.reads.map(|read| search.progress(read.number));
        let is_wanted = mates[0].ends.len() + mates[1].ends.len() >= CROWD
            && self.policy.takes_any_best()
            && !self.kind.is_spliced()
            && pair.reads[0].other_version.is_none();
        let is_linear = |end: &End| {
            let contigs = self.aligner.contigs;
            !contigs.has_unrolled() || contigs.unrolled(contigs.at(end.position() - 1)).is_none()
        };
        if !is_wanted || !mates.iter().flat_map(|mate| &mate.ends).all(is_linear) {
            return None;
        }
        crowd::STRATA.into_iter().find_map(|strata| {
            let (proper, hash) = (&pair.model.proper, pair.reads[0].hash);
            let sample = CrowdSample::draw(mates, search.metric(), proper, strata, hash);
            Some(self.gather_and_pair(search, pair, Some(&sample)))
                .filter(|&total| total <= sample.most_errors)
        })
    }

    /// A mate with a long gap may be within the bound only in a wrong copy of a repeat. Where one
    /// fits badly and the other has further places, `--local` rescues both for a likelier pair.
    fn reconsider(&mut self, search: &Search, pair: Pair, located: Pairing) -> Choice {
        let unchanged = Choice { pairing: Some(located), ..Choice::default() };
        if !self.policy.local {
            return unchanged;
        }
        let mates = located.alignments(&self.candidates);
        // Where the partner fits better alone, the gene may lie, with unknown introns. If a mate is
        // spliced or has errors, so may it where the partner fits as well.
        for mate in (0..2).filter(|_| self.kind.is_spliced()) {
            let (own, partner) = (&mates[mate], &mates[1 - mate]);
            let errors =
                partner.distance.checked_sub(u32::from(!own.is_spliced() && own.errors == 0));
            self.candidates[mate].is_suspect |= errors.is_some_and(|errors| {
                self.pairings.has_lone_place(&self.candidates, 1 - mate, partner, errors)
            });
        }
        let is_doubtful = |mate: usize| {
            let has_choice = self.kind.is_spliced() || self.candidates[1 - mate].located.len() > 1;
            (mates[mate].is_doubtful() && has_choice) || self.candidates[mate].is_suspect
        };
        if !(0..2).any(is_doubtful) || self.pairings.kept.len() >= MANY_PAIRINGS {
            return unchanged;
        }
        for (mate, read) in pair.reads.iter().enumerate() {
            self.candidates[mate].estimate_unseen(search, read);
            self.candidates[mate].own_choice = Some(located.numbers[mate]);
            self.candidates[mate].suggest(&self.aligner, &mut self.chainers[mate], search, read);
        }
        // The lossless search's own estimate of the unseen pairs stands.
        self.rescue_and_pair(pair, Some(mates));
        let fit = pair.fit(&self.aligner, mates.each_ref());
        let chosen = self.pairings.unless_outdone(located, fit, &self.candidates);
        let displaced = (chosen.numbers != located.numbers).then_some(mates);
        Choice { pairing: Some(chosen), displaced, ..unchanged }
    }

    /// For mates whose locations make no proper pair, or only one with too many errors.
    fn pair_by_rescue(&mut self, search: &Search, pair: Pair) -> Choice {
        let mut choice = Choice::default();
        for (mate, read) in pair.reads.iter().enumerate() {
            self.candidates[mate].estimate_unseen(search, read);
            self.candidates[mate].own_choice = self.candidates[mate].best(read.hash);
            self.candidates[mate].suggest(&self.aligner, &mut self.chainers[mate], search, read);
            choice.consulted[mate] = self.consult_unlocated_mate(pair, mate);
        }
        choice.unseen = self.candidates[0].unseen.min(self.candidates[1].unseen);
        if self.policy.local {
            choice.unseen = self.rescue_and_pair(pair, None);
            let Self { pairings, candidates, aligner, report, .. } = self;
            choice.pairing = pairings.beating_own_bests(candidates, aligner.text.len());
            if self.policy.fusions {
                choice.pairing = choice.pairing.map(|one| pairings.leftmost(one, candidates));
            }
            let places = |mates: [Alignment; 2]| mates.map(|mate| mate.place());
            let promoted = choice.pairing.map(|one| places(one.alignments(candidates)));
            report.pair.other_pairs.retain(|&other| Some(places(other)) != promoted);
        }
        choice
    }

    /// Even without `--local`, a mate beyond the bound can tell its `partner`'s locations apart.
    /// If it is rescued beside any, this revises the partner's choice and returns its MAPQ.
    /// The mate's alignments are not kept.
    fn consult_unlocated_mate(&mut self, pair: Pair, partner: usize) -> Option<u8> {
        let [own, other] = [partner, 1 - partner].map(|at| self.candidates[at].located.len());
        if own < 2 || other > 0 {
            return None;
        }
        let unseen = self.rescue(pair).only_beside(partner)?;
        self.find_pairings(pair, NONE);
        let odds_if_best = |pairing: &Pairing| {
            let distance = pairing.alignments(&self.candidates)[partner].distance;
            if distance == self.candidates[partner].distance { pairing.odds } else { 0.0 }
        };
        let mut mapq = None;
        if let Some(mut best) = self.pairings.likeliest(&self.candidates, odds_if_best) {
            if odds_if_best(&best) <= unrelated_density(self.aligner.text.len()) {
                best.numbers[partner] = self.candidates[partner].own_choice?;
            }
            self.candidates[partner].own_choice = Some(best.numbers[partner]);
            mapq = Some(self.pair_mapqs(pair, best.numbers, unseen)[partner]);
        }
        self.candidates[1 - partner].keep_only_locations();
        mapq
    }

    /// Rescues both mates and pairs them anew. Returns the odds of the pairs not looked at.
    fn rescue_and_pair(&mut self, pair: Pair, to_beat: Option<[Alignment; 2]>) -> f64 {
        let unseen = Rescue { to_beat, ..self.rescue(pair) }.both_mates();
        // Both mates may cross new introns in a gene, and have locations only in its pseudogene.
        let strata = if self.kind.is_spliced() { 2 * NONE } else { NONE };
        self.find_pairings(Pair { model: &pair.model.with_leeway(), ..pair }, strata);
        unseen
    }

    /// Gives each mate its primary and MAPQ, and reports it. Returns whether the pair is proper.
    fn report_pair(&mut self, pair: Pair, choice: &Choice) -> bool {
        let (Pair { queries, reads, .. }, policy) = (pair, self.policy);
        let primary = |mate: usize, candidates: &Candidates| match choice.pairing {
            Some(pairing) => Some(pairing.numbers[mate]),
            None if !policy.local => candidates.own_choice,
            None if choice.consulted[mate].is_some() => {
                candidates.own_unless_outdone(reads[mate].hash)
            }
            None => candidates.best(reads[mate].hash),
        };
        let mut primaries = [0, 1].map(|mate| primary(mate, &self.candidates[mate]));
        if policy.fusions && choice.pairing.is_none() {
            primaries =
                [0, 1].map(|mate| primaries[mate].map(|own| self.candidates[mate].leftmost(own)));
        }
        let alone = |mate: usize| {
            let by_itself = |number| self.weights(pair, mate, number).mapq();
            choice.consulted[mate].or_else(|| primaries[mate].map(by_itself)).unwrap_or(0)
        };
        let mapqs = match primaries {
            [Some(first), Some(second)] => self.pair_mapqs(pair, [first, second], choice.unseen),
            _ => [0, 1].map(alone),
        };
        for mate in 0..2 {
            let partner = primaries[1 - mate].filter(|_| policy.fusions);
            let partner = partner.map(|number| self.candidates[1 - mate].all()[number]);
            let (mut reporter, candidates) = self.reporter(queries, mate, &reads[mate]);
            reporter.partner = partner;
            reporter.report(candidates, primaries[mate], mapqs[mate]);
            self.keep_ties(queries, mate, &reads[mate], primaries[mate], choice.pairing);
            // Unless its own are listed, a mate's places are those that its partner leaves it.
            if let Some(pairing) = &choice.pairing
                && (policy.list_pairs || policy.strata().is_none())
            {
                let tied = self.pairings.tied_places(&self.candidates, pairing, mate);
                self.report.mapped[mate].in_strata = tied;
            }
        }
        limit_pairs(&mut self.report, &policy, choice.displaced);
        let mapped = &self.report.mapped;
        let [Some(first), Some(second)] = mapped.each_ref().map(ReadMapping::primary) else {
            return false;
        };
        // The primary of a split mate may then be another part than the one that was paired.
        if policy.five_prime_primary && mapped.iter().any(|mate| mate.parts.len() > 1) {
            return pair.fit(&self.aligner, [first, second]).is_some_and(|fit| fit.is_proper);
        }
        choice.pairing.is_some_and(|pairing| pairing.is_proper)
    }

    /// Lets each primary of a proper pair follow the other across its introns. A list of locations
    /// keeps them as they are.
    fn share_introns(&mut self, Pair { queries, reads, .. }: Pair) {
        for (mate, read) in reads.iter().enumerate() {
            let mapped = &mut self.report.mapped;
            let partner = mapped[1 - mate].primary().filter(|one| one.is_spliced()).copied();
            if let (Some(partner), [own]) = (partner, &mut mapped[mate].parts[..])
                && (self.policy.strata().is_none() || own.alignment.origin != Origin::Search)
            {
                own.alignment =
                    follow_partner(&mut self.aligner, queries, read, own.alignment, &partner);
            }
        }
    }

    /// If the policy asks for it, adds to a mate's report what is as good as its `primary`.
    #[inline]
    fn keep_ties(
        &mut self,
        queries: &Queries,
        mate: usize,
        read: &SearchedRead,
        primary: Option<usize>,
        pairing: Option<Pairing>,
    ) {
        let has_others = self.policy.keeps_ties && self.candidates[mate].all().len() > 1;
        let Some(primary) = primary.filter(|_| has_others) else { return };
        let ties = match pairing {
            Some(chosen) => self.pairings.tied(&self.candidates, &chosen, mate),
            None => self.candidates[mate].tied(primary),
        };
        let (mut reporter, candidates) = self.reporter(queries, mate, read);
        reporter.keep_ties(candidates, primary, ties);
    }

    /// Notes the insert size of a proper pair, and on circles the TLEN of each that is reported.
    fn measure(&mut self, pair: Pair, is_proper: bool) {
        let Self { aligner, report: Report { mapped, pair: reported, .. }, .. } = self;
        let primaries = mapped[0].primary().zip(mapped[1].primary()).filter(|_| is_proper);
        let mates = primaries.map(|(first, second)| pair.side_by_side(aligner, [first, second]));
        let length = |[first, second]: [Alignment; 2]| first.template_length(0, &second);
        reported.insert_size = mates.map(|mates| match aligner.introns {
            Some(introns) => pair.model.fragment(mates.map(|mate| mate.extent()), introns),
            None => length(mates).unsigned_abs() as usize,
        });
        if aligner.contigs.has_unrolled() {
            reported.template_lengths.push(mates.map_or(0, length));
            let laps = |other: &[Alignment; 2]| pair.side_by_side(aligner, other.each_ref());
            reported.template_lengths.extend(reported.other_pairs.iter().map(laps).map(length));
        }
    }

    /// Applies `--min-aligned` to a reported read. Returns whether that unmaps it.
    #[inline]
    fn drop_partial(&mut self, mate: usize, read: &SearchedRead) -> bool {
        let (mapped, least) = (&mut self.report.mapped[mate], self.policy.min_aligned);
        // No read within the bound of a host may be left, however it was realigned.
        let is_partial = least > 0.0
            && (!self.policy.any_place || self.candidates[mate].located.is_empty())
            && mapped.primary().is_some()
            && 100.0 * (mapped.aligned_bases() as f64) < least * read.len as f64;
        if is_partial {
            mapped.unmap(Unmapped::NoLocation);
        }
        is_partial
    }

    fn begin(&mut self, reads: &[SearchedRead]) {
        self.aligner.clear();
        self.report.begin(reads.len());
        for (chainer, read) in self.chainers.iter_mut().zip(reads) {
            chainer.begin(read.number, read.len, read.hash);
        }
    }

    fn gather(
        &mut self,
        search: &Search,
        mate: usize,
        read: &SearchedRead,
        strata: u32,
        sample: Option<&[End]>,
    ) {
        let Self { candidates, aligner, junctions, .. } = self;
        candidates[mate].gather(aligner, junctions.as_mut(), search, read, strata, sample);
    }

    fn find_pairings(&mut self, pair: Pair, strata: u32) -> u32 {
        self.pairings.find(pair, &self.aligner, &self.candidates, strata, self.policy.max_pairs())
    }

    fn rescue<'r>(&'r mut self, pair: Pair<'r>) -> Rescue<'r, 'a> {
        let Self { aligner, chainers, candidates, .. } = self;
        Rescue { pair, aligner, chainers, candidates, to_beat: None }
    }

    fn fusions<'r>(
        &'r mut self,
        queries: &'r Queries,
        reads: &'r [SearchedRead],
    ) -> Fusions<'r, 'a> {
        let Self { aligner, chainers, report, .. } = self;
        Fusions { queries, reads, aligner, chainers, report }
    }

    fn weights(&self, pair: Pair, mate: usize, number: usize) -> Weights {
        let (candidates, bases) = (&self.candidates[mate], self.aligner.text.len());
        Weights::new(pair.queries, &pair.reads[mate], candidates, number, bases)
    }

    fn pair_mapqs(&self, pair: Pair, primaries: [usize; 2], unseen: f64) -> [u8; 2] {
        let own = [0, 1].map(|mate| self.weights(pair, mate, primaries[mate]));
        let bases = self.aligner.text.len();
        mapq::of_pair(own, &self.candidates, primaries, &self.pairings, unseen, bases)
    }

    fn reporter<'r>(
        &'r mut self,
        queries: &'r Queries,
        mate: usize,
        read: &'r SearchedRead,
    ) -> (Reporter<'r, 'a>, &'r Candidates) {
        let Self { policy, aligner, chainers, candidates, report, .. } = self;
        let (chainer, mapped) = (&mut chainers[mate], &mut report.mapped[mate]);
        (
            Reporter { policy, queries, read, aligner, chainer, mapped, partner: None },
            &candidates[mate],
        )
    }

    fn mapping<'s>(&'s self, search: &'s Search) -> Mapping<'s> {
        self.report.mapping(&self.policy, search.index(), search.queries(), self.aligner.cigars())
    }
}
