//! Gives reads whose UMIs differ by an error one origin, before they are judged.

use std::collections::HashMap;
use std::ops::Range;

use foldhash::fast::RandomState;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::judge::Judge;
use super::signature::Signature;
use crate::umi::Directional;

/// Holds the signatures of one end and origin, each with the place of its UMI among `letters`.
#[derive(Default)]
pub struct UmiJoiner {
    held: Vec<(Signature, Range<usize>)>,
    letters: Vec<u8>,
    directional: Directional,
}

impl UmiJoiner {
    /// Takes the next signature, whose origin leaves out its `umi`.
    pub fn add(&mut self, signature: Signature, umi: &[u8], judge: &mut Judge) {
        let is_apart =
            |(own, _): &(Signature, _)| (own.end, own.origin) != (signature.end, signature.origin);
        if self.held.last().is_some_and(is_apart) {
            self.flush(judge);
        }
        self.held.push((signature, self.letters.len()..self.letters.len() + umi.len()));
        self.letters.extend_from_slice(umi);
    }

    /// Hands on all that it holds. The best read with a molecule's own UMI comes first.
    pub fn flush(&mut self, judge: &mut Judge) {
        let Self { held, letters, directional } = self;
        let mut joined = Vec::with_capacity(held.len());
        // Single reads come last, and go where a pair with their UMI went.
        let mut of_pairs = HashMap::<_, _, RandomState>::default();
        let has_singles = held.last().is_some_and(|own| own.0.other_end == Signature::SINGLE);
        for set in held.chunk_by(|a, b| a.0.other_end == b.0.other_end) {
            let mut umis = Vec::from_iter(set.iter().map(|(_, umi)| &letters[umi.clone()]));
            umis.sort_unstable();
            let (umis, reads): (Vec<_>, Vec<_>) =
                umis.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u64)).unzip();
            let without = |nth: usize, position: usize| match umis[nth].split_at_checked(position) {
                Some((before, [_, after @ ..])) => xxh3_64_with_seed(after, xxh3_64(before)),
                _ => nth as u64,
            };
            let len = umis.iter().map(|umi| umi.len()).max().unwrap_or(0);
            let roots = directional.roots(&reads, len, without).iter();
            let roots = umis.iter().zip(roots).map(|(&umi, &root)| (umi, umis[root as usize]));
            let mut roots: HashMap<_, _, RandomState> = roots.collect();
            if set[0].0.other_end == Signature::SINGLE {
                roots.extend(of_pairs.drain());
            } else if has_singles {
                of_pairs.extend(roots.clone());
            }
            joined.extend(set.iter().map(|(signature, umi)| {
                let own = &letters[umi.clone()];
                let mut signature = *signature;
                signature.origin = xxh3_64_with_seed(roots[own], signature.origin);
                (signature, roots[own] != own)
            }));
        }
        joined.sort_unstable_by_key(|&(own, is_wrong)| (own.origin, own.other_end, is_wrong, own));
        joined.into_iter().for_each(|(signature, _)| judge.add(signature));
        held.clear();
        letters.clear();
    }
}
