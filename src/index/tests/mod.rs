//! Builds small indexes in every way that large ones are built, and checks them naively.

mod building;
mod loading;
mod queries;

use fastrand::Rng;

use super::build::{self, Plan, Reference};
use super::*;

type Sequences = Vec<(String, Vec<u8>)>;

fn random_bases(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| crate::dna::BASES[rng.usize(..4)]).collect()
}

/// Letters with what troubles a suffix sorter: runs, satellites, exact copies and unknown letters.
fn awkward_letters(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut letters = Vec::new();
    while letters.len() < len {
        let most = len >> rng.usize(..6);
        let piece = rng.usize(1..=most.max(1));
        match rng.usize(..7) {
            0 => letters.extend(vec![b"AAACGT"[rng.usize(..6)]; piece]),
            1 => {
                let unit = rng.usize(1..40);
                letters.extend(random_bases(rng, unit).iter().cycle().take(piece));
            }
            2 => {
                let from = rng.usize(..=letters.len());
                letters.extend_from_within(from..letters.len().min(from + piece));
            }
            3 => letters.extend(vec![b'N'; piece / 4]),
            4 => letters.extend((0..piece.min(90)).map(|_| b"ACGTNNRYK"[rng.usize(..9)])),
            _ => letters.extend(random_bases(rng, piece)),
        }
    }
    letters.truncate(len);
    letters
}

fn awkward_reference(rng: &mut Rng, len: usize) -> Sequences {
    let letters = awkward_letters(rng, len);
    let (mut rest, mut contigs) = (&letters[..], Sequences::new());
    let longest = (len >> rng.usize(..8)).max(1);
    while !rest.is_empty() {
        let contig = rest.split_off(..rng.usize(1..=2 * longest).min(rest.len())).unwrap();
        contigs.push((format!("contig{}", contigs.len()), contig.to_vec()));
    }
    contigs
}

/// The bytes of an index, built by the usual plan as `adjust` leaves it.
fn build_with(contigs: &Sequences, sampling: usize, adjust: impl FnOnce(&mut Plan)) -> Vec<u8> {
    let contigs: Vec<_> = contigs.iter().map(|(name, letters)| (&name[..], &letters[..])).collect();
    let reference = Reference::from_contigs(&contigs);
    let mut plan = Plan::new(&reference, Some(sampling)).unwrap();
    adjust(&mut plan);
    plan.header = Header::new(plan.header.shape, reference.tally());
    build::to_bytes(reference, &plan)
}

/// Makes a small text take the paths of a huge one: many passes, superblocks and carries.
fn shrink_limits(rng: &mut Rng, plan: &mut Plan) {
    let shape = &mut plan.header.shape;
    shape.q = rng.usize(1..=6);
    shape.superblock_bits = rng.u32(7..12);
    shape.entry_bits = rng.u32(1..14);
    vary_the_work(rng, plan);
}

/// Changes all that must leave the file's bytes alone.
fn vary_the_work(rng: &mut Rng, plan: &mut Plan) {
    plan.period = 1 << rng.usize(2..12);
    plan.prefix = rng.usize(1..=4);
    plan.capacity = (plan.header.shape.bases >> rng.usize(..5)).max(2);
}

/// The text's codes, filler included.
fn codes(text: Text) -> Vec<u8> {
    let code = |planes: crate::dna::Planes| (planes.low & 1 | (planes.high & 1) << 1) as u8;
    (0..text.len()).map(|position| code(text.planes_at(position))).collect()
}

fn sorted_suffixes(text: &[u8]) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..=text.len()).collect();
    positions.sort_by_key(|&position| &text[position..]);
    positions
}

fn locate(fm: Fm, mut row: usize) -> usize {
    for steps in 0..fm.sampling() {
        if let Some(i) = fm.samples_in(Rows { start: row, end: row + 1 }).next() {
            return fm.sample(i) + steps;
        }
        row = fm.step_back(row).expect("position 0 is sampled");
    }
    panic!("no sample within the sampling's distance");
}
