//! Turns the sorted suffixes into rank blocks, which are kept, and samples, which are written.

use std::io::{self, Write};

use anyhow::Result;
use rayon::prelude::*;

use super::sort::Suffix;
use crate::index::file::Writer;
use crate::index::memory::HugeArray;
use crate::index::rank::Block;
use crate::index::samples::SamplePacker;
use crate::index::shape::{BLOCK_ROWS, Shape};

/// The rows whose samples are packed between two writes.
const ROWS_AT_ONCE: usize = 1 << 12;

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
        let (whole_text, ()) = rayon::join(
            || write_samples(suffixes, *sampling, packer, out),
            || fill_blocks(suffixes, *sampling, *rows, blocks),
        );
        if let Some(i) = whole_text? {
            *primary = *rows + i;
        }
        *rows += suffixes.len();
        Ok(())
    }

    /// Ends the samples. Returns the blocks, without their counts, and the whole text's row.
    pub fn finish(self, out: &mut Writer<impl Write>) -> io::Result<(HugeArray<Block>, usize)> {
        out.append(&self.packer.finish())?;
        Ok((self.blocks, self.primary))
    }
}

/// Returns which of the suffixes, if any, is the whole text.
fn write_samples(
    suffixes: &[Suffix],
    sampling: Divisor,
    packer: &mut SamplePacker,
    out: &mut Writer<impl Write>,
) -> io::Result<Option<usize>> {
    let (mut values, mut whole_text) = (vec![0; ROWS_AT_ONCE.min(suffixes.len())], None);
    for (chunk, suffixes) in suffixes.chunks(ROWS_AT_ONCE).enumerate() {
        let mut count = 0;
        for (i, suffix) in suffixes.iter().enumerate() {
            // Every value is stored and few are kept, since a branch would be unpredictable.
            let (quotient, is_exact) = sampling.divide(suffix.position());
            values[count] = quotient;
            count += usize::from(is_exact);
            if suffix.position() == 0 {
                whole_text = Some(chunk * ROWS_AT_ONCE + i);
            }
        }
        out.append(packer.pack(&values[..count]))?;
    }
    Ok(whole_text)
}

fn fill_blocks(suffixes: &[Suffix], sampling: Divisor, first_row: usize, blocks: &mut [Block]) {
    let fill = |block: &mut Block, first: usize, suffixes: &[Suffix]| {
        for (half, suffixes) in suffixes.chunks(64).enumerate() {
            let (mut low, mut high, mut marks) = (0u64, 0u64, 0u64);
            for suffix in suffixes.iter().rev() {
                low = low << 1 | u64::from(suffix.base_before() & 1);
                high = high << 1 | u64::from(suffix.base_before() >> 1);
                marks = marks << 1 | u64::from(sampling.divide(suffix.position()).1);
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

/// Divides text positions by a small number with one multiplication.
///
/// The reciprocal is just under 1 / d, so (n + 1) times it falls just short of (n + 1) / d. Its
/// whole part is then n / d, and its fraction just under (n mod d + 1) / d.
#[derive(Clone, Copy)]
struct Divisor {
    /// In units of 2^-64.
    reciprocal: u64,
}

impl Divisor {
    fn new(divisor: usize) -> Self {
        Self { reciprocal: u64::MAX / divisor as u64 }
    }

    /// The quotient, and whether there is no remainder.
    #[inline(always)]
    fn divide(self, position: usize) -> (u64, bool) {
        let product = (position + 1) as u128 * u128::from(self.reciprocal);
        ((product >> 64) as u64, product as u64 <= self.reciprocal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::shape::{MAX_BASES, MAX_SAMPLING};

    #[test]
    fn division_is_exact_up_to_the_longest_text() {
        for divisor in 1..=MAX_SAMPLING {
            for position in [200, 1 << 32, MAX_BASES].into_iter().flat_map(|n| n - 200..n + 200) {
                let expected = ((position / divisor) as u64, position % divisor == 0);
                assert_eq!(Divisor::new(divisor).divide(position), expected);
            }
        }
    }
}
