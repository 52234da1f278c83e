//! The known introns, and what any intron costs.
//!
//! Costs are in bits: a matching base is worth two.

use std::ops::Range;

use super::motif::Motif;
use crate::align::cigar::MAX_OP_LEN;
use crate::index::{Boundaries, Contigs, Text};
use crate::input::{Junction, Strand};
use crate::kind::IntronLimits;

/// What a new GT-AG intron costs besides its length. An end of n bases can then pay for one of
/// 4^(n - 2), so its bases and a motif turn up by chance for about one end in 256.
const NEW_BITS: i32 = 14;
/// What each of its ends takes off that if a known intron shares it.
const KNOWN_SITE_BITS: i32 = 4;

/// An end of an intron, or of an alignment.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    #[inline]
    pub fn other(self) -> Self {
        if self == Self::Right { Self::Left } else { Self::Right }
    }
}

/// What is known of a stretch of the text that is taken for an intron.
#[derive(Clone, Copy)]
pub struct Intron {
    pub is_known: bool,
    pub is_reverse: bool,
    pub bits: i32,
}

/// One end of each known intron, ascending, with the other end and the strand.
struct Sites {
    near: Boundaries,
    far: Vec<(usize, Strand)>,
}

impl Sites {
    fn new(mut introns: Vec<(usize, usize, Strand)>) -> Self {
        introns.sort_unstable();
        introns.dedup_by_key(|&mut (near, far, _)| (near, far));
        let far = introns.iter().map(|&(_, far, strand)| (far, strand)).collect();
        Self { near: Boundaries::new(introns.iter().map(|intron| intron.0).collect()), far }
    }

    #[inline]
    fn count_before(&self, position: usize) -> usize {
        position.checked_sub(1).map_or(0, |before| self.near.count_through(before))
    }

    #[inline]
    fn within(&self, sites: Range<usize>) -> impl Iterator<Item = (usize, usize, Strand)> {
        let first = self.count_before(sites.start);
        let later = self.near.positions()[first..].iter().zip(&self.far[first..]);
        later.map_while(move |(&near, &(far, strand))| {
            (near < sites.end).then_some((near, far, strand))
        })
    }
}

pub struct Introns {
    pub limits: IntronLimits,
    /// By their left ends, and by their right ones.
    known: [Sites; 2],
    /// The starts and ends, in turn, of what the exons of spliced transcripts cover.
    exons: Boundaries,
    has_short: bool,
}

impl Introns {
    /// `transcripts` are the exons of the spliced ones.
    pub fn new<'t>(
        transcripts: impl Iterator<Item = (&'t [Range<usize>], Strand)>,
        junctions: &[Junction],
        contigs: &Contigs,
        limits: IntronLimits,
    ) -> Self {
        let (mut known, mut exons) = (Vec::new(), Vec::new());
        for (own, strand) in transcripts {
            known.extend(own.array_windows().map(|[a, b]| (a.end, b.start, strand)));
            exons.extend(own.iter().map(|exon| (exon.start, exon.end)));
        }
        known.extend(junctions.iter().map(|Junction { contig, intron, strand }| {
            let origin = contigs.span(*contig).start;
            (origin + intron.start, origin + intron.end, *strand)
        }));
        known.retain(|&(start, end, _)| end - start <= MAX_OP_LEN);
        if contigs.has_unrolled() {
            add_laps(&mut known, &mut exons, contigs);
        }
        let has_short = known.iter().any(|&(start, end, _)| end - start < limits.shortest);
        exons.sort_unstable();
        let mut edges: Vec<usize> = Vec::new();
        for (start, end) in exons {
            match edges.last_mut() {
                Some(reached) if start <= *reached => *reached = end.max(*reached),
                _ => edges.extend([start, end]),
            }
        }
        let turned = known.iter().map(|&(start, end, strand)| (end, start, strand)).collect();
        let (known, exons) = ([known, turned].map(Sites::new), Boundaries::new(edges));
        Self { limits, known, exons, has_short }
    }

    /// Whether any known one is shorter than a new one may be.
    pub fn has_short(&self) -> bool {
        self.has_short
    }

    /// The known introns whose end on one `side` lies among some positions: that end, ascending,
    /// and the other. A right end is exclusive.
    #[inline]
    pub fn known(&self, side: Side, sites: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        self.known[side as usize].within(sites).map(|(near, far, _)| (near, far))
    }

    /// Those ends alone, each as often as it has introns.
    #[inline]
    pub fn sites(&self, side: Side, within: Range<usize>) -> &[usize] {
        let sites = &self.known[side as usize];
        &sites.near.positions()[sites.count_before(within.start)..sites.count_before(within.end)]
    }

    #[inline]
    fn is_site(&self, side: Side, position: usize) -> bool {
        self.known(side, position..position + 1).next().is_some()
    }

    /// Whether one end of an alignment lies so little way into a known intron that it may match
    /// there by chance.
    #[inline]
    pub fn has_site_near(&self, side: Side, text: &Range<usize>) -> bool {
        const BY_CHANCE: usize = 4;
        let sites = match side {
            Side::Left => text.start + 1..text.start + BY_CHANCE + 1,
            Side::Right => text.end.saturating_sub(BY_CHANCE)..text.end,
        };
        self.known(side.other(), sites).next().is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.known[0].far.is_empty()
    }

    /// Whether a gap in the text is an intron rather than a deletion.
    pub fn admits(&self, gap: &Range<usize>) -> bool {
        (self.limits.shortest..=self.limits.longest).contains(&gap.len())
            || self.strand(gap).is_some()
    }

    #[inline]
    pub fn describe(&self, text: Text, intron: &Range<usize>) -> Intron {
        let strand = self.strand(intron);
        if let Some(strand @ (Strand::Forward | Strand::Reverse)) = strand {
            return Intron { is_known: true, is_reverse: strand == Strand::Reverse, bits: 0 };
        }
        let motif = Motif::of(text, intron);
        let sites = i32::from(self.is_site(Side::Left, intron.start))
            + i32::from(self.is_site(Side::Right, intron.end));
        let new = length_bits(intron.len()) + motif.bits() - KNOWN_SITE_BITS * sites;
        let is_known = strand.is_some();
        Intron { is_known, is_reverse: motif.is_reverse(), bits: if is_known { 0 } else { new } }
    }

    /// The longest new GT-AG intron that costs under `bits`, if `sites` of its ends are known.
    pub fn affordable(&self, bits: i32, sites: i32) -> usize {
        let left = bits - NEW_BITS + KNOWN_SITE_BITS * sites;
        self.limits.longest.min((1 << left.clamp(0, 32)) - 1)
    }

    /// Whether a spliced transcript has this base.
    #[inline]
    pub fn is_exonic(&self, position: usize) -> bool {
        self.exons.count_through(position) % 2 == 1
    }

    /// The most bases of a stretch that known introns can take out, on a way through it that
    /// leaves at most `most` bases before the last.
    pub fn spliced_out(&self, stretch: Range<usize>, most: usize) -> usize {
        // The ends of the introns that can be reached, and the bases left before each.
        let mut reached: Vec<(usize, usize)> = Vec::new();
        let (mut horizon, mut fewest) = (stretch.start + most, stretch.len());
        for (start, end) in self.known(Side::Left, stretch.clone()) {
            if start > horizon {
                break;
            }
            let ways = reached.iter().filter(|&&(from, _)| from <= start);
            let left = ways.map(|&(from, left)| left + start - from);
            let left = left.fold(start - stretch.start, usize::min);
            if end <= stretch.end && left <= most {
                reached.push((end, left));
                horizon = horizon.max(end + most - left);
                fewest = fewest.min(left + stretch.end - end);
            }
        }
        stretch.len() - fewest
    }

    #[inline]
    fn strand(&self, intron: &Range<usize>) -> Option<Strand> {
        let mut sharing = self.known[Side::Left as usize].within(intron.start..intron.start + 1);
        sharing.find(|&(_, end, _)| end == intron.end).map(|(.., strand)| strand)
    }
}

/// What is known in one lap of an unrolled circle holds in the others.
fn add_laps(
    introns: &mut Vec<(usize, usize, Strand)>,
    exons: &mut Vec<(usize, usize)>,
    contigs: &Contigs,
) {
    let circle = |position| contigs.unrolled(contigs.at(position));
    for nth in 0..introns.len() {
        let (start, end, strand) = introns[nth];
        let Some(circle) = circle(start) else { continue };
        for by in circle.laps_with_room(start - 1..end + 1).filter(|&by| by != 0) {
            introns.push((start.wrapping_add_signed(by), end.wrapping_add_signed(by), strand));
        }
    }
    for nth in 0..exons.len() {
        let Some(circle) = circle(exons[nth].0) else { continue };
        let span = circle.span();
        for by in circle.laps().filter(|&by| by != 0) {
            let [start, end] = <[usize; 2]>::from(exons[nth])
                .map(|edge| edge.saturating_add_signed(by).clamp(span.start, span.end));
            exons.extend((start < end).then_some((start, end)));
        }
    }
}

/// What a new GT-AG intron costs. Each doubling of the length halves the chance of any one end.
#[inline]
pub fn length_bits(len: usize) -> i32 {
    NEW_BITS + len.max(1).ilog2() as i32
}
