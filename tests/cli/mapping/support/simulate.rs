//! References and reads that are hard on a filter.

use fastrand::Rng;

use super::oracle::oriented;

/// The margin that a large circle is unrolled by. The seam is at its least rotation and two margins
/// after, and one margin after it a location changes laps.
pub const MARGIN: usize = 1 << 16;

/// Where a read's errors lie, and of what kind they are.
#[derive(Clone, Copy)]
pub enum Damage {
    Scattered,
    /// Equally far apart, which leaves the fewest seeds whole.
    Spread,
    SpreadMismatches,
    Ambiguous,
    OneInsertion,
    OneDeletion,
    AtAnEnd,
}

pub const ANY_DAMAGE: &[Damage] = &[
    Damage::Scattered,
    Damage::Spread,
    Damage::SpreadMismatches,
    Damage::Ambiguous,
    Damage::OneInsertion,
    Damage::OneDeletion,
    Damage::AtAnEnd,
];

pub struct Simulator {
    pub rng: Rng,
}

impl Simulator {
    pub fn new(seed: u64) -> Self {
        let other = std::env::var("MAPPER_TEST_SEED").map_or(0, |text| text.parse().unwrap());
        Self { rng: Rng::with_seed(seed + u64::wrapping_shl(other, 16)) }
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    pub fn bases(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.pick(b"ACGT")).collect()
    }

    pub fn on_either_strand(&mut self, letters: &[u8]) -> Vec<u8> {
        oriented(letters, self.rng.bool())
    }

    /// Homopolymers and tandem repeats, some perfect and some worn, between unique stretches.
    pub fn tandem_repeats(&mut self, len: usize) -> Vec<u8> {
        let mut text = Vec::new();
        while text.len() < len {
            let period = self.pick(&[1, 1, 2, 2, 3, 4, 5, 7, 12, 31]);
            let array = self.bases(period).repeat(self.rng.usize(20..200) / period + 2);
            let wear = self.pick(&[0, 1, 4]) * array.len() / 100;
            text.extend(self.damaged(&array, wear, Damage::Scattered));
            let spacer = self.rng.usize(..40);
            text.extend(self.bases(spacer));
        }
        text
    }

    /// Copies of `unit` on both strands, each with up to `divergence` edits.
    pub fn family(&mut self, unit: &[u8], copies: usize, divergence: usize) -> Vec<u8> {
        let mut text = Vec::new();
        for _ in 0..copies {
            let (edits, spacer) = (self.rng.usize(..=divergence), self.rng.usize(..12));
            let copy = self.damaged(unit, edits, Damage::Scattered);
            text.extend(self.on_either_strand(&copy));
            text.extend(self.bases(spacer));
        }
        text
    }

    /// Random bases with single IUPAC codes and runs of N.
    pub fn ambiguous(&mut self, len: usize) -> Vec<u8> {
        let mut text = Vec::new();
        while text.len() < len {
            let (clean, run) = (self.rng.usize(5..150), self.pick(&[1, 1, 1, 2, 5, 70]));
            text.extend(self.bases(clean));
            text.extend(vec![self.pick(b"NNNNRYKMSWBDHV"); run]);
        }
        text
    }

    /// Cuts a text into contigs of up to `longest` bases.
    pub fn shattered(&mut self, mut text: &[u8], longest: usize) -> Vec<Vec<u8>> {
        let mut contigs = Vec::new();
        while !text.is_empty() {
            let longest = self.pick(&[3, longest / 4, longest, longest]);
            let (contig, rest) = text.split_at(self.rng.usize(1..=longest).min(text.len()));
            contigs.push(contig.to_vec());
            text = rest;
        }
        contigs
    }

    /// A little of everything.
    pub fn mixed_reference(&mut self) -> Vec<Vec<u8>> {
        let (unit, debris) = (self.bases(160), self.bases(600));
        let mut contigs = vec![
            self.bases(1500),
            self.tandem_repeats(1500),
            self.family(&unit, 12, 6),
            self.ambiguous(1000),
        ];
        contigs.extend(self.shattered(&debris, 150));
        contigs
    }

    /// A read of `len` bases from anywhere, across contigs too, made with `edits` edits.
    pub fn read(&mut self, contigs: &[Vec<u8>], len: usize, edits: usize) -> Vec<u8> {
        let text = contigs.concat();
        let start = self.rng.usize(..text.len());
        let source: Vec<u8> = text.iter().cycle().skip(start).take(len + edits).copied().collect();
        let damage = self.pick(ANY_DAMAGE);
        let read = self.read_from(&source, len, edits, damage);
        self.on_either_strand(&read)
    }

    /// A read of `len` bases from the start of `source`, which has `edits` to spare.
    pub fn read_from(
        &mut self,
        source: &[u8],
        len: usize,
        edits: usize,
        damage: Damage,
    ) -> Vec<u8> {
        let mut read = self.damaged(&source[..len], edits, damage);
        read.extend(&source[len..]);
        read.truncate(len);
        read
    }

    pub fn damaged(&mut self, letters: &[u8], edits: usize, damage: Damage) -> Vec<u8> {
        let (len, mut letters) = (letters.len(), letters.to_vec());
        let (block, phase) = (self.rng.usize(..=len - edits), self.rng.usize(..len));
        let edge = self.pick(&[0, len.saturating_sub(2 * edits)]);
        let mut places: Vec<usize> = (0..edits)
            .map(|nth| match damage {
                Damage::Scattered | Damage::Ambiguous => self.rng.usize(..len),
                Damage::Spread | Damage::SpreadMismatches => (nth * len + phase) / edits,
                Damage::OneInsertion => block,
                Damage::OneDeletion => block + nth,
                Damage::AtAnEnd => edge + self.rng.usize(..len.min(2 * edits)),
            })
            .collect();
        places.sort_unstable();
        for at in places.into_iter().rev() {
            let at = at.min(letters.len() - 1);
            match (damage, self.rng.usize(..4)) {
                (Damage::Ambiguous, _) => letters[at] = self.pick(b"NNNRYKM"),
                (Damage::OneInsertion, _)
                | (Damage::Scattered | Damage::Spread | Damage::AtAnEnd, 0) => {
                    letters.insert(at, self.pick(b"ACGT"));
                }
                (Damage::OneDeletion, _)
                | (Damage::Scattered | Damage::Spread | Damage::AtAnEnd, 1) => {
                    letters.remove(at);
                }
                _ => letters[at] = self.other_base(letters[at]),
            }
        }
        letters
    }

    /// With a mismatch at each of some `places`.
    pub fn mutated(&mut self, letters: &[u8], places: impl IntoIterator<Item = usize>) -> Vec<u8> {
        let mut mutated = letters.to_vec();
        places.into_iter().for_each(|at| mutated[at] = self.other_base(letters[at]));
        mutated
    }

    pub fn other_base(&mut self, base: u8) -> u8 {
        std::iter::repeat_with(|| self.pick(b"ACGT")).find(|&other| other != base).unwrap()
    }

    /// A number of edits for a read with this bound: often just within it, sometimes beyond.
    pub fn edits(&mut self, bound: usize) -> usize {
        let any = self.rng.usize(..=bound);
        self.pick(&[0, any, any, bound, bound, bound, bound + 1])
    }
}
