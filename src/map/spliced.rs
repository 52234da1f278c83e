//! What splicing adds to the weighing of a read's places. `docs/rna.md` gives the reasons.

use super::aligner::Aligner;
use super::alignment::Alignment;
use super::candidates::Candidates;
use crate::align::cigar;
use crate::reference::Introns;

/// The exons of spliced genes give far more reads than their copies elsewhere.
const IN_GENE: i32 = -60;
/// Most molecules are mature, so an end that fits both ways more likely crosses a known intron.
const MATURE: i32 = -20;
/// The chain stage has charged a new intron against the bases beyond it. Among places it counts
/// only for what it costs beyond an ordinary one, so that a pseudogene does not win by having none.
const ORDINARY_BITS: i32 = 24;
const PER_BIT: i32 = 25;
const NEW_INTRON: i32 = 20;
/// One good base that differs.
const SUSPECT: i32 = 250;
/// With more occurrences of its seeds than this, a read lies in a repeat and not in a pseudogene.
const FEW_COPIES: usize = 24;

impl Aligner<'_> {
    /// Adds to a new location what its introns say.
    pub(super) fn weigh_introns(&self, introns: &Introns, alignment: &mut Alignment) {
        let (mut bits, mut has_known, mut new) = (i32::MAX, false, 0);
        for range in cigar::introns(alignment.start, self.cigar(alignment)) {
            let intron = introns.describe(self.text, &range);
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

    /// Gives one number to the locations that are one place, spliced in different ways.
    pub(super) fn number_isoforms(&self, alignments: &mut [Alignment]) {
        for first in 0..alignments.len() {
            for other in self.following(alignments, first, alignments[first].end) {
                let [own, other] =
                    alignments.get_disjoint_mut([first, other]).expect("two numbers");
                if (own.is_spliced() || other.is_spliced()) && self.coincide(own, other) {
                    let known = [own.site, other.site].into_iter().find(|&site| site > 0);
                    own.site = known.unwrap_or(first as u32 + 1);
                    other.site = own.site;
                }
            }
        }
    }
}

impl Candidates {
    /// Whether the locations may all stand in for a place with a new intron. A processed pseudogene
    /// does if the read differs from it, and its seeds also lead somewhere else. A known intron
    /// with a gap does for one that is a few bases longer or shorter.
    pub fn may_hide_intron(&self, aligner: &Aligner, seed_frequency: usize) -> bool {
        self.located.iter().all(|one| match one.is_spliced() {
            true => one.errors > 0 && aligner.gaps(one).0 > 0,
            false => one.penalty >= SUSPECT && (2..=FEW_COPIES).contains(&seed_frequency),
        })
    }
}

/// How many places some locations are, if each counts once however it is spliced.
pub(super) fn count_places<'l>(alignments: impl Iterator<Item = &'l Alignment>) -> usize {
    let mut shared = Vec::new();
    let mut count = 0;
    for Alignment { site, .. } in alignments {
        if *site == 0 { count += 1 } else { shared.push(*site) }
    }
    shared.sort_unstable();
    shared.dedup();
    count + shared.len()
}
