//! Choosing among pairs that hold a best-effort alignment.

use super::beside::Mates;
use crate::map::alignment::{Alignment, Origin};
use crate::map::candidates::{CLEARLY_LIKELIER, Candidates};
use crate::map::likelihood;
use crate::map::pairing::Pairing;
use crate::map::placer::Placer;
use crate::search::{NONE, Search};

/// No more of a mate's places are asked whether they have a partner.
const MAX_COPIES: usize = 16;

impl Placer<'_> {
    /// For mates whose locations make no proper pair: a pair that beats their own bests, if there
    /// is any, and the odds of those not looked at.
    pub(super) fn pair_locally(&mut self, mates: Mates) -> (Option<Pairing>, f64) {
        let unseen = self.widen_pairs(mates);
        let with_prior = |pairing: &Pairing| {
            let alignments = pairing.alignments(&self.candidates);
            let prior = (0..2).map(|mate| self.candidates[mate].prior(&alignments[mate])).sum();
            pairing.odds * likelihood::odds(prior, 0)
        };
        let chosen = self
            .likeliest_pairing(mates.hash, with_prior)
            .filter(|pairing| with_prior(pairing) > self.improper_density());
        let promoted =
            chosen.map(|pairing| pairing.alignments(&self.candidates).map(|mate| mate.place()));
        self.other_pairs.retain(|other| Some(other.map(|mate| mate.place())) != promoted);
        (chosen, unseen)
    }

    /// A mate with a long gap may be within the bound only in a wrong copy of a repeat. Where one
    /// fits badly and the other has further places, this looks for a clearly likelier pair.
    pub(super) fn reconsider_pair(
        &mut self,
        search: &Search,
        mates: Mates,
        chosen: Pairing,
    ) -> Pairing {
        let located = chosen.alignments(&self.candidates);
        for mate in (0..2).filter(|&mate| located[mate].is_spliced()) {
            self.candidates[mate].is_suspect |= self.has_lone_place(1 - mate, &located[1 - mate]);
        }
        let is_doubtful = |mate: usize| {
            let has_choice =
                mates.model.is_spliced() || self.candidates[1 - mate].located.len() > 1;
            (located[mate].is_doubtful() && has_choice) || self.candidates[mate].is_suspect
        };
        if !(0..2).any(is_doubtful) {
            return chosen;
        }
        for (mate, read) in mates.reads.iter().enumerate() {
            self.estimate_unseen(search, mate, read);
            self.candidates[mate].own_choice = Some(chosen.numbers[mate]);
        }
        // The lossless search's own estimate of the unseen pairs stands.
        self.widen_pairs(mates);
        // Realigning a mate may have taken the pair just out of the proper range, which is
        // not held against it.
        self.pairings.kept.retain(|pairing| pairing.numbers != chosen.numbers);
        if let Some(density) = self.aligner.density(mates.model, located.each_ref()) {
            let penalty = chosen.alignments(&self.candidates).iter().map(|mate| mate.penalty).sum();
            let least = self.candidates.iter().map(Candidates::least_penalty).sum();
            let odds = likelihood::odds(penalty, least) * density;
            self.pairings.kept.push(Pairing { odds, ..chosen });
        }
        let with_prior = |pairing: &Pairing| {
            let is_new = pairing
                .alignments(&self.candidates)
                .iter()
                .any(|mate| mate.origin == Origin::Placed);
            match (pairing.numbers == chosen.numbers, is_new) {
                (true, _) => pairing.odds,
                (false, true) => pairing.odds * likelihood::odds(CLEARLY_LIKELIER, 0),
                (false, false) => 0.0,
            }
        };
        self.likeliest_pairing(mates.hash, with_prior).unwrap_or(chosen)
    }

    /// Whether a mate fits as well as it does at `chosen` somewhere with no partner. That may be a
    /// copy of the gene whose introns are not known.
    fn has_lone_place(&self, mate: usize, chosen: &Alignment) -> bool {
        let is_paired = |number| self.pairings.kept.iter().any(|one| one.numbers[mate] == number);
        self.candidates[mate].located.iter().enumerate().take(MAX_COPIES).any(|(number, one)| {
            one.distance <= chosen.distance && !one.shares_site(chosen) && !is_paired(number)
        })
    }

    /// Even without `--local`, a partner beyond the bound can tell the locations of `mate` apart.
    /// If it aligns beside any, this revises the mate's own choice and returns the MAPQ of that.
    /// The partner's alignments are not kept.
    pub(super) fn consult_unlocated_mate(&mut self, mates: Mates, mate: usize) -> Option<u8> {
        if self.candidates[mate].located.len() < 2 || !self.candidates[1 - mate].located.is_empty()
        {
            return None;
        }
        let unseen = self.widen_beside(mates, mate)?;
        self.find_pairings(mates.model, NONE, mates.hash);
        let odds_if_best = |pairing: &Pairing| {
            let distance = pairing.alignments(&self.candidates)[mate].distance;
            if distance == self.candidates[mate].distance { pairing.odds } else { 0.0 }
        };
        let mut mapq = None;
        if let Some(mut likeliest) = self.likeliest_pairing(mates.hash, odds_if_best) {
            if odds_if_best(&likeliest) <= self.improper_density() {
                likeliest.numbers[mate] = self.candidates[mate].own_choice?;
            }
            self.candidates[mate].own_choice = Some(likeliest.numbers[mate]);
            mapq = Some(self.pair_mapqs(mates, likeliest.numbers, unseen)[mate]);
        }
        self.candidates[1 - mate].narrow();
        mapq
    }

    /// Adds to the candidates and pairs them anew. Returns the odds of the pairs not looked at.
    fn widen_pairs(&mut self, mates: Mates) -> f64 {
        let is_spliced = mates.model.is_spliced();
        let unseen =
            if is_spliced { self.rescue_spliced_mates(mates) } else { self.rescue_mates(mates) };
        self.find_pairings(&mates.model.with_leeway(), NONE, mates.hash);
        unseen
    }
}
