//! A fast filter: where in a read might a short sequence begin?

use std::ops::ControlFlow;

use fearless_simd::{Level, dispatch, prelude::*};

/// The bases in a probe.
pub const LEN: usize = 12;
/// The matches that make a hit. Nearer than this to the read's end, all the rest must match.
pub const ENOUGH_MATCHES: usize = 9;
/// The fewest bases of a probe that count at the read's end.
pub const SHORTEST_HIT: usize = 6;

const WIDEST_VECTOR: usize = 64;

/// The first bases of a sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    bases: [u8; LEN],
    /// How many bases the sequence is short of a full probe. They count as matches.
    missing: i8,
}

impl Probe {
    pub fn new(bases: &[u8]) -> Self {
        let len = bases.len().min(LEN);
        let mut probe = Self { bases: [u8::MAX; LEN], missing: (LEN - len) as i8 };
        probe.bases[..len].copy_from_slice(&bases[..len]);
        probe
    }
}

/// Offers `visit` each position that some probe hits, from the left, until it breaks.
pub fn scan<T>(
    level: Level,
    bases: &[u8],
    probes: &[Probe],
    visit: impl FnMut(usize) -> ControlFlow<T>,
) -> Option<T> {
    dispatch!(level, simd => scan_with(simd, bases, probes, visit)).break_value()
}

#[inline(always)]
fn scan_with<S: Simd, T>(
    simd: S,
    bases: &[u8],
    probes: &[Probe],
    mut visit: impl FnMut(usize) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let span = S::u8s::LEN + LEN;
    // Copied before the loop, so that the stores have settled when the vectors load it.
    let tail_start = bases.len().saturating_sub(span);
    let mut tail = [0; 2 * (WIDEST_VECTOR + LEN)];
    tail[..bases.len() - tail_start].copy_from_slice(&bases[tail_start..]);

    for start in (0..(bases.len() + 1).saturating_sub(SHORTEST_HIT)).step_by(S::u8s::LEN) {
        let window = if start < tail_start { &bases[start..] } else { &tail[start - tail_start..] };
        let mut hits = hits(simd, &window[..span], bases.len() - start, probes);
        while hits != 0 {
            visit(start + hits.trailing_zeros() as usize)?;
            hits &= hits - 1;
        }
    }
    ControlFlow::Continue(())
}

/// A bit for each hit among the first positions of `window`, of which `left` are in the read.
#[inline(always)]
fn hits<S: Simd>(simd: S, window: &[u8], left: usize, probes: &[Probe]) -> u64 {
    let lanes = S::u8s::LEN;
    let lane = S::u8s::from_fn(simd, |lane| lane as u8);
    let left = S::u8s::splat(simd, left.min(255) as u8).saturating_sub(lane);
    let mut most = S::i8s::splat(simd, 0);
    for probe in probes {
        let mut matches = S::i8s::splat(simd, probe.missing);
        for (at, &base) in probe.bases.iter().enumerate() {
            // A true lane is -1.
            matches -= S::u8s::from_slice(simd, &window[at..][..lanes]).simd_eq(base).to_vector();
        }
        most = most.max(matches);
    }
    let enough = most.cast_unsigned().simd_ge(left.min(ENOUGH_MATCHES as u8));
    (enough & left.simd_ge(SHORTEST_HIT as u8)).to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_hits_what_the_naive_scan_does() {
        let mut rng = fastrand::Rng::with_seed(8);
        for len in 0..400 {
            let mut letters = |len| (0..len).map(|_| b"AC"[rng.usize(..2)]).collect::<Vec<u8>>();
            let (bases, probes) = (letters(len), [LEN, 8].map(&mut letters));
            let hits = |&at: &usize| {
                probes.iter().any(|probe| {
                    let same =
                        |&k: &usize| k >= probe.len() || bases.get(at + k) == Some(&probe[k]);
                    (0..LEN).filter(same).count() >= ENOUGH_MATCHES.min(len - at)
                })
            };
            let expected: Vec<_> = (0..len).filter(|at| len - at >= 6).filter(hits).collect();
            let probes = probes.map(|probe| Probe::new(&probe));
            for (path, level) in crate::simd::available() {
                let mut found = Vec::new();
                scan::<()>(level, &bases, &probes, |at| {
                    found.push(at);
                    ControlFlow::Continue(())
                });
                assert_eq!(found, expected, "{path}");
            }
        }
    }
}
