use super::*;
use crate::index::unique_substrings::{CELL, LONGEST};

/// Indexes of awkward references of many lengths, half of them with shrunken limits.
fn cases(count: u64) -> impl Iterator<Item = (Rng, Sequences, Index)> {
    const EDGES: [usize; 12] = [1, 2, 3, 31, 32, 33, 63, 64, 127, 128, 255, 2048];
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let len = EDGES.get(seed as usize / 2).copied().unwrap_or_else(|| rng.usize(1..6000));
        let contigs = awkward_reference(&mut rng, len);
        let sampling = if rng.bool() { rng.usize(1..=4) } else { rng.usize(1..=MAX_SAMPLING) };
        let bytes = build_with(&contigs, sampling, |plan| {
            if seed % 2 == 1 {
                shrink_limits(&mut rng, plan);
            }
        });
        (rng, contigs, Index::from_bytes(&bytes).unwrap())
    })
}

#[test]
fn rows_are_the_sorted_suffixes() {
    for (_, _, index) in cases(200) {
        let (fm, suffixes) = (index.fm(), sorted_suffixes(&codes(index.text())));
        assert_eq!(fm.all_rows().len(), suffixes.len());
        for (row, &position) in suffixes.iter().enumerate() {
            assert_eq!([locate(fm, row), fm.position(row)], [position; 2]);
            assert_eq!(fm.step_back(row).map(|row| suffixes[row]), position.checked_sub(1));
        }
        let sampled = suffixes.iter().copied().filter(|position| position % fm.sampling() == 0);
        assert!(fm.samples_in(fm.all_rows()).map(|i| fm.sample(i)).eq(sampled));
    }
}

#[test]
fn backward_search_finds_the_rows_of_a_pattern() {
    for (mut rng, _, index) in cases(80) {
        let (fm, text) = (index.fm(), codes(index.text()));
        let suffixes = sorted_suffixes(&text);
        let rows_of = |pattern: &[u8]| {
            let start = suffixes.partition_point(|&position| &text[position..] < pattern);
            let len = suffixes[start..].partition_point(|&at| text[at..].starts_with(pattern));
            Rows { start, end: start + len }
        };
        for end in [text.len(), rng.usize(..=text.len()), text.len().min(20)] {
            let mut rows = fm.all_rows();
            for start in (end.saturating_sub(60)..end).rev() {
                let longer = [0, 1, 2, 3].map(|base| [&[base], &text[start + 1..end]].concat());
                assert_eq!(fm.extend_all(rows), longer.map(|pattern| rows_of(&pattern)));
                rows = fm.extend(rows, text[start]);
            }
        }
    }
}

#[test]
fn the_table_holds_every_qgram_of_the_text_padded_with_a() {
    for (_, _, index) in cases(80) {
        let (fm, mut text) = (index.fm(), codes(index.text()));
        let suffixes = sorted_suffixes(&text);
        text.resize(text.len() + fm.q(), 0);
        assert_eq!(fm.qgram_rows(0, 0), fm.all_rows());
        for len in 1..=fm.q() {
            let code_at = |at: usize| {
                text[at..at + len].iter().fold(0, |code, &b| code << 2 | usize::from(b))
            };
            let first_row = |code| 1 + suffixes[1..].partition_point(|&at| code_at(at) < code);
            for code in 0..1 << (2 * len) {
                let expected = Rows { start: first_row(code), end: first_row(code + 1) };
                assert_eq!(fm.qgram_rows(code, len), expected);
            }
        }
    }
}

#[test]
fn the_text_gives_back_the_true_letters() {
    let gap = [&b"ACGTR".repeat(200)[..], &[b'N'; 2300], b"YACGT"].concat();
    let with_gap = Index::from_contigs(&[("gap", &gap)], 4);
    let with_gap = (Rng::with_seed(1), vec![("gap".to_owned(), gap)], with_gap);
    for (mut rng, contigs, index) in cases(80).chain([with_gap]) {
        let text = index.text();
        let letters: Vec<u8> = contigs.iter().flat_map(|(_, letters)| letters.clone()).collect();
        let is_known = |letter: &u8| crate::dna::BASES.contains(letter);
        assert_eq!(text.len(), letters.len());
        assert_eq!(text.words()[letters.len().div_ceil(64)..][..4], [Default::default(); 4]);
        for start in 0..=letters.len() {
            let longest = 3000 >> rng.usize(..10);
            let end = letters.len().min(start + rng.usize(..longest));
            let mut spelled = vec![b'>'];
            text.letters(start..end, &mut spelled);
            assert_eq!(spelled[1..], letters[start..end]);

            let ahead = letters[start..].iter().take(64).rev();
            let unknown = ahead.fold(0, |bits, letter| bits << 1 | u64::from(!is_known(letter)));
            assert_eq!(text.unknown_at(start), unknown);

            if start < end {
                let in_one_contig = index.contigs().at(start) == index.contigs().at(end - 1);
                let plain = in_one_contig && letters[start..end].iter().all(is_known);
                assert_eq!(text.is_plain(start..end), plain);
            }
            assert!(!text.is_plain(start..letters.len() + 1));
        }
    }
}

#[test]
fn contigs_keep_their_names_and_places() {
    for (_, expected, index) in cases(60) {
        let (contigs, mut start) = (index.contigs(), 0);
        assert_eq!(contigs.len(), expected.len());
        for (id, (name, letters)) in expected.iter().enumerate() {
            assert_eq!(contigs.name(id), name);
            assert_eq!(contigs.span(id), start..start + letters.len());
            assert!(contigs.span(id).all(|position| contigs.at(position) == id));
            start += letters.len();
        }
        assert_eq!(contigs.at(start + 5000), expected.len() - 1);
    }
}

#[test]
fn every_unique_substring_occurs_once_on_the_two_strands() {
    let mut seen = 0;
    for seed in 0..8 {
        let mut rng = Rng::with_seed(seed);
        let mut letters = [awkward_letters(&mut rng, 5000), random_bases(&mut rng, 1500)].concat();
        let turned = letters[4800..5400].iter().rev().map(|&base| crate::dna::complement(base));
        letters.extend(Vec::from_iter(turned));
        let index = Index::from_contigs(&[("c", &letters)], rng.usize(1..9));
        let (forward, unique_substrings) =
            (codes(index.text()), index.unique_substrings().unwrap());
        let reverse: Vec<u8> = forward.iter().rev().map(|code| code ^ 3).collect();
        for start in (0..forward.len()).step_by(CELL) {
            let ends = (start..forward.len().min(start + 250)).step_by(CELL);
            let holds = |from: usize, end: usize| unique_substrings.count_within(from..end) > 0;
            let first = ends.into_iter().find(|&end| holds(start, end));
            if let Some(end) = first.filter(|&end| !holds(start + 1, end)) {
                let substring = &forward[start..end];
                let count = |text: &[u8]| {
                    text.windows(substring.len()).filter(|&at| at == substring).count()
                };
                assert!(substring.len() <= LONGEST);
                assert_eq!((count(&forward), count(&reverse)), (1, 0), "seed {seed} at {start}");
                seen += 1;
            }
        }
    }
    assert!(seen > 800, "only {seen} phrases");
}
