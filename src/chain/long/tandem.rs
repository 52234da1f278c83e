//! The long stretches of a read that repeat a short unit: expansions and telomeres.
//!
//! Any array of that unit fits such a stretch on many diagonals, and the longest array fits best. So
//! it says nothing of where the read lies, and only the bases beside it do.

use std::ops::Range;

use crate::chain::block::Plane;
use crate::dna::Planes;
use crate::dna::query::{Query, WORD, low_bits};
use crate::dna::span::overlap;

/// Every unit of up to 12 bases divides one of these. A gap spoils a period's worth of bases.
const PERIODS: Range<usize> = 4..13;
/// A word repeats if at so many of its bases, the next six are those a period on.
const MIN_RUNS: u32 = 12;
/// A stretch has so many such words, and they are at least half of it.
const MIN_WORDS: usize = 4;
/// A stretch goes on past so many bases that are too noisy to tell.
const LONGEST_BREAK: usize = 4 * WORD;

/// One base of the text in so many may differ from the one a unit on.
const BASES_PER_DIFFERENCE: usize = 4;
/// The longest unit that is sought in the text, and at how many places.
const LONGEST_UNIT: usize = 1000;
const PROBES: usize = 5;

/// Ascending, along the read as it was sequenced.
#[derive(Default)]
pub struct TandemRepeats(Vec<Range<usize>>);

impl TandemRepeats {
    #[inline(always)]
    pub fn find(&mut self, read: Query) {
        self.0.clear();
        let mut stretches: Vec<(Range<usize>, usize)> = Vec::new();
        for start in (0..read.len / WORD).map(|word| word * WORD) {
            let Planes { low, high } = read.word_at(start).planes;
            let repeats = |period: usize| {
                let same = !(low ^ low >> period | high ^ high >> period) & low_bits(WORD - period);
                let three = same & same >> 1 & same >> 2;
                (three & three >> 3).count_ones() >= MIN_RUNS
            };
            if PERIODS.into_iter().any(repeats) {
                match stretches.last_mut().filter(|(last, _)| start - last.end <= LONGEST_BREAK) {
                    Some((last, words)) => (last.end, *words) = (start + WORD, *words + 1),
                    None => stretches.push((start..start + WORD, 1)),
                }
            }
        }
        stretches.retain(|(bases, words)| *words >= MIN_WORDS.max(bases.len() / (2 * WORD)));
        self.0.extend(stretches.into_iter().map(|(bases, _)| bases));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many of some bases lie in them.
    pub fn within(&self, bases: &Range<usize>) -> usize {
        let later = &self.0[self.0.partition_point(|stretch| stretch.end <= bases.start)..];
        let meeting = later.iter().take_while(|stretch| stretch.start < bases.end);
        meeting.map(|stretch| overlap(stretch, bases)).sum()
    }

    /// Whether some bases lie in one, as far as its ends are known.
    pub fn hold(&self, bases: &Range<usize>) -> bool {
        let later = &self.0[self.0.partition_point(|stretch| stretch.end + WORD < bases.end)..];
        later.first().is_some_and(|stretch| stretch.start <= bases.start + WORD)
    }
}

/// Whether most of some stretches of the text repeat a unit that `len` bases hold four times.
pub fn is_array(
    plane: &Plane,
    stretches: impl Iterator<Item = Range<usize>> + Clone,
    len: usize,
) -> bool {
    let planes = |position: usize| plane.word_at(position as isize).planes;
    let repeats = |&at: &usize| {
        let own = planes(at);
        (1..=LONGEST_UNIT.min(len / 4)).flat_map(|unit| [at + unit, at.wrapping_sub(unit)]).any(
            |at| {
                let differing = (own.low ^ planes(at).low) | (own.high ^ planes(at).high);
                differing.count_ones() as usize * BASES_PER_DIFFERENCE <= WORD
            },
        )
    };
    let step = stretches.clone().map(|stretch| stretch.len()).sum::<usize>() / PROBES + 1;
    2 * stretches.flatten().step_by(step).filter(repeats).count() > PROBES
}
