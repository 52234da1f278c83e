//! The alignment of a location: of those with its distance, one with the fewest gaps, left-aligned.
//!
//! Wavefronts from the read's start tell which cells can still reach it with the errors left. The
//! trace goes back from the end through only those, one error at a time. It takes every match it
//! meets, which never adds a gap and pushes each gap as far left as it goes.

use std::ops::Range;

use super::cigar::{self, CigarOp, Op};
use crate::dna::UNKNOWN;
use crate::dna::query::Query;
use crate::index::Text;
use crate::index::window::Window;
use crate::verify::Wavefronts;

const NO_STEP: u32 = u32::MAX;

/// The state after an edit, going backwards.
#[derive(Clone, Copy)]
struct Step {
    /// Read bases still to align.
    rows: usize,
    diagonal: usize,
    /// `Match` stands for a mismatch.
    edit: Op,
    /// Gaps, then bases in gaps.
    cost: (u16, u16),
    parent: u32,
    /// The previous step on this diagonal.
    sibling: u32,
    outdone: bool,
}

#[derive(Default)]
pub struct Tracer {
    window: Window,
    wavefronts: Wavefronts,
    steps: Vec<Step>,
    /// The latest step on each diagonal.
    latest: Vec<u32>,
    /// Where the steps being added begin.
    level: usize,
}

impl Tracer {
    /// Appends the CIGAR of an alignment that ends at `end` with at most `errors`.
    /// There is none if the end can only be reached by an insertion inside the contig; the
    /// same alignment, ending in a mismatch, then belongs to a later end.
    pub fn trace(
        &mut self,
        text: Text,
        contig: Range<usize>,
        query: Query,
        end: usize,
        errors: u32,
        cigar: &mut Vec<CigarOp>,
    ) -> Option<()> {
        let radius = errors as usize;
        let start = end as isize - (query.len + radius) as isize;
        self.window.load(text, contig.clone(), start..(end + radius) as isize);
        self.wavefronts.reset(2 * radius + 1);
        let errors = (0..=errors).find(|&spent| {
            let diagonals = spent as usize..2 * radius + 1 - spent as usize;
            self.wavefronts.advance(query, self.window.padded_codes(), diagonals);
            self.wavefronts.reaches(spent, radius, query.len)
        })?;

        self.steps.clear();
        self.latest.clear();
        self.latest.resize(2 * radius + 1, NO_STEP);
        let (rows, edit) = (query.len, Op::Match);
        self.steps.push(Step {
            rows,
            diagonal: radius,
            edit,
            cost: (0, 0),
            parent: NO_STEP,
            sibling: NO_STEP,
            outdone: false,
        });
        self.level = 0;
        let first_column = (contig.start as isize - start).max(0) as usize;
        for left in (0..errors).rev() {
            let parents = self.level..self.steps.len();
            self.level = parents.end;
            for parent in parents {
                self.branch(query, parent, left, first_column, end == contig.end);
            }
        }
        let finished = self.steps[self.level..].iter().filter(|step| !step.outdone);
        self.write_cigar(*finished.min_by_key(|step| step.cost)?, cigar);
        Some(())
    }

    /// Those of some adjacent `ends` with `errors` that are worth tracing. Where the read ends in
    /// unknown bases, or runs into some, most are the last one's alignment with a needless
    /// insertion. An end is left out only if it can begin nowhere else, so no location is lost.
    pub fn without_slack(
        &mut self,
        text: Text,
        contig: Range<usize>,
        query: Query,
        ends: Range<usize>,
        errors: u32,
    ) -> Vec<usize> {
        let (last, mut cigar) = (ends.end - 1, Vec::new());
        if self.trace(text, contig.clone(), query, last, errors, &mut cigar).is_none() {
            return ends.collect();
        }
        let (radius, width) = (errors as usize, ends.len() + 2 * errors as usize);
        let start = ends.start as isize - (query.len + radius) as isize;
        self.window.load(text, contig, start..(ends.end + radius) as isize);
        self.wavefronts.reset(width);
        let known_start = (last - cigar::reference_length(&cigar)) as isize - start;
        for spent in 0..=radius {
            self.wavefronts.advance(query, self.window.padded_codes(), spent..width - spent);
            if spent == 0 {
                self.wavefronts.forbid_start(known_start as usize);
            }
        }
        let gap_bases: usize =
            cigar.iter().filter(|run| run.op != Op::Match).map(|run| run.len as usize).sum();
        let is_worth_tracing = |&end: &usize| {
            let diagonal = radius + end - ends.start;
            let last_pair =
                [query.codes()[query.len - 1], self.window.codes()[diagonal + query.len - 1]];
            // Near the last end, a short gap may be traded for one of its own.
            last - end <= 2 * gap_bases
                || !last_pair.contains(&UNKNOWN)
                || self.wavefronts.reaches(errors, diagonal, query.len)
        };
        ends.clone().filter(is_worth_tracing).collect()
    }

    /// Adds the steps one edit on from `parent` that can finish with `left` errors. Their order
    /// breaks ties: a mismatch before a gap leaves the gap further left.
    fn branch(
        &mut self,
        query: Query,
        parent: usize,
        left: u32,
        first_column: usize,
        at_contig_end: bool,
    ) {
        let (from, read) = (self.steps[parent], query.codes());
        if from.outdone {
            return;
        }
        let bases = read[..from.rows]
            .iter()
            .rev()
            .zip(self.window.codes()[..from.diagonal + from.rows].iter().rev());
        let slid = from.rows
            - bases.take_while(|&(&mine, &theirs)| query.conversion.matches(mine, theirs)).count();
        let edits = [
            (Op::Match, slid),
            (from.edit, from.rows),
            (Op::Deletion, slid),
            (Op::Insertion, slid),
        ];
        for (nth, (edit, rows)) in edits.into_iter().enumerate() {
            let extends = nth == 1;
            let allowed = match edit {
                Op::Match => !extends && from.diagonal + rows > first_column,
                Op::Deletion => rows < read.len() && from.diagonal + rows > first_column,
                _ => rows < read.len() || at_contig_end,
            };
            if !allowed || rows == 0 {
                continue;
            }
            let (gaps, gap_bases) = from.cost;
            let gapped = (gaps + u16::from(!extends), gap_bases + 1);
            let (rows, diagonal, cost) = match edit {
                Op::Match => (rows - 1, from.diagonal, from.cost),
                Op::Deletion => (rows, from.diagonal - 1, gapped),
                _ => (rows - 1, from.diagonal + 1, gapped),
            };
            if self.wavefronts.reaches(left, diagonal, rows) {
                let sibling = self.latest[diagonal];
                self.add(Step {
                    rows,
                    diagonal,
                    edit,
                    cost,
                    parent: parent as u32,
                    sibling,
                    outdone: false,
                });
            }
        }
    }

    /// Keeps the cheapest, and then the first, of the steps that lead to the same state.
    fn add(&mut self, step: Step) {
        let mut other = step.sibling;
        while other != NO_STEP && other as usize >= self.level {
            let rival = &mut self.steps[other as usize];
            if (rival.rows, rival.edit) == (step.rows, step.edit) {
                if rival.cost <= step.cost {
                    return;
                }
                rival.outdone = true;
            }
            other = rival.sibling;
        }
        self.latest[step.diagonal] = self.steps.len() as u32;
        self.steps.push(step);
    }

    fn write_cigar(&self, mut step: Step, cigar: &mut Vec<CigarOp>) {
        let first = cigar.len();
        let mut push = |op: Op, len: usize| match cigar[first..].last_mut() {
            _ if len == 0 => {}
            Some(last) if last.op == op => last.len += len as u32,
            _ => cigar.push(CigarOp { op, len: len as u32 }),
        };
        push(Op::Match, step.rows);
        while let Some(&parent) = self.steps.get(step.parent as usize) {
            push(step.edit, 1);
            push(Op::Match, parent.rows - step.rows - usize::from(step.edit != Op::Deletion));
            step = parent;
        }
    }
}
