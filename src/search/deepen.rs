//! Carrying out steps: their seeds are chosen, and then verified, sampled or refused.

use std::ops::Range;

use super::sample::{SAMPLE, is_worth_sampling, keep_sample};
use super::{Metric, Overflow, Search, Step, collect, converted};
use crate::seed::{Request, Series};
use crate::verify::{Check, RADII, Width, lane_class};

/// A shorter part of a long read could lie wholly in a common repeat.
const SHORTEST_PART: u32 = 320;

/// With more candidates than these, a step is likely to have met a tandem array.
const CROWDED_STEP: usize = 2048;

impl Search<'_> {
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
            self.three_letter.inspect(|&three_letter| {
                converted::to_reference(three_letter, queries, requests, candidates)
            });
            for candidate in candidates.iter() {
                let query = checks[candidate.request as usize].query;
                reads[query.read()].note_seed_hit(query.is_reverse(), candidate.diagonal);
            }
            verifier.verify(queries, checks, candidates);
            collect(verifier, reads, *horizon);
        });
        self.verify_crowded();
        self.conclude(steps.iter().map(|step| step.read));
        for (read, hash) in steps.iter().filter_map(|step| Some((step.read, step.hash?))) {
            self.reads[read].draw_from_sample(hash);
        }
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
            if self.three_letter.is_some() {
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
        let checks = self.checks_of(&numbers);
        let (progress, requests) =
            (&mut self.reads[step.read], &mut self.requests[numbers.clone()]);
        let occurrences = requests.iter().map(|request| request.occurrences).sum();
        progress.count(step.weight, occurrences, self.index.fm());
        let drawn = step
            .hash
            .filter(|_| progress.may_sample(&step) && is_worth_sampling(step.weight, occurrences));
        if let Some(hash) = drawn {
            progress.note_sample(&step, occurrences);
            // A band would add the copies next to those drawn, and so favour tandem repeats.
            if step.weight == 1 && self.metric == Metric::Edit {
                for check in &mut self.checks[checks] {
                    (check.width, check.bound) = (Width::Ungapped, 0);
                }
            }
            keep_sample(&mut self.hits, numbers, occurrences, hash);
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
}
