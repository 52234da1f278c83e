//! The first two and the last two bases of an intron.

use std::ops::Range;

use super::Side;
use crate::dna::Planes;
use crate::index::Text;

/// Two base codes.
pub type Pair = [u8; 2];

const A: u8 = 0;
const C: u8 = 1;
const G: u8 = 2;
const T: u8 = 3;

/// The motifs that spliceosomes cut, as the forward strand spells them, each followed by its
/// reverse complement; and how many bits rarer than GT-AG each is.
const MOTIFS: [([Pair; 2], i32); 6] = [
    ([[G, T], [A, G]], 0),
    ([[C, T], [A, C]], 0),
    ([[G, C], [A, G]], 6),
    ([[C, T], [G, C]], 6),
    ([[A, T], [A, C]], 10),
    ([[G, T], [A, T]], 10),
];
/// Any other is more often a fault of the alignment, or of reverse transcription, than an intron.
const OTHER_BITS: i32 = 20;

#[derive(Clone, Copy)]
pub struct Motif([Pair; 2]);

impl Motif {
    /// The first and last bases of a GT-AG intron on each strand.
    pub const USUAL: [[Pair; 2]; 2] = [MOTIFS[0].0, MOTIFS[1].0];

    #[inline]
    pub fn of(text: Text, intron: &Range<usize>) -> Self {
        Self([pair_at(text, intron.start), pair_at(text, intron.end.saturating_sub(2))])
    }

    /// Whether an intron that has its end on one `side` at a position could have any motif.
    #[inline]
    pub fn may_have_end(text: Text, side: Side, position: usize) -> bool {
        let pair =
            pair_at(text, if side == Side::Left { position } else { position.saturating_sub(2) });
        MOTIFS.iter().any(|(pairs, _)| pairs[side as usize] == pair)
    }

    /// How many ends of a GT-AG intron lack the usual third base: A or G after GT, and C or T before AG.
    pub fn odd_flanks(text: Text, intron: &Range<usize>) -> i32 {
        // The other strand spells the same rule.
        let is_purine = |position| [A, G].contains(&text.code_at(position));
        i32::from(!is_purine((intron.start + 2).min(intron.end - 1)))
            + i32::from(is_purine(intron.end.saturating_sub(3)))
    }

    /// Its number in `SJ.out.tab`, where 0 stands for any other.
    #[inline]
    pub fn number(self) -> usize {
        MOTIFS.iter().position(|&(pairs, _)| pairs == self.0).map_or(0, |nth| nth + 1)
    }

    #[inline]
    pub fn bits(self) -> i32 {
        self.number().checked_sub(1).map_or(OTHER_BITS, |nth| MOTIFS[nth].1)
    }

    /// The strand that it is cut on, or for any other motif the one that it is closer to GT-AG on.
    pub fn is_reverse(self) -> bool {
        let likeness = |usual: [Pair; 2]| {
            usual.as_flattened().iter().zip(self.0.as_flattened()).filter(|(a, b)| a == b).count()
        };
        let [forward, reverse] = Self::USUAL.map(likeness);
        self.number().checked_sub(1).map_or(reverse > forward, |nth| nth % 2 == 1)
    }
}

#[inline]
pub fn pair_at(text: Text, position: usize) -> Pair {
    let Planes { low, high } = text.planes_at(position);
    [(low & 1 | (high & 1) << 1) as u8, (low >> 1 & 1 | high & 2) as u8]
}
