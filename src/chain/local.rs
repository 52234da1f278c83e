//! An alignment of some of a read's bases.

use std::ops::Range;

use super::block::{Block, blocks_of, turned};
use super::path;
use crate::align::cigar::{self, CigarOp, Op};
use crate::dna::span::overlap;
use crate::index::Contigs;
use crate::reference::{Introns, Side};

#[derive(Clone)]
pub struct LocalAlignment {
    pub reverse: bool,
    pub contig: usize,
    /// Never empty.
    pub(super) path: Vec<Block>,
    /// The read's length.
    pub(super) len: usize,
    /// With clips free.
    pub(super) score: i32,
}

impl LocalAlignment {
    /// Takes in an alignment that was made elsewhere. Bases inserted at its ends count as clipped.
    pub fn new(reverse: bool, contig: usize, start: usize, cigar: &[CigarOp]) -> Self {
        let len = cigar::read_length(cigar);
        Self { reverse, contig, path: blocks_of(start, cigar).collect(), len, score: 0 }
    }

    /// The bases that it aligns, counted along the read as sequenced.
    pub fn part(&self) -> Range<usize> {
        turned(&path::extent(&self.path), self.reverse, self.len)
    }

    pub fn text(&self) -> Range<usize> {
        self.path[0].text().start..self.path[self.path.len() - 1].text().end
    }

    /// At the chain stage's costs, with clips free.
    pub fn score(&self) -> i32 {
        self.score
    }

    /// Whether both pair most of the other's bases with the same bases of the text.
    pub(super) fn coincides(&self, other: &Self, contigs: &Contigs) -> bool {
        let shared = other.path.iter().map(|theirs| {
            let later = &self.path[self.path.partition_point(|mine| mine.end <= theirs.start)..];
            let meeting = later.iter().take_while(|mine| mine.start < theirs.end);
            let same = meeting
                .filter(|mine| contigs.are_same(self.contig, mine.diagonal, theirs.diagonal));
            same.map(|mine| overlap(&mine.bases(), &theirs.bases())).sum::<usize>()
        });
        (self.reverse, self.contig) == (other.reverse, other.contig)
            && 2 * shared.sum::<usize>() > other.part().len()
    }

    /// Whether it has any of some bases of a contig's text, on this strand.
    pub(super) fn meets(
        &self,
        reverse: bool,
        contig: usize,
        text: &Range<usize>,
        contigs: &Contigs,
    ) -> bool {
        (self.reverse, self.contig) == (reverse, contig)
            && contigs.overlaps(contig, &self.text(), text)
    }

    /// Cuts it to a part of the read. Returns whether anything is left.
    pub(super) fn crop(&mut self, part: &Range<usize>) -> bool {
        path::crop(&mut self.path, &turned(part, self.reverse, self.len));
        !self.path.is_empty()
    }

    /// Clips each end that has fewer than `least` bases beyond its outermost intron. Returns whether
    /// there was one.
    pub fn clip_overhangs(&mut self, introns: &Introns, least: usize) -> bool {
        let count = self.path.len();
        // The shorter end goes first, or the longer might be clipped for a scrap.
        while let Some((_, kept)) = [Side::Left, Side::Right]
            .into_iter()
            .filter_map(|side| self.overhang(side, introns))
            .min_by_key(|(bases, _)| *bases)
            .filter(|(bases, _)| *bases < least)
        {
            path::crop(&mut self.path, &kept);
        }
        self.path.len() < count
    }

    /// The same for one end.
    pub(super) fn clip_overhang(&mut self, side: Side, introns: &Introns, least: usize) {
        while let Some((_, kept)) = self.overhang(side, introns).filter(|(bases, _)| *bases < least)
        {
            path::crop(&mut self.path, &kept);
        }
    }

    /// How many bases lie beyond the outermost intron on one side, and the bases before it.
    fn overhang(&self, side: Side, introns: &Introns) -> Option<(usize, Range<usize>)> {
        let whole = path::extent(&self.path);
        let is_intron = |[a, b]: &&[Block; 2]| introns.admits(&(a.text().end..b.text().start));
        let mut gaps = self.path.array_windows().filter(is_intron);
        match side {
            Side::Left => gaps.next().map(|[a, b]| (a.end - whole.start, b.start..whole.end)),
            Side::Right => gaps.next_back().map(|[a, b]| (whole.end - b.start, whole.start..a.end)),
        }
    }

    /// The same with one end taken across an `intron` that it runs into or is clipped at, and on to
    /// the read's end.
    pub fn across(&self, side: Side, intron: &Range<usize>) -> Option<Self> {
        let (mut own, skip) = (self.clone(), intron.len() as isize);
        // The bases in the intron may have been given a gap.
        own.path.retain(|block| block.text().start < intron.start || block.text().end > intron.end);
        let block = if side == Side::Right { own.path.last_mut() } else { own.path.first_mut() }?;
        let Block { diagonal, start, end } = *block;
        if side == Side::Right {
            let cut = intron.start.checked_add_signed(-diagonal)?;
            block.end = (start + 1..self.len).contains(&cut).then_some(cut)?;
            own.path.push(Block { diagonal: diagonal + skip, start: cut, end: self.len });
        } else {
            let cut =
                intron.end.checked_add_signed(-diagonal).filter(|&cut| cut <= intron.start)?;
            block.start = (1..end).contains(&cut).then_some(cut)?;
            own.path.insert(0, Block { diagonal: diagonal - skip, start: 0, end: cut });
        }
        Some(own)
    }

    /// A gap in the text is a deletion, unless `introns` admits it.
    pub fn cigar(&self, introns: Option<&Introns>) -> impl Iterator<Item = CigarOp> {
        let (first, end) = (self.path[0], path::extent(&self.path).end);
        let later = self.path.array_windows().flat_map(move |[before, block]| {
            let skipped = before.text().end..block.text().start;
            let is_intron = introns.is_some_and(|introns| introns.admits(&skipped));
            [
                (Op::Insertion, block.start - before.end),
                (if is_intron { Op::Intron } else { Op::Deletion }, skipped.len()),
                (Op::Match, block.len()),
            ]
        });
        let runs = [(Op::SoftClip, first.start), (Op::Match, first.len())].into_iter().chain(later);
        let runs = runs.chain([(Op::SoftClip, self.len - end)]).filter(|&(_, len)| len > 0);
        runs.map(|(op, len)| CigarOp { op, len: len as u32 })
    }
}
