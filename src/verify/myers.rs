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
use fearless_simd::{SimdInt, prelude::*, u64x2};

use crate::dna::query::{Query, WORD, Word, low_bits};
use crate::dna::{Conversion, window};
use crate::index::Text;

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
    /// Given when the band may leave its contig or meet an ambiguous letter. Without it, `start`
    /// must lie in the text.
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

/// One word of each lane's sequence.
#[derive(Default)]
struct Staged {
    planes: [[u64; 2]; MOST_LANES],
    unknown: [u64; MOST_LANES],
}

/// A word of every lane, cut into lane-sized pieces, by plane. A last slot takes the first piece
/// of the next word.
type Pieces<V> = [[V; 5]; 3];

/// Verifies up to `V::LEN` jobs, and reports `(job, end, distance)` for the minima within each
/// bound. An end is exclusive, and may lie outside the contig. `passes` is told of each job that has
/// any end within its bound, and says whether its minima are wanted.
#[inline(always)]
pub fn verify<S: Simd, V>(
    simd: S,
    text: Text,
    jobs: &[Job],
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

    let (mut stop, mut longest, mut irregular, mut limits) = (usize::MAX, 0, false, zero);
    for (lane, job) in (0..V::LEN).zip(jobs) {
        (stop, longest) = (stop.min(job.len), longest.max(job.len));
        irregular |= job.contig.is_some();
        limits[lane] = (job.bound as u16 + 1).into();
    }
    // Queries are all converted, or none is.
    let converted = jobs.first().is_some_and(|job| job.query.conversion != Conversion::None);
    let mut products = zero;
    for (lane, job) in (0..V::LEN).zip(jobs).filter(|_| converted) {
        products[lane] = u16::from(job.query.conversion == Conversion::CToT).into();
    }
    let products = zero - products;
    stage_text(simd, text, jobs, 0, irregular, &mut staged);
    transpose(simd, &staged, irregular, &mut ahead);

    let mut row = 0;
    while row < longest {
        texts.copy_from_slice(&ahead);
        if row + WORD < longest + bits {
            stage_text(simd, text, jobs, row + WORD, irregular, &mut staged);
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
                    if jobs[lane].len == row && passes(lane) {
                        let first_end = jobs[lane].start + row as isize;
                        band.row(lane, row).minima(
                            bits - 1,
                            jobs[lane].bound,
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
                        .map(|job| job.len)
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

impl Staged {
    #[inline(always)]
    fn set(&mut self, lane: usize, word: Word) {
        (self.planes[lane], self.unknown[lane]) =
            ([word.planes.low, word.planes.high], word.unknown);
    }
}

#[inline(always)]
fn stage_text<S: Simd>(
    simd: S,
    text: Text,
    jobs: &[Job],
    offset: usize,
    irregular: bool,
    staged: &mut Staged,
) {
    let words: &[[u64; 2]] = bytemuck::cast_slice(text.words());
    for (lane, job) in (0..MOST_LANES).zip(jobs) {
        let position = job.start + offset as isize;
        if irregular {
            staged.set(
                lane,
                window::word_at(text, job.contig.as_ref().unwrap_or(&(0..text.len())), position),
            );
        } else if let Some(&[word, next, ..]) = words.get(position as usize / WORD..) {
            // Both planes are shifted at once. Past the text's end any bases will do.
            let (word, next) = (u64x2::simd_from(simd, word), u64x2::simd_from(simd, next));
            let shift = (position as usize % WORD) as u32;
            staged.planes[lane] = (word >> shift | next << 1 << (63 - shift)).into();
        }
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
            staged.set(lane, word);
        }
    }
    unknown != 0
}

/// Turns a word for each lane into a vector for each plane and piece of the words.
#[inline(always)]
fn transpose<S: Simd, V>(simd: S, staged: &Staged, unknowns: bool, pieces: &mut Pieces<V>)
where
    V: SimdInt<S, Element: Pod>,
{
    let count = 8 / size_of::<V::Element>();
    let planes: &[V::Element] = bytemuck::cast_slice(&staged.planes);
    let mut vectors = [pieces[0][0]; 8];
    for nth in 0..2 * count {
        vectors[nth] = V::from_slice(simd, &planes[nth * V::LEN..][..V::LEN]);
    }
    unzip(&mut vectors, 2 * count);
    pieces[0][..count].copy_from_slice(&vectors[..count]);
    pieces[1][..count].copy_from_slice(&vectors[count..2 * count]);
    if unknowns {
        let unknown: &[V::Element] = bytemuck::cast_slice(&staged.unknown);
        for nth in 0..count {
            vectors[nth] = V::from_slice(simd, &unknown[nth * V::LEN..][..V::LEN]);
        }
        unzip(&mut vectors, count);
        pieces[2][..count].copy_from_slice(&vectors[..count]);
    }
}

/// Deals the elements of the first `count` vectors out among them, like cards.
#[inline(always)]
fn unzip<S: Simd, V: SimdInt<S>>(vectors: &mut [V; 8], count: usize) {
    for _ in 0..count.ilog2() {
        let before = *vectors;
        for pair in 0..count / 2 {
            (vectors[pair], vectors[count / 2 + pair]) =
                before[2 * pair].deinterleave(before[2 * pair + 1]);
        }
    }
}
