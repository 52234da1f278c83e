//! Which matches of a window's seeds are followed where the window holds a tandem repeat.
//!
//! There each seed matches on hundreds of diagonals, and nearly all of them lead to anchors that are
//! much alike. So the seeds vote: each keeps its matches on the diagonals that most others share.

use std::ops::Range;

/// The matches that a seed keeps in one window for their votes, and as many again, evenly spread.
const KEPT: usize = 12;
/// It keeps so many more on each side of the winning diagonal, where a short gap would lead.
const BESIDE: usize = 2;

/// A diagonal, and the middle of the seed that matches on it.
type Match = (isize, usize);

#[derive(Default)]
pub struct Votes {
    /// For each diagonal, how many seeds match on it.
    counts: Vec<u16>,
    ranks: Vec<u64>,
}

impl Votes {
    /// Hands `keep` those worth following of the matches `found`, seed by seed and ascending, on some
    /// `diagonals` that stand for so many `windows`. Every seed breaks ties by the same `lot`.
    #[inline]
    pub fn thin(
        &mut self,
        found: &[Match],
        diagonals: &Range<isize>,
        windows: usize,
        lot: impl Fn(isize) -> u16,
        mut keep: impl FnMut(Match),
    ) {
        let slot = |diagonal: isize| (diagonal - diagonals.start) as usize;
        let mut winner = None;
        for matches in found.chunk_by(|a, b| a.1 == b.1) {
            if matches.len() <= KEPT * windows {
                matches.iter().copied().for_each(&mut keep);
                continue;
            }
            let winner = *winner.get_or_insert_with(|| self.count(found, diagonals, &lot));
            let next = matches.partition_point(|&(diagonal, _)| diagonal < winner);
            matches[next.saturating_sub(BESIDE)..]
                .iter()
                .take(2 * BESIDE)
                .copied()
                .for_each(&mut keep);

            // The votes know nothing of the insert size, so every part of the window keeps a share.
            matches
                .iter()
                .step_by(matches.len().div_ceil(KEPT * windows))
                .copied()
                .for_each(&mut keep);

            self.ranks.clear();
            self.ranks.extend(matches.iter().zip(0..).map(|(&(diagonal, _), nth): (_, u64)| {
                (u64::from(!self.counts[slot(diagonal)]) << 16 | u64::from(lot(diagonal))) << 32
                    | nth
            }));
            let (best, ..) = self.ranks.select_nth_unstable(KEPT * windows);
            best.iter().for_each(|&rank| keep(matches[rank as u32 as usize]));
        }
    }

    /// Counts the votes, and returns the diagonal that wins.
    fn count(
        &mut self,
        found: &[Match],
        diagonals: &Range<isize>,
        lot: impl Fn(isize) -> u16,
    ) -> isize {
        self.counts.clear();
        self.counts.resize(diagonals.len(), 0);
        found
            .iter()
            .for_each(|(diagonal, _)| self.counts[(diagonal - diagonals.start) as usize] += 1);
        let most = self.counts.iter().copied().max().unwrap_or(0);
        let tied = diagonals.clone().zip(&self.counts).filter(|&(_, &count)| count == most);
        tied.map(|(diagonal, _)| diagonal)
            .min_by_key(|&diagonal| lot(diagonal))
            .unwrap_or(diagonals.start)
    }
}

#[test]
fn a_common_seed_keeps_the_diagonals_that_others_share_and_a_rare_one_all() {
    let common = |middle| (0..400).step_by(4).map(move |diagonal| (diagonal, middle));
    let found = Vec::from_iter(common(5).chain([(200, 15), (333, 15)]).chain(common(25)));
    let mut kept = Vec::new();
    Votes::default().thin(&found, &(0..400), 1, |diagonal| diagonal as u16, |one| kept.push(one));
    for wanted in [(200, 5), (200, 15), (200, 25), (333, 15), (192, 25), (204, 25), (396, 25)] {
        assert!(kept.contains(&wanted), "{wanted:?}");
    }
    assert_eq!(kept.len(), 2 + 2 * (2 * KEPT + 2 * BESIDE));
}
