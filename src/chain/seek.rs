//! Where anchors come from: the index, or a scan of a small window of the text.

use std::ops::Range;

use super::anchor::{Anchor, Clue, grow_all};
use super::block::turned;
use super::costs::Costs;
use super::piece::Piece;
use crate::dna::is_one_letter;
use crate::dna::query::{Queries, Query, QueryId};
use crate::dna::span::overlap;
use crate::index::Index;
use crate::seed::{NearbyScanner, SparseSeeder};

/// The length of the exact seeds used in a window.
const NEARBY_SEED: usize = 10;
const THOROUGH_SEED: usize = 5;
/// A short read is cut into this many all the same, or three errors would spoil every seed.
const FEWEST_NEARBY_SEEDS: usize = 5;
/// A long read has exact stretches enough without short seeds.
const MOST_THOROUGH_SEEDS: usize = 64;
/// More clues than this for each seed are a tandem repeat, where any of them could be joined.
const MOST_AROUND: usize = 8;

/// Diagonals of one strand that are worth a scan, and what counts against a chain on them.
pub struct Neighbourhood {
    pub reverse: bool,
    pub diagonals: Range<isize>,
    pub handicap: i32,
}

/// How hard to look in a neighbourhood.
#[derive(Clone, Copy)]
pub enum Scan {
    Quick,
    /// For a read with an error in every few bases.
    Thorough,
}

/// The read in hand.
#[derive(Clone, Copy, Default)]
pub struct Read {
    /// Its number in its group.
    pub number: usize,
    pub len: usize,
    /// Its own random number.
    pub draw: u64,
}

impl Read {
    pub fn strand<'q>(&self, queries: &'q Queries, reverse: bool) -> Query<'q> {
        queries.get(QueryId::new(self.number, reverse))
    }
}

/// Gathers clues, and turns them into anchors.
pub struct Seeker<'a> {
    index: &'a Index,
    seeder: SparseSeeder<'a>,
    scanner: NearbyScanner,
    clues: Vec<Clue>,
    /// The parts of the read that have been seeded.
    seeded: Vec<Range<usize>>,
    /// The seeds with occurrences that were passed over: their bases, and how many.
    common: Vec<(Range<usize>, usize)>,
}

impl<'a> Seeker<'a> {
    pub fn new(index: &'a Index) -> Self {
        let (seeder, scanner) = (SparseSeeder::new(index.fm()), NearbyScanner::default());
        Self { index, seeder, scanner, clues: Vec::new(), seeded: Vec::new(), common: Vec::new() }
    }

    pub fn forget(&mut self) {
        self.seeded.clear();
        self.common.clear();
    }

    /// Looks up a part of the read in the index, unless that has been done. Its rarest common
    /// seeds share `spare` further occurrences.
    pub fn seed(
        &mut self,
        queries: &Queries,
        read: Read,
        part: Range<usize>,
        costs: &Costs,
        spare: usize,
    ) {
        if self.seeded.iter().any(|seeded| overlap(seeded, &part) == part.len()) {
            return;
        }
        self.common.retain(|(bases, _)| overlap(bases, &part) < bases.len());
        self.look_up(queries, read, &part, costs, spare, false);
        self.seeded.push(part);
    }

    /// Looks up the runs of one letter, which [`Self::seed`] leaves out since they occur all over
    /// and say little. Returns whether the read has any.
    pub fn seed_runs(&mut self, queries: &Queries, read: Read, costs: &Costs) -> bool {
        self.look_up(queries, read, &(0..read.len), costs, 0, true);
        !self.clues.is_empty()
    }

    fn look_up(
        &mut self,
        queries: &Queries,
        read: Read,
        part: &Range<usize>,
        costs: &Costs,
        spare: usize,
        in_runs: bool,
    ) {
        // A seed that ends in the part may begin in the overlap with its neighbour.
        let shortest = costs.least_rest();
        let ends = |reverse| {
            let (own, codes) =
                (turned(part, reverse, read.len), read.strand(queries, reverse).codes());
            let ends = (own.start + shortest..own.end + 1).rev().step_by(costs.seed_stride);
            let ends =
                ends.filter(move |&end| is_one_letter(&codes[end - shortest..end]) == in_runs);
            ends.map(move |end| (QueryId::new(read.number, reverse), end))
        };
        self.seeder.choose(queries, ends(false).chain(ends(true)), read.draw, spare);
        let common = self.seeder.seeds().iter().filter(|seed| seed.left_out > 0);
        self.common.extend(
            common.map(|seed| (turned(&seed.bases, seed.reverse, read.len), seed.left_out)),
        );
        let text = self.index.text();
        self.seeder.locate(|seed, diagonal| {
            let offset = seed.bases.start.midpoint(seed.bases.end);
            text.prefetch(offset.wrapping_add_signed(diagonal));
            let (reverse, is_sure) = (seed.reverse, seed.left_out == 0);
            self.clues.push(Clue { reverse, diagonal, offset, handicap: 0, is_sure });
        });
    }

    /// How many occurrences of the seeds in a part of the read were passed over.
    pub fn left_out(&self, part: &Range<usize>) -> usize {
        let within = self.common.iter().filter(|(bases, _)| 2 * overlap(bases, part) > bases.len());
        within.map(|&(_, left_out)| left_out).sum()
    }

    /// Scans for the whole read.
    pub fn scan(&mut self, query: Query, near: &Neighbourhood, scan: Scan) {
        let seeds = match scan {
            Scan::Quick => (query.len / NEARBY_SEED).max(FEWEST_NEARBY_SEEDS),
            Scan::Thorough => (query.len / THOROUGH_SEED).min(MOST_THOROUGH_SEEDS),
        };
        self.scan_for(query, 0..query.len, seeds, near);
    }

    /// Scans for some bases of a strand, unless they lie in a tandem repeat.
    pub fn scan_part(&mut self, query: Query, bases: Range<usize>, near: &Neighbourhood) {
        let (known, seeds) = (self.clues.len(), bases.len() / NEARBY_SEED);
        self.scan_for(query, bases, seeds, near);
        if self.clues.len() - known > MOST_AROUND * seeds {
            self.clues.truncate(known);
        }
    }

    fn scan_for(&mut self, query: Query, bases: Range<usize>, seeds: usize, near: &Neighbourhood) {
        let Neighbourhood { reverse, ref diagonals, handicap } = *near;
        let found =
            self.scanner.scan_part(self.index.text(), query, bases, seeds, diagonals.clone());
        let clue = |&(diagonal, offset): &(isize, usize)| Clue {
            reverse,
            diagonal,
            offset,
            handicap,
            is_sure: false,
        };
        self.clues.extend(found.iter().map(clue));
    }

    /// Takes the blocks of a known alignment for clues.
    pub fn recall(&mut self, piece: &Piece) {
        self.clues.extend(piece.path.iter().map(|block| Clue {
            reverse: piece.reverse,
            diagonal: block.diagonal,
            offset: block.start.midpoint(block.end),
            handicap: 0,
            is_sure: false,
        }));
    }

    /// Adds the anchors that the clues so far lead to.
    pub fn grow(&mut self, queries: &Queries, read: Read, anchors: &mut Vec<Anchor>) {
        if !self.clues.is_empty() {
            let strands = [false, true].map(|reverse| read.strand(queries, reverse));
            grow_all(self.index, strands, &mut self.clues, anchors);
        }
    }
}
