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

use bytemuck::Pod;
use fearless_simd::{SimdInt, prelude::*};

use super::jobs::{Jobs, Staged};
use crate::dna::Conversion;
use crate::dna::query::{WORD, low_bits};

/// The last row of a band.
#[derive(Clone, Copy)]
struct Row {
    first: u32,
    rises: u64,
    falls: u64,
}

impl Row {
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

/// Verifies up to `V::LEN` jobs, and reports `(job, end, distance)` for the minima within each
/// bound. An end is exclusive, and may lie outside the contig. `passes` is told of each job that has
/// any end within its bound, and says whether its minima are wanted.
#[inline(always)]
pub fn verify<S: Simd, V>(
    simd: S,
    all: Jobs,
    mut passes: impl FnMut(usize) -> bool,
    mut report: impl FnMut(usize, isize, u32),
) where
    V: SimdInt<S, Element: Pod + Into<u64> + From<u16>>,
{
    let bits = 8 * size_of::<V::Element>();
    let zero = V::splat(simd, 0.into());
    let mut band = Band { rises: zero, falls: zero, level_rows: zero };
    let mut staged = Staged::default();
    let (mut reads, mut texts, mut ahead) = ([[zero; 5]; 3], [[zero; 5]; 3], [[zero; 5]; 3]);

    let (jobs, irregular) = (all.each, !all.contigs.is_empty());
    let (mut stop, mut longest, mut limits) = (usize::MAX, 0, zero);
    for (limit, job) in limits.as_mut_slice().iter_mut().zip(jobs) {
        (stop, longest) = (stop.min(job.len.into()), longest.max(job.len.into()));
        *limit = (u16::from(job.bound) + 1).into();
    }
    // Queries are all converted, or none is.
    let converted = jobs.first().is_some_and(|job| job.conversion != Conversion::None);
    let mut products = zero;
    for (lane, job) in (0..V::LEN).zip(jobs).filter(|_| converted) {
        products[lane] = u16::from(job.conversion == Conversion::CToT).into();
    }
    let products = zero - products;
    staged.load_text(simd, all, 0);
    staged.transpose(simd, irregular, &mut ahead);

    let mut row = 0;
    while row < longest {
        texts.copy_from_slice(&ahead);
        if row + WORD < longest + bits {
            staged.load_text(simd, all, row + WORD);
            staged.transpose(simd, irregular, &mut ahead);
        }
        for plane in 0..3 {
            texts[plane][WORD / bits] = ahead[plane][0];
        }
        let unknowns = staged.load_reads(all, row) | irregular;
        staged.transpose(simd, unknowns, &mut reads);

        for piece in 0..WORD / bits {
            let mut feed = Feed {
                read: [reads[0][piece], reads[1][piece], reads[2][piece]],
                text: [texts[0][piece], texts[1][piece], texts[2][piece]],
                next: [texts[0][piece + 1], texts[1][piece + 1], texts[2][piece + 1]],
                products,
            };
            let piece_end = (row + bits).min(longest);
            while row < piece_end {
                let rows = piece_end.min(stop) - row;
                match (unknowns, converted) {
                    (false, false) => band.advance::<S, false, false>(simd, &mut feed, rows),
                    (true, false) => band.advance::<S, true, false>(simd, &mut feed, rows),
                    (false, true) => band.advance::<S, false, true>(simd, &mut feed, rows),
                    (true, true) => band.advance::<S, true, true>(simd, &mut feed, rows),
                }
                row += rows;
                if row < stop {
                    continue;
                }
                let mut alive = band.lanes_below(simd, limits, row);
                while alive != 0 {
                    let lane = alive.trailing_zeros() as usize;
                    alive &= alive - 1;
                    if usize::from(jobs[lane].len) == row && passes(lane) {
                        let first_end = jobs[lane].start + row as isize;
                        band.row(lane, row).minima(
                            bits - 1,
                            jobs[lane].bound.into(),
                            #[inline(always)]
                            |cell, distance| {
                                report(lane, first_end + cell as isize, distance);
                            },
                        );
                    }
                }
                if row < longest {
                    stop = jobs
                        .iter()
                        .map(|job| usize::from(job.len))
                        .filter(|&len| len > row)
                        .fold(longest, usize::min);
                }
            }
        }
        if row + WORD / 2 < longest && band.lanes_below(simd, limits, row) == 0 {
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
    /// Both bits of the base that each lane's conversion makes.
    products: V,
}

impl<V> Band<V> {
    #[inline(always)]
    fn advance<S: Simd, const UNKNOWNS: bool, const CONVERTED: bool>(
        &mut self,
        simd: S,
        feed: &mut Feed<V>,
        rows: usize,
    ) where
        V: SimdInt<S, Element: From<u16>>,
    {
        let (zero, one) = (V::splat(simd, 0.into()), V::splat(simd, 1.into()));
        let top = 8 * size_of::<V::Element>() as u32 - 1;
        let Self { mut rises, mut falls, mut level_rows } = *self;
        let Feed { mut read, mut text, mut next, products } = *feed;
        for _ in 0..rows {
            let (low, high) = (zero - (read[0] & one), zero - (read[1] & one));
            let mut differs = text[1] ^ high;
            if CONVERTED {
                differs &= (low ^ products) | (high ^ products);
            }
            differs |= text[0] ^ low;
            if UNKNOWNS {
                differs |= text[2] | (zero - (read[2] & one));
            }
            for plane in 0..if UNKNOWNS { 3 } else { 2 } {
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
        *feed = Feed { read, text, next, products };
    }

    /// A bit for each lane that has a cell below its limit.
    #[inline(always)]
    fn lanes_below<S: Simd>(&self, simd: S, limits: V, rows: usize) -> u64
    where
        V: SimdInt<S, Element: From<u16>>,
    {
        let one = V::splat(simd, 1.into());
        let mut cell = V::splat(simd, (rows as u16).into()) - self.level_rows;
        let (mut lowest, mut rises, mut falls) = (cell, self.rises, self.falls);
        for _ in 1..8 * size_of::<V::Element>() {
            cell = cell + (rises & one) - (falls & one);
            lowest = lowest.min(cell);
            (rises, falls) = (rises >> 1, falls >> 1);
        }
        lowest.simd_lt(limits).to_bitmask()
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
