//! Finding patterns in an index: each in turn, its occurrences in the order of the text.

use std::ops::Range;

use anyhow::Result;

use super::bitmaps::{Bitmaps, STRETCH};
use super::census::Census;
use super::gapped::Aligner;
use super::motif::Motif;
use super::{Occurrence, Patterns, Report, Tolerance, bed, merge, probe};
use crate::dna::window::{self, Window};
use crate::index::Index;
use crate::jobs::{self, Output, Sink};
use crate::place::Policy;
use crate::search::{End, Metric, Search};

/// The most patterns in a job, and the jobs that each thread should get if patterns are few.
const BATCH: usize = 256;
const JOBS_PER_THREAD: usize = 8;

/// One run of `find` on an index.
pub struct Task<'a> {
    pub index: &'a Index,
    pub patterns: &'a Patterns,
    pub tolerance: Tolerance,
    pub report: Report,
}

/// How one pattern is answered.
pub(super) enum Route {
    /// Search this part of it, and compare the whole wherever that occurs.
    Probe(Range<usize>),
    Scan,
    Census,
}

impl Task<'_> {
    pub fn run(&self, out: Sink) -> Result<()> {
        self.run_by(out, |motif, census| self.cheapest_route(motif, census))
    }

    pub(super) fn run_by(
        &self,
        out: Sink,
        route: impl Fn(&Motif, &Census) -> Route + Sync,
    ) -> Result<()> {
        let (count, census) = (self.patterns.len(), Census::new(self.index));
        let batch = (count / (JOBS_PER_THREAD * rayon::current_num_threads())).clamp(1, BATCH);
        let metric = if self.tolerance.allows_gaps() { Metric::Edit } else { Metric::Hamming };
        let new_worker =
            || (Search::new(self.index, metric, Policy::ALL), Finder::new(self, &census));
        jobs::run(count.div_ceil(batch), out, new_worker, |(search, finder), job, output| {
            let plans: Vec<_> = (job * batch..count.min((job + 1) * batch))
                .map(|number| {
                    Motif::both(self.patterns, number as u32, self.tolerance.exact_suffix)
                })
                .map(|strands| Plan { route: route(&strands[0], &census), strands })
                .collect();
            self.answer(&plans, search, finder, output)
        })
    }

    fn cheapest_route(&self, motif: &Motif, census: &Census) -> Route {
        let (bases, errors) = (self.index.contigs().bases(), self.tolerance.errors);
        let scan_cost = probe::scan_cost(bases, errors);
        let (route, cost) = match probe::choose(&motif.classes, &self.tolerance, bases) {
            Some((part, cost)) if cost < scan_cost => (Route::Probe(part), cost),
            _ => (Route::Scan, scan_cost),
        };
        let may_count = self.report == Report::Counts && errors == 0;
        if may_count && census.cost(motif) < cost { Route::Census } else { route }
    }

    /// Searches the probes of all the plans together, and answers each as its probe's results come.
    fn answer(
        &self,
        plans: &[Plan],
        search: &mut Search,
        finder: &mut Finder,
        output: &mut Output,
    ) -> Result<()> {
        let (mut letters, mut spellings) = (Vec::new(), Vec::new());
        for (owner, plan) in plans.iter().enumerate() {
            if let Route::Probe(part) = &plan.route {
                let first = letters.len();
                probe::spell(&plan.strands[0].classes[part.clone()], &mut letters);
                let starts = (first..letters.len()).step_by(part.len());
                spellings.extend(starts.map(|start| (owner, start..start + part.len())));
            }
        }
        let probes: Vec<&[u8]> = spellings.iter().map(|(_, span)| &letters[span.clone()]).collect();
        let goal = Policy { strata: Some(Policy::ALL), ..Policy::default() }.goal(false);
        let mut answered = 0;
        search.for_each(&probes, self.tolerance.errors, goal, |search, number, read| {
            let owner = spellings[number].0;
            plans[answered..owner].iter().try_for_each(|plan| finder.answer(plan, output))?;
            answered = owner;
            finder.ends.extend_from_slice(&search.progress(read).ends);
            Ok(())
        })?;
        plans[answered..].iter().try_for_each(|plan| finder.answer(plan, output))
    }
}

struct Plan {
    strands: [Motif; 2],
    route: Route,
}

/// Answers one pattern at a time.
struct Finder<'a> {
    task: &'a Task<'a>,
    census: &'a Census<'a>,
    /// Where the pattern's probe ends, in all its spellings.
    ends: Vec<End>,
    /// Diagonals that may hold an occurrence with gaps.
    bands: Vec<Range<isize>>,
    /// Occurrences not yet reported, and the number of those that are.
    found: Vec<Occurrence>,
    count: usize,
    bitmaps: Bitmaps,
    aligner: Aligner,
    window: Window,
}

impl<'a> Finder<'a> {
    fn new(task: &'a Task, census: &'a Census) -> Self {
        let (ends, bands, found, bitmaps, aligner, window) = Default::default();
        Self { task, census, ends, bands, found, count: 0, bitmaps, aligner, window }
    }

    fn answer(&mut self, Plan { strands, route }: &Plan, output: &mut Output) -> Result<()> {
        let contigs = self.task.index.contigs();
        match route {
            Route::Probe(part) => self.confirm(strands, part),
            Route::Scan => {
                for contig in (0..contigs.len()).map(|id| contigs.span(id)) {
                    if self.task.tolerance.allows_gaps() {
                        strands.iter().for_each(|motif| self.scan_with_gaps(motif, &contig));
                        self.report(output)?;
                    } else {
                        self.scan_without_gaps(strands, &contig, output)?;
                    }
                }
            }
            Route::Census => {
                let counts =
                    strands.iter().map(|motif| self.census.count(motif, &mut self.bitmaps));
                self.count = counts.sum();
            }
        }
        self.report(output)?;
        let count = std::mem::take(&mut self.count);
        if self.task.report == Report::Counts {
            bed::count(
                &mut output.bytes,
                self.task.patterns.name(strands[0].pattern),
                count as u64,
            );
        }
        Ok(())
    }

    /// Compares the whole pattern wherever `part` of it was found.
    fn confirm(&mut self, strands: &[Motif; 2], part: &Range<usize>) {
        let Task { index, tolerance, .. } = self.task;
        let (text, contigs, len) = (index.text(), index.contigs(), strands[0].len());
        let mut ends = std::mem::take(&mut self.ends);
        ends.sort_unstable();
        ends.dedup_by_key(|end| end.place());
        let side = |end: &End| (end.is_reverse(), contigs.at(end.position() - 1));
        for ends in ends.chunk_by(|one, other| side(one) == side(other)) {
            let (reverse, contig) = side(&ends[0]);
            let (motif, contig) = (&strands[usize::from(reverse)], contigs.span(contig));
            let before = if reverse { len - part.start } else { part.end };
            let diagonals = ends.iter().map(|end| end.position() as isize - before as isize);
            if tolerance.allows_gaps() {
                // The search reports only the lowest of neighbouring ends, up to `errors` away.
                let radius = 2 * tolerance.errors as isize;
                self.bands.extend(diagonals.map(|middle| middle - radius..middle + radius + 1));
                self.align_bands(motif, &contig);
                continue;
            }
            let fitting = contig.start as isize..=contig.end as isize - len as isize;
            for start in diagonals.filter(|start| fitting.contains(start)) {
                self.window.load(text, contig.clone(), start..start + len as isize);
                let errors = motif.mismatches(self.window.codes());
                if let Some(errors) = errors.filter(|&errors| errors <= tolerance.errors) {
                    self.found.push(motif.occurrence(start as usize..start as usize + len, errors));
                }
            }
        }
        ends.clear();
        self.ends = ends;
    }

    fn scan_without_gaps(
        &mut self,
        strands: &[Motif; 2],
        contig: &Range<usize>,
        output: &mut Output,
    ) -> Result<()> {
        let (len, bound) = (strands[0].len(), self.task.tolerance.errors);
        let after_last = (contig.end + 1).saturating_sub(len);
        for first in (contig.start..after_last).step_by(STRETCH) {
            let starts = STRETCH.min(after_last - first);
            self.load(contig, first, starts + len);
            for motif in strands {
                self.bitmaps.scan(&motif.classes, &motif.exact, bound, starts, |offset, errors| {
                    self.found.push(motif.occurrence(first + offset..first + offset + len, errors));
                });
            }
            self.report(output)?;
        }
        Ok(())
    }

    /// Of one more piece than there are errors, some piece occurs exactly.
    fn scan_with_gaps(&mut self, motif: &Motif, contig: &Range<usize>) {
        let errors = self.task.tolerance.errors as usize;
        let cut = |pieces: usize| pieces * motif.len() / (errors + 1);
        let mut bands = Vec::new();
        for first in contig.clone().step_by(STRETCH) {
            let starts = STRETCH.min(contig.end - first);
            self.load(contig, first, starts + motif.len());
            for piece in (0..=errors).map(|nth| cut(nth)..cut(nth + 1)) {
                self.bitmaps.scan(
                    &motif.classes[piece.clone()],
                    &(0..0),
                    0,
                    starts,
                    |offset, _| {
                        let middle = (first + offset) as isize - piece.start as isize;
                        bands.push(middle - errors as isize..middle + errors as isize + 1);
                    },
                );
            }
            merge(&mut bands);
            self.bands.append(&mut bands);
        }
        self.align_bands(motif, contig);
    }

    fn load(&mut self, contig: &Range<usize>, first: usize, len: usize) {
        let text = self.task.index.text();
        self.bitmaps.load(len, |offset| window::word_at(text, contig, (first + offset) as isize));
    }

    fn align_bands(&mut self, motif: &Motif, contig: &Range<usize>) {
        let (text, bound) = (self.task.index.text(), self.task.tolerance.errors);
        merge(&mut self.bands);
        for band in self.bands.drain(..) {
            self.aligner.locate((text, contig), motif, bound, band, &mut self.found);
        }
    }

    fn report(&mut self, output: &mut Output) -> Result<()> {
        let Task { index, patterns, report, .. } = self.task;
        self.count += self.found.len();
        if *report == Report::Occurrences {
            self.found.sort_unstable();
            for found in &self.found {
                let (contigs, name) = (index.contigs(), patterns.name(found.pattern));
                let contig = contigs.at(found.start);
                let shift = -(contigs.span(contig).start as isize);
                bed::occurrence(&mut output.bytes, contigs.name(contig), shift, name, found);
                output.relieve()?;
            }
        }
        self.found.clear();
        Ok(())
    }
}
