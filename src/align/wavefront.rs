//! Aligning stretches of long reads by wavefronts, whose time follows the errors and not the length.
//!
//! A mismatch costs 2, and a gap of n bases 1 + n. Those costs rank alignments as a *score* does that
//! gives a match 1, a mismatch -2 and a gap -(1.5 + n), which stays positive with an error in every
//! third base. For each cost, a front holds how far each diagonal gets. Diagonals that fall far behind
//! are given up, so a long gap is for the caller to place.

use crate::dna::UNKNOWN;

/// What a mismatch costs, and so does the first base of a gap.
pub(super) const DIFFERENCE: usize = 2;
/// Scores are doubled here: each base of either sequence gains 1, and each unit of cost loses 3.
pub const LOSS: i32 = 3;
/// A diagonal is given up once it has passed so many bases fewer than the best, in both sequences.
const LAG: i32 = 56;
/// What reaching the read's end adds to an extension's doubled score.
const END_BONUS: i32 = 10;
const NEVER: i32 = i32::MIN / 2;
/// Bases are compared so many at a time.
const CHUNK: usize = size_of::<u64>();

/// Where an alignment that begins with both sequences must end.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// With both, at no more than this cost.
    BothEnds { max_cost: usize },
    /// Where it scores best.
    BestScore,
}

/// So many bases from an offset of the read, paired with those from an offset of the text.
#[derive(Clone, Copy, Debug)]
pub struct Pairs {
    pub read: usize,
    pub text: usize,
    pub len: usize,
}

#[derive(Clone, Copy)]
pub struct Outcome {
    pub cost: usize,
    pub doubled_score: i32,
    /// Whether it ran into the end of a sequence before its score had dropped.
    pub has_met_end: bool,
    diagonal: i32,
}

/// The bases of the read that a diagonal has passed: at best, and within each kind of gap.
#[derive(Clone, Copy)]
struct Cell {
    best: i32,
    insertion: i32,
    deletion: i32,
}

const EMPTY: Cell = Cell { best: NEVER, insertion: NEVER, deletion: NEVER };

#[derive(Clone, Copy, Default)]
struct Front {
    /// Its lowest diagonal, which is an offset of the text less one of the read.
    lowest: i32,
    first_cell: usize,
    len: usize,
}

impl Front {
    #[inline(always)]
    fn cell(self, cells: &[Cell], diagonal: i32) -> Cell {
        let nth = diagonal.wrapping_sub(self.lowest) as usize;
        if nth < self.len { cells[self.first_cell + nth] } else { EMPTY }
    }
}

#[derive(Default)]
pub struct WavefrontAligner {
    /// Both are followed by a chunk that matches nothing.
    read: Vec<u8>,
    text: Vec<u8>,
    fronts: Vec<Front>,
    cells: Vec<Cell>,
}

impl WavefrontAligner {
    /// Takes two sequences of base codes, to be aligned from their starts or else from their ends.
    #[inline]
    pub fn load(&mut self, read: &[u8], text: &[u8], is_backwards: bool) {
        self.read.clear();
        self.text.clear();
        self.read.extend_from_slice(read);
        // An unknown base matches nothing, not even another.
        self.text.extend(text.iter().map(|&code| code + u8::from(code == UNKNOWN)));
        if is_backwards {
            self.read.reverse();
            self.text.reverse();
        }
        self.read.extend([u8::MAX; CHUNK]);
        self.text.extend([u8::MAX - 1; CHUNK]);
    }

    /// Gives up once the score is `drop` below the best so far. Only [`Goal::BothEnds`] can fail.
    pub fn align(&mut self, goal: Goal, drop: i32) -> Option<Outcome> {
        let (read_len, text_len) = self.lens();
        let start = matching(&self.read, &self.text, 0, 0);
        self.cells.clear();
        self.cells.push(Cell { best: start, ..EMPTY });
        self.fronts.clear();
        self.fronts.push(Front { lowest: 0, first_cell: 0, len: 1 });
        let mut best = Outcome { cost: 0, doubled_score: NEVER, has_met_end: false, diagonal: 0 };
        let (mut leader, mut furthest, mut previous) = (0, 2 * start, NEVER);
        for cost in 0.. {
            let (front, loss) = (self.fronts[cost], LOSS * cost as i32);
            let here = |diagonal, doubled_score| Outcome {
                cost,
                doubled_score,
                has_met_end: true,
                diagonal,
            };
            let passed = (furthest - leader) / 2;
            if let Goal::BothEnds { max_cost } = goal {
                if front.cell(&self.cells, text_len - read_len).best == read_len {
                    return Some(here(text_len - read_len, read_len + text_len - loss));
                } else if cost >= max_cost {
                    return None;
                }
            }
            let has_ended = goal == Goal::BestScore && passed == read_len;
            let score = furthest - loss + END_BONUS * i32::from(has_ended);
            if score > best.doubled_score {
                best = here(leader, score);
            }
            if has_ended || (goal == Goal::BestScore && passed + leader == text_len) {
                break;
            }
            // Every other front may hold nothing but gaps, or nothing at all.
            if score.max(std::mem::replace(&mut previous, score)) < best.doubled_score - 2 * drop {
                return (goal == Goal::BestScore).then_some(Outcome { has_met_end: false, ..best });
            }
            (leader, furthest) = self.advance(LAG.min(2 * drop));
        }
        Some(best)
    }

    /// Hands `take` the runs of pairs of the latest alignment, from its last to its first.
    #[inline]
    pub fn trace(&self, outcome: &Outcome, mut take: impl FnMut(Pairs)) {
        let (mut cost, mut diagonal) = (outcome.cost, outcome.diagonal);
        let cell = |cost: usize, less: usize, diagonal| {
            cost.checked_sub(less)
                .map_or(EMPTY, |cost| self.fronts[cost].cell(&self.cells, diagonal))
        };
        let mut end = cell(cost, 0, diagonal).best;
        loop {
            let own = cell(cost, 0, diagonal);
            let mismatch = self.if_inside(cell(cost, DIFFERENCE, diagonal).best + 1, diagonal);
            if cost > 0 && mismatch >= own.insertion.max(own.deletion) {
                cost -= DIFFERENCE;
                continue;
            }
            let mut passed = if cost == 0 { 0 } else { own.insertion.max(own.deletion) };
            if passed < end {
                let (read, text) = (passed as usize, (passed + diagonal) as usize);
                take(Pairs { read, text, len: (end - passed) as usize });
            }
            if cost == 0 {
                return;
            }
            let is_insertion = own.insertion >= own.deletion;
            loop {
                (diagonal, passed) =
                    if is_insertion { (diagonal + 1, passed - 1) } else { (diagonal - 1, passed) };
                let longer = cell(cost, 1, diagonal);
                if passed != if is_insertion { longer.insertion } else { longer.deletion } {
                    break;
                }
                cost -= 1;
            }
            (cost, end) = (cost - DIFFERENCE, passed);
        }
    }

    fn lens(&self) -> (i32, i32) {
        ((self.read.len() - CHUNK) as i32, (self.text.len() - CHUNK) as i32)
    }

    #[inline(always)]
    fn if_inside(&self, passed: i32, diagonal: i32) -> i32 {
        let (read_len, text_len) = self.lens();
        if passed <= read_len.min(text_len - diagonal) { passed } else { NEVER }
    }

    /// Adds the front of the next cost. Returns its best diagonal, and the bases that it has passed
    /// in both sequences.
    #[inline(always)]
    fn advance(&mut self, lag: i32) -> (i32, i32) {
        let cost = self.fronts.len();
        let (last, first_cell) = (self.fronts[cost - 1], self.cells.len());
        let Some(&opening) = cost.checked_sub(DIFFERENCE).map(|cost| &self.fronts[cost]) else {
            self.fronts.push(Front::default());
            return (0, NEVER);
        };
        let spans = [last, opening].into_iter().filter(|front| front.len > 0);
        let lowest = spans.clone().map(|front| front.lowest - 1).min().unwrap_or(0);
        let highest = spans.map(|front| front.lowest + front.len as i32).max().unwrap_or(0);
        let mut leader = (0, NEVER);
        let (mut below, mut same) = (NEVER, NEVER);
        for diagonal in lowest..=highest {
            let above = opening.cell(&self.cells, diagonal + 1).best;
            let insertion = above.max(last.cell(&self.cells, diagonal + 1).insertion) + 1;
            let deletion = below.max(last.cell(&self.cells, diagonal - 1).deletion);
            let [insertion, deletion, mismatch] =
                [insertion, deletion, same + 1].map(|passed| self.if_inside(passed, diagonal));
            let mut best = mismatch.max(insertion).max(deletion);
            if best >= 0 {
                best += matching(&self.read, &self.text, best, diagonal);
                if 2 * best + diagonal > leader.1 {
                    leader = (diagonal, 2 * best + diagonal);
                }
            }
            self.cells.push(Cell { best, insertion, deletion });
            (below, same) = (same, above);
        }
        let mut front = Front { lowest, first_cell, len: self.cells.len() - first_cell };
        let lags = |front: Front, nth: usize| {
            let passed = self.cells[front.first_cell + nth].best;
            passed < 0 || 2 * passed + front.lowest + (nth as i32) < leader.1 - lag
        };
        while front.len > 0 && lags(front, front.len - 1) {
            front.len -= 1;
        }
        while front.len > 0 && lags(front, 0) {
            front = Front {
                lowest: front.lowest + 1,
                first_cell: front.first_cell + 1,
                len: front.len - 1,
            };
        }
        self.fronts.push(front);
        leader
    }
}

/// How many bases match on a diagonal, from an offset of the read.
#[inline(always)]
fn matching(read: &[u8], text: &[u8], offset: i32, diagonal: i32) -> i32 {
    let chunk = |codes: &[u8], at: i32| {
        u64::from_le_bytes(codes[at as usize..][..CHUNK].try_into().expect("a chunk"))
    };
    let mut at = offset;
    loop {
        match chunk(read, at) ^ chunk(text, at + diagonal) {
            0 => at += CHUNK as i32,
            differing => return at - offset + (differing.trailing_zeros() / 8) as i32,
        }
    }
}

#[cfg(test)]
mod tests {
    use bio::alignment::pairwise::{Aligner, Scoring};

    use super::*;

    /// The cost of the traced pairs, and where they end.
    fn traced(
        aligner: &WavefrontAligner,
        outcome: &Outcome,
        [read, text]: [&[u8]; 2],
        to_ends: bool,
    ) -> (usize, usize) {
        let mut runs =
            Vec::from_iter(to_ends.then_some(Pairs { read: read.len(), text: text.len(), len: 0 }));
        aligner.trace(outcome, |pairs| runs.push(pairs));
        let (mut cost, mut at) = (0, (0, 0));
        for run in runs.iter().rev() {
            let gaps = [run.read - at.0, run.text - at.1].into_iter().filter(|&len| len > 0);
            let differing = (0..run.len).filter(|nth| read[run.read + nth] != text[run.text + nth]);
            cost += gaps.map(|len| 1 + len).sum::<usize>() + DIFFERENCE * differing.count();
            at = (run.read + run.len, run.text + run.len);
        }
        (cost, at.0)
    }

    #[test]
    fn short_stretches_get_their_least_cost() {
        let (mut rng, mut aligner) = (fastrand::Rng::with_seed(1), WavefrontAligner::default());
        for _ in 0..2000 {
            let [read, text] =
                [(); 2].map(|()| Vec::from_iter((0..rng.usize(1..24)).map(|_| rng.u8(..4))));
            aligner.load(&read, &text, false);
            let outcome = aligner.align(Goal::BothEnds { max_cost: 1000 }, 1000).unwrap();
            let least = -Aligner::with_scoring(Scoring::from_scores(-2, -1, 0, -2))
                .global(&read, &text)
                .score;
            let (cost, _) = traced(&aligner, &outcome, [&read, &text], true);
            assert_eq!([outcome.cost, cost], [least as usize; 2]);
        }
    }

    #[test]
    fn an_extension_crosses_noise_and_stops_at_foreign_bases() {
        let (mut rng, mut aligner) = (fastrand::Rng::with_seed(2), WavefrontAligner::default());
        for percent in [0, 5, 15, 25] {
            let text = Vec::from_iter((0..3000).map(|_| rng.u8(..4)));
            let mut read = Vec::new();
            for &code in &text[..1000] {
                match (rng.u32(..100) < percent).then(|| rng.u8(..3)) {
                    None => read.push(code),
                    Some(0) => read.push(code ^ 1),
                    Some(1) => read.extend([code, rng.u8(..4)]),
                    Some(_) => {}
                }
            }
            let own = read.len();
            read.extend((0..1000).map(|_| rng.u8(..4)));
            aligner.load(&read, &text, false);
            let outcome = aligner.align(Goal::BestScore, 50).unwrap();
            let (cost, end) = traced(&aligner, &outcome, [&read, &text], false);
            assert!(
                cost == outcome.cost && end.abs_diff(own) < 40 && !outcome.has_met_end,
                "{percent}: {end}"
            );
        }
    }
}
