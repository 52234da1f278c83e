//! The state that placing keeps from one read or pair to the next.

use super::aligner::Aligner;
use super::alignment::Alignment;
use super::candidates::Candidates;
use super::junction_aligner::JunctionAligner;
use super::mapping::{Mapping, ReadMapping};
use super::pairing::Pairings;
use super::policy::Policy;
use super::read::SearchedRead;
use crate::chain::{Chainer, Costs};
use crate::reference::Target;

/// Places one read or pair at a time. Its methods are in `single` and `pair`.
pub struct Placer<'a> {
    pub(super) policy: Policy,
    pub(super) aligner: Aligner<'a>,
    /// A single read's are the first.
    pub(super) candidates: [Candidates; 2],
    pub(super) mapped: [ReadMapping; 2],
    pub(super) pairings: Pairings,
    pub(super) other_pairs: Vec<[Alignment; 2]>,
    /// Kept only where the text has circles.
    pub(super) template_lengths: Vec<i64>,
    pub(super) junction_aligner: Option<JunctionAligner<'a>>,
    pub(super) chainers: [Chainer<'a>; 2],
}

impl<'a> Placer<'a> {
    pub fn new(Target { index, transcriptome, introns }: Target<'a>, policy: Policy) -> Self {
        let costs = match introns {
            Some(introns) => Costs::spliced(introns.longest),
            None if policy.long => Costs::LONG,
            None if index.three_letter().is_some() => Costs::CONVERTED,
            None => Costs::DNA,
        };
        Self {
            policy,
            aligner: Aligner::new(index).with_introns(introns),
            candidates: Default::default(),
            mapped: Default::default(),
            pairings: Pairings::default(),
            other_pairs: Vec::new(),
            template_lengths: Vec::new(),
            junction_aligner: transcriptome.map(JunctionAligner::new),
            chainers: [(); 2].map(|()| Chainer::new(index, introns, costs)),
        }
    }

    pub(super) fn begin(&mut self, reads: &[SearchedRead]) {
        self.aligner.clear();
        for (chainer, read) in self.chainers.iter_mut().zip(reads) {
            chainer.begin(read.number, read.len, read.hash);
        }
    }

    pub(super) fn mapping(&self, reads: usize, is_proper: bool) -> Mapping<'_> {
        Mapping {
            mapped: &self.mapped[..reads],
            is_proper,
            insert_size: None,
            template_lengths: &[],
            other_pairs: &self.other_pairs,
            is_listing: self.policy.strata.is_some(),
            cigars: self.aligner.cigars(),
        }
    }
}
