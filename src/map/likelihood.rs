//! How likely a read is to have come from a place, given its alignment there.
//!
//! A *penalty* is that likelihood against a perfect match, in tenths of a Phred unit. It does what
//! the alignment score does in BWA. `docs/mapq.md` gives the reasons for each term.

use std::sync::LazyLock;

use super::{Aligner, Alignment};
use crate::align::cigar::{self, CigarOp, Op};

/// Differences that base qualities do not report: variants, damage, and their own optimism.
const UNREPORTED_RATE: f64 = 0.003;
/// Sequencers mark whole tails with their lowest quality, and most of those bases are right.
const MAX_ERROR_RATE: f64 = 0.1;
/// A divergence is believed in as far as the bases aligned outweigh so many ordinary ones.
const ORDINARY_BASES: f64 = 300.0;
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

/// The exons of spliced genes give far more reads than their copies elsewhere.
const IN_GENE: i32 = -60;
/// Most molecules are mature, so an end that fits both ways more likely crosses a known intron.
const MATURE: i32 = -20;
/// The chain stage has charged a new intron against the bases beyond it. Among places it counts
/// only for what it costs beyond an ordinary one, so that a pseudogene does not win by having none.
const ORDINARY_BITS: i32 = 24;
const PER_BIT: i32 = 25;
const NEW_INTRON: i32 = 20;

struct Mismatches {
    /// By quality letter: a given wrong base against the right one.
    odds: [f32; 256],
    penalties: [i16; 256],
}

static MISMATCHES: LazyLock<Mismatches> = LazyLock::new(|| {
    let odds: [f32; 256] = std::array::from_fn(|letter| {
        let quality = f64::from((letter as u8).saturating_sub(PHRED_OFFSET));
        let wrong = (10f64.powf(-quality / 10.0) + UNREPORTED_RATE).min(MAX_ERROR_RATE);
        (wrong / 3.0 / (1.0 - wrong)) as f32
    });
    Mismatches { odds, penalties: odds.map(|odds| (-100.0 * odds.log10()).round() as i16) }
});

/// The penalty of one difference. `quality` is that of a mismatched base.
#[inline]
pub fn penalty(difference: CigarOp, quality: Option<u8>) -> i32 {
    match difference.op {
        Op::Match | Op::Different => {
            let quality = quality.unwrap_or(DEFAULT_QUALITY + PHRED_OFFSET);
            i32::from(MISMATCHES.penalties[usize::from(quality)])
        }
        Op::Insertion | Op::Deletion => gap(difference.len) + inserted_letters(difference),
        Op::Intron | Op::Equal => 0,
        Op::SoftClip => CLIP + UNEXPLAINED_BASE * difference.len as i32,
    }
}

/// Each inserted base could have been any. The first is priced into the gap, to match a deletion.
#[inline]
pub fn inserted_letters(run: CigarOp) -> i32 {
    if run.op == Op::Insertion { UNEXPLAINED_BASE * (run.len as i32 - 1) } else { 0 }
}

/// The least penalty of so many errors at good bases: mismatches, or else one deletion.
pub fn cheapest(errors: u32) -> i32 {
    gap(errors).min(errors as i32 * penalty(CigarOp { op: Op::Match, len: 1 }, None))
}

fn gap(len: u32) -> i32 {
    GAP + GAP_BASE * len.min(LONG_GAP) as i32 + LONG_GAP_BASE * len.saturating_sub(LONG_GAP) as i32
}

/// What is left of a penalty where a read or pair has these `alignments`. The further its source
/// has diverged from the reference, the less one more difference says against a rival.
pub fn tempering(alignments: &[&Alignment]) -> f64 {
    if alignments.iter().all(|one| one.is_location()) {
        return 1.0;
    }
    let within: i32 = alignments.iter().map(|one| divergence(one)).sum();
    let bases: usize = alignments.iter().map(|one| one.part().len()).sum();

    let mismatch = penalty(CigarOp { op: Op::Match, len: 1 }, None);
    let ordinary = odds(mismatch, 0);
    // A difference is one of three letters.
    let seen = f64::from(within.max(0)) / f64::from(mismatch) / 3.0;
    let diverged = (seen + ordinary * ORDINARY_BASES) / (bases as f64 + ORDINARY_BASES);
    diverged.log(ordinary).clamp(0.0, 1.0)
}

/// An alignment's penalty without its clips, and with one long gap counted as a short one.
fn divergence(alignment: &Alignment) -> i32 {
    let of = |op, len| if len > 0 { penalty(CigarOp { op, len }, None) } else { 0 };
    let clips: i32 = alignment.clips().into_iter().map(|len| of(Op::SoftClip, len)).sum();
    let own = alignment.part().len() as u32;
    let theirs = (alignment.end - alignment.start) as u32 - alignment.splicing.bases;
    let (op, len) = (if own > theirs { Op::Insertion } else { Op::Deletion }, own.abs_diff(theirs));
    alignment.penalty - clips - of(op, len) + of(op, len.min(1))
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

/// The odds of one more mismatch, at a base that is picked at random.
pub fn mean_mismatch_odds(qualities: &[u8]) -> f64 {
    let odds = &MISMATCHES.odds;
    let mut sums = [0.0; 4];
    for four in qualities.chunks_exact(4) {
        sums = std::array::from_fn(|nth| sums[nth] + odds[usize::from(four[nth])]);
    }
    f64::from(match qualities.len() / 4 {
        0 => odds[usize::from(DEFAULT_QUALITY + PHRED_OFFSET)],
        fours => sums.iter().sum::<f32>() / (4 * fours) as f32,
    })
}

/// Adds to a new alignment what its introns say, if reads may be spliced.
pub fn weigh_introns(aligner: &Aligner, alignment: &mut Alignment) {
    let Some(introns) = aligner.introns else { return };
    let (mut bits, mut has_known, mut new) = (i32::MAX, false, 0);
    for range in cigar::introns(alignment.start, aligner.cigar(alignment)) {
        let intron = introns.describe(aligner.text, &range);
        alignment.splicing.bases += range.len() as u32;
        if intron.bits < bits {
            (bits, alignment.splicing.is_reverse) = (intron.bits, intron.is_reverse);
        }
        has_known |= intron.is_known;
        if !intron.is_known {
            new += NEW_INTRON + PER_BIT * (intron.bits - ORDINARY_BITS).max(0);
        }
    }
    let is_in_gene = alignment.is_spliced()
        || (introns.is_exonic(alignment.start) && introns.is_exonic(alignment.end - 1));
    alignment.penalty += new + IN_GENE * i32::from(is_in_gene) + MATURE * i32::from(has_known);
}
