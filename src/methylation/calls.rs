//! The cytosines under an alignment: whether each was converted, and what follows it on its strand.

use crate::align::cigar::CigarOp;
use crate::chain::blocks_of;
use crate::dna::query::{Query, WORD, Word, low_bits};
use crate::dna::{Conversion, Planes};
use crate::index::Index;
use crate::index::window::word_at;

/// Bismark's letters for a converted cytosine, in the order of [`Calls::contexts`].
const LETTERS: [u8; 4] = *b"zxhu";

/// Up to 64 bases of a query, a bit for each.
pub struct Calls {
    pub offset: usize,
    pub methylated: u64,
    pub converted: u64,
    /// CpG, CHG, CHH, and those that an unknown base or the contig's end leaves open.
    pub contexts: [u64; 4],
}

impl Calls {
    /// Writes the letter of each call, in capitals if it is methylated, at its base.
    #[inline]
    pub fn spell(&self, letters: &mut [u8]) {
        for (context, letter) in self.contexts.into_iter().zip(LETTERS) {
            let mut called = context & (self.methylated | self.converted);
            while called != 0 {
                let nth = called.trailing_zeros();
                let capital = (self.methylated >> nth & 1) as u8 * (b'a' - b'A');
                letters[self.offset + nth as usize] = letter - capital;
                called &= called - 1;
            }
        }
    }
}

/// Contexts are those of the reference, whatever gaps the alignment has.
#[inline]
pub fn for_each_calls(
    index: &Index,
    contig: usize,
    query: Query,
    start: usize,
    cigar: &[CigarOp],
    mut visit: impl FnMut(&Calls),
) {
    // On the bottom strand the codes are complemented, and what follows lies to the left.
    let (flip, step) = if query.conversion == Conversion::GToA { (u64::MAX, -1) } else { (0, 1) };
    let (text, span, is_circle) =
        (index.text(), index.contigs().span(contig), index.contigs().is_circle(contig));
    let word = |position: isize| {
        let own = word_at(text, &span, position);
        if !is_circle {
            return own;
        }
        let around = word_at(text, &span, position - step * span.len() as isize);
        let pick = |own_bits: u64, others: u64| own_bits & !own.unknown | others & own.unknown;
        let planes = Planes {
            low: pick(own.planes.low, around.planes.low),
            high: pick(own.planes.high, around.planes.high),
        };
        Word { planes, unknown: own.unknown & around.unknown }
    };
    let bases = |word: Word| {
        let (low, high) = (word.planes.low ^ flip, word.planes.high ^ flip);
        [low & !high, high & !low, low & high].map(|bits| bits & !word.unknown)
    };
    for block in blocks_of(start, cigar) {
        for offset in block.bases().step_by(WORD) {
            let ahead = |by: isize| word(block.diagonal + offset as isize + by * step);
            let (own, next, after) = (ahead(0), ahead(1), ahead(2));
            let cytosines = bases(own)[0] & low_bits(block.end - offset);
            let [kept, _, turned] = bases(query.word_at(offset));
            let cpg = bases(next)[1];
            let open = !cpg & (next.unknown | after.unknown);
            let chg = !cpg & !open & bases(after)[1];
            visit(&Calls {
                offset,
                methylated: cytosines & kept,
                converted: cytosines & turned,
                contexts: [cpg, chg, !(cpg | chg | open), open],
            });
        }
    }
}
