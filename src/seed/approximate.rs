//! Seeds that may hold errors, found by backtracking in the index under the read's own metric.
//!
//! An alignment of a seed is followed leftwards from its rightmost matching base, the anchor.
//! The bases right of the anchor each cost an error, however they are aligned. Left of it a match
//! is always taken where there is one, which never costs more, so each step reads one text base.

use fearless_simd::dispatch;

use super::grow::{Grower, Seed};
use super::request::{Hit, Metric, Request, Scheme, Series};
use crate::dna::UNKNOWN;
use crate::dna::query::Queries;
use crate::index::Rows;
use crate::simd;

/// An error lets a seed match about as often as one this much shorter.
const BASES_PER_ERROR: u32 = 3;
/// More errors than this in a seed make more branches than should be held.
const MAX_ERRORS: u32 = 4;
/// A branch with errors to spend and so few occurrences is cheaper to verify than to follow.
const FEW: usize = 2;

/// A seed: part of the group's codes.
#[derive(Clone, Copy)]
struct Piece {
    floor: u32,
    end: u32,
    errors: u32,
}

/// One way to have aligned the right part of a piece.
#[derive(Clone, Copy)]
struct Branch {
    /// The text matched: first as a q-gram in `start`, then as its occurrences.
    rows: Rows,
    piece: Piece,
    at: u32,
    errors_left: u32,
    text_bases: u32,
    anchor: u32,
}

pub(super) struct Backtracker {
    metric: Metric,
    seeds: Vec<Seed>,
    branches: Vec<Branch>,
    next: Vec<Branch>,
    /// For each seed that has no errors left, the shift of its diagonal by gaps.
    drifts: Vec<i32>,
}

impl Branch {
    /// Whatever lies to the left, the rest of the piece fits the errors left.
    #[inline(always)]
    fn is_complete(&self) -> bool {
        self.at - self.piece.floor <= self.errors_left
    }

    /// Calls `push` with each way to go on when `base` is the next text base leftwards.
    #[inline(always)]
    fn follow(&self, codes: &[u8], metric: Metric, base: u8, rows: Rows, into: &mut Vec<Self>) {
        let mut push = |read_bases: u32, errors: u32| {
            let (at, errors_left) = (self.at - read_bases, self.errors_left - errors);
            into.push(Self { rows, at, errors_left, text_bases: self.text_bases + 1, ..*self });
        };
        let matches = |skipped: u32| codes[(self.at - 1 - skipped) as usize] == base;
        if matches(0) {
            push(1, 0);
        } else if self.errors_left > 0 {
            push(1, 1);
            if metric == Metric::Edit {
                push(0, 1);
                if let Some(inserted) = (1..=self.errors_left).find(|&skipped| matches(skipped)) {
                    push(inserted + 1, inserted);
                }
            }
        }
    }
}

/// Cuts a request into the fewest pieces of at most `errors` errors, about equally selective.
fn pieces(
    request: &Request,
    origin: u32,
    errors: u32,
) -> impl Iterator<Item = Piece> + Clone + use<> {
    let count = request.weight.div_ceil(errors + 1);
    let (start, all_errors) = (origin + request.part.start, request.weight - count);
    let per_error = BASES_PER_ERROR.min((request.len() - count) / all_errors.max(1));
    let shared = request.len() - per_error * all_errors;
    let errors_before = move |piece: u32| piece * all_errors / count;
    let cut = move |piece: u32| start + piece * shared / count + per_error * errors_before(piece);
    (0..count).map(move |piece| Piece {
        floor: cut(piece),
        end: cut(piece + 1),
        errors: errors_before(piece + 1) - errors_before(piece),
    })
}

impl Backtracker {
    pub fn new(metric: Metric) -> Self {
        Self {
            metric,
            seeds: Vec::new(),
            branches: Vec::new(),
            next: Vec::new(),
            drifts: Vec::new(),
        }
    }

    /// Offers a request seeds with as many errors as it justifies, and adds the chosen ones' hits.
    pub fn offer(
        &mut self,
        grower: &mut Grower,
        queries: &Queries,
        number: u32,
        request: &mut Request,
        hits: &mut Vec<Hit>,
    ) {
        let origin = queries.origin(request.query);
        for errors in 1..=MAX_ERRORS.min(request.weight - 1) {
            let pieces = pieces(request, origin, errors);
            if pieces.clone().all(|piece| piece.errors < errors) {
                continue;
            }
            if !request
                .justifies(pieces.clone().map(|piece| self.expected_steps(grower, piece)).sum())
            {
                return;
            }
            let (scheme, first) = (Scheme::Approximate { errors: errors as u8 }, hits.len());
            let blank = Hit::new(Rows::default(), 0, number, scheme);
            self.search_pieces(grower, queries.all_codes(), pieces, origin, blank, hits);
            let occurrences = hits[first..].iter().map(|hit| hit.rows.len()).sum();
            request.consider(scheme, occurrences, Series::default());
            if request.chosen != scheme {
                hits.truncate(first);
            }
            // The depth of the q-gram table sets their order, and a sample must not depend on that.
            hits[first..].sort_unstable_by_key(|hit| (hit.rows.start, hit.rows.end, hit.offset));
        }
    }

    /// Adds the pieces' hits, each a copy of `blank` but for its rows and offset.
    fn search_pieces(
        &mut self,
        grower: &mut Grower,
        codes: &[u8],
        pieces: impl Iterator<Item = Piece>,
        origin: u32,
        blank: Hit,
        hits: &mut Vec<Hit>,
    ) {
        self.seeds.clear();
        self.drifts.clear();
        for piece in pieces {
            dispatch!(simd::level(), _simd => self.backtrack(grower, codes, piece, origin, blank, hits));
        }
        // Branches with no errors left go on as exact seeds.
        grower.resume(codes, &mut self.seeds);
        for seed in self.seeds.iter().filter(|seed| !seed.rows.is_empty()) {
            let offset = (seed.at as i32 + self.drifts[seed.owner as usize]) as i16;
            hits.push(Hit { rows: seed.rows, offset, ..blank });
        }
    }

    /// The variants of the piece's last bases, which occur by chance, and then a few steps for
    /// each variant of the whole, since a piece that came this far lies in a repeat.
    fn expected_steps(&self, grower: &Grower, piece: Piece) -> usize {
        let len = (piece.end - piece.floor) as usize;
        let edits_per_base = if self.metric == Metric::Edit { 6 } else { 3 };
        let variants = |len: usize| {
            (1..=piece.errors as usize).fold(1, |count, nth| count * len * edits_per_base / nth)
        };
        let chance_length = grower.chance_length as usize;
        3 * variants(len.min(chance_length)) + 12 * variants(len.saturating_sub(chance_length + 4))
    }

    #[inline(always)]
    fn backtrack(
        &mut self,
        grower: &Grower,
        codes: &[u8],
        piece: Piece,
        origin: u32,
        blank: Hit,
        hits: &mut Vec<Hit>,
    ) {
        let (fm, chance_length) = (grower.fm, grower.chance_length);
        self.enumerate_qgrams(chance_length.min(fm.q() as u32), codes, piece);
        let Self { branches, next, drifts, .. } = self;
        let fresh = grower.seed(piece.floor, piece.end, 0);
        for branch in branches.iter() {
            fm.prefetch_qgram(branch.rows.start, branch.text_bases as usize);
        }
        for branch in branches.iter_mut() {
            branch.rows = grower.qgram_rows(branch.rows.start, branch.text_bases as usize);
        }
        while !branches.is_empty() {
            for branch in branches.iter().filter(|branch| branch.errors_left > 0) {
                fm.prefetch(branch.rows);
            }
            for branch in branches.iter().filter(|branch| !branch.rows.is_empty()) {
                let offset = branch.anchor as i32 - branch.text_bases as i32 - origin as i32;
                let is_rare = branch.rows.len() <= FEW && branch.text_bases >= chance_length;
                if branch.errors_left == 0 {
                    let doubt = BASES_PER_ERROR * piece.errors;
                    let mut seed = grower.continued(fresh, branch.rows, branch.at, doubt);
                    seed.owner = drifts.len() as u32;
                    drifts.push(offset - branch.at as i32);
                    self.seeds.push(seed);
                } else if branch.is_complete() || is_rare {
                    hits.push(Hit { rows: branch.rows, offset: offset as i16, ..blank });
                } else {
                    for (base, rows) in (0..).zip(fm.extend_all(branch.rows)) {
                        if !rows.is_empty() {
                            branch.follow(codes, self.metric, base, rows, next);
                        }
                    }
                }
            }
            branches.clear();
            std::mem::swap(branches, next);
        }
    }

    /// Follows every branch as deep as the q-gram table goes, without touching the index.
    #[inline(always)]
    fn enumerate_qgrams(&mut self, depth: u32, codes: &[u8], piece: Piece) {
        let Self { branches, next: pending, .. } = self;
        for skipped in 0..=piece.errors {
            let anchor = piece.end - skipped;
            let base = codes[anchor as usize - 1];
            if base != UNKNOWN {
                let rows = Rows { start: usize::from(base), end: 0 };
                let errors_left = piece.errors - skipped;
                pending.push(Branch {
                    rows,
                    piece,
                    at: anchor - 1,
                    errors_left,
                    text_bases: 1,
                    anchor,
                });
            }
        }
        'branches: while let Some(mut branch) = pending.pop() {
            let with = |branch: &Branch, base: u8| Rows {
                start: branch.rows.start | usize::from(base) << (2 * branch.text_bases),
                end: 0,
            };
            while branch.errors_left == 0 && branch.text_bases < depth && !branch.is_complete() {
                let base = codes[branch.at as usize - 1];
                if base == UNKNOWN {
                    continue 'branches;
                }
                branch.rows = with(&branch, base);
                branch.at -= 1;
                branch.text_bases += 1;
            }
            if branch.text_bases == depth || branch.is_complete() {
                branches.push(branch);
            } else {
                (0..4).for_each(|base| {
                    branch.follow(codes, self.metric, base, with(&branch, base), pending)
                });
            }
        }
    }
}

#[cfg(test)]
mod tests;
