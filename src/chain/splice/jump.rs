//! Where an alignment could go on beyond an intron, with too few bases there for a seed.

use std::ops::Range;

use fearless_simd::{dispatch, prelude::*};

use crate::chain::block::Plane;
use crate::dna::query::{WORD, low_bits};
use crate::dna::{Planes, UNKNOWN};
use crate::reference::{Introns, Motif, Pair, Side, pair_at};
use crate::simd;

/// The bases next to a new intron that are compared in a scan. From the second number on, one of
/// them may differ.
pub const PROBE: usize = 18;
const LENIENT: usize = 16;
/// The text is scanned no further than this. Few introns are longer.
const LONGEST_SCAN: usize = 1 << 16;
/// The nearest few matches, and known sites, are all that could pay.
const MAX_MATCHES: usize = 3;
const MAX_SITES: usize = 64;

/// The place at which an alignment may leave its diagonal, towards one side.
pub struct Exit<'e> {
    pub plane: &'e Plane<'e>,
    pub introns: &'e Introns,
    pub side: Side,
    /// The intron's near end.
    pub site: usize,
    /// Whether a known intron begins here.
    pub is_known: bool,
}

impl Exit<'_> {
    /// The other ends of the known introns that begin here.
    pub fn known(&self) -> impl Iterator<Item = usize> {
        self.introns.known(self.side.other(), self.site..self.site + 1).map(|(_, far)| far)
    }

    /// The bases at the far end of a GT-AG intron, if one could begin here.
    pub fn far_pair(&self) -> Option<Pair> {
        let at = if self.side == Side::Right { Some(self.site) } else { self.site.checked_sub(2) };
        let near = pair_at(self.plane.text, at?);
        let motif =
            Motif::USUAL.into_iter().find(|motif| motif[self.side.other() as usize] == near);
        motif.map(|motif| motif[self.side as usize])
    }

    /// Adds the far ends of the new introns that cost under `bits`, are at most `longest`, and have
    /// the `probe` of the read's codes beyond them.
    pub fn add_new(&self, probe: &[u8], bits: i32, longest: usize, ends: &mut Vec<usize>) {
        if self.introns.affordable(bits, 2) < self.introns.limits.shortest
            || probe.contains(&UNKNOWN)
        {
            return;
        }
        let sites = i32::from(self.is_known);
        let reach = |sites| self.far_ends(self.introns.affordable(bits, sites).min(longest), probe);
        let known = self.introns.sites(self.side, reach(sites + 1));
        let skipped =
            if self.side == Side::Left { known.len().saturating_sub(MAX_SITES) } else { 0 };
        ends.extend(known[skipped..].iter().take(MAX_SITES).filter(|&&far| self.has(probe, far)));

        let Some(pair) = self.far_pair() else { return };
        let mut range = reach(sites);
        let (parts, before) = match self.side {
            Side::Right => ([&pair, probe], pair.len()),
            Side::Left => ([probe, &pair], probe.len()),
        };
        let mut pattern = [0; PROBE + 2];
        pattern.iter_mut().zip(parts.into_iter().flatten()).for_each(|(to, &code)| *to = code);
        match self.side {
            Side::Right => range.end = range.end.min(range.start + LONGEST_SCAN),
            Side::Left => range.start = range.start.max(range.end.saturating_sub(LONGEST_SCAN)),
        }
        if !range.is_empty() {
            let starts = range.start - before..range.end - before;
            dispatch!(simd::level(), simd => self.scan(simd, &pattern[..probe.len() + 2], starts, before, ends));
        }
    }

    /// The far ends of the introns up to `longest` that leave room for the probe in the contig.
    fn far_ends(&self, longest: usize, probe: &[u8]) -> Range<usize> {
        let (site, contig) = (self.site, &self.plane.contig);
        let (first, last) = match self.side {
            Side::Right => (
                site + self.introns.limits.shortest,
                (site + longest).min(contig.end.saturating_sub(probe.len())),
            ),
            Side::Left => (
                site.saturating_sub(longest).max(contig.start + probe.len()),
                site.saturating_sub(self.introns.limits.shortest),
            ),
        };
        first..(last + 1).max(first)
    }

    fn has(&self, probe: &[u8], far: usize) -> bool {
        let start = if self.side == Side::Right { far } else { far - probe.len() };
        matching(probe, [self.plane.text.planes_at(start), Planes::default()], 1) != 0
    }

    /// Adds the nearest few of some `starts` at which the text has a pattern, moved on `by` so much.
    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        pattern: &[u8],
        starts: Range<usize>,
        by: usize,
        ends: &mut Vec<usize>,
    ) {
        let (words, is_right, most) =
            (self.plane.text.words(), self.side == Side::Right, ends.len() + MAX_MATCHES);
        let (first_word, lanes) = (starts.start / WORD, S::u64s::LEN);
        let vectors = (starts.end.div_ceil(WORD) - first_word).div_ceil(lanes);
        for nth in 0..vectors {
            let base = first_word + lanes * if is_right { nth } else { vectors - 1 - nth };
            let mut hopeful = match words.get(base..=base + lanes) {
                Some(words) => may_begin(simd, pattern, words),
                None => low_bits(lanes),
            };
            while hopeful != 0 {
                let first = WORD * (base + take_nearest(&mut hopeful, is_right));
                if first >= starts.end {
                    continue;
                }
                let inside =
                    low_bits(starts.end - first) & !low_bits(starts.start.saturating_sub(first));
                let mut found =
                    matching(pattern, [words[first / WORD], words[first / WORD + 1]], inside);
                while found != 0 {
                    ends.push(first + take_nearest(&mut found, is_right) + by);
                    if ends.len() == most {
                        return;
                    }
                }
            }
        }
    }
}

/// Clears the lowest or else the highest of some bits, and returns its number.
#[inline(always)]
fn take_nearest(bits: &mut u64, is_lowest: bool) -> usize {
    let bit = if is_lowest { bits.trailing_zeros() } else { bits.ilog2() };
    *bits ^= 1 << bit;
    bit as usize
}

/// A bit for each of some `words` but the last in which a pattern may begin. If one of its bases may
/// differ, one of its halves still matches.
#[inline(always)]
fn may_begin<S: Simd>(simd: S, pattern: &[u8], words: &[Planes]) -> u64 {
    let [(lows, highs), (next_lows, next_highs)] = Planes::in_lanes(simd, words);
    let (next_lows, next_highs) = (next_lows << 1, next_highs << 1);
    let mut all = S::u64s::splat(simd, u64::MAX);
    for (half, codes) in
        pattern.chunks(LENIENT / 2).take(1 + usize::from(pattern.len() >= LENIENT)).enumerate()
    {
        let mut differing = S::u64s::splat(simd, 0);
        for (by, &code) in ((half * LENIENT / 2) as u32..).zip(codes) {
            let (low, high) =
                (u64::from(code & 1).wrapping_neg(), u64::from(code >> 1).wrapping_neg());
            differing |= ((lows >> by | next_lows << (63 - by)) ^ low)
                | ((highs >> by | next_highs << (63 - by)) ^ high);
        }
        all &= differing;
    }
    (!all.simd_eq(u64::MAX)).to_bitmask()
}

/// Of the `starts` in a word, those at which a pattern begins. It may run on into the next word.
#[inline(always)]
fn matching(pattern: &[u8], [word, next]: [Planes; 2], starts: u64) -> u64 {
    let is_lenient = pattern.len() >= LENIENT;
    // After this many bases nearly every word is out, so one test there is well predicted.
    let untested = if is_lenient { 8 } else { 6 };
    let (mut exact, mut nearly) = (starts, if is_lenient { starts } else { 0 });
    for (offset, &code) in pattern.iter().enumerate() {
        if offset == untested && exact | nearly == 0 {
            break;
        }
        let (low, high) = (u64::from(code & 1).wrapping_neg(), u64::from(code >> 1).wrapping_neg());
        let same = !word.shifted(next, offset).differences(Planes { low, high });
        (exact, nearly) = (exact & same, if is_lenient { nearly & same | exact } else { 0 });
    }
    exact | nearly
}
