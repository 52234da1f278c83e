//! Backward-search steps on an index in cache and one out of it: one at a time, and in lockstep.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fearless_simd::{Level, dispatch};
use mapper::internals::{Fm, Index, Rows};

const SEARCHES: usize = 64;
const STEPS: usize = 256;

/// Finishes each search before it starts the next, so that every step waits for memory.
fn one_by_one(fm: Fm, searches: &mut [Rows; SEARCHES], rng: &mut fastrand::Rng) {
    dispatch!(Level::new(), _simd => {
        for rows in searches {
            for _ in 0..STEPS {
                *rows = fm.extend(*rows, rng.u8(..4));
            }
        }
    });
}

/// Takes a step of each search in turn, and prefetches its next, as the mapper does.
fn in_lockstep(fm: Fm, searches: &mut [Rows; SEARCHES], rng: &mut fastrand::Rng) {
    dispatch!(Level::new(), _simd => {
        for _ in 0..STEPS {
            for rows in searches.iter_mut() {
                *rows = fm.extend(*rows, rng.u8(..4));
                fm.prefetch(*rows);
            }
        }
    });
}

fn rank(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut group = criterion.benchmark_group("extend");
    group.throughput(Throughput::Elements((SEARCHES * STEPS) as u64));
    for bases in [1 << 16, 1 << 27] {
        let letters: Vec<u8> = (0..bases).map(|_| b"ACGT"[rng.usize(..4)]).collect();
        let index = Index::from_contigs(&[("random", &letters)], 32);
        // The ranges soon become empty, which costs the same two ranks a step as any other.
        let (fm, mut searches) = (index.fm(), [index.fm().all_rows(); SEARCHES]);
        group.bench_function(BenchmarkId::new("one by one", bases), |bencher| {
            bencher.iter(|| one_by_one(fm, std::hint::black_box(&mut searches), &mut rng));
        });
        group.bench_function(BenchmarkId::new("in lockstep", bases), |bencher| {
            bencher.iter(|| in_lockstep(fm, std::hint::black_box(&mut searches), &mut rng));
        });
    }
    group.finish();
}

criterion_group!(benches, rank);
criterion_main!(benches);
