//! The few numbers that fix the size and layout of an index's arrays.

use anyhow::{Result, ensure};

/// The rows of a rank block.
pub const BLOCK_ROWS: usize = 128;

/// The width of a rank block's counts.
pub const COUNT_BITS: u32 = 24;

/// The sparsest sampling of the suffix array.
pub const MAX_SAMPLING: usize = 64;

/// The deepest q-gram table, which takes 1 GiB.
const MAX_Q: usize = 14;

/// A table this small stays in the cache, so a small text's may be deep enough for whole seeds.
const CACHED_ENTRIES: usize = 1 << 20;

/// The longest text. The builder numbers one suffix in about 37 with an `i32`.
pub const MAX_BASES: usize = 1 << 36;

/// Zero words after the text, so that kernels can read past its end without a test.
const TEXT_PADDING: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub bases: usize,
    /// Text positions that are multiples of this are kept in the suffix array.
    pub sampling: usize,
    /// The depth of the q-gram table.
    pub q: usize,
    /// A superblock spans 2 to this power rows. Only tests lower it, to get many from little text.
    pub superblock_bits: u32,
    /// The low bits of a row that a q-gram entry holds. Only tests lower it, to get carries.
    pub entry_bits: u32,
}

impl Shape {
    pub fn new(bases: usize, sampling: usize) -> Self {
        // About an entry a base is the fastest. Who asks for sparse sampling wants a small file,
        // and gets a table that is smaller than the samples.
        let entries = match sampling {
            ..=4 => (2 * bases / sampling).max(CACHED_ENTRIES.min(16 * bases)),
            5..=16 => bases / (2 * sampling),
            _ => bases / (4 * sampling),
        };
        let q = (entries.max(4).ilog2() as usize / 2).min(MAX_Q);
        Self { bases, sampling, q, superblock_bits: COUNT_BITS, entry_bits: u32::BITS }
    }

    /// Refuses numbers that no builder writes. Sizes computed from the others cannot overflow.
    pub fn check(&self) -> Result<()> {
        ensure!(
            (1..=MAX_BASES).contains(&self.bases)
                && (1..=MAX_SAMPLING).contains(&self.sampling)
                && (1..=MAX_Q).contains(&self.q)
                && (BLOCK_ROWS.ilog2()..=COUNT_BITS).contains(&self.superblock_bits)
                && (1..=u32::BITS).contains(&self.entry_bits),
            "its settings are out of range"
        );
        Ok(())
    }

    /// One for each suffix. Row 0 is the empty one.
    pub fn rows(&self) -> usize {
        self.bases + 1
    }

    pub fn text_words(&self) -> usize {
        self.bases / 64 + 1 + TEXT_PADDING
    }

    /// Enough for a rank at every row, and at the end of the last.
    pub fn blocks(&self) -> usize {
        self.rows() / BLOCK_ROWS + 1
    }

    pub fn superblocks(&self) -> usize {
        (self.rows() >> self.superblock_bits) + 1
    }

    pub fn samples(&self) -> usize {
        self.bases / self.sampling + 1
    }

    pub fn sample_bits(&self) -> usize {
        self.samples().next_power_of_two().ilog2().max(1) as usize
    }

    /// Includes a spare word, so that eight bytes can be loaded at any sample.
    pub fn sample_words(&self) -> usize {
        (self.samples() * self.sample_bits()).div_ceil(64) + 1
    }

    /// One for each q-gram, and one for the end of the last.
    pub fn qgram_entries(&self) -> usize {
        (1 << (2 * self.q)) + 1
    }

    pub fn qgram_carries(&self) -> usize {
        self.rows() >> self.entry_bits
    }
}
