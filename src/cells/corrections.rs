//! The UMIs that are not their molecules' own, on disk, for the `UB` tags of a sorted file.
//!
//! They are written in order. Memory holds the first of each block, and bits that rule most others out.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};
use bytemuck::{bytes_of, cast_slice_mut};
use xxhash_rust::xxh3::xxh3_64;

use super::SPILLING;
use super::molecules::Key;

const BLOCK: usize = 256;
const FILTER_BITS: usize = 1 << 26;
pub const FOOTPRINT: usize = FILTER_BITS / 8;

/// A cell, a gene, a UMI, and the molecule's UMI. If that is the same, the molecule was dropped.
type Row = [u32; 4];

pub struct CorrectionWriter {
    out: BufWriter<File>,
    outline: Outline,
}

pub struct Corrections {
    file: File,
    outline: Outline,
}

struct Outline {
    rows: usize,
    firsts: Vec<[u32; 3]>,
    filter: Vec<u64>,
}

impl CorrectionWriter {
    pub fn new(file: File) -> Self {
        let outline = Outline { rows: 0, firsts: Vec::new(), filter: vec![0; FILTER_BITS / 64] };
        Self { out: BufWriter::new(file), outline }
    }

    pub fn add(&mut self, Key { cell, gene, umi, .. }: Key, right: Option<u32>) -> Result<()> {
        let (Outline { rows, firsts, filter }, key) = (&mut self.outline, [cell, gene, umi]);
        firsts.extend(rows.is_multiple_of(BLOCK).then_some(key));
        filter[bit(key) / 64] |= 1 << (bit(key) % 64);
        *rows += 1;
        let row: Row = [cell, gene, umi, right.unwrap_or(umi)];
        self.out.write_all(bytes_of(&row)).context(SPILLING)
    }

    pub fn finish(self) -> Result<Corrections> {
        Ok(Corrections { file: self.out.into_inner().context(SPILLING)?, outline: self.outline })
    }
}

impl Corrections {
    /// The UMI of the molecule that a read counts for, if that is in the matrix.
    pub fn umi(&self, Key { cell, gene, umi, .. }: Key) -> Result<Option<u32>> {
        let (Outline { rows, firsts, filter }, key) = (&self.outline, [cell, gene, umi]);
        if filter[bit(key) / 64] >> (bit(key) % 64) & 1 == 0 {
            return Ok(Some(umi));
        }
        let first = BLOCK * firsts.partition_point(|first| *first <= key).saturating_sub(1);
        let block = &mut [Row::default(); BLOCK][..BLOCK.min(rows - first)];
        let offset = (first * size_of::<Row>()) as u64;
        self.file.read_exact_at(cast_slice_mut(block), offset).context(SPILLING)?;
        Ok(match block.binary_search_by(|row| row[..3].cmp(&key)) {
            Ok(nth) => Some(block[nth][3]).filter(|&right| right != umi),
            Err(_) => Some(umi),
        })
    }
}

fn bit(key: [u32; 3]) -> usize {
    xxh3_64(bytes_of(&key)) as usize % FILTER_BITS
}
