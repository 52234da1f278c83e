//! Turns the sorted suffixes into rank blocks, which are kept, and samples, which are written.

use std::io::{self, Write};

use anyhow::Result;
use rayon::prelude::*;

use super::sort::Suffix;
use crate::index::file::Writer;
use crate::index::memory::HugeArray;
use crate::index::rank::{BLOCK_ROWS, Block};
use crate::index::samples::SamplePacker;
use crate::index::shape::Shape;

/// The rows whose samples are packed between two writes.
const ROWS_AT_ONCE: usize = 1 << 14;

pub struct RowEncoder {
    blocks: HugeArray<Block>,
    packer: SamplePacker,
    sampling: Divisor,
    rows: usize,
    primary: usize,
}

impl RowEncoder {
    pub fn new(shape: &Shape) -> Result<Self> {
        Ok(Self {
            blocks: HugeArray::zeroed(shape.blocks())?,
            packer: SamplePacker::new(shape),
            sampling: Divisor::new(shape.sampling),
            rows: 0,
            primary: 0,
        })
    }

    /// Adds the next rows, and appends their samples to the section in progress.
    pub fn push(
        &mut self,
        suffixes: &[Suffix],
        out: &mut Writer<impl Write + Send>,
    ) -> io::Result<()> {
        let Self { blocks, packer, sampling, rows, primary } = self;
        let (written, whole_text) = rayon::join(
            || write_samples(suffixes, *sampling, packer, out),
            || {
                fill_blocks(suffixes, *sampling, *rows, blocks);
                suffixes.par_iter().position_any(|suffix| suffix.position() == 0)
            },
        );
        if let Some(i) = whole_text {
            *primary = *rows + i;
        }
        *rows += suffixes.len();
        written
    }

    /// Ends the samples. Returns the blocks, without their counts, and the whole text's row.
    pub fn finish(self, out: &mut Writer<impl Write>) -> io::Result<(HugeArray<Block>, usize)> {
        out.append(&self.packer.finish())?;
        Ok((self.blocks, self.primary))
    }
}

fn write_samples(
    suffixes: &[Suffix],
    sampling: Divisor,
    packer: &mut SamplePacker,
    out: &mut Writer<impl Write>,
) -> io::Result<()> {
    let mut sampled = vec![0; ROWS_AT_ONCE.min(suffixes.len())];
    for suffixes in suffixes.chunks(ROWS_AT_ONCE) {
        // Without a branch, which would be unpredictable.
        let mut count = 0;
        for suffix in suffixes {
            sampled[count] = suffix.position();
            count += usize::from(sampling.divides(suffix.position()));
        }
        sampled[..count].iter().for_each(|&position| packer.push(position));
        out.append(&packer.words)?;
        packer.words.clear();
    }
    Ok(())
}

fn fill_blocks(suffixes: &[Suffix], sampling: Divisor, first_row: usize, blocks: &mut [Block]) {
    let fill = |block: &mut Block, first: usize, suffixes: &[Suffix]| {
        for (half, suffixes) in suffixes.chunks(64).enumerate() {
            let (mut low, mut high, mut marks) = (0u64, 0u64, 0u64);
            for suffix in suffixes.iter().rev() {
                low = low << 1 | u64::from(suffix.base_before() & 1);
                high = high << 1 | u64::from(suffix.base_before() >> 1);
                marks = marks << 1 | u64::from(sampling.divides(suffix.position()));
            }
            block.low |= u128::from(low) << (first + 64 * half);
            block.high |= u128::from(high) << (first + 64 * half);
            block.marks |= u128::from(marks) << (first + 64 * half);
        }
    };
    let (blocks, offset) = (&mut blocks[first_row / BLOCK_ROWS..], first_row % BLOCK_ROWS);
    let (head, rest) = suffixes.split_at(suffixes.len().min(BLOCK_ROWS - offset));
    fill(&mut blocks[0], offset, head);
    let later_blocks = blocks[1..].par_iter_mut().zip(rest.par_chunks(BLOCK_ROWS));
    later_blocks.for_each(|(block, suffixes)| fill(block, 0, suffixes));
}

/// Tests text positions for divisibility by a small number with one multiplication.
///
/// With c = 2^64 / d rounded up, n × c modulo 2^64 is about the fraction of n / d in units of
/// 2^-64, so it is under c just when d divides n. That is exact while n × d is under c.
#[derive(Clone, Copy)]
struct Divisor {
    /// c - 1, which fits 64 bits when d is 1 too.
    limit: u64,
}

impl Divisor {
    fn new(divisor: usize) -> Self {
        Self { limit: u64::MAX / divisor as u64 }
    }

    #[inline(always)]
    fn divides(self, position: usize) -> bool {
        (position as u64).wrapping_mul(self.limit.wrapping_add(1)) <= self.limit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::shape::{MAX_BASES, MAX_SAMPLING};

    #[test]
    fn divisibility_is_exact_up_to_the_longest_text() {
        for divisor in 1..=MAX_SAMPLING {
            for position in [200, 1 << 32, MAX_BASES].into_iter().flat_map(|n| n - 200..n + 200) {
                assert_eq!(Divisor::new(divisor).divides(position), position % divisor == 0);
            }
        }
    }
}
