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
//! 2. Every occurrence of every chosen seed is verified, or in long exact [`arrays`] one with the
//!    same text around it. A choice with too many is refused whole, and `proven` stays as it was.
//! 3. The band around that diagonal holds the whole alignment, and is compared with the true
//!    letters of one contig, so the end gets its exact distance ([`crate::verify`]).
//! 4. Any other distance in `ends` belongs to a real alignment, so it is never too low.
//!
//! Most reads need hardly any of that: a first seed finds them, and [`certify`] takes the rest of
//! the seeds from what the index knows of that place.
//!
//! A [`Step`] with a `hash` may verify only a fair [`sample`] of very many occurrences. That adds
//! ends, and leaves `proven` as it was.
//!
//! [`valleys`] derives the locations from these ends, and [`Goal`] says how far `proven` must go
//! for each mode. Nothing that happens to one read depends on the others in its group.

mod arrays;
mod bound;
mod certify;
mod converted;
mod deepen;
mod goal;
pub mod pair;
mod progress;
mod reach;
mod sample;
mod scan;
mod valleys;

pub use bound::Bound;
pub use goal::{ALL_STRATA, AnyBest, Goal, NEAR_BEST, Step};
pub use progress::{Array, End, NONE, Progress};
pub use reach::last_first;
pub use scan::Scan;
pub use valleys::valleys;

use crate::dna::query::{Queries, QueryId, WORD};
use crate::index::{Index, ThreeLetterText};
use crate::seed::{Candidate, Hit, Locator, MatchedSeeds, NearbyScanner, Request, Seeder};
pub use crate::seed::{Metric, Overflow};
use crate::verify::{Check, RADII, Verifier, Width, lane_class};
pub use sample::MANY_TIES;

/// Occurrences that a group of several reads may have verified. The ends held grow with it.
const GROUP_ROOM: usize = 1 << 22;

/// The search of one group of reads at a time.
pub struct Search<'a> {
    index: &'a Index,
    matched: Option<MatchedSeeds<'a>>,
    three_letter: Option<ThreeLetterText>,
    metric: Metric,
    queries: Queries,
    seeder: Seeder<'a>,
    locator: Locator<'a>,
    scanner: NearbyScanner,
    verifier: Verifier<'a>,
    reads: Vec<Progress>,
    /// Whether the second half of the reads are the first again, converted the other way.
    has_both_versions: bool,
    horizon: u32,
    room: usize,
    requests: Vec<Request>,
    checks: Vec<Check>,
    hits: Vec<Hit>,
    candidates: Vec<Candidate>,
    further: Option<Box<Self>>,
    /// The queries to certify, and where each would begin.
    due: Vec<(QueryId, usize)>,
}

impl<'a> Search<'a> {
    /// Ends more than `horizon` errors worse than a read's best are of no interest.
    pub fn new(index: &'a Index, metric: Metric, horizon: u32) -> Self {
        Self {
            index,
            matched: MatchedSeeds::new(index),
            three_letter: index.three_letter(),
            metric,
            queries: Queries::default(),
            seeder: Seeder::new(index, metric),
            locator: Locator::new(index.fm()),
            scanner: NearbyScanner::default(),
            verifier: Verifier::new(index),
            reads: Vec::new(),
            has_both_versions: false,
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

    /// Lets the group have so many more occurrences verified before it overflows.
    pub fn set_room(&mut self, occurrences: usize) {
        self.room = occurrences;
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
        self.certify(reads);
    }
}

fn collect(verifier: &mut Verifier, reads: &mut [Progress], horizon: u32) {
    for found in verifier.take_matches() {
        reads[found.query.read()]
            .add(End::new(found.query.is_reverse(), found.end, found.errors), horizon);
    }
}
