//! Mate rescue: aligning a mate locally in the window where its *partner* says that it should lie.
//! BWA has `mem_matesw`, which runs Smith-Waterman there; we chain seeds of 10 bases instead.
//!
//! It runs if the mates' locations make no acceptable pair, or a doubtful one. A mate within the
//! error bound needs no rescue, since `search::pair` has scanned the same windows and missed nothing.
//!
//! 1. Each mate is sought beside its partner's likeliest places, up to [`MAX_VISITS`] of them.
//! 2. A mate that this leaves in doubt, or that could fit far better elsewhere, is seeded in the
//!    whole reference. The other is then sought beside the new places.
//! 3. A mate that still fits badly is sought once more, with seeds of 5 bases in a wider window.
//!
//! Rescue adds to the mates' [`Candidates`], and `pairing` chooses among them. It returns the odds
//! of the unseen pairs, which MAPQ counts against the choice.

use super::pairing::Pair;
use super::{Aligner, Alignment, Candidates, likelihood, locus, mapq};
use crate::align::affine::{MATCH, MISMATCH};
use crate::chain::{Chainer, Choices, Effort, Neighbourhood};
use crate::dna::shuffled;
use crate::dna::span::overlap;
use crate::search::NEAR_BEST;
use crate::search::pair::Extent;

/// The least score, clips aside, of an alignment that the mate supports.
const MIN_SCORE: i32 = 19;
/// The least score of a fragment that both mates begin with.
const MIN_FRAGMENT: i32 = 22;
/// The places of a partner that are visited at a time, and how much more penalty they may have.
const MAX_VISITS: usize = 32;
const MAX_EXTRA_PENALTY: i32 = 450;
/// A pair with more penalty than this beyond that of a pair of locations is not sought.
const CLOSE: i32 = 100;
/// So many good bases that differ weigh about as much as mates from unrelated places.
const FAR_BETTER: u32 = 3;
/// Places with lower odds than this, all together, are not worth a search by seeds.
const NEGLIGIBLE: f64 = 0.001;

pub struct Rescue<'r, 'a> {
    pub pair: Pair<'r>,
    pub aligner: &'r mut Aligner<'a>,
    pub chainers: &'r mut [Chainer<'a>; 2],
    pub candidates: &'r mut [Candidates; 2],
    /// The mates' proper pair of locations, if they have one.
    pub to_beat: Option<[Alignment; 2]>,
}

impl Rescue<'_, '_> {
    /// Adds alignments for both mates. Returns the odds of the proper pairs not looked at.
    pub fn both_mates(&mut self) -> f64 {
        if self.pair.model.proper.is_spliced() {
            return self.both_spliced_mates();
        }
        // Step 1. `unseen` has the odds of each mate's places that have not been visited. They
        // mean something only if it has a location that no gap could outdo, or once it is seeded.
        let mut unseen = [f64::INFINITY; 2];
        let mut is_searched = [0, 1].map(|mate| !self.candidates[mate].is_doubtful());
        for (mate, unseen) in unseen.iter_mut().enumerate() {
            if !self.candidates[mate].located.is_empty() {
                *unseen = self.rescue_beside(mate);
            }
        }
        // Step 2. The first mate has a second turn, since seeding the other may give it a new place.
        let mut is_seeded = [false; 2];
        let first = if is_searched == [false; 2] { self.follow_suggestions() } else { 0 };
        for mate in [first, 1 - first, first] {
            let is_settled = is_searched[1 - mate]
                && (unseen[1 - mate] < NEGLIGIBLE || self.repeats_partner(mate));
            let is_open = !(is_searched[mate] || is_settled);
            if !is_seeded[mate]
                && (is_open || self.may_fit_better(mate) || self.may_lie_elsewhere(mate))
            {
                self.seed(mate);
                (is_searched[mate], is_seeded[mate]) = (true, true);
                unseen[mate] = self.rescue_beside(mate);
            }
        }
        if self.candidates.iter().all(|mate| mate.all().is_empty()) {
            return self.short_fragment();
        }
        (0..2).for_each(|partner| self.rescue_thoroughly(partner));
        unseen[0].min(unseen[1])
    }

    /// The same where an intron may lie between the mates, or in one. So what lies beside the
    /// partner settles a mate only if it fits there as a whole.
    fn both_spliced_mates(&mut self) -> f64 {
        for (mate, read) in self.pair.reads.iter().enumerate() {
            let is_settled = self.candidates[mate].located.is_empty()
                && !self.candidates[1 - mate].is_doubtful()
                && self.rescue_beside(1 - mate) < NEGLIGIBLE
                && self.candidates[mate]
                    .likeliest()
                    .is_some_and(|one| one.part().len() == read.len && !one.is_doubtful());
            if !is_settled && self.candidates[mate].is_doubtful() {
                self.seed(mate);
            }
        }
        if self.candidates.iter().all(|mate| mate.all().is_empty()) {
            return self.short_fragment();
        }
        for partner in 0..2 {
            if self.has_found_gene(partner) && !self.candidates[1 - partner].is_doubtful() {
                self.seed(1 - partner);
            }
            let own = &self.candidates[1 - partner];
            if own.unseen >= NEGLIGIBLE || own.likeliest().is_none_or(Alignment::is_doubtful) {
                self.rescue_beside(partner);
                self.rescue_thoroughly(partner);
            }
        }
        self.candidates[0].unseen.min(self.candidates[1].unseen)
    }

    /// Whether a mate of a located pair has turned out to fit better across a new intron elsewhere.
    /// Its partner may then lie there too, however well it fits the pseudogene.
    fn has_found_gene(&self, mate: usize) -> bool {
        let best = self.candidates[mate].likeliest().filter(|best| !best.is_location());
        best.zip(self.to_beat).is_some_and(|(best, mates)| best.penalty < mates[mate].penalty)
    }

    /// Follows up where the search has led both mates. Returns the one that is cheaper to begin with.
    fn follow_suggestions(&mut self) -> usize {
        let Pair { queries, model, .. } = self.pair;
        let places = self.chainers.each_mut().map(|chainer| {
            chainer.follow_suggestions(queries).map(|(reverse, text)| Extent::new(reverse, text))
        });
        if let [Some(first), Some(second)] = places
            && model.proper.holds([first, second])
        {
            self.chainers.iter_mut().for_each(Chainer::confirm_by_mate);
        }
        usize::from(!self.chainers[0].is_certified() && self.chainers[1].is_certified())
    }

    fn seed(&mut self, mate: usize) {
        let (Pair { queries, reads, .. }, chainer) = (self.pair, &mut self.chainers[mate]);
        self.candidates[mate].add_by_seeds(self.aligner, chainer, queries, &reads[mate]);
    }

    /// Whether a mate holds little but its partner's bases, so that its seeds could add no place.
    fn repeats_partner(&self, mate: usize) -> bool {
        let Some(theirs) = self.candidates[1 - mate].likeliest() else { return false };
        self.candidates[mate].all().iter().any(|&mine| {
            let mine = locus::in_lap_of(self.aligner, theirs, mine);
            8 * overlap(&(mine.start..mine.end), &(theirs.start..theirs.end))
                >= 7 * (mine.end - mine.start)
        })
    }

    /// Whether what the lossless search has proven leaves room for a far better place, one that is
    /// worth giving up the pair for.
    fn may_fit_better(&self, mate: usize) -> bool {
        let own = &self.candidates[mate];
        let lost = (MATCH + MISMATCH) * (own.least_possible + FAR_BETTER) as i32;
        let reachable = MATCH * self.pair.reads[mate].len as i32 - lost;
        own.likeliest().is_none_or(|one| {
            let (score, chainer) = (self.aligner.score(one), &self.chainers[mate]);
            score <= reachable
                && !chainer.certifies(self.pair.queries, &self.aligner.local(one), score)
        })
    }

    /// Whether a mate is mostly unplaced, or the bases that it leaves out occur somewhere.
    fn may_lie_elsewhere(&mut self, mate: usize) -> bool {
        let len = self.pair.reads[mate].len;
        let [own, partner] = [mate, 1 - mate].map(|mate| self.candidates[mate].longest_part());
        // Read-through leaves as little of a mate as of its partner.
        let enough = most_of(partner.map_or(len, |part| len.min(part.len())));
        let Some(own) = own.filter(|own| own.len() >= enough) else { return true };
        let chainer = &mut self.chainers[mate];
        let least = chainer.costs().min_rest();
        let mut rests = [0..own.start, own.end..len].into_iter().filter(|rest| rest.len() >= least);
        rests.any(|rest| chainer.seed(self.pair.queries, rest) >= chainer.costs().min_score)
    }

    /// A fragment too short to stand alone is believed if both mates begin with it.
    fn short_fragment(&mut self) -> f64 {
        let Pair { queries, reads, .. } = self.pair;
        let heads = self.chainers[0].heads(queries, MIN_FRAGMENT);
        self.candidates[0].add(self.aligner, queries, &reads[0], &heads);
        self.candidates[0].unseen = mapq::unseen_by_seeds(&heads, &reads[0]);
        let unseen = self.rescue_beside(0);
        self.candidates[1].extended.retain(|second| second.part().start == 0);
        if self.candidates[1].extended.is_empty() {
            self.candidates[0].extended.clear();
        }
        unseen
    }

    /// Adds alignments of most of the other mate, only beside `partner`, and returns the odds of
    /// the proper pairs not looked at. It declines if there are too many best places to visit.
    pub fn only_beside(&mut self, partner: usize) -> Option<f64> {
        let Candidates { located, distance, .. } = &self.candidates[partner];
        if located.iter().filter(|one| one.distance == *distance).count() > MAX_VISITS {
            return None;
        }
        self.candidates[1 - partner].extend();
        let unseen = self.rescue_beside(partner);
        // A scrap says little, since the whole mate may lie somewhere that was not searched.
        let least = most_of(self.pair.reads[1 - partner].len);
        self.candidates[1 - partner].extended.retain(|one| one.part().len() >= least);
        self.candidates[partner].visited.clear();
        self.chainers[1 - partner].forget_locals();
        Some(unseen)
    }

    /// Looks for the other mate beside the likeliest places of `partner` not yet visited.
    /// Returns the odds of those that are left, the unknown ones included.
    fn rescue_beside(&mut self, partner: usize) -> f64 {
        let (read, places) = (&self.pair.reads[1 - partner], &mut self.candidates[partner]);
        if read.is_too_short || places.all().is_empty() {
            return f64::INFINITY;
        }
        let least = places.least_penalty();
        let is_due = |place: &&Alignment| {
            place.penalty <= least + MAX_EXTRA_PENALTY && !places.visited.contains(&place.place())
        };
        let mut due: Vec<Alignment> = places.all().iter().filter(is_due).copied().collect();
        let hash = self.pair.reads[partner].hash;
        due.sort_by_cached_key(|place| (place.penalty, shuffled(place.place(), hash)));
        let (visits, unvisited) = due.split_at(due.len().min(MAX_VISITS));
        let odds = |place: &Alignment| likelihood::odds(place.penalty, least);
        let unseen = places.unseen + unvisited.iter().map(odds).sum::<f64>();
        let runners_up: f64 = visits.iter().skip(1).map(odds).sum();
        places.visited.extend(visits.iter().map(Alignment::place));

        let to_beat = self.to_beat.filter(|_| !self.pair.model.proper.is_spliced());
        let visits = visits
            .iter()
            .filter(|place| to_beat.is_none_or(|mates| may_rival(place, &mates)))
            .map(|place| (place, (place.penalty - least) / likelihood::UNEXPLAINED_BASE));
        let choices = self.locals_beside(partner, visits, Effort::Quick);
        let own = &mut self.candidates[1 - partner];
        let passed_over = mapq::passed_over(&choices);
        if own.all().is_empty() {
            own.unseen = unseen + passed_over;
        }
        own.add(self.aligner, self.pair.queries, read, &choices);
        // Chains passed over beside one place, as in a tandem repeat, cast no doubt on it.
        unseen + passed_over.min(runners_up)
    }

    /// Looks once more, harder and further, for a mate that fits nowhere well and lies beside its
    /// partner's likeliest place nowhere at all.
    fn rescue_thoroughly(&mut self, partner: usize) {
        let (places, own) = (&self.candidates[partner], &self.candidates[1 - partner]);
        let (read, model) = (&self.pair.reads[1 - partner], &self.pair.model.with_leeway());
        let Some(best) = places.best(self.pair.reads[partner].hash) else { return };
        let (place, unseen) = (places.all()[best], places.unseen);
        let is_beside = |mine: &Alignment| {
            let mut mates = [&place, mine];
            mates.swap(0, partner);
            Pair { model, ..self.pair }.fit(self.aligner, mates).is_some()
        };
        if read.is_too_short || !own.is_doubtful() || own.all().iter().any(is_beside) {
            return;
        }

        let choices = self.locals_beside(partner, [(&place, 0)].into_iter(), Effort::Thorough);
        let own = &mut self.candidates[1 - partner];
        if own.all().is_empty() {
            own.unseen = unseen + mapq::passed_over(&choices);
        }
        own.add(self.aligner, self.pair.queries, read, &choices);
    }

    /// The other mate's local alignments beside some places of `partner`, each with a prior in points.
    fn locals_beside<'p>(
        &mut self,
        partner: usize,
        places: impl Iterator<Item = (&'p Alignment, i32)>,
        effort: Effort,
    ) -> Choices {
        let Pair { queries, reads, model, .. } = self.pair;
        let proper = if effort == Effort::Thorough { model.with_leeway() } else { *model }.proper;
        let read = &reads[1 - partner];
        let neighbourhoods = places.map(|(place, prior)| {
            let (reverse, ends) = proper.ends_beside(partner, place.extent(), read.len);
            let contig = self.aligner.contigs.span(place.contig);
            let diagonals = ends.start.max(contig.start as isize) - read.len as isize
                ..ends.end.min(contig.end as isize);
            Neighbourhood { reverse, diagonals, prior }
        });
        let is_known = self.candidates[1 - partner].knows(queries, self.aligner);
        self.chainers[1 - partner].locals_near(queries, neighbourhoods, effort, MIN_SCORE, is_known)
    }
}

/// Whether a pair with a mate at `place` could come close to two located `mates`. Beside a location
/// the lossless search has seen every partner that makes up to one error more than they have.
fn may_rival(place: &Alignment, [first, second]: &[Alignment; 2]) -> bool {
    let errors = (first.distance + second.distance + NEAR_BEST + 1).saturating_sub(place.distance);
    place.penalty + likelihood::cheapest(errors) <= first.penalty + second.penalty + CLOSE
}

fn most_of(len: usize) -> usize {
    2 * len / 3
}
