//! `--list-pairs`: the proper pairs besides the primaries, and the limits on them.

use crate::map::alignment::Alignment;
use crate::map::mapping::Unmapped;
use crate::map::pairing::Pairing;
use crate::map::placer::Placer;
use crate::map::policy::Policy;
use crate::map::versions::drop_duplicates;

impl Placer<'_> {
    /// Lists the pairs in the mode's strata, which count from `best` errors.
    pub(super) fn list_other_pairs(&mut self, chosen: Option<Pairing>, best: u32, hash: u64) {
        self.other_pairs.clear();
        let Self { policy, candidates, pairings, .. } = self;
        if policy.list_pairs && (policy.strata.is_some() || policy.cutoff.is_some()) {
            let mut others = pairings.kept.clone();
            others.retain(|pairing| {
                pairing.distance <= best + policy.pair_strata()
                    && chosen.is_none_or(|chosen| chosen.numbers != pairing.numbers)
            });
            others.sort_by_cached_key(|pairing| pairing.rank(candidates, hash));
            drop_duplicates(&mut others, chosen, candidates);
            self.other_pairs.extend(others.iter().map(|pairing| pairing.alignments(candidates)));
        }
    }

    /// Where pairs are listed, `--limit` and `--cutoff` count pairs. One that `--local` `displaced`
    /// is still listed, but is no rival to the pair that took its place.
    pub(super) fn limit_pairs(&mut self, displaced: Option<[Alignment; 2]>) {
        let Policy { list_pairs, strata, cutoff, limit, .. } = self.policy;
        if list_pairs && cutoff.is_some_and(|cutoff| self.other_pairs.len() >= cutoff) {
            self.other_pairs.clear();
            self.mapped.iter_mut().for_each(|mate| mate.unmap(Unmapped::OverCutoff));
        } else if !list_pairs || strata.is_none() {
            self.other_pairs.clear();
        } else {
            self.other_pairs.splice(..0, displaced);
            let pairs = 1 + self.other_pairs.len();
            let room = limit.unwrap_or(usize::MAX);
            self.other_pairs.truncate(room - 1);
            for mate in &mut self.mapped {
                (mate.in_strata, mate.is_cut) = (pairs.max(mate.in_strata), pairs > room);
            }
        }
    }
}
