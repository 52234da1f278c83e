//! Derives the q-gram table from the finished rank blocks.
//!
//! The first rows of the words one base longer come from one LF step each, and those steps walk
//! the blocks in order, so this is much quicker than a search for each q-gram.

use std::io::{self, Write};

use fearless_simd::dispatch;
use rayon::prelude::*;

use crate::index::file::{Section, Writer};
use crate::index::rank::Ranks;
use crate::index::shape::Shape;
use crate::simd;

/// The last levels are streamed out, not kept, which takes 16 times less memory.
const STREAMED_LEVELS: usize = 2;

/// The entries that one thread computes at a time, and that are computed between two writes.
const TASK: usize = 1 << 12;
const PIECE: usize = 1 << 18;

/// The memory that [`write`] takes: the last two levels that are kept, and a piece.
pub fn memory(shape: &Shape) -> usize {
    ((shape.qgram_entries() >> (2 * STREAMED_LEVELS)) * 5 / 4 + 2 * PIECE) * size_of::<usize>()
}

pub fn write(shape: &Shape, ranks: Ranks, out: &mut Writer<impl Write>) -> io::Result<()> {
    let streamed = STREAMED_LEVELS.min(shape.q);
    let kept = of_depth(ranks, shape.q - streamed);
    let mut carries: Vec<u64> = Vec::new();
    let mut encode = |first_code: usize, rows: &[usize]| {
        while rows[rows.len() - 1] >> shape.entry_bits > carries.len() {
            let before = rows.partition_point(|row| row >> shape.entry_bits <= carries.len());
            carries.push((first_code + before) as u64);
        }
        let low_bits = |row: &usize| (row & ((1 << shape.entry_bits) - 1)) as u32;
        rows.iter().map(low_bits).collect::<Vec<u32>>()
    };
    out.begin(Section::Qgrams)?;
    let qgrams = shape.qgram_entries() - 1;
    let mut rows = vec![0; PIECE.min(qgrams)];
    for first_code in (0..qgrams).step_by(PIECE) {
        first_rows(ranks, &kept, streamed, first_code, &mut rows);
        // The empty suffix belongs to no q-gram.
        rows[0] = rows[0].max(1);
        out.append(&encode(first_code, &rows))?;
    }
    out.append(&encode(qgrams, &[shape.rows()]))?;
    out.section(Section::QgramCarries, &carries)
}

/// The first row of each word of `depth` bases.
pub fn of_depth(ranks: Ranks, depth: usize) -> Vec<usize> {
    (0..depth).fold(vec![0], |shorter, _| {
        let mut longer = vec![0; 4 * shorter.len()];
        first_rows(ranks, &shorter, 1, 0, &mut longer);
        longer
    })
}

/// Fills `rows` for the words from `first_code` on, which are `added` bases longer than `known`'s.
///
/// A word's first row is that of the word without its final A's, because the text's last suffixes
/// count as padded with A's. So a word of A's alone starts at row 0.
fn first_rows(ranks: Ranks, known: &[usize], added: usize, first_code: usize, rows: &mut [usize]) {
    let known_bits = known.len().ilog2() as usize;
    // The words of a task share their added bases.
    let task_len = TASK.min(known.len());
    rows.par_chunks_mut(task_len).enumerate().for_each(|(task, rows)| {
        let code = first_code + task * task_len;
        rows.copy_from_slice(&known[code % known.len()..][..task_len]);
        for level in 0..added {
            let base = (code >> (known_bits + 2 * level)) as u8 & 3;
            let stays_first = base == 0 && rows[0] == 0;
            prepend_to_all(ranks, base, &mut rows[usize::from(stays_first)..]);
        }
    });
}

fn prepend_to_all(ranks: Ranks, base: u8, rows: &mut [usize]) {
    dispatch!(simd::level(), _simd => {
        // Copied, so that the writes do not force them to be loaded again.
        let (ranks, base) = (ranks, base);
        for row in rows {
            *row = ranks.prepend(base, *row);
        }
    });
}
