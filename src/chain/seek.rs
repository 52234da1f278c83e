//! Where anchors come from: the index, or a scan of a small window of the text.

use std::ops::Range;

use fearless_simd::dispatch;

use super::anchor::{Anchor, SeedHit, grow_all};
use super::block::{Block, Plane, turned};
use super::costs::{Costs, MAX_LISTED};
use super::local::LocalAlignment;
use super::long::UniqueSeeds;
use super::votes::Votes;
use crate::dna::query::{Queries, Query, QueryId, WORD, low_bits};
use crate::dna::shuffled;
use crate::dna::span::overlap;
use crate::index::{Index, window};
use crate::seed::{MatchedSeeds, NearbyScanner, SparseSeeder};
use crate::simd;

/// At the first look and at the second, the occurrences that a short read's seeds share, and those
/// taken of a seed that is too common. The second look's many seeds mostly lead to the same copies.
const BUDGETS: [(usize, usize); 2] = [(60, 4), (400, 1)];
/// The bases between the ends of neighbouring seeds at the second look.
const DENSE_STRIDE: usize = 4;
/// The length of the exact seeds used in a window.
const NEARBY_SEED: usize = 10;
const THOROUGH_SEED: usize = 5;
/// A short read is cut into this many all the same, or three errors would spoil every seed.
const MIN_NEARBY_SEEDS: usize = 5;
/// A long read has exact stretches enough without short seeds.
const MAX_THOROUGH_SEEDS: usize = 64;
/// A seed with more matches than this in a window lies in a tandem repeat.
const MAX_MATCHES: usize = 8;
/// So many matches in a row on a diagonal make a seed hit.
const EXACT_RUN: usize = 12;
/// Rare seeds are plenty from this many, if they are one in the second number.
const PLENTY: (usize, usize) = (24, 8);

/// Diagonals of one strand that are worth a scan, and what counts against a chain on them.
pub struct Neighbourhood {
    pub reverse: bool,
    pub diagonals: Range<isize>,
    pub prior: i32,
}

impl Neighbourhood {
    fn hit(&self, (diagonal, offset): (isize, usize)) -> SeedHit {
        SeedHit::new(self.reverse, diagonal, offset, false)
    }
}

/// How hard to look in a neighbourhood.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Quick,
    /// For a read with an error in every few bases.
    Thorough,
}

/// Which seeds a look-up takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    /// All but those in runs of one letter, which occur all over and say little.
    First,
    /// The same, but closer together and with a larger budget.
    Second,
    Runs,
}

/// The read in hand.
#[derive(Clone, Copy, Default)]
pub struct ChainedRead {
    /// Its number in its group.
    pub number: usize,
    pub len: usize,
    /// Its tie-break hash.
    pub hash: u64,
}

impl ChainedRead {
    pub fn strand<'q>(&self, queries: &'q Queries, reverse: bool) -> Query<'q> {
        queries.get(QueryId::new(self.number, reverse))
    }
}

/// Gathers seed hits, and turns them into anchors.
pub struct AnchorFinder<'a> {
    index: &'a Index,
    seeder: SparseSeeder<'a>,
    scanner: NearbyScanner,
    matched: Option<MatchedSeeds<'a>>,
    hits: Vec<SeedHit>,
    votes: Votes,
    /// The parts of the read that have been seeded.
    seeded: Vec<Range<usize>>,
    /// The seeds with occurrences that were passed over: their bases, and how many.
    common: Vec<(Range<usize>, usize)>,
    /// The strand and the bases of a short read's complete seeds.
    complete: Vec<(bool, Range<usize>)>,
    pub unique_seeds: UniqueSeeds,
}

impl<'a> AnchorFinder<'a> {
    pub fn new(index: &'a Index) -> Self {
        let seeder = SparseSeeder::new(index.fm(), index.contigs().is_mostly_laps());
        let (scanner, hits, seeded, common, complete, unique_seeds) = Default::default();
        let (matched, votes) = (MatchedSeeds::new(index), Votes::default());
        Self {
            index,
            seeder,
            scanner,
            matched,
            hits,
            votes,
            seeded,
            common,
            complete,
            unique_seeds,
        }
    }

    pub fn forget(&mut self) {
        self.seeded.clear();
        self.common.clear();
        self.complete.clear();
    }

    /// Looks up a part of the read in the index, unless that has been done.
    pub fn seed(
        &mut self,
        queries: &Queries,
        read: ChainedRead,
        part: Range<usize>,
        costs: &Costs,
    ) {
        if self.seeded.iter().any(|seeded| overlap(seeded, &part) == part.len()) {
            return;
        }
        self.common.retain(|(bases, _)| overlap(bases, &part) < bases.len());
        self.look_up(queries, read, &part, costs, Look::First);
        self.seeded.push(part);
    }

    /// Looks up the whole read once more, with seeds that lie closer and have a larger budget.
    pub fn seed_densely(&mut self, queries: &Queries, read: ChainedRead, costs: &Costs) {
        self.common.clear();
        self.look_up(queries, read, &(0..read.len), costs, Look::Second);
    }

    /// Looks up the runs of one letter, which [`Self::seed`] leaves out. Returns whether the read has any.
    pub fn seed_runs(&mut self, queries: &Queries, read: ChainedRead, costs: &Costs) -> bool {
        self.look_up(queries, read, &(0..read.len), costs, Look::Runs);
        !self.hits.is_empty()
    }

    /// Looks up a part of the read, whether or not that has been done.
    pub fn look_up(
        &mut self,
        queries: &Queries,
        read: ChainedRead,
        part: &Range<usize>,
        costs: &Costs,
        look: Look,
    ) {
        // A seed that ends in the part may begin in the overlap with its neighbour.
        let shortest = costs.min_rest();
        let is_second = look == Look::Second;
        let stride = if is_second { DENSE_STRIDE } else { costs.seed_stride };
        dispatch!(simd::level(), _simd => for id in queries.seeded(read.number) {
            let (query, own) = (queries.get(id), turned(part, id.is_reverse(), read.len));
            let mut end = own.end;
            while end >= own.start + shortest {
                if query.is_one_letter(end - shortest..end) == (look == Look::Runs) {
                    self.seeder.add(queries, id, end);
                }
                // The second look has a last seed for the first bases, wherever its stride ends.
                let is_short = is_second && (1..stride).contains(&(end - own.start - shortest));
                end = if is_short { own.start + shortest } else { end.saturating_sub(stride) };
            }
        });
        if costs.is_noisy {
            let places = if costs.lists_places { MAX_LISTED } else { 1 };
            self.seeder.choose_rare(queries, read.hash, places);
        } else {
            let (budget, sample) = BUDGETS[usize::from(is_second)];
            self.seeder.choose_short(queries, read.hash, budget, sample);
            let complete = self.seeder.seeds().iter().filter(|seed| seed.is_complete);
            self.complete.extend(complete.map(|seed| (seed.reverse, seed.bases.clone())));
        }
        let common = self.seeder.seeds().iter().filter(|seed| seed.left_out > 0);
        self.common.extend(
            common.map(|seed| (turned(&seed.bases, seed.reverse, read.len), seed.left_out)),
        );
        let (text, three_letter) = (self.index.text(), self.index.three_letter());
        self.seeder.locate(|seed, mut diagonal| {
            let mut offset = seed.bases.start.midpoint(seed.bases.end);
            let (mut reverse, is_sure) = (seed.reverse, seed.is_complete);
            if let Some(three_letter) = three_letter
                .filter(|three_letter| three_letter.is_beyond(diagonal + offset as isize))
            {
                (reverse, diagonal, offset) =
                    (!reverse, three_letter.mirrored(diagonal, read.len), read.len - 1 - offset);
            }
            for offset in [offset.saturating_sub(WORD), offset + 2 * WORD] {
                text.prefetch(offset.wrapping_add_signed(diagonal));
            }
            self.hits.push(SeedHit::new(reverse, diagonal, offset, is_sure));
        });
    }

    /// Remembers which seeds of the latest look-up occur at most once.
    pub fn keep_unique_seeds(&mut self) {
        self.unique_seeds.replace(&self.seeder);
    }

    /// Drops the seed hits of the latest look-up's common seeds, if it had rare ones in plenty. In
    /// a satellite the chance few of their occurrences would crowd out the anchors of those.
    pub fn prefer_rare_seeds(&mut self) {
        let seeds = self.seeder.seeds();
        let rare = seeds.iter().filter(|seed| seed.is_complete).count();
        if rare >= PLENTY.0.max(seeds.len() / PLENTY.1) {
            self.hits.retain(|hit| hit.is_sure());
        }
    }

    /// Whether the latest look-up had only a few rare seeds among more common ones, as a read has
    /// among many strains.
    pub fn lacks_rare_seeds(&self) -> bool {
        let seeds = self.seeder.seeds();
        let rare = seeds.iter().filter(|seed| seed.is_complete).count();
        rare < PLENTY.0 && 2 * rare < seeds.len()
    }

    /// How many occurrences of the seeds in a part of the read were passed over.
    pub fn left_out(&self, part: &Range<usize>) -> usize {
        let within = self.common.iter().filter(|(bases, _)| 2 * overlap(bases, part) > bases.len());
        within.map(|&(_, left_out)| left_out).sum()
    }

    /// How many complete seeds, no two of which overlap, match along some blocks of a strand. A
    /// place that the seeds did not lead to has a difference in each of them, where these have none.
    pub fn support(&self, reverse: bool, blocks: &[Block], plane: &Plane) -> usize {
        // The seeds of a converted read's one strand stand for both.
        let serves = |strand: bool| strand == reverse || self.index.three_letter().is_some();
        let own = self.complete.iter().filter(|(strand, _)| serves(*strand));
        let own = own.map(|(strand, bases)| turned(bases, *strand != reverse, plane.query.len));
        let is_matched = |bases: &Range<usize>| {
            blocks.iter().any(|block| {
                overlap(&block.bases(), bases) == bases.len()
                    && plane.compare(block.diagonal, bases.start).0 & low_bits(bases.len()) == 0
            })
        };
        let mut matched = Vec::from_iter(own.filter(is_matched));
        matched.sort_unstable_by_key(|bases| bases.end);
        matched.dedup_by(|next, kept| next.start < kept.end);
        matched.len()
    }

    /// Asks for what [`Self::unique_substrings`] reads along a diagonal.
    #[inline]
    pub fn prefetch(&self, query: Query, diagonal: isize) {
        let start = diagonal.max(0) as usize;
        if let Some(matched) = self.matched.filter(|_| start + query.len <= self.index.text().len())
        {
            matched.prefetch(query, start);
            self.index.text().prefetch(start + query.len + WORD);
        }
    }

    pub fn has_unique_substrings(&self) -> bool {
        self.matched.is_some()
    }

    /// How many unique substrings of the text match along some blocks. They are complete seeds too,
    /// which need no search.
    pub fn unique_substrings(&self, query: Query, blocks: &[Block]) -> usize {
        let Some(matched) = self.matched else { return 0 };
        dispatch!(simd::level(), _simd => {
            let mut weight = 0;
            for block in blocks {
                weight += matched.weight(query, block.bases(), block.text().start);
            }
            weight as usize
        })
    }

    /// The same along a whole diagonal, unless that leaves the text.
    pub fn unique_substrings_on(&self, query: Query, diagonal: isize) -> usize {
        let (whole, room) = (Block { diagonal, start: 0, end: query.len }, self.index.text().len());
        let fits = diagonal >= 0 && whole.text().end <= room;
        if fits { self.unique_substrings(query, &[whole]) } else { 0 }
    }

    /// Scans for the whole read, in a neighbourhood that stands for so many `windows`.
    pub fn scan(
        &mut self,
        query: Query,
        near: &Neighbourhood,
        windows: usize,
        effort: Effort,
        hash: u64,
    ) {
        let seeds = match effort {
            Effort::Quick => (query.len / NEARBY_SEED).max(MIN_NEARBY_SEEDS),
            Effort::Thorough => (query.len / THOROUGH_SEED).min(MAX_THOROUGH_SEEDS),
        };
        let (text, diagonals) = (self.index.text(), near.diagonals.clone());
        let found = self.scanner.scan_part(text, query, 0..query.len, seeds, diagonals);
        let lot = |diagonal: isize| shuffled((near.reverse, diagonal as usize), hash) as u16;
        self.votes
            .thin(found, &near.diagonals, windows, lot, |found| self.hits.push(near.hit(found)));
    }

    /// Scans for some bases of a strand. In a tandem repeat any diagonal would do, so none does.
    pub fn scan_part(&mut self, query: Query, bases: Range<usize>, near: &Neighbourhood) {
        let seeds = bases.len() / NEARBY_SEED;
        let found =
            self.scanner.scan_part(self.index.text(), query, bases, seeds, near.diagonals.clone());
        let telling =
            found.chunk_by(|a, b| a.1 == b.1).filter(|matches| matches.len() <= MAX_MATCHES);
        self.hits.extend(telling.flatten().map(|&found| near.hit(found)));
    }

    /// Takes the blocks of a known alignment for seed hits.
    pub fn recall(&mut self, local: &LocalAlignment) {
        self.hits.extend(local.path.iter().map(|block| {
            SeedHit::new(local.reverse, block.diagonal, block.start.midpoint(block.end), false)
        }));
    }

    /// Takes the exact runs on a diagonal for seed hits.
    pub fn follow(&mut self, query: Query, reverse: bool, diagonal: isize) {
        let text = self.index.text();
        for offset in (0..query.len).step_by(WORD + 1 - EXACT_RUN) {
            let theirs = window::word_at(text, &(0..text.len()), diagonal + offset as isize);
            let equal = !query.mismatches(offset, theirs) & low_bits(query.len - offset);
            // Runs of 2, 4, 8 and then all.
            let runs = [1, 2, 4, EXACT_RUN - 8].iter().fold(equal, |runs, by| runs & runs >> by);
            let mut starts = runs & !(runs << 1);
            while starts != 0 {
                let middle = offset + starts.trailing_zeros() as usize + EXACT_RUN / 2;
                self.hits.push(SeedHit::new(reverse, diagonal, middle, false));
                starts &= starts - 1;
            }
        }
    }

    /// Adds the anchors that the seed hits so far lead to.
    pub fn grow(&mut self, queries: &Queries, read: ChainedRead, anchors: &mut Vec<Anchor>) {
        if !self.hits.is_empty() {
            let strands = [false, true].map(|reverse| read.strand(queries, reverse));
            grow_all(self.index, strands, &mut self.hits, anchors);
        }
    }
}
