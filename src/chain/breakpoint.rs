//! The two parts of a read from a fusion: where they meet, and a part too short for a chain.
//!
//! Evidence is counted in bits. A short part is believed once its bases outweigh the places that it
//! was sought in, and far fewer places count if it begins at a splice site, as most fusions do.

use std::cmp::Reverse;
use std::ops::Range;

use fearless_simd::dispatch;

use super::block::{Block, Plane, turned};
use super::chainer::Chainer;
use super::costs::BITS_PER_POINT;
use super::local::LocalAlignment;
use super::path;
use super::splice::tail_bases;
use crate::dna::UNKNOWN;
use crate::dna::query::Queries;
use crate::reference::{Motif, Pair, Side, pair_at};
use crate::simd;

/// No shorter part is sought, and none is left.
pub const MIN_PART: usize = 10;
/// A part may have run this far past the breakpoint, or crossed an intron with so few bases by chance.
const OVERRUN: usize = 8;
/// The bases next to the breakpoint that are seeded, and how far apart their seeds end.
const SEEDED: usize = 40;
const STRIDE: usize = 4;
/// A seed grows until it has the first number of occurrences, and is dropped if it keeps the second.
const RARE: usize = 4;
const COMMON: usize = 128;
/// What it says for a breakpoint that both its sides are known splice sites, that one is, or that
/// they have a motif; and for a part that it lies in an exon.
const BOTH_SITES_BITS: i32 = 14;
const ONE_SITE_BITS: i32 = 3;
const MOTIF_BITS: i32 = 3;
const EXON_BITS: i32 = 2;
/// What counts against a part for each of its ends that leaves bases out, and so could lie anywhere.
const LOOSE_END_BITS: i32 = 4;
/// A part must beat chance by so much, or every other adapter would be given a place.
const MIN_BITS: i32 = 6;
/// Parts that must abut may be stretched to do so at the cost of three mismatches.
const STRETCH_BITS: i32 = 24;

pub struct ShortPart {
    /// The known part and the new one, in the read's order, which meet.
    pub parts: [LocalAlignment; 2],
    /// By how many bits it beats chance and every other place.
    pub lead: i32,
}

/// A part's block at the breakpoint, and the side of the text that it leaves by.
struct Edge<'e> {
    plane: Plane<'e>,
    reverse: bool,
    side: Side,
    nth: usize,
    block: Block,
}

impl Edge<'_> {
    /// The block, if the part ends at an offset in the read as it was sequenced.
    fn cut_at(&self, cut: usize) -> Option<Block> {
        let at = if self.reverse { self.plane.query.len - cut } else { cut };
        let block = match self.side {
            Side::Right => Block { end: at, ..self.block },
            Side::Left => Block { start: at, ..self.block },
        };
        block.within(&self.plane.inside(block.diagonal)).filter(|&inside| inside == block)
    }

    /// Whether a known intron begins where `block` ends, and the two bases there as the read would
    /// have them.
    fn site(&self, block: &Block) -> (bool, Pair) {
        let site = if self.side == Side::Right { block.text().end } else { block.text().start };
        let is_known = self
            .plane
            .introns
            .is_some_and(|introns| !introns.sites(self.side.other(), site..site + 1).is_empty());
        let at = if self.side == Side::Right { site } else { site.saturating_sub(2) };
        let [first, second] = pair_at(self.plane.text, at);
        (is_known, if self.reverse { [second ^ 3, first ^ 3] } else { [first, second] })
    }
}

impl Chainer<'_> {
    /// Makes two parts, in the read's order, meet at their likeliest breakpoint, or leaves the bases
    /// between them to neither, unless they `must_abut`.
    /// Returns the bits that its splice sites add, unless too little is left.
    pub fn meet(
        &self,
        queries: &Queries,
        parts: &mut [LocalAlignment; 2],
        must_abut: bool,
    ) -> Option<i32> {
        let edges = [0, 1].map(|nth| self.edge(queries, &mut parts[nth], nth == 0));
        let (end, start) = (parts[0].part().end, parts[1].part().start);
        let bits =
            |edge: &Edge, block| BITS_PER_POINT * path::score(&[block], &edge.plane, &self.costs);
        let cuts =
            end.min(start).saturating_sub(OVERRUN)..self.read.len.min(end.max(start) + OVERRUN);
        let ways = cuts.filter_map(|cut| {
            let blocks = [edges[0].cut_at(cut)?, edges[1].cut_at(cut)?];
            let sites = site_bits([edges[0].site(&blocks[0]), edges[1].site(&blocks[1])]);
            Some((bits(&edges[0], blocks[0]) + bits(&edges[1], blocks[1]) + sites, sites, blocks))
        });
        let as_they_are = bits(&edges[0], edges[0].block) + bits(&edges[1], edges[1].block);
        let least = as_they_are - STRETCH_BITS * i32::from(must_abut);
        let best = ways.max_by_key(|way| way.0).filter(|way| end > start || way.0 >= least);
        match best {
            Some((.., blocks)) => {
                (0..2).for_each(|nth| parts[nth].path[edges[nth].nth] = blocks[nth])
            }
            None if must_abut && end < start => return None,
            None => parts[1].crop(&(end..self.read.len)).then_some(())?,
        }
        let are_long = parts.iter().all(|part| part.part().len() >= MIN_PART);
        are_long.then(|| best.map_or(0, |(_, sites, _)| sites))
    }

    /// The likeliest part for the bases that `known` leaves out before it, or else after it.
    /// `rarity` gives the bits that a place must outweigh, unless it will not do at all.
    pub fn short_part(
        &self,
        queries: &Queries,
        known: &LocalAlignment,
        is_before: bool,
        must_abut: bool,
        rarity: impl Fn(&LocalAlignment) -> Option<i32>,
    ) -> Option<ShortPart> {
        let (mut known, len) = (known.clone(), self.read.len);
        self.edge(queries, &mut known, !is_before);
        let (own, own_score) = (known.part(), self.score(queries, &known));
        let (rest, seeded) = match is_before {
            true => (0..own.start, own.start.saturating_sub(SEEDED)..own.start),
            false => (own.end..len, own.end..len.min(own.end + SEEDED)),
        };
        if self.read.strand(queries, false).is_one_letter(seeded.clone()) {
            return None;
        }
        let weigh = |(reverse, position, offset): (bool, usize, usize)| {
            let diagonal = position as isize - offset as isize;
            let contig = self.index.contigs().at(position);
            let (plane, Range { start, end }) =
                (self.plane(queries, reverse, contig), turned(&rest, reverse, len));
            let mut path =
                Vec::from_iter(Block { diagonal, start, end }.within(&plane.inside(diagonal)));
            let score = path::keep_best(&mut path, &plane, &self.costs);
            let is_exonic = plane.introns?.is_exonic(path.first()?.text().start);
            let new = LocalAlignment { reverse, contig, path, len, score };
            let tail = tail_bases(&plane.query.codes()[path::extent(&new.path)]) as i32;
            let bits = EXON_BITS * i32::from(is_exonic) - rarity(&new)? - BITS_PER_POINT * tail;
            // Meeting gains the known part nothing but a splice site.
            (BITS_PER_POINT * score + bits + BOTH_SITES_BITS >= MIN_BITS).then_some(())?;
            let mut parts = if is_before { [new, known.clone()] } else { [known.clone(), new] };
            let sites = self.meet(queries, &mut parts, must_abut)?;
            let gain = parts.iter().map(|part| self.score(queries, part)).sum::<i32>() - own_score;
            let [first, second] = parts.each_ref().map(LocalAlignment::part);
            let is_short = if is_before { first.start > 0 } else { second.end < len };
            let loose =
                LOOSE_END_BITS * (i32::from(is_short) + i32::from(first.end < second.start));
            Some((BITS_PER_POINT * gain + sites + bits - loose, position, parts))
        };
        let mut found =
            Vec::from_iter(self.exact_hits(queries, &seeded).into_iter().filter_map(weigh));
        found.sort_unstable_by_key(|&(bits, position, _)| (Reverse(bits), position));
        let runner_up = found.get(1).map_or(0, |second| second.0.max(0));
        let (bits, _, parts) = found.into_iter().next().filter(|best| best.0 >= MIN_BITS)?;
        Some(ShortPart { parts, lead: bits - runner_up })
    }

    /// The strand, the position and the offset of a seed within `bases`, for each diagonal with one.
    fn exact_hits(&self, queries: &Queries, bases: &Range<usize>) -> Vec<(bool, usize, usize)> {
        let (fm, mut hits) = (self.index.fm(), Vec::new());
        dispatch!(simd::level(), _simd => for reverse in [false, true] {
            let codes = self.read.strand(queries, reverse).codes();
            let own = turned(bases, reverse, self.read.len);
            for end in (own.start + MIN_PART..=own.end).rev().step_by(STRIDE) {
                let (mut rows, mut start) = (fm.all_rows(), end);
                while start > own.start && codes[start - 1] != UNKNOWN && rows.len() > RARE {
                    start -= 1;
                    rows = fm.extend(rows, codes[start]);
                }
                if rows.len() <= COMMON && start < end {
                    hits.extend((rows.start..rows.end).map(|row| (reverse, fm.position(row), start)));
                }
            }
        });
        let diagonal = |&(reverse, position, offset): &(bool, usize, usize)| {
            (reverse, position.wrapping_sub(offset))
        };
        hits.sort_unstable_by_key(|hit| (diagonal(hit), hit.2));
        hits.dedup_by_key(|hit| diagonal(hit));
        hits
    }

    /// The end of a part that faces the other, once any chance overhang there is clipped.
    fn edge<'e>(
        &'e self,
        queries: &'e Queries,
        part: &mut LocalAlignment,
        is_first: bool,
    ) -> Edge<'e> {
        let side = if is_first == part.reverse { Side::Left } else { Side::Right };
        let plane = self.plane(queries, part.reverse, part.contig);
        if let Some(introns) = plane.introns {
            part.clip_overhang(side, introns, OVERRUN);
        }
        let nth = if side == Side::Right { part.path.len() - 1 } else { 0 };
        Edge { plane, reverse: part.reverse, side, nth, block: part.path[nth] }
    }

    fn score(&self, queries: &Queries, part: &LocalAlignment) -> i32 {
        path::score(&part.path, &self.plane(queries, part.reverse, part.contig), &self.costs)
    }
}

fn site_bits([(is_first_known, first), (is_second_known, second)]: [(bool, Pair); 2]) -> i32 {
    let motif = MOTIF_BITS * i32::from(Motif::USUAL.contains(&[first, second]));
    match (is_first_known, is_second_known) {
        (true, true) => BOTH_SITES_BITS,
        (false, false) => motif,
        _ => ONE_SITE_BITS + motif,
    }
}
