//! Where two mates may lie, as far as the search knows, and the proper pairs among those places.

use super::proper::{Extent, ProperRange};
use crate::index::Contigs;
use crate::search::{End, Metric, NONE, Progress, valleys};

/// A window shows whether a valley up to this long is one. A longer one may run out of the window.
pub const LONGEST_VALLEY: usize = 8;

/// A valley, or a stretch of a long one, standing for its locations before they are aligned.
#[derive(Clone, Copy)]
pub struct CandidateEnd {
    pub end: End,
    pub width: u32,
    pub is_in_long_valley: bool,
    /// Whether it may be a valley only because an unrolled circle's text ends close by.
    is_at_seam: bool,
}

impl CandidateEnd {
    fn lone(end: End) -> Self {
        Self { end, width: 1, is_in_long_valley: false, is_at_seam: false }
    }

    /// Its location's extent lies between those for `slack` of -1 and 1.
    pub fn extent(self, len: u32, slack: isize) -> Extent {
        let (end, doubt) = (self.end.position() as isize, slack * 2 * self.end.errors() as isize);
        Extent::new(self.end.is_reverse(), end - len as isize - doubt..end + doubt)
    }
}

pub struct CandidateEnds<'a> {
    proper: &'a ProperRange,
    contigs: &'a Contigs,
    /// For each mate, ascending.
    candidates: [Vec<CandidateEnd>; 2],
    /// Those of the second mate again, by their errors.
    seconds_by_errors: Vec<CandidateEnd>,
    lens: [u32; 2],
}

impl<'a> CandidateEnds<'a> {
    pub fn new(proper: &'a ProperRange, contigs: &'a Contigs) -> Self {
        let (candidates, seconds_by_errors, lens) = Default::default();
        Self { proper, contigs, candidates, seconds_by_errors, lens }
    }

    pub fn of(&self, mate: usize) -> &[CandidateEnd] {
        &self.candidates[mate]
    }

    /// Takes a mate's candidate ends with up to `worst` errors.
    pub fn find(&mut self, mate: usize, progress: &Progress, metric: Metric, worst: u32) {
        let candidates = &mut self.candidates[mate];
        candidates.clear();
        let is_at_seam = |valley: &[End]| is_at_seam(self.contigs, valley, progress.len as usize);
        if metric == Metric::Edit && progress.ends.len() > 1 {
            for valley in valleys(&progress.ends, worst) {
                let (is_in_long_valley, is_at_seam) =
                    (valley.len() > LONGEST_VALLEY, is_at_seam(valley));
                for run in valley.chunks(LONGEST_VALLEY) {
                    candidates.push(CandidateEnd {
                        end: run[run.len() - 1],
                        width: run.len() as u32,
                        is_in_long_valley,
                        is_at_seam,
                    });
                }
            }
        } else {
            for &end in progress.ends.iter().filter(|end| end.errors() <= worst) {
                candidates.push(CandidateEnd {
                    is_at_seam: is_at_seam(&[end]),
                    ..CandidateEnd::lone(end)
                });
            }
        }
        if mate == 1 {
            self.seconds_by_errors.clone_from(candidates);
            self.seconds_by_errors.sort_by_key(|candidate| candidate.end.errors());
        }
        self.lens[mate] = progress.len;
    }

    /// The fewest errors of a pair that is proper however its mates are aligned, and how many have
    /// them, if that is under `enough`.
    pub fn best_pair(&self, enough: usize) -> (u32, usize) {
        let (mut total, mut ties) = (2 * NONE, 0);
        let mut rest = &self.seconds_by_errors[..];
        while let Some(own) = rest.first().map(|second| second.end.errors()) {
            let seconds;
            (seconds, rest) = rest.split_at(rest.partition_point(|one| one.end.errors() == own));
            for &first in &self.candidates[0] {
                let errors = first.end.errors() + own;
                if errors + u32::from(ties >= enough) > total {
                    continue;
                }
                let near = self.beside(first, seconds);
                let found = near.filter(|&&one| self.are_proper(first, one)).take(enough).count();
                if found > 0 {
                    ties = found + if errors < total { 0 } else { ties };
                    total = errors;
                }
            }
        }
        (total, ties)
    }

    /// Whether `count` proper pairs of the mates' best ends share no end. Each of a valley's ends
    /// counts, since in a homopolymer all the locations are one valley.
    pub fn has_separate_pairs(&self, mates: [&Progress; 2], count: usize) -> bool {
        let [firsts, seconds] = mates.map(|mate| {
            let best = mate.ends.iter().filter(|end| end.errors() == mate.best);
            best.map(|&end| CandidateEnd::lone(end))
        });
        let (seconds, mut taken) = (Vec::from_iter(seconds), Vec::<End>::new());
        for first in firsts {
            let is_free = |second: &&CandidateEnd| {
                !taken.contains(&second.end) && self.are_proper(first, **second)
            };
            taken.extend(self.beside(first, &seconds).find(is_free).map(|second| second.end));
            if taken.len() == count {
                return true;
            }
        }
        false
    }

    /// Those of the second mate's candidate ends that are close enough to one of the first's.
    #[inline]
    fn beside<'s>(
        &self,
        first: CandidateEnd,
        seconds: &'s [CandidateEnd],
    ) -> impl Iterator<Item = &'s CandidateEnd> + use<'s> {
        let (reverse, ends) =
            self.proper.partner_ends(0, first.extent(self.lens[0], 0), self.lens[1] as usize);
        let [low, high] =
            [ends.start, ends.end].map(|position| End::new(reverse, position.max(0) as usize, 0));
        let from = seconds.partition_point(|candidate| candidate.end < low);
        seconds[from..].iter().take_while(move |candidate| candidate.end < high)
    }

    #[inline]
    fn are_proper(&self, first: CandidateEnd, second: CandidateEnd) -> bool {
        let is_proper = |slack| {
            let extents = [first.extent(self.lens[0], slack), second.extent(self.lens[1], slack)];
            self.proper.holds(extents)
        };
        let contig = |candidate: CandidateEnd| self.contigs.at(candidate.end.position() - 1);
        !(first.is_at_seam || second.is_at_seam)
            && is_proper(-1)
            && is_proper(1)
            && contig(first) == contig(second)
    }
}

/// Whether an alignment of `len` bases in a `valley` may come so close to an end of an unrolled
/// circle's text that another lap overrules it.
#[inline]
fn is_at_seam(contigs: &Contigs, valley: &[End], len: usize) -> bool {
    let (first, last) = (valley[0].position(), valley[valley.len() - 1].position());
    let doubt = 3 * valley[0].errors() as usize + 2;
    contigs.has_unrolled()
        && contigs.unrolled(contigs.at(first - 1)).is_some_and(|circle| {
            first < circle.span().start + len + doubt || last + doubt > circle.span().end
        })
}
