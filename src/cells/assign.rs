//! The gene that a read counts for.
//!
//! Each of the read's best places is held against the transcripts there, and only the closest kind of
//! fit counts. The read has a gene if those fits are all in one gene, and on its strand.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::align::cigar::{self, CigarOp};
use crate::chain::blocks_of;
use crate::dna::span::overlap;
use crate::input::Strand;
use crate::map::{Mapping, ReadMapping};
use crate::reference::Genes;
use crate::trim::Trimmed;

/// A read with more places than this has no gene.
const MAX_PLACES: usize = 10;
/// Nor has one that aligns fewer bases than this, or under two thirds of what trimming leaves.
const MIN_ALIGNED: usize = 30;

/// How the first or only mate that is mapped lies on its transcript.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strandedness {
    /// Along it, as in 3' kits
    Forward,
    /// Against it, as in 5' kits
    Reverse,
    Unstranded,
}

/// The closest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// It has nothing but the transcript's exons and introns.
    Concordant,
    MostlyExonic,
    Within,
    /// It hangs over an end of the transcript.
    MostlyWithin,
}

#[derive(Clone, Copy)]
pub struct Assigner<'a> {
    pub genes: &'a Genes,
    pub strandedness: Strandedness,
    pub exons_only: bool,
}

impl Assigner<'_> {
    pub fn gene(&self, mapping: &Mapping) -> Option<u32> {
        // The closest fit, whether it is antisense, and its gene unless there are several.
        let mut best: Option<((Fit, bool), Option<u32>)> = None;
        for (mate, (mapped, read)) in mapping.mapped.iter().zip(mapping.reads).enumerate() {
            let places = mapped.primary().into_iter().chain(&mapped.ties);
            for place in places.filter(|_| is_countable(mapped, read)) {
                let is_turned = (mate == 1) != (self.strandedness == Strandedness::Reverse);
                let strand =
                    if place.reverse != is_turned { Strand::Reverse } else { Strand::Forward };
                for isoform in self.genes.isoforms_in(place.start..place.end) {
                    let is_antisense = self.strandedness != Strandedness::Unstranded
                        && ![strand, Strand::Unknown].contains(&isoform.strand);
                    let fit = fit(place.start, mapping.cigar(place), &isoform.exons);
                    let Some(own) = fit.map(|fit| (fit, is_antisense)) else { continue };
                    best = Some(match best {
                        Some((known, gene)) if known < own => (known, gene),
                        Some((known, gene)) if known == own => {
                            (known, gene.filter(|&gene| gene == isoform.gene))
                        }
                        _ => (own, Some(isoform.gene)),
                    });
                }
            }
        }
        let ((fit, is_antisense), gene) = best?;
        gene.filter(|_| !is_antisense && (fit == Fit::Concordant || !self.exons_only))
    }
}

fn is_countable(mapped: &ReadMapping, read: &Trimmed) -> bool {
    let aligned = mapped.primary().map_or(0, |primary| primary.part().len());
    let are_places_known = !(mapped.is_repeated && mapped.ties.is_empty());
    are_places_known
        && mapped.ties.len() < MAX_PLACES
        && aligned >= MIN_ALIGNED.min(read.read.bases.len())
        && 3 * aligned >= 2 * read.kept.len()
}

/// How an alignment from `start` fits a transcript's exons.
#[inline]
fn fit(start: usize, cigar: &[CigarOp], exons: &[Range<usize>]) -> Option<Fit> {
    let span = exons[0].start..exons[exons.len() - 1].end;
    let (mut all, mut within, mut exonic) = (0, 0, 0);
    for text in blocks_of(start, cigar).map(|block| block.text()) {
        let later = &exons[exons.partition_point(|exon| exon.end <= text.start)..];
        let meeting = later.iter().take_while(|exon| exon.start < text.end);
        exonic += meeting.map(|exon| overlap(exon, &text)).sum::<usize>();
        (all, within) = (all + text.len(), within + overlap(&span, &text));
    }
    let is_own = |intron: Range<usize>| {
        let before = exons.binary_search_by_key(&intron.start, |exon| exon.end);
        before.is_ok_and(|nth| exons.get(nth + 1).is_some_and(|next| next.start == intron.end))
    };
    if exonic == all && cigar::introns(start, cigar).all(is_own) {
        Some(Fit::Concordant)
    } else if within == all {
        Some(if 2 * exonic > all { Fit::MostlyExonic } else { Fit::Within })
    } else {
        (2 * within > all).then_some(Fit::MostlyWithin)
    }
}
