//! Cuts the text into unique substrings, greedily from right to left.
//!
//! A substring grows leftwards until it occurs once. Then its reverse complement is sought, and if
//! that occurs the substring grows on. Many lanes of the text are cut in lockstep, so that their
//! cache misses overlap. What is left at a lane's start joins the one before, which stays unique.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::packed::Bases;
use super::table;
use crate::index::fm::Rows;
use crate::index::rank::Ranks;
use crate::index::unique_substrings::{CELL, LONGEST, UniqueSubstrings};
use crate::simd::{self, prefetch};

const LANE_WORDS: usize = 16;
const LANES: usize = 64;
const WORD_BASES: usize = 64 * CELL;
/// The bases that a search begins with, in a large text. No setting of the index may change it.
const DEEPEST: usize = 10;

fn depth(bases: usize) -> usize {
    (bases.max(1).ilog2() as usize / 2).saturating_sub(2).clamp(1, DEEPEST)
}

/// The memory that [`cut`] takes beside the text and its rank blocks.
pub fn memory(bases: usize) -> usize {
    (UniqueSubstrings::words(bases) + (5 << (2 * depth(bases))) / 4) * size_of::<u64>()
}

/// An index whose q-gram table is not at hand.
struct Finder<'a> {
    ranks: Ranks<'a>,
    depth: usize,
    /// The first row of each word of `depth` bases. A word may get a few rows too many.
    first_rows: Vec<usize>,
    /// Then what occurs once in the text does so on both.
    has_both_strands: bool,
}

pub fn cut(text: Bases, ranks: Ranks, has_both_strands: bool) -> Vec<u64> {
    let depth = depth(text.len);
    let mut first_rows = table::of_depth(ranks, depth);
    first_rows.push(text.len + 1);
    let finder = &Finder { ranks, depth, first_rows, has_both_strands };
    let mut cuts = vec![0; UniqueSubstrings::words(text.len)];
    cuts.par_chunks_mut(LANES * LANE_WORDS).enumerate().for_each(|(task, cuts)| {
        let first = task * LANES * LANE_WORDS * WORD_BASES;
        dispatch!(simd::level(), _simd => Task { text, finder, first, cuts }.run());
    });
    cuts
}

/// The substring that a lane is at.
struct Lane {
    floor: usize,
    start: usize,
    end: usize,
    is_turned: bool,
    /// The bases sought so far; with none, `rows` holds the word that the search begins with.
    matched: usize,
    rows: Rows,
}

struct Task<'a> {
    text: Bases<'a>,
    finder: &'a Finder<'a>,
    /// The position of the first cell.
    first: usize,
    cuts: &'a mut [u64],
}

impl Task<'_> {
    #[inline(always)]
    fn run(&mut self) {
        let (span, last) = (LANE_WORDS * WORD_BASES, self.text.len / CELL * CELL);
        let mut lanes = Vec::new();
        for floor in (self.first..last).step_by(span).take(LANES) {
            let (end, rows) = (last.min(floor + span), Rows::default());
            let mut lane = Lane { floor, start: end, end, is_turned: false, matched: 0, rows };
            if self.begin_substring(&mut lane, end) {
                lanes.push(lane);
            }
        }
        let finder = self.finder;
        while !lanes.is_empty() {
            for lane in &lanes {
                if lane.matched == 0 {
                    prefetch(&finder.first_rows, lane.rows.start);
                } else {
                    finder.ranks.prefetch(lane.rows.start);
                    finder.ranks.prefetch(lane.rows.end);
                }
            }
            let mut nth = 0;
            while let Some(lane) = lanes.get_mut(nth) {
                if self.step(lane) {
                    nth += 1;
                } else {
                    lanes.swap_remove(nth);
                }
            }
        }
    }

    /// Seeks one more base. Like the methods below, it returns whether the lane has room to go on.
    #[inline(always)]
    fn step(&mut self, lane: &mut Lane) -> bool {
        let Finder { ranks, depth, first_rows, .. } = self.finder;
        if lane.matched == 0 {
            let word = lane.rows.start;
            lane.rows = Rows { start: first_rows[word], end: first_rows[word + 1] };
            lane.matched = *depth;
        } else {
            let base = if lane.is_turned {
                self.text.base_before(lane.start + lane.matched + 1) ^ 3
            } else {
                self.text.base_before(lane.end - lane.matched)
            };
            lane.rows = ranks.extend(lane.rows, base);
            lane.matched += 1;
        }
        let len = lane.end - lane.start;
        match lane.is_turned {
            false if lane.rows.len() == 1 || lane.matched >= LONGEST => {
                let least = if lane.rows.len() == 1 { lane.matched } else { LONGEST + 1 };
                self.turn(lane, least)
            }
            false => lane.matched < lane.end - lane.floor,
            true if lane.rows.is_empty() => self.accept(lane),
            true if lane.matched == len => self.turn(lane, len + len / 4),
            true => true,
        }
    }

    #[inline(always)]
    fn begin_substring(&self, lane: &mut Lane, end: usize) -> bool {
        let depth = self.finder.depth;
        if end < lane.floor + depth {
            return false;
        }
        (lane.end, lane.is_turned, lane.matched) = (end, false, 0);
        lane.rows.start = (self.text.word_at(end - depth) >> (64 - 2 * depth)) as usize;
        true
    }

    /// Gives the substring at `least` so many bases, and begins to seek its reverse complement.
    #[inline(always)]
    fn turn(&mut self, lane: &mut Lane, least: usize) -> bool {
        let len = least.next_multiple_of(CELL);
        if lane.end < lane.floor + len {
            return false;
        }
        lane.start = lane.end - len;
        if len > LONGEST || self.finder.has_both_strands {
            return self.accept(lane);
        }
        let word = !self.text.word_at(lane.start);
        let bases = (0..self.finder.depth).map(|nth| (word >> (62 - 2 * nth) & 3) << (2 * nth));
        (lane.is_turned, lane.matched, lane.rows.start) = (true, 0, bases.sum::<u64>() as usize);
        true
    }

    #[inline(always)]
    fn accept(&mut self, lane: &mut Lane) -> bool {
        let cell = (lane.start - self.first) / CELL;
        self.cuts[cell / 64] |= 1 << (cell % 64);
        self.begin_substring(lane, lane.start)
    }
}
