//! Edit distance by diagonal transitions (Landau and Vishkin): for each number of errors, how far
//! down each diagonal the read gets. Its cost follows the errors rather than the length, which
//! suits bands too wide for a lane, and tracing back.

use std::ops::Range;

use crate::dna::UNKNOWN;
use crate::dna::query::Query;

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// Diagonal `d` puts the read's first base on `text[d]`; an alignment may start on any.
#[derive(Default)]
pub struct Wavefronts {
    /// Row `errors + 1` holds one more than the read bases reached, or 0 for a diagonal not
    /// computed. Diagonal `d` is column `d + 1`, so that it always has neighbours.
    reach: Vec<u16>,
    columns: usize,
}

impl Wavefronts {
    pub fn reset(&mut self, diagonals: usize) {
        self.columns = diagonals + 2;
        self.reach.clear();
        self.reach.resize(self.columns, 0);
    }

    /// Adds the front of one more error, on `diagonals`. The text must be padded by eight.
    pub fn advance(&mut self, query: Query, text: &[u8], diagonals: Range<usize>) {
        match query.conversion.product() {
            None => self.advance_ignoring(query, text, diagonals, |_| 0),
            Some(product) => self.advance_ignoring(query, text, diagonals, |codes| {
                let others = codes ^ (ONES * u64::from(product));
                !(others | others << 1) & ONES << 1
            }),
        }
    }

    /// `ignored` gives the bits of eight of the read's codes that need not match.
    #[inline(always)]
    fn advance_ignoring(
        &mut self,
        query: Query,
        text: &[u8],
        diagonals: Range<usize>,
        ignored: impl Fn(u64) -> u64,
    ) {
        let (read, len) = (query.padded_codes, query.len);
        let rows_end = self.reach.len();
        self.reach.resize(rows_end + self.columns, 0);
        let (before, front) = self.reach[rows_end - self.columns..].split_at_mut(self.columns);
        for diagonal in diagonals {
            let deletion = before[diagonal].saturating_sub(1);
            let edited = deletion.max(before[diagonal + 1]).max(before[diagonal + 2]);
            let mut row = usize::from(edited).min(len);
            loop {
                let run = matching_prefix(&read[row..], &text[diagonal + row..], &ignored);
                row += run;
                if run < 8 || row >= len {
                    break;
                }
            }
            front[diagonal + 1] = row.min(len) as u16 + 1;
        }
    }

    /// After the first front: makes starting on a diagonal cost an error.
    pub fn forbid_start(&mut self, diagonal: usize) {
        self.reach[self.columns + diagonal + 1] = 0;
    }

    /// Whether the first `rows` read bases can end on `diagonal` with at most `errors` errors.
    #[inline]
    pub fn reaches(&self, errors: u32, diagonal: usize, rows: usize) -> bool {
        usize::from(self.reach[(errors as usize + 1) * self.columns + diagonal + 1]) > rows
    }
}

/// How many of the first eight codes match.
#[inline(always)]
fn matching_prefix(read: &[u8], text: &[u8], ignored: impl Fn(u64) -> u64) -> usize {
    let eight =
        |codes: &[u8]| codes.first_chunk().map_or(u64::MAX, |&bytes| u64::from_le_bytes(bytes));
    let (mine, theirs) = (eight(read), eight(text));
    let differs = ((mine ^ theirs) & !ignored(mine)) | (mine & (ONES * u64::from(UNKNOWN)));
    differs.trailing_zeros() as usize / 8
}
