//! An annotation of the original reference, on [a text that is made of it](ContigMap).

use std::ops::Range;

use super::transcripts::Transcripts;
use crate::index::{ContigMap, Contigs, find_contig_map};
use crate::input::{Junction, Transcript};

/// Each mapped contig that holds a stretch of an original one, with what shifts it there.
fn shifts(
    contig_maps: &[ContigMap],
    contig: usize,
    stretch: Range<usize>,
) -> impl Iterator<Item = (usize, impl Fn(&Range<usize>) -> Range<usize>)> {
    let start = stretch.start;
    find_contig_map(contig_maps, contig).into_iter().flat_map(move |(mapped, contig_map)| {
        contig_map.offsets(stretch.clone()).map(move |offset| {
            (mapped, move |own: &Range<usize>| own.start - start + offset..own.end - start + offset)
        })
    })
}

/// In order of their exons.
pub fn lifted_transcripts(original: &[Transcript], contig_maps: &[ContigMap]) -> Vec<Transcript> {
    let mut all = Vec::from_iter(original.iter().flat_map(|own| {
        let stretch = own.exons[0].start..own.exons[own.exons.len() - 1].end;
        shifts(contig_maps, own.contig, stretch).map(|(contig, shift)| Transcript {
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

/// How many spliced transcripts of the `original` contigs lie whole in no lap of their circle.
pub fn count_left_out(
    transcripts: &Transcripts,
    original: &Contigs,
    contig_maps: &[ContigMap],
) -> usize {
    let left_out = transcripts.spliced().filter(|(exons, _)| {
        let contig = original.at(exons[0].start);
        let origin = original.span(contig).start;
        let stretch = exons[0].start - origin..exons[exons.len() - 1].end - origin;
        find_contig_map(contig_maps, contig)
            .is_some_and(|(_, contig_map)| contig_map.offsets(stretch).next().is_none())
    });
    left_out.count()
}

pub fn lifted_junctions(original: &[Junction], contig_maps: &[ContigMap]) -> Vec<Junction> {
    if contig_maps.is_empty() {
        return original.to_vec();
    }
    Vec::from_iter(original.iter().flat_map(|own| {
        let with_flanks = own.intron.start - 1..own.intron.end + 1;
        shifts(contig_maps, own.contig, with_flanks).map(|(contig, shift)| Junction {
            contig,
            intron: shift(&own.intron),
            strand: own.strand,
        })
    }))
}
