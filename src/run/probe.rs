//! What kind of library the first reads look like.

use xxhash_rust::xxh3::xxh3_64;

use crate::align::cigar;
use crate::index::Index;
use crate::input::ReadBatch;
use crate::map::{Placer, Policy, SearchedRead};
use crate::methylation::Protocol;
use crate::reference::{Introns, Motif, Target};
use crate::search::{Bound, Metric, Search};

const READS: usize = 500;
/// The bases of each that are looked at.
const HEAD: usize = 150;
const BOUND: Bound = Bound::PerBillion(30_000_000);
const LONGEST_INTRON: usize = 100_000;
/// One read in this many crosses a GT-AG intron, and a few at least.
const RARITY: usize = 40;
const MIN_SPLICED: usize = 5;

/// The first reads of a run, without their second mates.
#[derive(Default)]
pub struct Probe(Vec<Vec<u8>>);

impl Probe {
    pub(super) fn new(batch: &ReadBatch) -> Self {
        let firsts =
            batch.runs().flat_map(|(reads, are_pairs)| reads.step_by(1 + usize::from(are_pairs)));
        let reads = firsts.take(READS).map(|read| batch.get(read).bases);
        Self(reads.map(|bases| bases[..bases.len().min(HEAD)].to_vec()).collect())
    }

    pub fn protocol(&self) -> Option<Protocol> {
        Protocol::suggested_by(self.0.iter().map(Vec::as_slice))
    }

    pub fn looks_spliced(&self, index: &Index) -> bool {
        let introns = Introns::new(std::iter::empty(), (&[], index.contigs()), LONGEST_INTRON);
        let policy = Policy { local: true, ..Policy::default() };
        let mut placer =
            Placer::new(Target { introns: Some(&introns), ..Target::plain(index) }, policy);
        let mut search = Search::new(index, Metric::Edit, policy.horizon(false));
        let is_spliced = |bases: &&Vec<u8>| {
            let Some(bound) = BOUND.for_length(bases.len()) else { return false };
            search.start([(&bases[..], Some(bound))].into_iter(), false);
            search.reach(policy.goal(false), |_| xxh3_64(bases)).is_ok() && {
                let mapping = placer.place_apart(&search, &[SearchedRead::bare(&search, 0)]);
                mapping.mapped[0].primary().is_some_and(|primary| {
                    cigar::introns(primary.start, mapping.cigar(primary))
                        .any(|intron| Motif::of(index.text(), &intron).bits() == 0)
                })
            }
        };
        self.0.iter().filter(is_spliced).count() >= MIN_SPLICED.max(self.0.len() / RARITY)
    }
}
