//! Looking for a read in a window of the text, as beside its mate.

use std::ops::Range;

use super::{Overflow, Search};
use crate::dna::query::QueryId;
use crate::seed::Candidate;
use crate::verify::Check;

/// With more candidates than this, a window is likely to hold a tandem array.
const CROWDED_SCAN: usize = 12;

/// Windows whose text is asked for together.
const SCANS_AT_ONCE: usize = 16;

/// The windows of a long array are one, whose candidates are not all held together.
const DIAGONALS_AT_ONCE: isize = 1 << 14;

/// An order to find every end of `query` among `ends` that has at most `errors`.
pub struct Scan {
    pub query: QueryId,
    pub ends: Range<isize>,
    pub errors: u32,
}

impl Search<'_> {
    /// [`Self::scan`] in a group whose search is over, and which can no longer be split.
    pub fn scan_afterwards(&mut self, scans: &[Scan]) {
        self.room = usize::MAX;
        self.scan(scans).expect("the room has no limit");
    }

    /// Adds to the reads' ends what lies in some windows. That proves nothing by itself.
    pub(super) fn scan(&mut self, scans: &[Scan]) -> Result<(), Overflow> {
        self.checks.clear();
        let text = self.index.text();
        for (number, scan) in scans.iter().enumerate() {
            if number % SCANS_AT_ONCE == 0 {
                for later in scans[number..].iter().take(SCANS_AT_ONCE) {
                    text.prefetch_window(later.ends.start - 256..later.ends.end + 256);
                }
            }
            let (len, errors) = (self.reads[scan.query.read()].len as isize, scan.errors as isize);
            let mut diagonals = scan.ends.start - len - errors..scan.ends.end - len + errors;
            while !diagonals.is_empty() {
                let end = diagonals.end.min(diagonals.start + DIAGONALS_AT_ONCE);
                self.scan_diagonals(scan, diagonals.start..end)?;
                diagonals.start = end;
            }
        }
        self.verify_candidates();
        self.conclude(scans.iter().map(|scan| scan.query.read()));
        Ok(())
    }

    #[inline]
    fn scan_diagonals(&mut self, scan: &Scan, diagonals: Range<isize>) -> Result<(), Overflow> {
        let (text, query) = (self.index.text(), self.queries.get(scan.query));
        let lanes = self.lanes_for(scan.query.read(), scan.errors);
        let found = self.scanner.scan(text, query, scan.errors as usize + 1, diagonals).iter();
        let Some(room) = self.room.checked_sub(found.len()) else {
            // Whatever waits would be taken for the next group's.
            self.verify_candidates();
            self.conclude(std::iter::empty());
            return Err(Overflow);
        };
        self.room = room;
        match lanes {
            (Some(width), bound) => {
                let request = self.checks.len() as u32;
                let mut check = Check { query: scan.query, bound, width };
                if found.len() > CROWDED_SCAN {
                    check.crowd();
                }
                self.checks.push(check);
                self.candidates.extend(found.map(|&diagonal| Candidate { diagonal, request }));
            }
            (None, bound) => {
                found.for_each(|&diagonal| self.verifier.add_wide(scan.query, bound, diagonal))
            }
        }
        if self.candidates.len() >= 1024 {
            self.verify_candidates();
        }
        Ok(())
    }
}
