//! The reference's bases as bit planes, and the true letters where the planes hold filler.

use std::ops::Range;

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};

use super::boundaries::Boundaries;
use super::contigs::Contigs;
use crate::dna::{BASES, Planes};
use crate::simd::prefetch;

/// The bases that share a bit of the coarse map: a human genome's takes 380 kB.
const CELL: usize = 1024;

/// A run of one letter that is not A, C, G or T.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct UnknownRun {
    pub start: u64,
    pub len: u32,
    pub letter: u32,
}

impl UnknownRun {
    #[inline(always)]
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// Where the text has unknown letters and contig ends. Worked out when an index is loaded.
pub struct Irregularities {
    /// A bit for each cell that has either.
    cells: Vec<u64>,
    run_ends: Boundaries,
}

impl Irregularities {
    pub fn new(runs: &[UnknownRun], contigs: &Contigs) -> Result<Self> {
        let bases = contigs.bases();
        let mut cells = vec![0; bases / CELL / 64 + 1];
        let mut mark = |cell: usize| cells[cell / 64] |= 1 << (cell % 64);
        (0..contigs.len()).for_each(|id| mark(contigs.span(id).end / CELL));
        let mut ends = Vec::with_capacity(runs.len());
        for run in runs {
            ensure!(
                (ends.last().copied().unwrap_or(0)..bases).contains(&(run.start as usize))
                    && (1..=bases - run.start as usize).contains(&(run.len as usize))
                    && u8::try_from(run.letter).is_ok_and(|letter| letter.is_ascii_graphic()),
                "a run of unknown letters is out of place"
            );
            let span = run.span();
            (span.start / CELL..=(span.end - 1) / CELL).for_each(&mut mark);
            ends.push(span.end);
        }
        Ok(Self { cells, run_ends: Boundaries::new(ends) })
    }
}

#[derive(Clone, Copy)]
pub struct Text<'a> {
    words: &'a [Planes],
    len: usize,
    irregular_cells: &'a [u64],
    runs: &'a [UnknownRun],
    run_ends: &'a Boundaries,
    contigs: &'a Contigs,
}

impl<'a> Text<'a> {
    pub(super) fn new(
        words: &'a [Planes],
        runs: &'a [UnknownRun],
        irregularities: &'a Irregularities,
        contigs: &'a Contigs,
    ) -> Self {
        let Irregularities { cells, run_ends } = irregularities;
        Self { words, len: contigs.bases(), irregular_cells: cells, runs, run_ends, contigs }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Prefetches the word that holds `position`. A cache line holds 256 bases.
    #[inline(always)]
    pub fn prefetch(&self, position: usize) {
        prefetch(self.words, position / 64);
    }

    /// The bases, 64 to a word, with filler for unknown letters; then at least four zero words.
    #[inline(always)]
    pub fn words(&self) -> &'a [Planes] {
        self.words
    }

    /// The 64 bases from any position up to the text's length.
    #[inline(always)]
    pub fn planes_at(&self, position: usize) -> Planes {
        let next = self.words[position / 64 + 1];
        self.words[position / 64].shifted(next, position % 64)
    }

    /// Whether `range` lies within one contig and holds only A, C, G and T.
    #[inline(always)]
    pub fn is_plain(&self, range: Range<usize>) -> bool {
        range.end <= self.len && (self.cells_are_regular(&range) || self.is_plain_exactly(range))
    }

    /// Sets bit `i` if the text has a letter other than A, C, G and T at `position + i`.
    #[inline(always)]
    pub fn unknown_at(&self, position: usize) -> u64 {
        let range = position..(position + 64).min(self.len);
        if self.cells_are_regular(&range) { 0 } else { self.unknown_exactly(range) }
    }

    #[inline(never)]
    fn unknown_exactly(&self, range: Range<usize>) -> u64 {
        let position = range.start;
        self.unknown_in(range).fold(0, |bits, (span, _)| {
            bits | u64::MAX >> (64 - span.len()) << (span.start - position)
        })
    }

    /// The runs of letters other than A, C, G and T, ascending.
    pub fn unknown_runs(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        self.runs.iter().map(UnknownRun::span)
    }

    /// Appends the true upper-case letters of `range`.
    #[inline]
    pub fn letters(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let first = out.len();
        // A mismatch needs only one.
        if range.len() == 1 && self.cells_are_regular(&range) {
            let Planes { low, high } = self.planes_at(range.start);
            return out.push(BASES[(low & 1 | (high & 1) << 1) as usize]);
        }
        for position in range.clone().step_by(64) {
            let letters = spell(self.planes_at(position));
            out.extend_from_slice(&letters[..(range.end - position).min(64)]);
        }
        if !self.cells_are_regular(&range) {
            for (span, letter) in self.unknown_in(range.clone()) {
                out[first + span.start - range.start..][..span.len()].fill(letter);
            }
        }
    }

    #[inline(always)]
    fn cells_are_regular(&self, range: &Range<usize>) -> bool {
        if range.is_empty() {
            return true;
        }
        let bit = |cell: usize| self.irregular_cells[cell / 64] >> (cell % 64) & 1;
        let (first, last) = (range.start / CELL, (range.end - 1) / CELL);
        // Both ends are read at once, since a loop of one or two turns would be mispredicted.
        bit(first) | bit(last) == 0 && (first + 1..last).all(|cell| bit(cell) == 0)
    }

    #[inline(never)]
    fn is_plain_exactly(&self, range: Range<usize>) -> bool {
        range.end <= self.contigs.span(self.contigs.at(range.start)).end
            && self.unknown_in(range).next().is_none()
    }

    /// The runs of unknown letters that meet a non-empty `range`, cut to it.
    #[inline]
    fn unknown_in(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, u8)> {
        let later_runs = &self.runs[self.run_ends.count_through(range.start)..];
        later_runs.iter().map_while(move |run| {
            let span = run.span().start.max(range.start)..run.span().end.min(range.end);
            (!span.is_empty()).then_some((span, run.letter as u8))
        })
    }
}

/// The letters of 64 bases, worked out eight at a time.
#[inline(always)]
fn spell(planes: Planes) -> [u8; 64] {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // Copies a byte eight times, keeps bit i of copy i, and turns each into 0 or 1.
    let spread = |bits: u64| {
        let picked = ((bits & 0xFF) * ONES) & 0x8040_2010_0804_0201;
        (picked + 0x7F * ONES) >> 7 & ONES
    };
    let [a, c, g, t] = BASES.map(u64::from);
    let mut letters = [0; 64];
    for (i, eight) in letters.chunks_exact_mut(8).enumerate() {
        let (low, high) = (spread(planes.low >> (8 * i)), spread(planes.high >> (8 * i)));
        let word = a * ONES + low * (c - a) + high * (g - a) + (low & high) * (t + a - c - g);
        eight.copy_from_slice(&word.to_le_bytes());
    }
    letters
}
