//! Finding patterns in one pass over a reference that has no index, in the order of the text.

use std::io::{BufWriter, Write};
use std::iter::once;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;

use super::bitmaps::Bitmaps;
use super::patterns::Motif;
use super::tags::{self, Tags};
use super::{Occurrence, Patterns, Report, Tolerance, bed};
use crate::dna::query::{Queries, QueryId};
use crate::input::ReferenceSink;
use crate::jobs::{self, Output, Sink};

/// Starts to a stretch. Its occurrences are held and sorted, and a satellite has many at each.
const STRETCH: usize = 1 << 12;
/// Stretches gathered for each thread before they are searched.
const STRETCHES_PER_THREAD: usize = 256;

/// Takes a reference as it is read, and writes what occurs in it.
pub struct Stream<'a> {
    matcher: Matcher<'a>,
    out: Sink<'a>,
    /// The stretch being read, and those that wait to be searched.
    current: Stretch,
    waiting: Vec<Stretch>,
}

/// Part of a contig. Its letters overlap the next stretch's, so that patterns fit at each start.
#[derive(Default)]
struct Stretch {
    contig: String,
    offset: usize,
    starts: usize,
    letters: Vec<u8>,
}

struct Matcher<'a> {
    patterns: &'a Patterns,
    mismatches: u32,
    tags: Option<Tags<'a>>,
    /// The patterns that are not among the tags.
    motifs: Vec<Motif>,
    /// One for each pattern, if only counts are wanted.
    counts: Option<Vec<AtomicU64>>,
}

#[derive(Default)]
struct Scratch {
    strands: Queries,
    bitmaps: Bitmaps,
    tags: tags::Scratch,
    found: Vec<Occurrence>,
}

impl<'a> Stream<'a> {
    /// The tolerance must not allow gaps.
    pub fn new(
        patterns: &'a Patterns,
        tolerance: Tolerance,
        report: Report,
        out: Sink<'a>,
    ) -> Self {
        debug_assert!(!tolerance.allows_gaps());
        let (tags, others) = if tolerance.errors == 0 {
            let (tags, others) = Tags::new(patterns);
            (Some(tags), others)
        } else {
            (None, (0..patterns.len() as u32).collect())
        };
        let strands = |number| Motif::both(patterns, number, tolerance.exact_suffix);
        let zeros = || (0..patterns.len()).map(|_| AtomicU64::new(0)).collect();
        let matcher = Matcher {
            patterns,
            mismatches: tolerance.errors,
            tags,
            motifs: others.into_iter().flat_map(strands).collect(),
            counts: (report == Report::Counts).then(zeros),
        };
        Self { matcher, out, current: Stretch::default(), waiting: Vec::new() }
    }

    /// Writes what is left, once the whole reference has been read.
    pub fn finish(mut self) -> Result<()> {
        self.search_waiting()?;
        let (mut out, mut line) = (BufWriter::with_capacity(1 << 16, self.out), Vec::new());
        for (number, count) in (0..).zip(self.matcher.counts.into_iter().flatten()) {
            line.clear();
            bed::count(&mut line, self.matcher.patterns.name(number), count.into_inner());
            out.write_all(&line)?;
        }
        Ok(out.flush()?)
    }

    /// Closes a stretch of the next `starts` bases.
    fn cut(&mut self, starts: usize) -> Result<()> {
        let Stretch { contig, offset, letters, .. } = &mut self.current;
        let covered = letters.len().min(starts + self.matcher.patterns.longest());
        let (contig, taken) = (contig.clone(), letters[..covered].to_vec());
        self.waiting.push(Stretch { contig, offset: *offset, starts, letters: taken });
        letters.drain(..starts);
        *offset += starts;
        if self.waiting.len() >= STRETCHES_PER_THREAD * rayon::current_num_threads() {
            self.search_waiting()?;
        }
        Ok(())
    }

    fn search_waiting(&mut self) -> Result<()> {
        let Self { matcher, out, waiting, .. } = self;
        jobs::run(waiting.len(), *out, Scratch::default, |scratch, job, output| {
            matcher.search(&waiting[job], scratch);
            matcher.report(&waiting[job], &mut scratch.found, output)
        })?;
        waiting.clear();
        Ok(())
    }
}

impl ReferenceSink for Stream<'_> {
    fn begin_contig(&mut self, name: &str) -> Result<()> {
        (self.current.contig, self.current.offset) = (name.to_owned(), 0);
        Ok(())
    }

    fn letters(&mut self, letters: &[u8]) -> Result<()> {
        self.current.letters.extend_from_slice(letters);
        let overlap = self.matcher.patterns.longest();
        let starts = STRETCH.max(overlap);
        while self.current.letters.len() > starts + overlap {
            self.cut(starts)?;
        }
        Ok(())
    }

    fn end_contig(&mut self) -> Result<()> {
        self.cut(self.current.letters.len())
    }
}

impl Matcher<'_> {
    fn search(&self, stretch: &Stretch, Scratch { strands, bitmaps, tags, found }: &mut Scratch) {
        strands.load(once(&stretch.letters[..]));
        let [forward, reverse] = QueryId::both(0).map(|strand| strands.get(strand));
        found.clear();
        if let Some(filter) = &self.tags {
            filter.scan([forward.codes(), reverse.codes()], stretch.starts, tags, found);
        }
        if !self.motifs.is_empty() {
            bitmaps.load(forward.len, |offset| forward.word_at(offset));
        }
        for motif in &self.motifs {
            let starts = stretch.starts.min((forward.len + 1).saturating_sub(motif.len()));
            bitmaps.scan(&motif.classes, &motif.exact, self.mismatches, starts, |start, errors| {
                found.push(motif.occurrence(start..start + motif.len(), errors));
            });
        }
    }

    fn report(
        &self,
        stretch: &Stretch,
        found: &mut [Occurrence],
        output: &mut Output,
    ) -> Result<()> {
        if let Some(counts) = &self.counts {
            for found in found {
                counts[found.pattern as usize].fetch_add(1, Ordering::Relaxed);
            }
            return Ok(());
        }
        found.sort_unstable();
        found.iter().try_for_each(|found| {
            let (name, shift) = (self.patterns.name(found.pattern), stretch.offset as isize);
            bed::occurrence(&mut output.bytes, &stretch.contig, shift, name, found);
            output.relieve()
        })
    }
}
