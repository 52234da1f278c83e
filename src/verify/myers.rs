//! Myers' bit-parallel edit distance in a diagonal band, one candidate to a SIMD lane.
//!
//! A lane holds one row of the band as differences between neighbouring cells. Each row slides
//! the band one text base to the right (Hyyrö's diagonal tiling):
//!
//! ```text
//!             text ->
//!   read   0 0 0 0 0          row 0: an alignment may start anywhere
//!    |       . . . . .
//!    v         . . . . .      bit b of `rises` or `falls`: cell b + 1 less cell b
//!                2 1 0 1 2    last row: the distance at each end position
//! ```
//!
//! The value of cell 0 is kept by counting the rows in which its diagonal does not grow.

use std::ops::Range;

use bytemuck::Pod;
use fearless_simd::{SimdInt, prelude::*};

use crate::index::Text;
use crate::query::{Query, WORD, Word, low_bits};
use crate::window;

/// The most lanes of any vector: 512 bits of 16.
const MOST_LANES: usize = 32;

/// One candidate: `len` bases of `query` from `from`, against the band whose lowest diagonal puts
/// the first of them at `start`.
#[derive(Clone)]
pub struct Job<'a> {
    pub query: Query<'a>,
    pub from: usize,
    pub len: usize,
    pub start: isize,
    pub bound: u32,
    /// Given when the band may leave its contig or meet an ambiguous letter.
    pub contig: Option<Range<usize>>,
}

/// The last row of a band.
#[derive(Clone, Copy)]
struct Row {
    first: u32,
    rises: u64,
    falls: u64,
}

impl Row {
    #[inline(always)]
    fn may_reach(self, bound: u32) -> bool {
        self.first <= bound + self.falls.count_ones()
    }

    /// Reports each of the first `cells` that is within the bound and has no lower neighbour.
    #[inline(always)]
    fn minima(self, cells: usize, bound: u32, mut report: impl FnMut(usize, u32)) {
        let mut minima = !(self.rises << 1) & !self.falls & low_bits(cells);
        while minima != 0 {
            let before = (minima - 1) & !minima;
            let value = self.first + (self.rises & before).count_ones()
                - (self.falls & before).count_ones();
            if value <= bound {
                report(before.count_ones() as usize, value);
            }
            minima &= minima - 1;
        }
    }
}

/// One word of each lane's sequence, by plane: low, high and unknown.
type Staged = [[u64; MOST_LANES]; 3];

/// A word of every lane, cut into lane-sized pieces, by plane. A last slot takes the first piece
/// of the next word.
type Pieces<V> = [[V; 5]; 3];

/// Verifies up to `V::LEN` jobs, and reports `(job, end, distance)` for the minima within each
/// bound. An end is exclusive, and may lie outside the contig.
#[inline(always)]
pub fn verify<S: Simd, V>(
    simd: S,
    text: Text,
    jobs: &[Job],
    mut report: impl FnMut(usize, isize, u32),
) where
    V: SimdInt<S, Element: Pod + Into<u64> + From<u8>>,
{
    let bits = 8 * size_of::<V::Element>();
    let zero = V::splat(simd, 0.into());
    let mut band = Band { rises: zero, falls: zero, level_rows: zero };
    let mut staged: Staged = [[0; MOST_LANES]; 3];
    let (mut reads, mut texts, mut ahead) = ([[zero; 5]; 3], [[zero; 5]; 3], [[zero; 5]; 3]);

    let next_stop = |row: usize| jobs.iter().map(|job| job.len).filter(|&len| len > row).min();
    let longest = jobs.iter().map(|job| job.len).max().unwrap_or(0);
    let irregular = jobs.iter().any(|job| job.contig.is_some());
    let (mut row, mut stop) = (0, next_stop(0).unwrap_or(0));
    stage_text(text, jobs, 0, &mut staged);
    transpose(simd, &staged, irregular, &mut ahead);

    while row < longest {
        texts.copy_from_slice(&ahead);
        if row + WORD < longest + bits {
            stage_text(text, jobs, row + WORD, &mut staged);
            transpose(simd, &staged, irregular, &mut ahead);
        }
        for plane in 0..3 {
            texts[plane][WORD / bits] = ahead[plane][0];
        }
        let unknowns = stage_reads(jobs, row, &mut staged) | irregular;
        transpose(simd, &staged, unknowns, &mut reads);

        for piece in 0..WORD / bits {
            let mut feed = Feed {
                read: [reads[0][piece], reads[1][piece], reads[2][piece]],
                text: [texts[0][piece], texts[1][piece], texts[2][piece]],
                next: [texts[0][piece + 1], texts[1][piece + 1], texts[2][piece + 1]],
            };
            let piece_end = (row + bits).min(longest);
            while row < piece_end {
                let rows = piece_end.min(stop) - row;
                if unknowns {
                    band.advance::<S, true>(simd, &mut feed, rows);
                } else {
                    band.advance::<S, false>(simd, &mut feed, rows);
                }
                row += rows;
                if row == stop {
                    for (lane, job) in jobs.iter().enumerate() {
                        let last = band.row(lane, row);
                        if job.len == row && last.may_reach(job.bound) {
                            let first_end = job.start + row as isize;
                            last.minima(bits - 1, job.bound, |cell, distance| {
                                report(lane, first_end + cell as isize, distance);
                            });
                        }
                    }
                    stop = next_stop(row).unwrap_or(longest);
                }
            }
        }
        let mut lanes = jobs.iter().enumerate();
        if !lanes.any(|(lane, job)| job.len > row && band.row(lane, row).may_reach(job.bound)) {
            return;
        }
    }
}

struct Band<V> {
    rises: V,
    falls: V,
    level_rows: V,
}

/// The bases of the coming rows, lowest bit first, by plane.
struct Feed<V> {
    read: [V; 3],
    text: [V; 3],
    next: [V; 3],
}

impl<V> Band<V> {
    #[inline(always)]
    fn advance<S: Simd, const UNKNOWNS: bool>(&mut self, simd: S, feed: &mut Feed<V>, rows: usize)
    where
        V: SimdInt<S, Element: From<u8>>,
    {
        let (zero, one) = (V::splat(simd, 0.into()), V::splat(simd, 1.into()));
        let top = 8 * size_of::<V::Element>() as u32 - 1;
        let Self { mut rises, mut falls, mut level_rows } = *self;
        let Feed { mut read, mut text, mut next } = *feed;
        for _ in 0..rows {
            let mut differs = zero;
            for plane in 0..if UNKNOWNS { 3 } else { 2 } {
                let bit = zero - (read[plane] & one);
                differs |= if plane < 2 { text[plane] ^ bit } else { text[plane] | bit };
                read[plane] >>= 1;
                text[plane] = text[plane] >> 1 | next[plane] << top;
                next[plane] >>= 1;
            }
            let equal = !differs;
            let level = (((equal & rises) + rises) ^ rises) | equal | falls;
            let grew = falls | !(level | rises);
            let shrank = rises & level;
            rises = shrank | !(level >> 1 | grew);
            falls = level >> 1 & grew;
            level_rows += level & one;
        }
        *self = Self { rises, falls, level_rows };
        *feed = Feed { read, text, next };
    }

    #[inline(always)]
    fn row<S: Simd>(&self, lane: usize, rows: usize) -> Row
    where
        V: SimdInt<S, Element: Into<u64>>,
    {
        let first = (rows as u64 - self.level_rows[lane].into()) as u32;
        Row { first, rises: self.rises[lane].into(), falls: self.falls[lane].into() }
    }
}

#[inline(always)]
fn stage(word: Word, lane: usize, staged: &mut Staged) {
    [staged[0][lane], staged[1][lane], staged[2][lane]] =
        [word.planes.low, word.planes.high, word.unknown];
}

#[inline(always)]
fn stage_text(text: Text, jobs: &[Job], offset: usize, staged: &mut Staged) {
    for (lane, job) in (0..MOST_LANES).zip(jobs) {
        let position = job.start + offset as isize;
        let word = match &job.contig {
            // A lane that has finished reads on, so it is kept inside the text.
            None => {
                Word { planes: text.planes_at((position as usize).min(text.len())), unknown: 0 }
            }
            Some(contig) => window::word_at(text, contig, position),
        };
        stage(word, lane, staged);
    }
}

/// Returns whether any of the bases is unknown.
#[inline(always)]
fn stage_reads(jobs: &[Job], offset: usize, staged: &mut Staged) -> bool {
    let mut unknown = 0;
    for (lane, job) in (0..MOST_LANES).zip(jobs) {
        if offset < job.len {
            let word = job.query.word_at(job.from + offset);
            unknown |= word.unknown & low_bits(job.len - offset);
            stage(word, lane, staged);
        }
    }
    unknown != 0
}

/// Turns a 64-bit word for each lane into a vector for each piece of the words.
#[inline(always)]
fn transpose<S: Simd, V>(simd: S, staged: &Staged, unknowns: bool, pieces: &mut Pieces<V>)
where
    V: SimdInt<S, Element: Pod>,
{
    for plane in 0..if unknowns { 3 } else { 2 } {
        let elements: &[V::Element] = bytemuck::cast_slice(&staged[plane]);
        let to = &mut pieces[plane];
        for nth in 0..8 / size_of::<V::Element>() {
            to[nth] = V::from_slice(simd, &elements[nth * V::LEN..][..V::LEN]);
        }
        if size_of::<V::Element>() == 4 {
            (to[0], to[1]) = to[0].deinterleave(to[1]);
        } else if size_of::<V::Element>() == 2 {
            let (first, second) = (to[0].deinterleave(to[1]), to[2].deinterleave(to[3]));
            (to[0], to[2]) = first.0.deinterleave(second.0);
            (to[1], to[3]) = first.1.deinterleave(second.1);
        }
    }
}
