use libsais::SuffixArrayConstruction;

use super::*;

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Builds an index of one contig, and compares its suffix array with libsais's of the whole text.
/// The builder itself uses libsais, so the feature `divsufsort` adds a sorter that it does not.
fn assert_sorted_like_libsais(letters: Vec<u8>, adjust: impl FnOnce(&mut Plan)) {
    let index = Index::from_bytes(&build_with(&vec![("c".into(), letters)], 1, adjust)).unwrap();
    let (fm, text) = (index.fm(), codes(index.text()));
    let construction = SuffixArrayConstruction::for_text(&text).in_owned_buffer32();
    let expected = construction.single_threaded().run().unwrap().into_vec();
    #[cfg(feature = "divsufsort")]
    assert!(libdivsufsort_rs::divsufsort(&text).unwrap() == expected);
    assert!((1..=text.len()).map(|row| fm.sample(row) as i32).eq(expected));
}

#[test]
fn the_bytes_do_not_depend_on_threads_or_passes() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let contigs = awkward_reference(&mut rng, 20_000);
        let sampling = rng.usize(1..10);
        let expected = on_threads(1, || build_with(&contigs, sampling, |_| ()));
        for threads in [2, 7] {
            let varied = || build_with(&contigs, sampling, |plan| vary_the_work(&mut rng, plan));
            assert!(on_threads(threads, varied) == expected, "seed {seed}, {threads} threads");
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_how_letters_arrive() {
    use crate::input::ReferenceSink;
    let mut rng = Rng::with_seed(1);
    let letters = awkward_letters(&mut rng, 9000);
    let mut reference = Reference::new(usize::MAX);
    reference.begin_contig("c").unwrap();
    let mut rest = &letters[..];
    while !rest.is_empty() {
        reference.letters(rest.split_off(..rng.usize(..100).min(rest.len())).unwrap()).unwrap();
    }
    reference.end_contig().unwrap();
    let plan = Plan::new(&reference, Some(3)).unwrap();
    let in_pieces = build::to_bytes(reference, &plan);
    assert!(in_pieces == build_with(&vec![("c".into(), letters)], 3, |_| ()));
}

#[test]
fn a_text_of_many_buckets_and_chunks_sorts_like_libsais() {
    let mut rng = Rng::with_seed(2);
    let letters = [random_bases(&mut rng, 300_000), awkward_letters(&mut rng, 200_000)].concat();
    assert_sorted_like_libsais(letters, |plan| plan.capacity = 150_000);
}

/// Sorting these by comparing letters would take quadratic time.
#[test]
fn long_repeats_sort_like_libsais() {
    let mut rng = Rng::with_seed(3);
    assert_sorted_like_libsais(vec![b'A'; 300_000], |_| ());
    assert_sorted_like_libsais(random_bases(&mut rng, 171).repeat(1000), |_| ());
    assert_sorted_like_libsais(random_bases(&mut rng, 100_000).repeat(2), |_| ());
}

#[test]
fn nearly_identical_copies_sort_like_libsais() {
    let mut rng = Rng::with_seed(6);
    for (unit, copies) in [(3000, 12), (50, 900)] {
        let mut letters = random_bases(&mut rng, unit).repeat(copies);
        for _ in 0..40 {
            let at = rng.usize(..letters.len());
            letters[at] = random_bases(&mut rng, 1)[0];
        }
        assert_sorted_like_libsais(letters, |_| ());
    }
}

#[test]
fn a_bucket_larger_than_a_pass_sorts_like_libsais() {
    for (run, end) in [(b"A", b"A"), (b"A", b"T"), (b"T", b"A"), (b"T", b"T")] {
        let letters =
            [&run.repeat(9000), &end[..], &b"CA".repeat(3000), &run.repeat(3000)].concat();
        assert_sorted_like_libsais(letters, |plan| plan.capacity = 2500);
    }
}

#[test]
fn a_write_that_fails_anywhere_fails_the_build() {
    let letters = awkward_letters(&mut Rng::with_seed(4), 400_000);
    let build_into = |room: &mut [u8]| {
        let reference = Reference::from_contigs(&[("c", &letters)]);
        let plan = Plan::new(&reference, None).unwrap();
        (
            build::Build::plain(reference, plan.clone()).write(&mut { room }, &|_| ()),
            plan.header.file_len(),
        )
    };
    let (outcome, len) = build_into(&mut []);
    assert!(outcome.is_err());
    assert!(build_into(&mut vec![0; len / 2 + (1 << 19)]).0.is_err());
    assert!(build_into(&mut vec![0; len - 1]).0.is_err());
    assert!(build_into(&mut vec![0; len]).0.is_ok());
}
