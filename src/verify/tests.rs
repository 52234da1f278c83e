//! The kernels, on every instruction set, against a matrix filled one cell at a time,
//! and that against rust-bio.

use std::ops::Range;

use bio::pattern_matching::myers::long;
use bytemuck::Pod;
use fastrand::Rng;
use fearless_simd::{dispatch, prelude::*, u16x32, u32x16, u64x8};

use super::jobs::{Job, Jobs};
use super::{Wavefronts, myers};
use crate::dna::query::{Queries, QueryId};
use crate::index::Index;
use crate::index::window::Window;
use crate::seed::NearbyScanner;
use crate::simd;

/// A plain contig and one with N, both rich in short repeats.
struct Genome {
    letters: Vec<u8>,
    index: Index,
}

impl Genome {
    fn new(rng: &mut Rng) -> Self {
        let mut letters = Vec::new();
        while letters.len() < 12_000 {
            let unit: Vec<u8> = (0..rng.usize(1..20)).map(|_| b"ACGT"[rng.usize(..4)]).collect();
            letters.extend(unit.repeat(rng.usize(1..5)));
        }
        (0..30).for_each(|_| letters[rng.usize(11_000..12_000)] = b'N');
        let index = Index::from_contigs(&[("a", &letters[..11_000]), ("b", &letters[11_000..])], 1);
        Self { letters, index }
    }

    /// A contig's letters at these positions, with N outside it.
    fn seen_from(&self, contig: &Range<usize>, positions: Range<isize>) -> Vec<u8> {
        let inside = |at: isize| usize::try_from(at).ok().filter(|at| contig.contains(at));
        positions.map(|at| inside(at).map_or(b'N', |at| self.letters[at])).collect()
    }

    /// The letters from `start` after up to `edits` edits, which write letters of `alphabet`.
    fn read(&self, rng: &mut Rng, start: usize, edits: usize, alphabet: &[u8]) -> Vec<u8> {
        let len = rng.usize(edits + 1..260);
        let mut read: Vec<u8> =
            self.letters.iter().cycle().skip(start).take(len).copied().collect();
        for _ in 0..rng.usize(..=edits) {
            let (at, letter) = (rng.usize(..read.len()), alphabet[rng.usize(..alphabet.len())]);
            match rng.usize(..3) {
                0 => read[at] = letter,
                1 => read.insert(at, letter),
                _ => _ = read.remove(at),
            }
        }
        read
    }
}

/// The distance of the whole read at the end of each of the first `width` diagonals of `text`.
fn last_row(read: &[u8], text: &[u8], width: usize) -> Vec<u32> {
    let mut cells = vec![0; width];
    for (row, &letter) in read.iter().enumerate() {
        for cell in 0..width {
            let paired = cells[cell] + u32::from(letter != text[row + cell] || letter == b'N');
            let beside = [cell.wrapping_sub(1), cell + 1].map(|other| cells.get(other).copied());
            cells[cell] = beside.into_iter().flatten().fold(paired, |least, by| least.min(by + 1));
        }
    }
    cells
}

/// The same by rust-bio, which knows no band. Distances over `bound` are `u32::MAX`.
fn last_row_by_bio(read: &[u8], text: &[u8], width: usize, bound: u32) -> Vec<u32> {
    let text = text.iter().map(|&letter| if letter == b'N' { b'?' } else { letter });
    let mut cells = vec![u32::MAX; width];
    for (last, errors) in long::Myers::<u64>::new(read).find_all_end(text, bound as usize) {
        if let Some(cell) = (last + 1).checked_sub(read.len()).and_then(|at| cells.get_mut(at)) {
            *cell = errors as u32;
        }
    }
    cells
}

fn queries_of(reads: &[Vec<u8>]) -> Queries {
    let mut queries = Queries::default();
    queries.load(reads.iter().map(Vec::as_slice));
    queries
}

/// Vectors that are full and partly full, of jobs with unequal lengths.
fn assert_lanes<S: Simd, V>(simd: S, genome: &Genome, rng: &mut Rng)
where
    V: SimdInt<S, Element: Pod + Into<u64> + From<u16>>,
{
    let (bits, text) = (8 * size_of::<V::Element>(), genome.index.text());
    let (mut reported, mut confirmed) = (0, 0);
    for round in 0..24 {
        // Unknown letters anywhere in a vector take all of it down another path.
        let (region, alphabet): (_, &[u8]) = match round % 4 {
            0 => (4200..6000, b"ACGT"),
            1 => (4200..6000, b"ACGTN"),
            2 => (0..20, b"ACGT"),
            _ => (10_800..12_000, b"ACGTN"),
        };
        let count = if rng.bool() { V::LEN } else { rng.usize(1..=V::LEN) };
        let origins: Vec<usize> = (0..count).map(|_| rng.usize(region.clone())).collect();
        let reads: Vec<_> =
            origins.iter().map(|&origin| genome.read(rng, origin, bits / 2, alphabet)).collect();
        let queries = queries_of(&reads);

        let (mut jobs, mut contigs, mut expected) = (Vec::new(), Vec::new(), Vec::new());
        let mut are_plain = true;
        for (lane, (read, &origin)) in reads.iter().zip(&origins).enumerate() {
            let from = if rng.bool() { 0 } else { rng.usize(..read.len()) };
            let (len, bound) = (read.len() - from, rng.u32(..bits as u32 / 2));
            let start = (origin + from) as isize - rng.isize(0..bits as isize);
            let covered = start..start + (len + bits) as isize;
            let contig = genome.index.contigs().span(usize::from(origin + from >= 11_000));
            let letters = genome.seen_from(&contig, covered.clone());
            let row = last_row(&read[from..], &letters, bits);
            // No path within the bound to one of these cells can leave the band.
            let by_bio = last_row_by_bio(&read[from..], &letters, bits, bound);
            for cell in bound as usize..bits - bound as usize {
                assert_eq!(row[cell].min(bound + 1), by_bio[cell].min(bound + 1));
                confirmed += usize::from(row[cell] <= bound);
            }
            for cell in 0..bits - 1 {
                if row[cell] <= bound.min(row[cell.saturating_sub(1)]).min(row[cell + 1]) {
                    expected.push((lane, start + (len + cell) as isize, row[cell]));
                }
            }
            are_plain &= start >= 0 && text.is_plain(start as usize..covered.end as usize);
            contigs.push(contig);
            let origin = queries.origin(QueryId::new(lane, false)) + from as u32;
            jobs.push(Job { start, origin, len: len as u16, bound: bound as u8, ..Job::default() });
        }
        let mut found = Vec::new();
        myers::verify::<S, V>(
            simd,
            Jobs {
                text,
                queries: &queries,
                each: &jobs,
                contigs: if are_plain { &[] } else { &contigs },
            },
            |_| true,
            |lane, end, errors| found.push((lane, end, errors)),
        );
        found.sort_unstable();
        assert_eq!(found, expected, "{} lanes of {bits} bits, round {round}", V::LEN);
        reported += found.len();
    }
    assert!(reported > 0 && confirmed > 0);
}

fn assert_native_lanes<S: Simd>(simd: S, genome: &Genome, rng: &mut Rng) {
    assert_lanes::<S, S::u16s>(simd, genome, rng);
    assert_lanes::<S, S::u32s>(simd, genome, rng);
    assert_lanes::<S, S::u64s>(simd, genome, rng);
}

fn assert_512_bit_lanes<S: Simd>(simd: S, genome: &Genome, rng: &mut Rng) {
    assert_lanes::<S, u16x32<S>>(simd, genome, rng);
    assert_lanes::<S, u32x16<S>>(simd, genome, rng);
    assert_lanes::<S, u64x8<S>>(simd, genome, rng);
}

#[test]
fn myers_reports_the_minima_of_its_band_on_every_path() {
    let mut rng = Rng::with_seed(1);
    let genome = Genome::new(&mut rng);
    for (_, level) in simd::available() {
        dispatch!(level, simd => assert_native_lanes(simd, &genome, &mut rng));
    }
}

/// The lane counts of AVX-512, whether or not this processor has it.
#[test]
fn myers_is_the_same_in_512_bit_vectors() {
    let mut rng = Rng::with_seed(2);
    let genome = Genome::new(&mut rng);
    dispatch!(simd::level(), simd => assert_512_bit_lanes(simd, &genome, &mut rng));
}

#[test]
fn wavefronts_reach_a_cell_with_its_distance_and_no_sooner() {
    let mut rng = Rng::with_seed(3);
    let genome = Genome::new(&mut rng);
    let (mut window, mut fronts) = (Window::default(), Wavefronts::default());
    for _ in 0..150 {
        let (origin, width) = (rng.usize(10_500..12_000), rng.usize(1..100));
        let reads = [genome.read(&mut rng, origin, 40, b"ACGTN")];
        let (queries, read) = (queries_of(&reads), &reads[0]);
        let start = origin as isize - rng.isize(0..width as isize);
        let covered = start..start + (read.len() + width) as isize;
        let contig = genome.index.contigs().span(usize::from(origin >= 11_000));
        let letters = genome.seen_from(&contig, covered.clone());
        window.load(genome.index.text(), contig, covered);

        let query = queries.get(QueryId::new(0, false));
        fronts.reset(width);
        (0..=50).for_each(|_| fronts.advance(query, window.padded_codes(), 0..width));
        for rows in [rng.usize(..read.len()), read.len()] {
            for (diagonal, distance) in
                last_row(&read[..rows], &letters, width).into_iter().enumerate()
            {
                let least = (0..=50).find(|&errors| fronts.reaches(errors, diagonal, rows));
                assert_eq!(least, (distance <= 50).then_some(distance));
            }
        }
    }
}

#[test]
fn the_nearby_scanner_finds_every_diagonal_with_an_exact_piece_and_few_others() {
    let mut rng = Rng::with_seed(4);
    let genome = Genome::new(&mut rng);
    let (mut scanner, mut exact, mut offered) = (NearbyScanner::default(), 0, 0);
    for round in 0..300 {
        let origin = if round % 10 == 0 { rng.usize(..50) } else { rng.usize(..12_000) };
        let (reads, pieces) = ([genome.read(&mut rng, origin, 8, b"ACGTN")], rng.usize(1..10));
        let (queries, read) = (queries_of(&reads), &reads[0]);
        let diagonals = origin as isize - rng.isize(0..300)..origin as isize + rng.isize(0..300);
        let query = queries.get(QueryId::new(0, false));
        let found = scanner.scan(genome.index.text(), query, pieces, diagonals.clone());

        let covered = diagonals.start..diagonals.end + read.len() as isize;
        let letters = genome.seen_from(&(0..genome.letters.len()), covered);
        let piece_len = (read.len() / pieces).max(1);
        let has_exact_piece = |(_, there): &(isize, &[u8])| {
            let mut both = read.chunks(piece_len).zip(there.chunks(piece_len)).take(pieces);
            both.any(|(mine, theirs)| mine == theirs && !mine.contains(&b'N'))
        };
        let expected: Vec<_> =
            diagonals.clone().zip(letters.windows(read.len())).filter(has_exact_piece).collect();
        assert!(expected.iter().all(|(diagonal, _)| found.contains(diagonal)));
        assert!(found.is_sorted_by(|a, b| a < b));
        assert!(found.iter().all(|diagonal| diagonals.contains(diagonal)));
        if piece_len >= 12 {
            (exact, offered) = (exact + expected.len(), offered + found.len());
        }
    }
    assert!(exact > 100 && offered < 3 * exact, "{offered} offered for {exact}");
}
