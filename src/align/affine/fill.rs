//! Filling the band. One that is wider than a vector is cut into strips, which advance together.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, dispatch, i8x16, i8x32, prelude::*};

use super::band::Band;
use super::matrix::{Cell, Matrix};
use super::operands::Operands;
use super::strip::{self, Strip, Vector};

/// Storage in which no vector straddles two cache lines.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

#[derive(Default)]
pub struct Scratch {
    operands: Vec<u8>,
    cells: Vec<CacheLine>,
    strips: Vec<CacheLine>,
    peaks: Vec<CacheLine>,
}

impl Scratch {
    pub fn fill_bytes<'a>(&'a mut self, level: Level, band: &Band<'a>) -> Matrix<'a, i8> {
        #[inline(always)]
        fn run<'a, S: Simd>(simd: S, scratch: &'a mut Scratch, band: &Band<'a>) -> Matrix<'a, i8> {
            // Idle lanes are not free: each adds a step.
            if band.width <= 32 {
                scratch.fill::<S, i8x16<S>>(simd, band)
            } else if band.width <= 64 && S::i8s::LEN > 32 {
                scratch.fill::<S, i8x32<S>>(simd, band)
            } else {
                scratch.fill::<S, S::i8s>(simd, band)
            }
        }
        dispatch!(level, simd => run(simd, self, band))
    }

    pub fn fill_words<'a>(&'a mut self, level: Level, band: &Band<'a>) -> Matrix<'a, i16> {
        #[inline(always)]
        fn run<'a, S: Simd>(simd: S, scratch: &'a mut Scratch, band: &Band<'a>) -> Matrix<'a, i16> {
            scratch.fill::<S, S::i16s>(simd, band)
        }
        dispatch!(level, simd => run(simd, self, band))
    }

    #[inline(always)]
    pub fn fill<'a, S: Simd, V: Vector<S>>(
        &'a mut self,
        simd: S,
        band: &Band<'a>,
    ) -> Matrix<'a, V::Element> {
        let lanes = V::LEN;
        let strips = band.width.div_ceil(2 * lanes);
        let steps = band.read.len() + lanes - 1;
        let operands = Operands::new::<V::Element>(band, lanes, strips, &mut self.operands);
        let cells = room(&mut self.cells, strips * steps * 2 * lanes);
        let peaks = room(&mut self.peaks, strips * lanes);
        if strips == 1 {
            one_strip::<S, V>(simd, band, operands, cells).store_slice(peaks);
        } else {
            let size = strip::SAVED_VECTORS * lanes;
            let saved = room(&mut self.strips, strips * size);
            many_strips::<S, V>(simd, band, operands, saved, cells);
            for (saved, peaks) in saved.chunks_exact(size).zip(peaks.chunks_exact_mut(lanes)) {
                Strip::<V>::load(simd, saved).peak.store_slice(peaks);
            }
        }
        let best_gain = peaks.iter().map(|peak| peak.gain()).max().unwrap_or(0);
        Matrix { band: *band, cells, lanes, peaks, best_gain }
    }
}

/// Fills a band whose state stays in registers, and returns its peaks.
#[inline(always)]
fn one_strip<S: Simd, V: Vector<S>>(
    simd: S,
    band: &Band,
    operands: Operands,
    cells: &mut [V::Element],
) -> V {
    let nothing = V::splat(simd, Cell::NOTHING);
    let mut strip = Strip::<V>::new(simd, band.width);
    for (step, out) in cells.chunks_exact_mut(2 * V::LEN).enumerate() {
        strip.step(operands.pair_gains(simd, step, 0), nothing, nothing, out);
    }
    strip.peak
}

/// Fills a band whose strips wait in `saved` between their steps.
#[inline(always)]
fn many_strips<S: Simd, V: Vector<S>>(
    simd: S,
    band: &Band,
    operands: Operands,
    saved: &mut [V::Element],
    cells: &mut [V::Element],
) {
    let (lanes, size) = (V::LEN, strip::SAVED_VECTORS * V::LEN);
    let (strips, steps) = (saved.len() / size, band.read.len() + lanes - 1);
    let nothing = V::splat(simd, Cell::NOTHING);
    for (number, saved) in saved.chunks_exact_mut(size).enumerate() {
        Strip::<V>::new(simd, band.width - 2 * lanes * number).save(saved);
    }
    for time in 0..steps + (strips - 1) * lanes {
        // Only the strips that have a lane within the read, from right to left.
        let first = (time + lanes).saturating_sub(steps) / lanes;
        let mut insertions = nothing;
        for number in (first..strips.min(time / lanes + 1)).rev() {
            let (before, saved) = saved[..(number + 1) * size].split_at_mut(number * size);
            let deletions = match before.rchunks_exact(size).next() {
                Some(left) => Strip::<V>::load(simd, left).deletion,
                None => nothing,
            };
            let step = time - number * lanes;
            let gains = operands.pair_gains(simd, step, 2 * lanes * number);
            let out = (number * steps + step) * 2 * lanes;
            let mut strip = Strip::<V>::load(simd, saved);
            insertions = strip.step(gains, deletions, insertions, &mut cells[out..out + 2 * lanes]);
            strip.save(saved);
        }
    }
}

/// `len` cells of arbitrary value.
#[inline(always)]
fn room<C: Cell>(lines: &mut Vec<CacheLine>, len: usize) -> &mut [C] {
    let needed = (len * size_of::<C>()).div_ceil(size_of::<CacheLine>());
    if lines.len() < needed {
        lines.resize(needed, CacheLine::zeroed());
    }
    &mut bytemuck::cast_slice_mut(lines)[..len]
}
