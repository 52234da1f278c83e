//! Which barcodes are cells: those above the knee, and those below it whose genes are unlike the
//! ambient RNA of empty droplets. The second step is EmptyDrops (Lun and others, 2019).

use std::cmp::Reverse;

use anyhow::Result;
use rayon::prelude::*;

use super::matrix::Matrix;

/// A cell above the knee has at least this share of the molecules of the cells' 99th percentile.
const KNEE_SHARE: u32 = 10;
const KNEE_ROUNDS: usize = 20;
/// A droplet is taken for empty with up to so many molecules, or from this rank on.
const EMPTY: (u32, usize) = (100, 45_000);
/// Fewer ambient molecules than this make no profile.
const MIN_AMBIENT: u64 = 1000;
/// A candidate has so many molecules, and one in the second number of the median cell's.
const MIN_CANDIDATE: (u32, u32) = (500, 100);
const MAX_CANDIDATES: usize = 20_000;
const SIMULATIONS: u64 = 10_000;
const FALSE_DISCOVERY_RATE: f64 = 0.01;

struct Candidate {
    column: usize,
    molecules: u32,
    likelihood: f64,
}

/// Whether each column is a cell. `ranked` has their molecules, the most first.
pub fn call(matrix: &Matrix, ranked: &[u32]) -> Result<Vec<bool>> {
    let above = above_knee(ranked);
    let mut are_cells =
        Vec::from_iter(matrix.columns.iter().map(|own| own.molecules >= ranked[above - 1]));
    let empty = ranked.get(EMPTY.1).map_or(EMPTY.0, |&molecules| molecules.max(EMPTY.0));
    let crowded = ranked.get(above + MAX_CANDIDATES).copied().unwrap_or(0);
    let least =
        MIN_CANDIDATE.0.max(ranked[above / 2] / MIN_CANDIDATE.1).max(empty.max(crowded) + 1);
    if ranked.get(above).is_none_or(|&most| most < least) {
        return Ok(are_cells);
    }
    let Some(profile) = ambient_profile(matrix, empty)? else { return Ok(are_cells) };
    let logs = Vec::from_iter((0..=ranked[above]).map(|count| f64::from(count).ln()));
    let mut candidates = Vec::new();
    matrix.scan(|column, entries| {
        let molecules = matrix.columns[column].molecules;
        if !are_cells[column] && molecules >= least {
            let terms = entries.iter().map(|entry| {
                f64::from(entry.molecules) * profile[entry.gene as usize].ln()
                    - logs[1..=entry.molecules as usize].iter().sum::<f64>()
            });
            candidates.push(Candidate { column, molecules, likelihood: terms.sum() });
        }
        Ok(())
    })?;
    candidates.sort_by_key(|candidate| candidate.molecules);
    let mut ranked = Vec::from_iter(p_values(&candidates, &profile, &logs).zip(&candidates));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The rule of Benjamini and Hochberg.
    let step = FALSE_DISCOVERY_RATE / ranked.len() as f64;
    let found = (1..=ranked.len()).rfind(|&rank| ranked[rank - 1].0 <= step * rank as f64);
    ranked[..found.unwrap_or(0)].iter().for_each(|(_, own)| are_cells[own.column] = true);
    Ok(are_cells)
}

/// The molecules of each column, the most first.
pub fn ranked(matrix: &Matrix) -> Vec<u32> {
    let mut ranked = Vec::from_iter(matrix.columns.iter().map(|column| column.molecules));
    ranked.sort_unstable_by_key(|&molecules| Reverse(molecules));
    ranked
}

/// The knee depends on the number of cells, so each is worked out from the other in turn. The first
/// guess is the barcodes that hold half of the molecules outside the empty droplets.
fn above_knee(ranked: &[u32]) -> usize {
    let full = ranked.iter().take_while(|&&molecules| molecules > EMPTY.0);
    let mut left = full.map(|&molecules| u64::from(molecules)).sum::<u64>() / 2;
    let first = ranked.iter().take_while(|&&molecules| {
        left = left.saturating_sub(molecules.into());
        left > 0
    });
    (0..KNEE_ROUNDS).fold(first.count(), |cells, _| {
        let least = ranked[cells / 100].div_ceil(KNEE_SHARE);
        ranked.partition_point(|&molecules| molecules >= least)
    })
}

/// Each gene's share of the ambient RNA. As Good and Turing have it, the genes that only other
/// droplets have share as much as those that were seen once.
fn ambient_profile(matrix: &Matrix, empty: u32) -> Result<Option<Vec<f64>>> {
    let mut counts = vec![None::<u64>; matrix.rows];
    matrix.scan(|column, entries| {
        let is_empty = matrix.columns[column].molecules <= empty;
        for entry in entries {
            *counts[entry.gene as usize].get_or_insert(0) +=
                if is_empty { entry.molecules.into() } else { 0 };
        }
        Ok(())
    })?;
    let [unseen, once] =
        [0, 1].map(|own| counts.iter().filter(|&&count| count == Some(own)).count());
    let weight = |count: &Option<u64>| match *count {
        Some(0) => once.max(1) as f64 / unseen as f64,
        count => count.unwrap_or(0) as f64,
    };
    let sum: f64 = counts.iter().map(weight).sum();
    let is_enough = counts.iter().flatten().sum::<u64>() >= MIN_AMBIENT;
    Ok(is_enough.then(|| counts.iter().map(|count| weight(count) / sum).collect()))
}

/// How often a droplet of ambient RNA is as unlikely as each candidate, at its size. The candidates
/// are in order of size, so that one growing droplet serves them all.
fn p_values(candidates: &[Candidate], profile: &[f64], logs: &[f64]) -> impl Iterator<Item = f64> {
    let shares = Vec::from_iter(profile.iter().copied().filter(|&share| share > 0.0));
    let share_logs = Vec::from_iter(shares.iter().map(|share| share.ln()));
    let ends = Vec::from_iter(shares.iter().scan(0.0, |sum, share| {
        *sum += share;
        Some(*sum)
    }));
    let none = || vec![0u32; candidates.len()];
    let simulate = |mut as_unlikely: Vec<u32>, seed| {
        let (mut rng, mut counts) = (fastrand::Rng::with_seed(seed), vec![0u32; shares.len()]);
        let (mut size, mut likelihood) = (0, 0.0);
        for (candidate, count) in candidates.iter().zip(&mut as_unlikely) {
            for _ in std::mem::replace(&mut size, candidate.molecules)..size {
                let draw = rng.f64();
                let gene = ends.partition_point(|&end| end <= draw).min(shares.len() - 1);
                counts[gene] += 1;
                likelihood += share_logs[gene] - logs[counts[gene] as usize];
            }
            // The same terms in another order may differ by a rounding.
            *count += u32::from(likelihood <= candidate.likelihood + 1e-6);
        }
        as_unlikely
    };
    let add = |a: Vec<u32>, b: Vec<u32>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let counts = (0..SIMULATIONS).into_par_iter().fold(none, simulate).reduce(none, add);
    counts.into_iter().map(|count| f64::from(count + 1) / (SIMULATIONS + 1) as f64)
}
