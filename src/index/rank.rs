//! The Burrows-Wheeler transform and the marks of the sampled rows, with rank in one cache line.
//!
//! A rank is the sum of three counts: up to the row's superblock, from there to its block, and a
//! popcount within the block. The superblocks are few enough to stay in cache, and hold 64-bit
//! counts, so the same code serves texts of any length.

use bytemuck::{Pod, Zeroable};

use super::fm::Rows;
use super::shape::{BLOCK_ROWS, COUNT_BITS, Shape};
use crate::simd::prefetch;

/// The place of the marks' count, after those of the four bases.
const MARKS: usize = 4;

/// For each row of a block, a mask of those before it. A load is cheaper than a 128-bit shift.
static EARLIER_ROWS: [u128; BLOCK_ROWS] = {
    let (mut masks, mut row) = ([0; BLOCK_ROWS], 0);
    while row < BLOCK_ROWS {
        masks[row] = (1 << row) - 1;
        row += 1;
    }
    masks
};

/// 128 rows. Bit `i` of each plane belongs to row `i`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block {
    /// The code of the base before each row's suffix. The whole text has none, and shows an A.
    pub low: u128,
    pub high: u128,
    /// Set for the rows whose text position is sampled.
    pub marks: u128,
    /// The A, C, G, T and marks between the superblock's start and here: three bytes each.
    counts: [u8; 16],
}

/// For each base, the rows of all lesser first letters plus its count so far; then the marks so far.
pub type Superblock = [u64; 5];

impl Block {
    #[inline(always)]
    fn count(&self, which: usize) -> usize {
        let bytes = self.counts[3 * which..][..4].try_into().expect("four bytes");
        u32::from_le_bytes(bytes) as usize & ((1 << COUNT_BITS) - 1)
    }

    /// A bit for each row that holds `base`.
    #[inline(always)]
    fn rows_with(&self, base: usize) -> u128 {
        let flip_unless = |bit: usize| (bit as i64 - 1) as u128;
        (self.low ^ flip_unless(base & 1)) & (self.high ^ flip_unless(base >> 1))
    }
}

/// Fills in the counts of blocks whose planes are complete, and returns their superblocks.
pub fn count_blocks(shape: &Shape, blocks: &mut [Block]) -> Vec<Superblock> {
    let mut superblocks = Vec::with_capacity(shape.superblocks());
    let mut totals: Superblock = [0; 5];
    for group in blocks.chunks_mut((1 << shape.superblock_bits) / BLOCK_ROWS) {
        superblocks.push(totals);
        let mut counts = [0u32; 5];
        for block in group {
            for (which, count) in counts.iter_mut().enumerate() {
                block.counts[3 * which..][..3].copy_from_slice(&count.to_le_bytes()[..3]);
                let rows = if which == MARKS { block.marks } else { block.rows_with(which) };
                *count += rows.count_ones();
            }
        }
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += u64::from(count));
    }
    // Taken from the end, because the total of A includes the last block's unused rows.
    let mut first_row = shape.rows() as u64;
    for base in (0..4).rev() {
        first_row = if base == 0 { 1 } else { first_row - totals[base] };
        superblocks.iter_mut().for_each(|superblock| superblock[base] += first_row);
    }
    superblocks
}

#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    blocks: &'a [Block],
    superblocks: &'a [Superblock],
    superblock_bits: u32,
    /// The row of the whole text.
    pub primary: usize,
}

impl<'a> Ranks<'a> {
    pub fn new(
        shape: &Shape,
        blocks: &'a [Block],
        superblocks: &'a [Superblock],
        primary: usize,
    ) -> Self {
        Self { blocks, superblocks, superblock_bits: shape.superblock_bits, primary }
    }

    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        prefetch(self.blocks, row / BLOCK_ROWS);
    }

    /// The LF mapping: how many suffixes are less than `base` followed by the suffix of `row`.
    #[inline(always)]
    pub fn prepend(&self, base: u8, row: usize) -> usize {
        let base = usize::from(base & 3);
        let rank = self.rank(base, self.block(row).rows_with(base), row);
        rank - usize::from((base == 0) & (row > self.primary))
    }

    /// [`Self::prepend`] for both ends of some rows. Most lie in one block, which is then read once.
    #[inline(always)]
    pub fn extend(&self, Rows { start, end }: Rows, base: u8) -> Rows {
        if start / BLOCK_ROWS != end / BLOCK_ROWS || start / BLOCK_ROWS == self.primary / BLOCK_ROWS
        {
            return Rows { start: self.prepend(base, start), end: self.prepend(base, end) };
        }
        let base = usize::from(base & 3);
        let plane = self.block(start).rows_with(base);
        let before =
            self.before_block(base, start) - usize::from((base == 0) & (start > self.primary));
        Rows { start: before + earlier(plane, start), end: before + earlier(plane, end) }
    }

    /// The base before the suffix of `row`, unless that is the whole text.
    #[inline(always)]
    pub fn base_before(&self, row: usize) -> Option<u8> {
        let (block, bit) = (self.block(row), row % BLOCK_ROWS);
        let base = (block.low >> bit) as u8 & 1 | ((block.high >> bit) as u8 & 1) << 1;
        (row != self.primary).then_some(base)
    }

    /// How many rows before `row` are sampled.
    #[inline(always)]
    pub fn marks_before(&self, row: usize) -> usize {
        self.rank(MARKS, self.block(row).marks, row)
    }

    #[inline(always)]
    fn block(&self, row: usize) -> &'a Block {
        &self.blocks[row / BLOCK_ROWS]
    }

    #[inline(always)]
    fn rank(&self, which: usize, plane: u128, row: usize) -> usize {
        self.before_block(which, row) + earlier(plane, row)
    }

    #[inline(always)]
    fn before_block(&self, which: usize, row: usize) -> usize {
        self.superblocks[row >> self.superblock_bits][which] as usize + self.block(row).count(which)
    }
}

/// How many bits of its block's `plane` lie before a row.
#[inline(always)]
fn earlier(plane: u128, row: usize) -> usize {
    (plane & EARLIER_ROWS[row % BLOCK_ROWS]).count_ones() as usize
}
