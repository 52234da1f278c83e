//! The locations of a motif under edit distance, within a band of diagonals.
//!
//! The verifier of reads knows neither classes nor bases that must match, so the few places that a
//! filter lets through are aligned here, by plain dynamic programming. Locations are defined as for
//! reads: the ends in valleys of the distance, of which those that share a start count once.

use std::ops::Range;

use super::Occurrence;
use super::patterns::{Motif, admits};
use crate::dna::query::WORD;
use crate::index::Text;
use crate::index::window::Window;

/// A cost orders alignments by their errors, then their gaps, then the bases in those.
const ERROR: u64 = 1 << 36;
const GAP: u64 = 1 << 18;
const GAP_BASE: u64 = ERROR + 1;

/// Text bases unpacked at a time.
const COLUMNS: usize = 16 * WORD;

/// The best alignment of some first bases of the motif.
#[derive(Clone, Copy)]
struct Path {
    cost: u64,
    start: usize,
}

impl Path {
    const NONE: Self = Self { cost: u64::MAX, start: 0 };

    fn plus(self, cost: u64) -> Self {
        Self { cost: self.cost.saturating_add(cost), ..self }
    }

    /// The cheaper of two; the first if they are equal.
    fn or(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }

    fn errors(self) -> u32 {
        (self.cost / ERROR) as u32
    }
}

/// The best paths to one row and column, by their last step.
#[derive(Clone, Copy)]
struct Cell {
    paired: Path,
    deleted: Path,
    inserted: Path,
}

impl Cell {
    const NONE: Self = Self { paired: Path::NONE, deleted: Path::NONE, inserted: Path::NONE };

    fn best(&self) -> Path {
        self.paired.or(self.deleted).or(self.inserted)
    }
}

#[derive(Default)]
pub struct Aligner {
    window: Window,
    column: Vec<Cell>,
    valleys: Valleys,
}

impl Aligner {
    /// Appends the locations within `bound` on `diagonals` of one contig. The band must hold each
    /// alignment within the bound either whole or not at all.
    pub fn locate(
        &mut self,
        (text, contig): (Text, &Range<usize>),
        motif: &Motif,
        bound: u32,
        diagonals: Range<isize>,
        found: &mut Vec<Occurrence>,
    ) {
        let len = motif.len();
        let first = diagonals.start.max(contig.start as isize) as usize;
        let last = (diagonals.end - 1 + len as isize).clamp(0, contig.end as isize) as usize;
        self.column.clear();
        self.column.resize(len + 1, Cell::NONE);
        self.valleys.begin(bound);
        for end in first..=last {
            let (column, at) = (end as isize, (end - first) % COLUMNS);
            if at == 0 {
                let bases = column - 1..last.min(end + COLUMNS) as isize;
                self.window.load(text, contig.clone(), bases);
            }
            let top = (column + 1 - diagonals.end).max(0) as usize;
            let bottom = len.min((column - diagonals.start) as usize);
            self.advance(motif, top..bottom + 1, end, self.window.codes()[at]);
            if bottom == len {
                // Inside a contig, a last base that is inserted is a mismatch of the next end.
                let cell = &self.column[len];
                let path =
                    if end == contig.end { cell.paired.or(cell.inserted) } else { cell.paired };
                self.valleys.step(end, cell.best().errors(), path);
            }
        }
        found.extend(
            self.valleys
                .finish()
                .map(|(path, end)| motif.occurrence(path.start..end, path.errors())),
        );
    }

    /// Moves `rows` on to the column that ends at `end`, with the base whose code is given.
    fn advance(&mut self, motif: &Motif, rows: Range<usize>, end: usize, code: u8) {
        let mut diagonal = self.column[rows.start.saturating_sub(1)].best();
        let mut above = Cell::NONE;
        for row in rows {
            let (left, mut cell) = (self.column[row], Cell::NONE);
            if row == 0 {
                cell.paired = Path { cost: 0, start: end };
            } else {
                let may_err = !motif.exact.contains(&(row - 1));
                if admits(motif.classes[row - 1], code) {
                    cell.paired = diagonal;
                } else if may_err {
                    cell.paired = diagonal.plus(ERROR);
                }
                if may_err {
                    cell.inserted = above.best().plus(GAP).or(above.inserted).plus(GAP_BASE);
                }
                if may_err || (row == motif.exact.end && row < motif.len()) {
                    cell.deleted = left.best().plus(GAP).or(left.deleted).plus(GAP_BASE);
                }
            }
            (diagonal, above, self.column[row]) = (left.best(), cell, cell);
        }
    }
}

/// Picks the locations from consecutive ends.
#[derive(Default)]
struct Valleys {
    too_many: u32,
    previous: u32,
    /// The paths and ends on the floors of valleys.
    floors: Vec<(Path, usize)>,
    /// Where the latest floor begins among those, until the distance rises from it.
    open: Option<usize>,
}

impl Valleys {
    fn begin(&mut self, bound: u32) {
        (self.too_many, self.previous, self.open) = (bound + 1, bound + 1, None);
        self.floors.clear();
    }

    fn step(&mut self, end: usize, distance: u32, path: Path) {
        let distance = distance.min(self.too_many);
        if distance < self.previous {
            let first = *self.open.get_or_insert(self.floors.len());
            self.floors.truncate(first);
        } else if distance > self.previous {
            self.open = None;
        }
        if self.open.is_some() && path.errors() == distance {
            self.floors.push((path, end));
        }
        self.previous = distance;
    }

    fn finish(&mut self) -> impl Iterator<Item = (Path, usize)> {
        self.floors.sort_unstable_by_key(|&(path, end)| (path.start, path.cost, end));
        self.floors.dedup_by_key(|(path, _)| path.start);
        self.floors.drain(..)
    }
}
