//! How likely a read is to have come from a place, and the MAPQ that follows. `docs/mapq.md` gives
//! the formula. A penalty is a likelihood in tenths of a Phred unit, relative to a perfect match.

use std::sync::LazyLock;

use crate::align::cigar::{CigarOp, Op};

/// Differences that base qualities do not report: variants, damage, and their own optimism.
const UNREPORTED_RATE: f64 = 0.003;
/// The quality assumed for a read that has none.
const DEFAULT_QUALITY: u8 = 30;
const PHRED_OFFSET: u8 = 33;

const GAP: i32 = 370;
const GAP_BASE: i32 = 40;
/// Long deletions are far commoner than that slope says. It flattens from here on.
const LONG_GAP: u32 = 16;
const LONG_GAP_BASE: i32 = 10;
const CLIP: i32 = 200;
/// A base that the reference does not explain is one of four.
pub const UNEXPLAINED_BASE: i32 = 60;
/// How much less one of three letters tells.
pub const CONVERTED_BASE: i32 = 18;
/// One read in a thousand is taken to come from something else than the reference.
const FOREIGN: i32 = 300;

/// With this many seed occurrences, a read is expected to have a location just past those seen.
const CROWD: f64 = 100.0;
/// However common its seeds, few places are that close to a read with only one best.
const MAX_UNSEEN: f64 = 8.0;

const MAX_MAPQ: u8 = 60;

struct Mismatches {
    /// By quality letter: a given wrong base against the right one.
    odds: [f32; 256],
    penalties: [i16; 256],
}

static MISMATCHES: LazyLock<Mismatches> = LazyLock::new(|| {
    let odds: [f32; 256] = std::array::from_fn(|letter| {
        let quality = f64::from((letter as u8).saturating_sub(PHRED_OFFSET));
        let wrong = (10f64.powf(-quality / 10.0) + UNREPORTED_RATE).min(0.75);
        (wrong / 3.0 / (1.0 - wrong)) as f32
    });
    Mismatches { odds, penalties: odds.map(|odds| (-100.0 * odds.log10()).round() as i16) }
});

/// The penalty of one difference. `quality` is that of a mismatched base.
#[inline]
pub fn penalty(difference: CigarOp, quality: Option<u8>) -> i32 {
    match difference.op {
        Op::Match => {
            let quality = quality.unwrap_or(DEFAULT_QUALITY + PHRED_OFFSET);
            i32::from(MISMATCHES.penalties[usize::from(quality)])
        }
        Op::Deletion if difference.len > LONG_GAP => {
            GAP + GAP_BASE * LONG_GAP as i32 + LONG_GAP_BASE * (difference.len - LONG_GAP) as i32
        }
        Op::Insertion | Op::Deletion => GAP + GAP_BASE * difference.len as i32,
        Op::Intron => 0,
        Op::SoftClip => CLIP + UNEXPLAINED_BASE * difference.len as i32,
    }
}

/// The likelihood of `penalty` over that of `reference`.
#[inline]
pub fn odds(penalty: i32, reference: i32) -> f64 {
    // Beyond this many powers of ten nothing can move a MAPQ, and products stay finite.
    const RANGE: i32 = 100 * 100;
    if penalty == reference {
        return 1.0;
    }
    (f64::from((reference - penalty).clamp(-RANGE, RANGE)) * (std::f64::consts::LOG2_10 / 100.0))
        .exp2()
}

/// The penalty of a read of `len` bases having no origin in a text of `bases`.
pub fn foreign(len: usize, bases: usize) -> i32 {
    let places = (2 * bases).ilog2() as i32 * UNEXPLAINED_BASE / 2;
    FOREIGN + UNEXPLAINED_BASE * len as i32 - places
}

/// The odds of a pair having no origin in the text, from those of its mates. It is foreign only
/// once, and had only one choice of place.
pub fn foreign_pair(mates: [f64; 2], bases: usize) -> f64 {
    mates[0] * mates[1] / odds(foreign(0, bases), 0)
}

/// How much likelier some base codes are than random ones to come from anything else. A base that
/// repeats what followed the same few before, as in a microsatellite, tells next to nothing.
pub fn predictable(codes: &[u8]) -> i32 {
    const CONTEXT: usize = 5;
    const PREDICTED_BASE: i32 = 10;
    /// In more bases than these, words repeat by chance, and the rest are evidence enough.
    const LOOKED_AT: usize = 200;
    let (mut seen, mut word, mut repeats) = ([false; 1 << (2 * CONTEXT)], 0, 0);
    for (nth, &code) in codes.iter().take(LOOKED_AT).enumerate() {
        word = (word << 2 | usize::from(code & 3)) % seen.len();
        repeats += i32::from(nth + 1 >= CONTEXT && std::mem::replace(&mut seen[word], true));
    }
    repeats * (UNEXPLAINED_BASE - PREDICTED_BASE)
}

/// The odds, against the best location, of those that the search did not look at: they have at
/// least `margin` more errors, and are as many as the read's seeds suggest.
pub fn unseen(occurrences: usize, margin: u32, qualities: &[u8]) -> f64 {
    let odds = &MISMATCHES.odds;
    let mut sums = [0.0; 4];
    for four in qualities.chunks_exact(4) {
        sums = std::array::from_fn(|nth| sums[nth] + odds[usize::from(four[nth])]);
    }
    let one_more_error = match qualities.len() / 4 {
        0 => odds[usize::from(DEFAULT_QUALITY + PHRED_OFFSET)],
        fours => sums.iter().sum::<f32>() / (4 * fours) as f32,
    };
    (occurrences as f64 / CROWD).min(MAX_UNSEEN) * f64::from(one_more_error).powi(margin as i32)
}

/// The Phred-scaled chance of `wrong`, given the weights of the two cases.
pub fn mapq(right: f64, wrong: f64) -> u8 {
    let chance = wrong / (right + wrong);
    if chance <= 1e-6 { MAX_MAPQ } else { (-10.0 * chance.log10()) as u8 }
}

/// The MAPQ of a perfect match of `len` bases that is known to have no rival in a text of `bases`.
pub fn mapq_of_unique(len: usize, bases: usize) -> u8 {
    mapq(1.0, odds(foreign(len, bases), 0))
}
