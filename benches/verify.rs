//! Verifying candidates that are the read's origin and ones that are chance, at each lane width.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mapper::internals::{Candidate, Check, Index, Queries, QueryId, RADII, Verifier, Width};

const READS: usize = 1024;
const READ_LENGTH: usize = 150;
const BASES: usize = 1 << 20;

fn verify(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let letters: Vec<u8> = (0..BASES).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let index = Index::from_contigs(&[("random", &letters)], 32);
    let mut places = || -> Vec<usize> {
        std::iter::repeat_with(|| rng.usize(..BASES - READ_LENGTH)).take(READS).collect()
    };
    let (origins, elsewhere) = (places(), places());
    let mut queries = Queries::default();
    queries.load(origins.iter().map(|&start| &letters[start..][..READ_LENGTH]));

    let mut group = criterion.benchmark_group("verify");
    group.throughput(Throughput::Elements(READS as u64));
    let lanes = (0..RADII.len()).map(|class| ("edit", Width::Lanes { class }, RADII[class]));
    for (metric, width, bound) in lanes.chain([("hamming", Width::Ungapped, RADII[0])]) {
        let mut verifier = Verifier::new(&index);
        let check = |read| Check { query: QueryId::new(read, false), bound, width };
        let checks: Vec<Check> = (0..READS).map(check).collect();
        for (name, starts) in [("origin", &origins), ("chance", &elsewhere)] {
            let candidate = |(request, &start)| Candidate { diagonal: start as isize, request };
            let candidates: Vec<Candidate> = (0..).zip(starts).map(candidate).collect();
            group.bench_function(BenchmarkId::new(format!("{metric}/{name}"), bound), |bencher| {
                bencher.iter(|| {
                    verifier.forget();
                    verifier.verify(&queries, &checks, &candidates);
                    verifier.take_matches().count()
                });
            });
        }
    }
    group.finish();
}

criterion_group!(benches, verify);
criterion_main!(benches);
