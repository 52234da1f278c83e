//! Fills SIMD lanes with candidates, whichever reads they belong to.
//!
//! Candidates are first compared with the packed text as it stands, filler and neighbouring
//! contigs included. That can only lower a distance, so what fails there fails. The few that pass
//! beside an ambiguous letter or a contig's end are then verified again, against the true letters.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use super::check::{Check, Match, RADII, Width, contigs_of};
use super::jobs::{Job, Jobs, MAX_LANES};
use super::myers;
use super::wide::Wide;
use crate::dna::query::{Queries, WORD};
use crate::index::Index;
use crate::seed::Candidate;
use crate::simd;

/// Beyond any text: the start of a job that only keeps its lane, until it is verified again.
const STAND_IN: isize = 1 << 48;

/// A candidate to verify again, and the contig to verify it in.
type Irregular = (Candidate, Range<usize>);

impl Check {
    #[inline(always)]
    fn job(&self, queries: &Queries, diagonal: isize, radius: u32) -> Job {
        let (origin, len, conversion) = queries.outline(self.query);
        let (from, end, bound) = match self.width {
            Width::Wide { start, end, errors } => (start, end, errors),
            _ => (0, len, self.bound),
        };
        let start = diagonal + from as isize - radius as isize;
        Job {
            start,
            origin: origin + from,
            len: (end - from) as u16,
            bound: bound as u8,
            conversion,
        }
    }
}

impl Job {
    /// The text that the band covers.
    #[inline(always)]
    fn covered(&self, radius: u32) -> Range<isize> {
        self.start..self.start + self.len as isize + 2 * radius as isize
    }
}

pub(super) struct Lanes<'a> {
    index: &'a Index,
    /// The candidates for each width of lane.
    narrow: [Vec<Candidate>; 3],
    irregular: Vec<Irregular>,
}

impl<'a> Lanes<'a> {
    pub fn new(index: &'a Index) -> Self {
        Self { index, narrow: Default::default(), irregular: Vec::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, class: usize, candidate: Candidate) {
        self.narrow[class].push(candidate);
    }

    /// Uses up the candidates. Those of a wide check that pass go on to `wide`.
    pub fn verify(
        &mut self,
        queries: &Queries,
        checks: &[Check],
        wide: &mut Wide,
        matches: &mut Vec<Match>,
    ) {
        #[inline(always)]
        fn run<S: Simd>(
            simd: S,
            lanes: &mut Lanes,
            queries: &Queries,
            checks: &[Check],
            wide: &mut Wide,
            matches: &mut Vec<Match>,
        ) {
            lanes.fill::<S, S::u16s>(simd, 0, queries, checks, wide, matches);
            lanes.fill::<S, S::u32s>(simd, 1, queries, checks, wide, matches);
            lanes.fill::<S, S::u64s>(simd, 2, queries, checks, wide, matches);
        }
        dispatch!(simd::level(), simd => run(simd, self, queries, checks, wide, matches));
        self.narrow.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    fn fill<S: Simd, V>(
        &mut self,
        simd: S,
        class: usize,
        queries: &Queries,
        checks: &[Check],
        wide: &mut Wide,
        matches: &mut Vec<Match>,
    ) where
        V: SimdInt<S, Element: bytemuck::Pod + Into<u64> + From<u16>>,
    {
        let Self { index, narrow, irregular } = self;
        let (candidates, radius) = (&narrow[class][..], RADII[class]);
        if candidates.is_empty() {
            return;
        }
        let text = index.text();
        let by_contig = |candidate: Candidate, job: &Job| {
            let ends = job.start + job.len as isize..job.covered(radius).end + 1;
            contigs_of(index, ends).map(move |contig| (candidate, contig))
        };

        let mut jobs = [Job::default(); MAX_LANES];
        let mut contigs = Vec::new();
        let (mut rest, mut unasked, reach) =
            (candidates, candidates, queries.longest().min(3 * WORD) + WORD);
        while !rest.is_empty() || !irregular.is_empty() {
            // A short read's band lies in one or two cache lines; a long one's is read in order.
            let due = unasked.len() - rest.len().saturating_sub(3 * V::LEN);
            for candidate in unasked.split_off(..due).unwrap_or_default() {
                let start = (candidate.diagonal as usize).wrapping_sub(radius as usize);
                text.prefetch(start);
                text.prefetch(start.wrapping_add(reach));
            }
            let retried: Vec<Candidate>;
            let mut owners = rest.split_off(..V::LEN.min(rest.len())).unwrap_or_default();
            if owners.is_empty() {
                (retried, contigs) =
                    irregular.drain(irregular.len().saturating_sub(V::LEN)..).unzip();
                owners = &retried;
            }
            for (job, &candidate) in jobs.iter_mut().zip(owners) {
                *job = checks[candidate.request as usize].job(queries, candidate.diagonal, radius);
                if job.start as usize >= text.len() && contigs.is_empty() {
                    irregular.extend(by_contig(candidate, job));
                    job.start = STAND_IN;
                }
            }
            myers::verify::<S, V>(
                simd,
                Jobs { text, queries, each: &jobs[..owners.len()], contigs: &contigs },
                #[inline(always)]
                |lane| {
                    let (job, candidate) = (&jobs[lane], owners[lane]);
                    let (check, covered) =
                        (&checks[candidate.request as usize], job.covered(radius));
                    if job.start == STAND_IN {
                        return false;
                    }
                    if let Width::Wide { .. } = check.width {
                        wide.add(check.query, check.bound, candidate.diagonal);
                        return false;
                    }
                    let is_true = !contigs.is_empty()
                        || text.is_plain(covered.start as usize..covered.end as usize);
                    if !is_true {
                        irregular.extend(by_contig(candidate, job));
                    }
                    is_true
                },
                #[inline(always)]
                |lane, end, errors| {
                    if contigs.get(lane).is_none_or(|contig| end <= contig.end as isize) {
                        let query = checks[owners[lane].request as usize].query;
                        matches.push(Match { query, end: end as usize, errors });
                    }
                },
            );
        }
    }
}
