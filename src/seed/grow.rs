//! Exact backward search of many seeds in lockstep, so that their cache misses overlap.

use fearless_simd::{dispatch, prelude::*, u8x16, u32x4};

use crate::dna::UNKNOWN;
use crate::index::{Fm, Rows};
use crate::simd;

/// A rare seed may keep one more occurrence for every `1 << PATIENCE_LOG` further bases: what
/// that many steps did not tell apart is cheaper to verify than to search on.
const PATIENCE_LOG: u32 = 2;

/// Bases past the chance length after which an occurrence is seldom an accident.
pub(super) const MARGIN: u32 = 2;

const SIEVE: usize = 1024;

/// A stretch of a query that grows leftwards. Positions point into the group's codes.
#[derive(Clone, Copy, Default)]
pub struct Seed {
    /// The occurrences of what is matched so far.
    pub rows: Rows,
    /// The leftmost base matched.
    pub at: u32,
    /// The seed never grows past this.
    pub floor: u32,
    /// From here leftwards the seed may stop while it still has occurrences.
    rare_from: i32,
    /// For the caller.
    pub owner: u32,
}

impl Seed {
    #[inline(always)]
    fn wants_more(&self) -> bool {
        let others = self.rows.len() as isize - 1;
        (self.at > self.floor)
            & (others >= 0)
            & (others << PATIENCE_LOG > (self.rare_from - self.at as i32) as isize)
    }

    /// Where the next seed to the left may end. An empty seed takes up as much as a rare one, so
    /// the depth of the q-gram table, which varies with the index's settings, cannot change that.
    #[inline(always)]
    pub fn left_end(&self) -> u32 {
        self.at.min(self.rare_from.max(self.floor as i32) as u32)
    }
}

/// Grows seeds until each is rare, is empty, or has reached its floor.
pub struct Grower<'a> {
    pub fm: Fm<'a>,
    pub chance_length: u32,
    /// The rows of the text's shortest suffixes, by length, and a quick test for them.
    short_suffixes: Vec<usize>,
    may_be_short: [bool; SIEVE],
    /// Copies of the seeds that go on, each with its number for an owner.
    growing: Vec<Seed>,
}

impl<'a> Grower<'a> {
    pub fn new(fm: Fm<'a>) -> Self {
        let chance_length = fm.chance_length();
        let short_suffixes: Vec<usize> =
            std::iter::successors(Some(0), |&row| fm.step_back(row)).take(fm.q()).collect();
        let mut may_be_short = [false; SIEVE];
        short_suffixes.iter().for_each(|row| may_be_short[row % SIEVE] = true);
        Self { fm, chance_length, short_suffixes, may_be_short, growing: Vec::new() }
    }

    /// The occurrences of a q-gram. The table adds those that run off the text's end, which would
    /// let its depth sway the choice of seeds.
    #[inline(always)]
    pub fn qgram_rows(&self, qgram: usize, len: usize) -> Rows {
        let mut rows = self.fm.qgram_rows(qgram, len);
        if self.may_be_short[rows.start % SIEVE] {
            while !rows.is_empty()
                && self.short_suffixes.iter().take(len).any(|&row| row == rows.start)
            {
                rows.start += 1;
            }
        }
        rows
    }

    /// A seed that ends at `end` and has matched nothing yet, for [`Self::search`].
    #[inline(always)]
    pub fn seed(&self, floor: u32, end: u32, owner: u32) -> Seed {
        let rare_from = end as i32 - (self.chance_length + MARGIN) as i32;
        Seed { rows: Rows::default(), at: end, floor, rare_from, owner }
    }

    /// A seed under way, for [`Self::resume`], that is trusted to be rare only `doubt` bases
    /// later than an exact one that began at `end`.
    #[inline(always)]
    pub fn continued(&self, fresh: Seed, rows: Rows, at: u32, doubt: u32) -> Seed {
        Seed { rows, at, rare_from: fresh.rare_from - doubt as i32, ..fresh }
    }

    /// Where a seed that began fresh ends.
    pub fn end_of(&self, seed: &Seed) -> u32 {
        (seed.rare_from + (self.chance_length + MARGIN) as i32) as u32
    }

    /// For a seed that matched at least `least` bases before it lost all its occurrences: a fresh
    /// one that stops just short of that.
    pub fn shortened(&self, seed: &Seed, least: u32) -> Option<Seed> {
        let end = self.end_of(seed);
        (seed.rows.is_empty() && end - seed.at > least)
            .then(|| self.seed(seed.at + 1, end, seed.owner))
    }

    /// Searches fresh seeds.
    pub fn search(&mut self, codes: &[u8], seeds: &mut [Seed]) {
        dispatch!(simd::level(), simd => self.look_up(simd, codes, seeds));
        self.resume(codes, seeds);
    }

    /// Grows seeds that are under way.
    pub fn resume(&mut self, codes: &[u8], seeds: &mut [Seed]) {
        dispatch!(simd::level(), _simd => self.step_all::<false>(codes, seeds));
    }

    /// The same, but a seed stops short of a base that would leave it no occurrence.
    pub fn lengthen(&mut self, codes: &[u8], seeds: &mut [Seed]) {
        dispatch!(simd::level(), _simd => self.step_all::<true>(codes, seeds));
    }

    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, codes: &[u8], seeds: &mut [Seed]) {
        let (fm, depth) = (self.fm, (self.chance_length + MARGIN).min(self.fm.q() as u32));
        // Until the last pass, `rows` holds the q-gram and its length.
        for seed in seeds.iter_mut() {
            let len = depth.min(seed.at - seed.floor);
            let (qgram, known) = qgram_before(simd, codes, seed.at as usize, len as usize);
            seed.rows = Rows { start: qgram, end: if known { len as usize } else { 0 } };
            seed.at -= len;
        }
        simd::in_bursts(
            seeds,
            #[inline(always)]
            |seed| fm.prefetch_qgram(seed.rows.start, seed.rows.end),
            #[inline(always)]
            |seed| {
                let Rows { start: qgram, end: len } = seed.rows;
                seed.rows = if len > 0 { self.qgram_rows(qgram, len) } else { Rows::default() };
            },
        );
    }

    #[inline(always)]
    fn step_all<const KEEPS_OCCURRING: bool>(&mut self, codes: &[u8], seeds: &mut [Seed]) {
        let fm = self.fm;
        self.growing.resize(self.growing.len().max(seeds.len()), Seed::default());
        let (mut growing, mut kept) = (&mut self.growing[..seeds.len()], 0);
        for (number, seed) in (0..).zip(seeds.iter()) {
            growing[kept] = Seed { owner: number, ..*seed };
            kept += usize::from(seed.wants_more());
        }
        while kept > 0 {
            growing = &mut growing[..kept];
            simd::in_bursts(
                growing,
                #[inline(always)]
                |seed| fm.prefetch(seed.rows),
                #[inline(always)]
                |seed| {
                    seed.at -= 1;
                    let base = codes[seed.at as usize];
                    seed.rows =
                        if base == UNKNOWN { Rows::default() } else { fm.extend(seed.rows, base) };
                },
            );
            // Whether a seed goes on is a coin toss, and known late. A pass of its own acts on it,
            // with no branch, so that the steps of different seeds do not wait for each other.
            kept = 0;
            for slot in 0..growing.len() {
                let seed = &growing[slot];
                let (goes_on, own) = (seed.wants_more(), &mut seeds[seed.owner as usize]);
                if !(KEEPS_OCCURRING && seed.rows.is_empty()) {
                    (own.rows, own.at) = (seed.rows, seed.at);
                }
                growing[kept] = growing[slot];
                kept += usize::from(goes_on);
            }
        }
    }
}

/// The `len` (at most 16) codes before `end` as one number, and whether all of them are bases.
#[inline(always)]
fn qgram_before<S: Simd>(simd: S, codes: &[u8], end: usize, len: usize) -> (usize, bool) {
    let codes = u8x16::from_slice(simd, &codes[end - 16..end]);
    let unknown = codes.simd_eq(UNKNOWN).to_bitmask() >> (16 - len);
    // The product gathers each four codes in their last byte, the first of them highest.
    let fours = ((codes & 3).bitcast::<u32x4<S>>() * 0x4010_0401).bitcast::<u8x16<S>>();
    let order = u8x16::from_fn(simd, |nth| 15 - 4 * (nth as u8 % 4));
    let qgram = fours.swizzle_dyn_within_blocks(order).bitcast::<u32x4<S>>()[0];
    (qgram as usize & ((1 << (2 * len)) - 1), unknown == 0)
}
