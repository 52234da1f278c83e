//! The lossless search. This module owns the guarantee.
//!
//! For each read it keeps a number `proven`, and this invariant:
//!
//! > Take any end position whose distance is below `proven`, is at most `horizon` above the
//! > read's best, and has no lower neighbour. It is among the read's `ends`, with that distance.
//!
//! [`Search::deepen`] raises `proven` to a chosen weight `w`, and keeps the invariant because:
//!
//! 1. The end has an alignment with fewer than `w` errors, so one of any disjoint seeds of weight
//!    `w` occurs on a diagonal that the alignment touches ([`crate::seed`]). The index holds
//!    filler where the text is ambiguous, which can only add occurrences.
//! 2. Every occurrence of every chosen seed is verified. A choice with too many occurrences is
//!    refused whole, and then `proven` stays as it was.
//! 3. The band around that diagonal holds the whole alignment, and is compared with the true
//!    letters of one contig, so the end gets its exact distance ([`crate::verify`]).
//! 4. Any other distance in `ends` belongs to a real alignment, so it is never too low.
//!
//! Most reads need hardly any of that: a first seed finds them, and [`vouch`] takes the rest of the
//! seeds from what the index knows of that place.
//!
//! A [`Step`] with a draw may verify only a fair [`sample`] of very many occurrences. That adds
//! ends, and leaves `proven` as it was.
//!
//! [`valleys`] derives the locations from these ends, and [`Goal`] says how far `proven` must go
//! for each mode. Nothing that happens to one read depends on the others in its group.

mod arrays;
mod both;
mod bound;
mod converted;
mod each;
mod goal;
mod progress;
mod sample;
mod scan;
mod step;
mod valleys;
mod vouch;

use std::ops::Range;

pub use bound::Bound;
pub use goal::Goal;
pub use progress::{End, NONE, Progress};
pub use scan::Scan;
pub use step::Step;
pub use valleys::valleys;

use crate::dna::query::{Queries, QueryId, WORD};
use crate::index::{Fold, Index};
use crate::seed::{Candidate, Hit, Locator, MatchedSeeds, NearbyScanner, Request, Seeder, Series};
pub use crate::seed::{Metric, Overflow};
use crate::verify::{Check, RADII, Verifier, Width, lane_class};
pub use sample::MANY_TIES;
use sample::{SAMPLE, is_worth_sampling, keep_sample};

/// Occurrences that a group of several reads may have verified. The ends held grow with it.
const GROUP_ROOM: usize = 1 << 22;

/// A shorter part of a long read could lie wholly in a common repeat.
const SHORTEST_PART: u32 = 320;

/// With more candidates than these, a step is likely to have met a tandem array.
const CROWDED_STEP: usize = 2048;

/// The search of one group of reads at a time.
pub struct Search<'a> {
    index: &'a Index,
    matched: Option<MatchedSeeds<'a>>,
    fold: Option<Fold>,
    metric: Metric,
    queries: Queries,
    seeder: Seeder<'a>,
    locator: Locator<'a>,
    scanner: NearbyScanner,
    verifier: Verifier<'a>,
    reads: Vec<Progress>,
    /// Whether the second half of the reads are the first again, converted the other way.
    has_twins: bool,
    horizon: u32,
    room: usize,
    requests: Vec<Request>,
    checks: Vec<Check>,
    hits: Vec<Hit>,
    candidates: Vec<Candidate>,
    further: Option<Box<Self>>,
    /// The queries to vouch for, and where each would begin.
    due: Vec<(QueryId, usize)>,
}

impl<'a> Search<'a> {
    /// Ends more than `horizon` errors worse than a read's best are of no interest.
    pub fn new(index: &'a Index, metric: Metric, horizon: u32) -> Self {
        Self {
            index,
            matched: MatchedSeeds::new(index),
            fold: index.fold(),
            metric,
            queries: Queries::default(),
            seeder: Seeder::new(index, metric),
            locator: Locator::new(index.fm()),
            scanner: NearbyScanner::default(),
            verifier: Verifier::new(index),
            reads: Vec::new(),
            has_twins: false,
            horizon,
            room: 0,
            requests: Vec::new(),
            checks: Vec::new(),
            hits: Vec::new(),
            candidates: Vec::new(),
            further: None,
            due: Vec::new(),
        }
    }

    /// Begins a group: each read's letters, and its bound unless it is not to be searched. A
    /// `divisible` group may overflow, and is then to be started again in smaller parts.
    pub fn start<'r>(
        &mut self,
        reads: impl Iterator<Item = (&'r [u8], Option<u32>)> + Clone,
        divisible: bool,
    ) {
        if let Some(further) = &mut self.further {
            further.start(reads.clone(), divisible);
        }
        self.queries.load(reads.clone().map(|(letters, _)| letters));
        self.reads.resize_with(reads.clone().count(), Progress::default);
        for (progress, (letters, bound)) in self.reads.iter_mut().zip(reads) {
            progress.reset(letters.len() as u32, bound);
        }
        self.verifier.forget();
        self.room = if divisible { GROUP_ROOM } else { usize::MAX };
    }

    /// Makes one strand of a read match nothing, so that all that follows holds of the other alone.
    pub fn rule_out(&mut self, query: QueryId) {
        self.queries.blank(query);
        self.further.iter_mut().for_each(|further| further.rule_out(query));
    }

    /// Lowers a read's bound, before it is searched.
    pub fn limit(&mut self, read: usize, errors: u32) {
        self.reads[read].bound = self.reads[read].bound.min(errors);
        self.further.iter_mut().for_each(|further| further.limit(read, errors));
    }

    pub fn index(&self) -> &'a Index {
        self.index
    }

    pub fn metric(&self) -> Metric {
        self.metric
    }

    pub fn queries(&self) -> &Queries {
        &self.queries
    }

    pub fn progress(&self, read: usize) -> &Progress {
        &self.reads[read]
    }

    /// Asks for the text under a read's first `count` ends, unless they are exact.
    #[inline]
    pub fn prefetch_ends(&self, read: usize, count: usize) {
        let (progress, text) = (&self.reads[read], self.index.text());
        for end in progress.ends.iter().take(count).filter(|end| end.errors() > 0) {
            text.prefetch(end.position().wrapping_sub(progress.len as usize));
            text.prefetch(end.position() + WORD);
        }
    }

    /// Searches each read of the group until `goal` is met. `draw` gives a read's random number.
    pub fn reach(&mut self, goal: Goal, draw: impl Fn(usize) -> u64) -> Result<(), Overflow> {
        self.reach_each(|_| goal, draw)
    }

    /// Carries out steps, at most one for each read.
    pub fn deepen(&mut self, steps: &[Step]) -> Result<(), Overflow> {
        self.requests.clear();
        self.checks.clear();
        steps.iter().for_each(|step| self.request_seeds(step));
        self.seeder.choose(&self.queries, &mut self.requests, &mut self.hits, self.room)?;

        let mut first = 0;
        for step in steps {
            let requests = first..first + self.seeded_strands() * self.parts(step) as usize;
            first = requests.end;
            let verified = self.accept_or_refuse(step, requests);
            self.room = self.room.checked_sub(verified).ok_or(Overflow)?;
        }
        let Self { hits, locator, verifier, queries, requests, checks, reads, horizon, .. } = self;
        hits.retain(|hit| requests[hit.request as usize].occurrences > 0);
        locator.locate(hits, |candidates| {
            self.fold.inspect(|&fold| converted::unfold(fold, queries, requests, candidates));
            verifier.verify(queries, checks, candidates);
            collect(verifier, reads, *horizon);
        });
        self.verify_crowded();
        self.conclude(steps.iter().map(|step| step.read));
        Ok(())
    }

    /// A band too wide for a lane is searched in parts, each of a weight that a lane can test:
    /// one of them holds fewer errors than its weight.
    /// Narrow lanes test a part fastest, as long as it stays long enough to tell repeats apart.
    fn parts(&self, step: &Step) -> u32 {
        if lane_class(step.weight - 1).is_some() {
            return 1;
        }
        let counts = RADII.map(|radius| step.weight.div_ceil(radius + 1));
        let len = self.reads[step.read].len;
        counts
            .into_iter()
            .find(|count| len / count >= SHORTEST_PART)
            .unwrap_or(counts[RADII.len() - 1])
    }

    /// The lanes for a search up to `errors`, and the most errors that they then report.
    fn lanes_for(&self, read: usize, errors: u32) -> (Option<Width>, u32) {
        let progress = &self.reads[read];
        let of_interest = progress.bound.min(progress.best + self.horizon);
        match (self.metric, lane_class(errors)) {
            (Metric::Hamming, _) => (Some(Width::Ungapped), of_interest),
            (Metric::Edit, Some(class)) => {
                (Some(Width::Lanes { class }), of_interest.min(RADII[class]))
            }
            (Metric::Edit, None) => (None, of_interest.min(errors)),
        }
    }

    fn request_seeds(&mut self, step: &Step) {
        let (progress, parts) = (&self.reads[step.read], self.parts(step));
        let (lanes, bound) = self.lanes_for(step.read, step.weight - 1);
        let lanes = if step.is_gapless { Some(Width::Ungapped) } else { lanes };
        // Seeds verified in narrower lanes say nothing about alignments that need wider ones.
        let resumes = parts == 1
            && lane_class(progress.proven.saturating_sub(1)) == lane_class(step.weight - 1);
        let series = if resumes { progress.series } else { Default::default() };
        let (first, len) = (self.queries.first_seeded(step.read), progress.len);
        let band = lanes.and_then(|lanes| lanes.band(len));
        for nth in 0..parts {
            let (part, weight) = step.part(len, nth, parts);
            let check = |query, (start, end)| {
                let width = lanes.unwrap_or(Width::Wide { start, end, errors: weight - 1 });
                Check { query, bound, width }
            };
            let request = |query, series| {
                Request::new(query, part.clone(), weight, series, step.budget)
                    .with_band(band.clone())
            };
            let own = (part.start, part.end);
            if self.fold.is_some() {
                self.checks.extend([
                    check(first, own),
                    check(first.turned(), (len - part.end, len - part.start)),
                ]);
                self.requests.push(request(first, series[0]));
            } else {
                self.checks.extend([check(first, own), check(first.turned(), own)]);
                self.requests
                    .extend([request(first, series[0]), request(first.turned(), series[1])]);
            }
        }
    }

    /// Returns how many occurrences are to be verified. A refused request is left with none.
    fn accept_or_refuse(&mut self, ordered: &Step, numbers: Range<usize>) -> usize {
        let mut step = *ordered;
        if self.requests[numbers.clone()].iter().any(|request| request.copies > 0) {
            step.weight = self.weigh_bundles(ordered, numbers.clone());
        }
        let each = 2 / self.seeded_strands();
        let checks = each * numbers.start..each * numbers.end;
        let (progress, requests) =
            (&mut self.reads[step.read], &mut self.requests[numbers.clone()]);
        let occurrences = requests.iter().map(|request| request.occurrences).sum();
        let drawn = step
            .draw
            .filter(|_| progress.may_sample(&step) && is_worth_sampling(step.weight, occurrences));
        if let Some(draw) = drawn {
            progress.note_sample(&step, occurrences);
            // A band would add the copies next to those drawn, and so favour tandem repeats.
            if step.weight == 1 && self.metric == Metric::Edit {
                for check in &mut self.checks[checks] {
                    (check.width, check.bound) = (Width::Ungapped, 0);
                }
            }
            keep_sample(&mut self.hits, numbers, occurrences, draw);
            SAMPLE
        } else if occurrences > step.budget {
            progress.refuse(ordered, occurrences);
            requests.iter_mut().for_each(|request| request.occurrences = 0);
            0
        } else {
            if occurrences > CROWDED_STEP {
                self.checks[checks].iter_mut().for_each(Check::crowd);
            }
            progress.accept(
                step.weight,
                occurrences,
                [0, requests.len() - 1].map(|nth| {
                    if step.is_gapless { Series::default() } else { requests[nth].series }
                }),
            );
            occurrences
        }
    }

    fn verify_candidates(&mut self) {
        self.verifier.verify(&self.queries, &self.checks, &self.candidates);
        collect(&mut self.verifier, &mut self.reads, self.horizon);
        self.verify_crowded();
        self.candidates.clear();
        self.checks.clear();
    }

    fn verify_crowded(&mut self) {
        while self.verifier.verify_crowded(&self.queries, &self.checks) {
            collect(&mut self.verifier, &mut self.reads, self.horizon);
        }
    }

    fn conclude(&mut self, reads: impl Iterator<Item = usize> + Clone) {
        self.verifier.finish(&self.queries);
        collect(&mut self.verifier, &mut self.reads, self.horizon);
        reads.clone().for_each(|read| self.reads[read].tidy(self.horizon));
        self.vouch(reads);
    }
}

fn collect(verifier: &mut Verifier, reads: &mut [Progress], horizon: u32) {
    for found in verifier.take_matches() {
        reads[found.query.read()]
            .add(End::new(found.query.is_reverse(), found.end, found.errors), horizon);
    }
}
