//! An annotation of the given reference, on [a text that is made of it](Home).

use std::ops::Range;

use super::transcripts::Transcripts;
use crate::index::{Contigs, Home, find_home};
use crate::input::{Junction, Transcript};

/// Each mapped contig that holds a stretch of a given one, with what shifts it there.
fn shifts(
    homes: &[Home],
    contig: usize,
    stretch: Range<usize>,
) -> impl Iterator<Item = (usize, impl Fn(&Range<usize>) -> Range<usize>)> {
    let start = stretch.start;
    find_home(homes, contig).into_iter().flat_map(move |(mapped, home)| {
        home.offsets(stretch.clone()).map(move |offset| {
            (mapped, move |own: &Range<usize>| own.start - start + offset..own.end - start + offset)
        })
    })
}

/// In order of their exons.
pub fn rehomed_transcripts(given: &[Transcript], homes: &[Home]) -> Vec<Transcript> {
    let mut all = Vec::from_iter(given.iter().flat_map(|own| {
        let stretch = own.exons[0].start..own.exons[own.exons.len() - 1].end;
        shifts(homes, own.contig, stretch).map(|(contig, shift)| Transcript {
            contig,
            exons: own.exons.iter().map(shift).collect(),
            ..own.clone()
        })
    }));
    all.sort_by_cached_key(|one| {
        (one.contig, Vec::from_iter(one.exons.iter().map(|exon| (exon.start, exon.end))))
    });
    all
}

/// How many spliced transcripts of the `given` contigs lie whole in no lap of their circle.
pub fn count_left_out(transcripts: &Transcripts, given: &Contigs, homes: &[Home]) -> usize {
    let left_out = transcripts.spliced().filter(|(exons, _)| {
        let contig = given.at(exons[0].start);
        let origin = given.span(contig).start;
        let stretch = exons[0].start - origin..exons[exons.len() - 1].end - origin;
        find_home(homes, contig).is_some_and(|(_, home)| home.offsets(stretch).next().is_none())
    });
    left_out.count()
}

pub fn rehomed_junctions(given: &[Junction], homes: &[Home]) -> Vec<Junction> {
    if homes.is_empty() {
        return given.to_vec();
    }
    Vec::from_iter(given.iter().flat_map(|own| {
        let with_flanks = own.intron.start - 1..own.intron.end + 1;
        shifts(homes, own.contig, with_flanks).map(|(contig, shift)| Junction {
            contig,
            intron: shift(&own.intron),
            strand: own.strand,
        })
    }))
}
