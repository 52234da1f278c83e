//! The reference's bases as bit planes, and the true letters where the planes hold filler.

use std::ops::Range;

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};

use super::boundaries::Boundaries;
use super::contigs::Contigs;
use crate::dna::query::low_bits;
use crate::dna::{BASES, Planes, UNKNOWN, funnel};
use crate::simd::prefetch;

/// The bases that share a bit of the coarse map: a human genome's takes 380 kB.
const CELL: usize = 1024;
/// The masks that all cells with no unknown letter share, and those with nothing else.
const SHARED_MASKS: [[u64; CELL / 64]; 2] = [[0; _], [u64::MAX; _]];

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
    /// A bit for each unknown letter of a cell, and for each cell the number of its mask.
    masks: Vec<[u64; CELL / 64]>,
    mask_numbers: Vec<u32>,
    run_ends: Boundaries,
}

impl Irregularities {
    pub fn new(runs: &[UnknownRun], contigs: &Contigs) -> Result<Self> {
        let bases = contigs.bases();
        let mut cells = vec![0; bases / CELL / 64 + 2];
        let mut mark = |cell: usize| cells[cell / 64] |= 1 << (cell % 64);
        (0..contigs.len()).for_each(|id| mark(contigs.span(id).end / CELL));
        let mut ends = Vec::with_capacity(runs.len());
        let (mut masks, mut mask_numbers) = (SHARED_MASKS.to_vec(), vec![0; bases / CELL + 2]);
        for run in runs {
            ensure!(
                (ends.last().copied().unwrap_or(0)..bases).contains(&(run.start as usize))
                    && (1..=bases - run.start as usize).contains(&(run.len as usize))
                    && u8::try_from(run.letter).is_ok_and(|letter| letter.is_ascii_graphic()),
                "a run of unknown letters is out of place"
            );
            let span = run.span();
            let touched = span.start / CELL..=(span.end - 1) / CELL;
            for (cell, number) in touched.clone().zip(&mut mask_numbers[touched]) {
                mark(cell);
                let first = cell * CELL;
                if span.start <= first && first + CELL <= span.end {
                    *number = 1;
                    continue;
                }
                if *number == 0 {
                    *number = masks.len() as u32;
                    masks.push(SHARED_MASKS[0]);
                }
                for (word, first) in masks[*number as usize].iter_mut().zip((first..).step_by(64)) {
                    *word |= low_bits(span.end.saturating_sub(first))
                        & !low_bits(span.start.saturating_sub(first));
                }
            }
            ends.push(span.end);
        }
        Ok(Self { cells, masks, mask_numbers, run_ends: Boundaries::new(ends) })
    }
}

#[derive(Clone, Copy)]
pub struct Text<'a> {
    words: &'a [Planes],
    len: usize,
    irregular_cells: &'a [u64],
    runs: &'a [UnknownRun],
    irregularities: &'a Irregularities,
    contigs: &'a Contigs,
}

impl<'a> Text<'a> {
    pub(super) fn new(
        words: &'a [Planes],
        runs: &'a [UnknownRun],
        irregularities: &'a Irregularities,
        contigs: &'a Contigs,
    ) -> Self {
        let irregular_cells = &irregularities.cells;
        Self { words, len: contigs.bases(), irregular_cells, runs, irregularities, contigs }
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

    /// Prefetches a window that is about to be scanned, or the start of a long one.
    #[inline]
    pub fn prefetch_window(&self, positions: Range<isize>) {
        positions.step_by(256).take(8).for_each(|position| self.prefetch(position as usize));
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

    /// The code of one base.
    pub fn code_at(&self, position: usize) -> u8 {
        let Planes { low, high } = self.planes_at(position);
        if self.unknown_at(position) & 1 == 1 { UNKNOWN } else { ((high & 1) << 1 | low & 1) as u8 }
    }

    /// Whether `range` lies within one contig and holds only A, C, G and T.
    #[inline(always)]
    pub fn is_plain(&self, range: Range<usize>) -> bool {
        range.end <= self.len && (self.cells_are_regular(&range) || self.is_plain_exactly(range))
    }

    /// Sets bit `i` if the text has a letter other than A, C, G and T at `position + i`.
    #[inline(always)]
    pub fn unknown_at(&self, position: usize) -> u64 {
        if self.is_irregular(position / CELL) | self.is_irregular((position + 63) / CELL) {
            self.unknown_exactly(position)
        } else {
            0
        }
    }

    #[inline(never)]
    fn unknown_exactly(&self, position: usize) -> u64 {
        let Irregularities { masks, mask_numbers, .. } = self.irregularities;
        let word =
            |position: usize| masks[mask_numbers[position / CELL] as usize][position % CELL / 64];
        funnel(word(position), word(position + 64), position % 64)
    }

    /// The runs of letters other than A, C, G and T, ascending.
    pub fn unknown_runs(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        self.runs.iter().map(UnknownRun::span)
    }

    /// Appends the true upper-case letters of `range`.
    #[inline]
    pub fn letters(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let first = out.len();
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
        let (first, last) = (range.start / CELL, (range.end - 1) / CELL);
        // Both ends are read at once, since a loop of one or two turns would be mispredicted.
        !(self.is_irregular(first) | self.is_irregular(last)
            || (first + 1..last).any(|cell| self.is_irregular(cell)))
    }

    #[inline(always)]
    fn is_irregular(&self, cell: usize) -> bool {
        self.irregular_cells[cell / 64] >> (cell % 64) & 1 == 1
    }

    #[inline(never)]
    fn is_plain_exactly(&self, range: Range<usize>) -> bool {
        range.end <= self.contigs.span(self.contigs.at(range.start)).end
            && (range.clone().step_by(64))
                .all(|first| self.unknown_at(first) & low_bits(range.end - first) == 0)
    }

    /// The runs of unknown letters that meet a non-empty `range`, cut to it.
    #[inline]
    fn unknown_in(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, u8)> {
        let later_runs = &self.runs[self.irregularities.run_ends.count_through(range.start)..];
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
