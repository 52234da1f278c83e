//! Finding patterns in an index: each in turn, its occurrences in the order of the text.

use std::ops::Range;

use anyhow::Result;

use super::bitmaps::{Bitmaps, STRETCH};
use super::census::Census;
use super::gapped::Aligner;
use super::patterns::Motif;
use super::{Occurrence, Patterns, Report, Tolerance, bed, merge, probe};
use crate::index::window::{self, Window};
use crate::index::{ContigMap, Contigs, Index};
use crate::jobs::{self, Output, Sink};
use crate::search::{ALL_STRATA, End, Goal, Metric, Search};

/// The most patterns in a job, and the jobs that each thread should get if patterns are few.
const BATCH: usize = 256;
const JOBS_PER_THREAD: usize = 8;

/// One run of `find` on an index.
#[derive(Clone, Copy)]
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

    /// The same for the main text of an `original` reference, which may have an `alt` one.
    pub fn run_lifted(&self, original: &Contigs, alt: Option<&Index>, out: Sink) -> Result<()> {
        let tasks = [self.index].into_iter().chain(alt).map(|index| Task { index, ..*self });
        let tasks = Vec::from_iter(tasks.map(|task| (task, Census::new(task.index))));
        let new_worker =
            || Vec::from_iter(tasks.iter().map(|(task, census)| task.new_worker(census)));
        jobs::run(self.jobs(), out, new_worker, |workers, job, output| {
            let mut lifted = Lifted::default();
            for ((task, _), worker) in tasks.iter().zip(workers) {
                worker.1.lifted = Some(lifted);
                task.work(job, worker, |motif, census| task.cheapest_route(motif, census), output)?;
                lifted = worker.1.lifted.take().unwrap_or_default();
            }
            lifted.write(original, self.patterns, output)
        })
    }

    pub(super) fn run_by(
        &self,
        out: Sink,
        route: impl Fn(&Motif, &Census) -> Route + Sync,
    ) -> Result<()> {
        let census = Census::new(self.index);
        let new_worker = || self.new_worker(&census);
        jobs::run(self.jobs(), out, new_worker, |worker, job, output| {
            self.work(job, worker, &route, output)
        })
    }

    fn batch(&self) -> usize {
        (self.patterns.len() / (JOBS_PER_THREAD * rayon::current_num_threads())).clamp(1, BATCH)
    }

    fn jobs(&self) -> usize {
        self.patterns.len().div_ceil(self.batch())
    }

    fn new_worker<'w>(&'w self, census: &'w Census) -> (Search<'w>, Finder<'w>) {
        let metric = if self.tolerance.allows_gaps() { Metric::Edit } else { Metric::Hamming };
        (Search::new(self.index, metric, ALL_STRATA), Finder::new(self, census))
    }

    fn work(
        &self,
        job: usize,
        (search, finder): &mut (Search, Finder),
        route: impl Fn(&Motif, &Census) -> Route,
        output: &mut Output,
    ) -> Result<()> {
        let plans: Vec<_> = (job * self.batch()..self.patterns.len().min((job + 1) * self.batch()))
            .map(|number| Motif::both(self.patterns, number as u32, self.tolerance.exact_suffix))
            .map(|strands| Plan { route: route(&strands[0], finder.census), strands })
            .collect();
        self.answer(&plans, search, finder, output)
    }

    fn cheapest_route(&self, motif: &Motif, census: &Census) -> Route {
        let (bases, errors) = (self.index.contigs().bases(), self.tolerance.errors);
        let scan_cost = probe::scan_cost(bases, errors);
        let (route, cost) = match probe::choose(&motif.classes, &self.tolerance, bases) {
            Some((part, cost)) if cost < scan_cost => (Route::Probe(part), cost),
            _ => (Route::Scan, scan_cost),
        };
        let may_count = self.report == Report::Counts
            && errors == 0
            && !self.index.contig_maps().iter().any(ContigMap::is_circle);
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
        let goal = Goal::EVERY_LOCATION;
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
    /// Takes them in place of the output, if they are not yet on the original reference.
    lifted: Option<Lifted>,
    bitmaps: Bitmaps,
    aligner: Aligner,
    window: Window,
}

impl<'a> Finder<'a> {
    fn new(task: &'a Task, census: &'a Census) -> Self {
        let (ends, bands, found, bitmaps, aligner, window) = Default::default();
        Self { task, census, ends, bands, found, count: 0, lifted: None, bitmaps, aligner, window }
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
        match (self.task.report, &mut self.lifted, strands[0].pattern) {
            (Report::Occurrences, ..) => {}
            (Report::Counts, Some(lifted), pattern) => lifted.add_count(pattern, count),
            (Report::Counts, None, pattern) => {
                bed::count(&mut output.bytes, self.task.patterns.name(pattern), count as u64)
            }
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
        if let Some(lifted) = &mut self.lifted {
            self.count += lifted.take(index, &self.found, *report);
            self.found.clear();
        }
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

/// What some patterns have in all of the texts.
#[derive(Default)]
pub struct Lifted {
    /// With the original contig that each begins on, and positions on that.
    occurrences: Vec<(usize, Occurrence)>,
    counts: Vec<(u32, usize)>,
}

impl Lifted {
    /// Takes those occurrences in `index` that stand for their place, and returns their number.
    pub fn take(&mut self, index: &Index, found: &[Occurrence], report: Report) -> usize {
        let mut count = 0;
        for found in found {
            let contig = index.contigs().at(found.start);
            let offset = found.start - index.contigs().span(contig).start;
            let (map, len) = (index.contig_maps()[contig], found.end - found.start);
            if map.middle().contains(&offset) {
                let start = map.position(offset);
                let lifted = (map.contig, Occurrence { start, end: start + len, ..*found });
                self.occurrences.extend((report == Report::Occurrences).then_some(lifted));
                count += 1;
            }
        }
        count
    }

    pub fn add_count(&mut self, pattern: u32, count: usize) {
        self.counts.push((pattern, count));
    }

    pub fn write(
        &mut self,
        original: &Contigs,
        patterns: &Patterns,
        output: &mut Output,
    ) -> Result<()> {
        self.occurrences.sort_unstable_by_key(|&(contig, found)| (found.pattern, contig, found));
        for (contig, found) in self.occurrences.drain(..) {
            let pattern = patterns.name(found.pattern);
            bed::occurrence(&mut output.bytes, original.name(contig), 0, pattern, &found);
            output.relieve()?;
        }
        self.counts.sort_unstable();
        for counts in self.counts.chunk_by(|a, b| a.0 == b.0) {
            let count: usize = counts.iter().map(|own| own.1).sum();
            bed::count(&mut output.bytes, patterns.name(counts[0].0), count as u64);
        }
        self.counts.clear();
        Ok(())
    }
}
