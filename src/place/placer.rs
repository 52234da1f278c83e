//! The state that placing keeps from one read or pair to the next.

use super::alignments::Alignments;
use super::candidates::Candidates;
use super::location::Location;
use super::pairing::Pairings;
use super::policy::Policy;
use super::seams::Seams;
use super::subject::Subject;
use super::verdict::{Placement, Verdict};
use crate::chain::{Chainer, Costs};
use crate::target::Target;

/// Places one read or pair at a time. Its methods are in `single` and `pair`.
pub struct Placer<'a> {
    pub(super) policy: Policy,
    pub(super) alignments: Alignments<'a>,
    /// A single read's are the first.
    pub(super) candidates: [Candidates; 2],
    pub(super) placements: [Placement; 2],
    pub(super) pairings: Pairings,
    pub(super) other_pairs: Vec<[Location; 2]>,
    /// Kept only where the text has circles.
    pub(super) template_lengths: Vec<i64>,
    pub(super) seams: Option<Seams<'a>>,
    pub(super) chainers: [Chainer<'a>; 2],
}

impl<'a> Placer<'a> {
    pub fn new(Target { index, mosaic, introns }: Target<'a>, policy: Policy) -> Self {
        let costs = match introns {
            Some(introns) => Costs::spliced(introns.longest),
            None if policy.long => Costs::LONG,
            None if index.fold().is_some() => Costs::CONVERTED,
            None => Costs::DNA,
        };
        Self {
            policy,
            alignments: Alignments::new(index).with_introns(introns),
            candidates: Default::default(),
            placements: Default::default(),
            pairings: Pairings::default(),
            other_pairs: Vec::new(),
            template_lengths: Vec::new(),
            seams: mosaic.map(Seams::new),
            chainers: [(); 2].map(|()| Chainer::new(index, introns, costs)),
        }
    }

    pub(super) fn begin(&mut self, subjects: &[Subject]) {
        self.alignments.clear();
        for (chainer, subject) in self.chainers.iter_mut().zip(subjects) {
            chainer.begin(subject.read, subject.len, subject.draw);
        }
    }

    pub(super) fn verdict(&self, reads: usize, is_proper: bool) -> Verdict<'_> {
        Verdict {
            placements: &self.placements[..reads],
            is_proper,
            insert_size: None,
            template_lengths: &[],
            other_pairs: &self.other_pairs,
            is_listing: self.policy.strata.is_some(),
            cigars: self.alignments.cigars(),
        }
    }
}
