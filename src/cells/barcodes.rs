//! A kit's list of cell barcodes, and which of them a sequenced barcode stands for.

use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::{Result, ensure};

use crate::dna;
use crate::input;

/// Among several barcodes one mismatch away, one must have this share of the weight.
const MIN_POSTERIOR: f64 = 0.975;
/// A higher quality counts as this.
const MAX_QUALITY: u8 = 33;

/// A cell is known by its barcode's number in the list, which is alphabetical.
pub struct BarcodeList {
    pub label: String,
    /// The bases of each.
    pub len: usize,
    packed: Vec<u64>,
    /// Where those begin that are the same but for so many low bits.
    starts: Vec<u32>,
    shift: u32,
    /// The reads that have each exactly.
    exact: Vec<AtomicU32>,
}

pub enum Match {
    Exact(u32),
    /// It is one mismatch from this alone.
    Corrected(u32),
    /// It is one mismatch from several, so it must wait until all exact reads are counted.
    Ambiguous,
    None,
}

impl BarcodeList {
    pub fn read(path: &Path) -> Result<Self> {
        let ((len, mut packed), label) = (input::read_barcodes(path)?, path.display().to_string());
        packed.sort_unstable();
        packed.dedup();
        packed.shrink_to_fit();
        ensure!(u32::try_from(packed.len()).is_ok(), "{label} lists over 2^32 barcodes");
        let bits = packed.len().ilog2().saturating_sub(2).clamp(1, 2 * len as u32);
        let (shift, mut starts) = (2 * len as u32 - bits, vec![0; (1 << bits) + 1]);
        packed.iter().for_each(|barcode| starts[(barcode >> shift) as usize + 1] += 1);
        (1..starts.len()).for_each(|nth| starts[nth] += starts[nth - 1]);
        let exact = packed.iter().map(|_| AtomicU32::new(0)).collect();
        Ok(Self { label, len, packed, starts, shift, exact })
    }

    pub fn count(&self) -> usize {
        self.packed.len()
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.packed[..]) + size_of_val(&self.starts[..]) + size_of_val(&self.exact[..])
    }

    pub fn packed(&self, cell: u32) -> u64 {
        self.packed[cell as usize]
    }

    pub fn exactly(&self, letters: &[u8]) -> Option<u32> {
        self.number(dna::packed(letters).filter(|_| letters.len() == self.len)?)
    }

    pub fn find(&self, letters: &[u8]) -> Match {
        if let Some(cell) = self.exactly(letters) {
            return Match::Exact(cell);
        }
        let mut near = self.neighbours(letters);
        match (near.next(), near.next()) {
            (None, _) => Match::None,
            (Some((cell, _)), None) => Match::Corrected(cell),
            _ => Match::Ambiguous,
        }
    }

    pub fn count_exact(&self, cell: u32) {
        self.exact[cell as usize].fetch_add(1, Ordering::Relaxed);
    }

    /// Settles an ambiguous barcode. Each rival weighs its exact reads and one more, times the
    /// chance that the base which differs is wrong.
    pub fn resolve(&self, letters: &[u8], qualities: &[u8]) -> Option<u32> {
        let (mut sum, mut best) = (0.0, (0.0, 0));
        for (cell, position) in self.neighbours(letters) {
            let quality = qualities.get(position).map_or(0, |letter| letter.saturating_sub(b'!'));
            let reads = f64::from(self.exact[cell as usize].load(Ordering::Relaxed));
            let weight = (reads + 1.0) * 10f64.powf(-f64::from(quality.min(MAX_QUALITY)) / 10.0);
            sum += weight;
            if weight > best.0 {
                best = (weight, cell);
            }
        }
        (sum > 0.0 && best.0 >= MIN_POSTERIOR * sum).then_some(best.1)
    }

    /// Those that differ from it at one position, and where. An N differs from every base.
    fn neighbours(&self, letters: &[u8]) -> impl Iterator<Item = (u32, usize)> {
        let is_unknown = |&at: &usize| dna::code(letters[at]) == dna::UNKNOWN;
        let mut unknown = (0..letters.len()).filter(is_unknown);
        let positions = match (unknown.next(), unknown.next()) {
            _ if letters.len() != self.len => 0..0,
            (None, _) => 0..self.len,
            (Some(at), None) => at..at + 1,
            _ => 0..0,
        };
        let own =
            letters.iter().fold(0, |all, &letter| all << 2 | u64::from(dna::code(letter) & 3));
        positions.flat_map(move |at| {
            let shift = 2 * (self.len - 1 - at);
            (0..4).filter_map(move |change| Some((self.number(own ^ change << shift)?, at)))
        })
    }

    #[inline]
    fn number(&self, barcode: u64) -> Option<u32> {
        let bucket = (barcode >> self.shift) as usize;
        let (start, end) = (self.starts[bucket], self.starts[bucket + 1]);
        let nth = self.packed[start as usize..end as usize].binary_search(&barcode).ok()?;
        Some(start + nth as u32)
    }
}
