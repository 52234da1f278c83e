//! Choosing and searching the seeds of a group of reads, from unique sequence and from a repeat.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mapper::internals::{Index, Metric, Queries, QueryId, Request, Seeder, Series};

const READS: usize = 512;
const READ_LENGTH: usize = 100;
const UNIQUE_BASES: usize = 1 << 24;
const COPIES: usize = 5000;

/// Unique sequence, and then a family of copies that are each 3% from their ancestor.
fn genome(rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut letters: Vec<u8> = (0..UNIQUE_BASES).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    for _ in 0..COPIES {
        for at in 0..300 {
            letters.push(if rng.usize(..25) == 0 { b"ACGT"[rng.usize(..4)] } else { letters[at] });
        }
    }
    letters
}

/// Seeds for both strands of every read. Returns their occurrences.
fn choose(seeder: &mut Seeder, queries: &Queries, weight: u32) -> usize {
    let request =
        |query| Request::new(query, 0..READ_LENGTH as u32, weight, Series::default(), usize::MAX);
    let mut requests: Vec<Request> = (0..READS).flat_map(QueryId::both).map(request).collect();
    seeder
        .choose(queries, &mut requests, &mut Vec::new(), usize::MAX)
        .expect("there is room for any number");
    requests.iter().map(|request| request.occurrences).sum()
}

fn seed(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let letters = genome(&mut rng);
    let index = Index::from_contigs(&[("random", &letters)], 1);
    let (mut seeder, mut queries) = (Seeder::new(&index, Metric::Edit), Queries::default());
    let mut group = criterion.benchmark_group("seed");
    group.throughput(Throughput::Elements(READS as u64));
    let (unique, repeat) = letters.split_at(UNIQUE_BASES);
    for (name, source) in [("unique", unique), ("repeat", repeat)] {
        let read = |_| &source[rng.usize(..source.len() - READ_LENGTH)..][..READ_LENGTH];
        let reads: Vec<&[u8]> = (0..READS).map(read).collect();
        queries.load(reads.iter().copied());
        for errors in [1, 5, 10] {
            group.bench_function(BenchmarkId::new(name, errors), |bencher| {
                bencher.iter(|| choose(&mut seeder, &queries, errors + 1));
            });
        }
    }
    group.finish();
}

criterion_group!(benches, seed);
criterion_main!(benches);
