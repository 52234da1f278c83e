//! A difference cover: a few residues of a period, chosen so that any two positions reach covered
//! ones after the same number of steps, fewer than the period.

use std::iter::{once, repeat_n};

pub struct Cover {
    /// A power of two.
    period: usize,
    residues: Vec<usize>,
    /// For each difference, a residue `r` such that `r + difference` is covered too.
    meeting: Vec<usize>,
}

impl Cover {
    pub fn new(period: usize) -> Self {
        let mut residues: Vec<usize> = ruler(period / 2).map(|mark| mark % period).collect();
        residues.sort_unstable();
        residues.dedup();
        let mut meeting = vec![0; period];
        for &first in &residues {
            for &second in &residues {
                meeting[(second + period - first) % period] = first;
            }
        }
        Self { period, residues, meeting }
    }

    #[inline(always)]
    pub fn period(&self) -> usize {
        self.period
    }

    pub fn residues(&self) -> &[usize] {
        &self.residues
    }

    /// A number of steps, under the period, after which both positions are covered.
    #[inline(always)]
    pub fn steps_to_meet(&self, first: usize, second: usize) -> usize {
        let mask = self.period - 1;
        self.meeting[second.wrapping_sub(first) & mask].wrapping_sub(first) & mask
    }
}

/// The marks of a Wichmann ruler that measures every distance up to `length` with few of them.
fn ruler(length: usize) -> impl Iterator<Item = usize> {
    // With parameters r and s it has 4r + s + 3 marks, and is 4r(r + 2) + 3 + s(4r + 3) long.
    let s_for = |r: usize| length.saturating_sub(4 * r * (r + 2) + 3).div_ceil(4 * r + 3);
    let r = (0..=length.isqrt()).min_by_key(|&r| 4 * r + s_for(r)).unwrap_or(0);
    let gaps =
        [(1, r), (r + 1, 1), (2 * r + 1, r), (4 * r + 3, s_for(r)), (2 * r + 2, r + 1), (1, r)];
    let gaps = gaps.into_iter().flat_map(|(gap, times)| repeat_n(gap, times));
    once(0).chain(gaps).scan(0, |mark, gap| {
        *mark += gap;
        Some(*mark)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_two_positions_meet() {
        for period in (0..=12).map(|bits| 1 << bits) {
            let cover = Cover::new(period);
            let covered = |position: usize| cover.residues().contains(&(position % period));
            for (first, second) in (0..period).map(|gap| (5 * gap + 3, 6 * gap + 3)) {
                let steps = cover.steps_to_meet(first, second);
                assert!(steps < period && covered(first + steps) && covered(second + steps));
            }
            assert!(cover.residues().len() <= (3 * period / 2).isqrt() + 3);
        }
    }
}
