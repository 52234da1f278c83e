//! Where anchors come from: the index, or a scan of a small window of the text.

use std::ops::Range;

use fearless_simd::dispatch;

use super::anchor::{Anchor, Clue, grow_all};
use super::block::turned;
use super::costs::Costs;
use super::piece::Piece;
use super::witnesses::Witnesses;
use crate::dna::query::{Queries, Query, QueryId};
use crate::dna::span::overlap;
use crate::index::Index;
use crate::seed::{NearbyScanner, SparseSeeder};
use crate::simd;

/// The length of the exact seeds used in a window.
const NEARBY_SEED: usize = 10;
const THOROUGH_SEED: usize = 5;
/// A short read is cut into this many all the same, or three errors would spoil every seed.
const FEWEST_NEARBY_SEEDS: usize = 5;
/// A long read has exact stretches enough without short seeds.
const MOST_THOROUGH_SEEDS: usize = 64;
/// A seed with more matches than this in a window lies in a tandem repeat, and gives only so many.
const MOST_MATCHES: usize = 24;
/// Rare seeds are plenty from this many, if they are one in the second number.
const PLENTY: (usize, usize) = (24, 8);

/// Diagonals of one strand that are worth a scan, and what counts against a chain on them.
pub struct Neighbourhood {
    pub reverse: bool,
    pub diagonals: Range<isize>,
    pub handicap: i32,
}

impl Neighbourhood {
    fn clue(&self, (diagonal, offset): (isize, usize)) -> Clue {
        Clue { reverse: self.reverse, diagonal, offset, handicap: self.handicap, is_sure: false }
    }
}

/// How hard to look in a neighbourhood.
#[derive(Clone, Copy)]
pub enum Effort {
    Quick,
    /// For a read with an error in every few bases.
    Thorough,
}

/// The read in hand.
#[derive(Clone, Copy, Default)]
pub struct Sought {
    /// Its number in its group.
    pub number: usize,
    pub len: usize,
    /// Its own random number.
    pub draw: u64,
}

impl Sought {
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
    pub witnesses: Witnesses,
}

impl<'a> Seeker<'a> {
    pub fn new(index: &'a Index) -> Self {
        let (seeder, scanner) = (
            SparseSeeder::new(index.fm(), index.contigs().is_mostly_laps()),
            NearbyScanner::default(),
        );
        Self {
            index,
            seeder,
            scanner,
            clues: Vec::new(),
            seeded: Vec::new(),
            common: Vec::new(),
            witnesses: Witnesses::default(),
        }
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
        read: Sought,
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
    pub fn seed_runs(&mut self, queries: &Queries, read: Sought, costs: &Costs) -> bool {
        self.look_up(queries, read, &(0..read.len), costs, 0, true);
        !self.clues.is_empty()
    }

    /// Looks up a part of the read, whether or not that has been done.
    pub fn look_up(
        &mut self,
        queries: &Queries,
        read: Sought,
        part: &Range<usize>,
        costs: &Costs,
        spare: usize,
        in_runs: bool,
    ) {
        // A seed that ends in the part may begin in the overlap with its neighbour.
        let shortest = costs.least_rest();
        dispatch!(simd::level(), _simd => for id in queries.seeded(read.number) {
            let (query, own) = (queries.get(id), turned(part, id.is_reverse(), read.len));
            let mut end = own.end;
            while end >= own.start + shortest {
                if query.is_one_letter(end - shortest..end) == in_runs {
                    self.seeder.add(queries, id, end);
                }
                end = end.saturating_sub(costs.seed_stride);
            }
        });
        self.seeder.choose(queries, read.draw, spare);
        let common = self.seeder.seeds().iter().filter(|seed| seed.left_out > 0);
        self.common.extend(
            common.map(|seed| (turned(&seed.bases, seed.reverse, read.len), seed.left_out)),
        );
        let (text, fold) = (self.index.text(), self.index.fold());
        self.seeder.locate(|seed, mut diagonal| {
            let mut offset = seed.bases.start.midpoint(seed.bases.end);
            let (mut reverse, is_sure) = (seed.reverse, seed.left_out == 0);
            if let Some(fold) = fold.filter(|fold| fold.is_beyond(diagonal + offset as isize)) {
                (reverse, diagonal, offset) =
                    (!reverse, fold.mirrored(diagonal, read.len), read.len - 1 - offset);
            }
            text.prefetch(offset.wrapping_add_signed(diagonal));
            self.clues.push(Clue { reverse, diagonal, offset, handicap: 0, is_sure });
        });
    }

    /// Takes the seeds of the latest look-up for the witnesses.
    pub fn keep_witnesses(&mut self) {
        self.witnesses.replace(&self.seeder);
    }

    /// Drops the clues of the latest look-up's common seeds, if it had rare ones in plenty. In a
    /// satellite the chance few of their occurrences would crowd out the anchors of those.
    pub fn prefer_rare_seeds(&mut self) {
        let seeds = self.seeder.seeds();
        let rare = seeds.iter().filter(|seed| seed.left_out == 0).count();
        if rare >= PLENTY.0.max(seeds.len() / PLENTY.1) {
            self.clues.retain(|clue| clue.is_sure);
        }
    }

    /// How many occurrences of the seeds in a part of the read were passed over.
    pub fn left_out(&self, part: &Range<usize>) -> usize {
        let within = self.common.iter().filter(|(bases, _)| 2 * overlap(bases, part) > bases.len());
        within.map(|&(_, left_out)| left_out).sum()
    }

    /// Scans for the whole read.
    pub fn scan(&mut self, query: Query, near: &Neighbourhood, effort: Effort) {
        let seeds = match effort {
            Effort::Quick => (query.len / NEARBY_SEED).max(FEWEST_NEARBY_SEEDS),
            Effort::Thorough => (query.len / THOROUGH_SEED).min(MOST_THOROUGH_SEEDS),
        };
        let found = self.scanner.scan_part(
            self.index.text(),
            query,
            0..query.len,
            seeds,
            near.diagonals.clone(),
        );
        for matches in found.chunk_by(|a, b| a.1 == b.1) {
            let spread = matches.iter().step_by(matches.len().div_ceil(MOST_MATCHES));
            self.clues.extend(spread.map(|&found| near.clue(found)));
        }
    }

    /// Scans for some bases of a strand. In a tandem repeat any diagonal could be joined, so none is.
    pub fn scan_part(&mut self, query: Query, bases: Range<usize>, near: &Neighbourhood) {
        let seeds = bases.len() / NEARBY_SEED;
        let found =
            self.scanner.scan_part(self.index.text(), query, bases, seeds, near.diagonals.clone());
        let telling =
            found.chunk_by(|a, b| a.1 == b.1).filter(|matches| 3 * matches.len() <= MOST_MATCHES);
        self.clues.extend(telling.flatten().map(|&found| near.clue(found)));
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
    pub fn grow(&mut self, queries: &Queries, read: Sought, anchors: &mut Vec<Anchor>) {
        if !self.clues.is_empty() {
            let strands = [false, true].map(|reverse| read.strand(queries, reverse));
            grow_all(self.index, strands, &mut self.clues, anchors);
        }
    }
}
