//! When two alignments are at the same locus, and so count as one place for MAPQ and `NH`.
//!
//! | they differ in | what becomes of them |
//! |---|---|
//! | the lap of an unrolled circle | one is kept, in the middle lap |
//! | how they are spliced | both are kept and listed, and share a [`Locus`] |
//! | the read's version, C→T or G→A | both are kept, for a mate that fits only one; one is listed |

use std::num::NonZeroU32;
use std::ops::Range;

use super::{Aligner, Alignment};
use crate::align::cigar::Op;
use crate::chain::blocks_of;
use crate::index::Circle;
use crate::search::End;

#[derive(Clone, Copy, Debug, Default)]
pub struct Locus {
    /// Shared with the read's other alignments at this locus, if it has any.
    pub id: Option<NonZeroU32>,
    /// Whether one of those stands for this one in lists.
    pub is_duplicate: bool,
}

impl Locus {
    /// A new id, by the number of the first alignment that has it.
    fn id_of(first: usize) -> Option<NonZeroU32> {
        NonZeroU32::new(first as u32 + 1)
    }

    /// For the loci of two different alignments of one read.
    pub fn is_same(self, other: Self) -> bool {
        self.id.is_some() && self.id == other.id
    }

    /// Whether it is to be listed beside `primary`, and is not that hit, or another, over again.
    pub fn is_listed_beside(self, primary: Self) -> bool {
        !(self.is_duplicate || primary.is_duplicate && self.is_same(primary))
    }
}

/// How many loci some alignments of one read have.
pub fn count<'l>(alignments: impl Iterator<Item = &'l Alignment>) -> usize {
    let (mut lone, mut shared) = (0, Vec::new());
    for alignment in alignments {
        match alignment.locus.id {
            None => lone += 1,
            Some(id) => shared.push(id),
        }
    }
    shared.sort_unstable();
    shared.dedup();
    lone + shared.len()
}

/// Whether two alignments pair some base of the read with the same base of the text.
pub fn coincide(aligner: &Aligner, a: &Alignment, b: &Alignment) -> bool {
    let blocks = |one: &Alignment| blocks_of(one.start, aligner.cigar(one));
    (a.reverse, a.contig) == (b.reverse, b.contig)
        && aligner.contigs.overlaps(a.contig, &(a.start..a.end), &(b.start..b.end))
        && blocks(a).any(|mine| {
            blocks(b).any(|theirs| {
                aligner.contigs.are_same(a.contig, mine.diagonal, theirs.diagonal)
                    && mine.within(&theirs.bases()).is_some()
            })
        })
}

/// Joins the locations, which are in order of place, that differ in how they are spliced.
pub fn join_isoforms(aligner: &Aligner, alignments: &mut [Alignment]) {
    for first in 0..alignments.len() {
        for other in following(aligner, alignments, first, alignments[first].end) {
            let [own, other] = alignments.get_disjoint_mut([first, other]).expect("two numbers");
            if (own.is_spliced() || other.is_spliced()) && coincide(aligner, own, other) {
                own.locus.id = own.locus.id.or(other.locus.id).or(Locus::id_of(first));
                other.locus.id = own.locus.id;
            }
        }
    }
}

/// Sorts the locations of a read's two versions, which have up to `errors`, and joins those that
/// both have found. That happens where few cytosines are converted.
pub fn join_versions(aligner: &Aligner, alignments: &mut [Alignment], errors: u32) {
    alignments.sort_by_key(Alignment::place);
    let rank = |number: usize| {
        let one = &alignments[number];
        (one.errors, aligner.gaps(one), one.penalty, number)
    };
    let mut copies = Vec::new();
    for (first, own) in alignments.iter().enumerate() {
        let reach = own.start + 2 * errors as usize + 1;
        let are_same = |a, b| aligner.contigs.are_same(own.contig, a as isize, b as isize);
        let same = following(aligner, alignments, first, reach).filter(|&other| {
            let other = &alignments[other];
            other.read != own.read
                && other.contig == own.contig
                && (other.start == own.start || are_same(other.end, own.end))
        });
        copies.extend(
            same.map(
                |other| if rank(other) < rank(first) { [other, first] } else { [first, other] },
            ),
        );
    }
    // In a tandem repeat one may share its start with a second and its end with a third.
    copies.sort_by_key(|&[better, _]| rank(better));
    for numbers in copies {
        let [better, worse] = alignments.get_disjoint_mut(numbers).expect("two numbers");
        if !better.locus.is_duplicate && !worse.locus.is_duplicate {
            better.locus.id = Locus::id_of(numbers[0]);
            worse.locus = Locus { is_duplicate: true, ..better.locus };
        }
    }
}

/// The text of an [unrolled](crate::index::ContigMap) circle holds a base up to three times. So
/// whatever compares two alignments on it must look a lap to each side.
#[inline]
pub fn circle_of(aligner: &Aligner, alignment: &Alignment) -> Option<Circle> {
    aligner.contigs.unrolled(alignment.contig)
}

/// The same alignment in the middle lap, or else in the one before, if only that has room.
pub fn in_middle_lap(aligner: &Aligner, alignment: Alignment) -> Alignment {
    let Some(circle) = circle_of(aligner, &alignment) else { return alignment };
    let laps = circle.laps_with_room(alignment.start..alignment.end);
    let laps = laps.map(|by| alignment.shifted(by));
    laps.take_while(|lap| lap.start < circle.middle().end).last().unwrap_or(alignment)
}

/// The same alignment in the lap that is nearest to another.
pub fn in_lap_of(aligner: &Aligner, other: &Alignment, alignment: Alignment) -> Alignment {
    let Some(circle) = circle_of(aligner, &alignment) else { return alignment };
    let laps = circle.laps_with_room(alignment.start..alignment.end);
    let laps = laps.map(|by| alignment.shifted(by));
    laps.min_by_key(|lap| lap.start.abs_diff(other.start)).unwrap_or(alignment)
}

/// Whether a `valley` among some `ends` runs into an end of an unrolled circle's text, and another
/// lap has it whole. Only that lap knows whether it goes on down to a better alignment.
pub fn is_cut_short(aligner: &Aligner, valley: &[End], ends: &[End], len: usize) -> bool {
    let (first, last) = (valley[0], valley[valley.len() - 1]);
    let contigs = aligner.contigs;
    let Some(circle) = contigs.unrolled(contigs.at(first.position() - 1)) else { return false };
    let (span, doubt) = (circle.span(), 2 * first.errors() as usize + 1);
    let clear = span.start + len + doubt + 1..span.end.saturating_sub(doubt);
    let is_known = |position: usize| {
        let end = End::new(first.is_reverse(), position, first.errors());
        clear.contains(&position) && ends.binary_search(&end).is_ok()
    };
    let (first, last) = (first.position(), last.position());
    (first < clear.start && is_known(last + circle.len))
        || (last >= clear.end && first.checked_sub(circle.len).is_some_and(is_known))
}

/// Leaves each location once. Close to an end of the unrolled text an alignment may only be the
/// best for want of the bases beyond, and the other laps know better.
pub fn merge_laps(aligner: &Aligner, alignments: &mut Vec<Alignment>) {
    let is_linear = |one| circle_of(aligner, one).is_none();
    if !aligner.contigs.has_unrolled() || alignments.iter().all(is_linear) {
        return;
    }
    let has_intron = |one: &Alignment| aligner.cigar(one).iter().any(|run| run.op == Op::Intron);
    alignments.retain_mut(|one| {
        let Some(circle) = circle_of(aligner, one) else { return true };
        let (doubt, span) = (2 * one.errors as usize, circle.span());
        let is_clear = one.start >= span.start + doubt && one.end + doubt <= span.end;
        *one = in_middle_lap(aligner, *one);
        // A transcript is whole in any lap that has it.
        is_clear || has_intron(one)
    });
    // Unspliced alignments with one start are one location, though laps may differ on the best.
    let splicing = |one: &Alignment| {
        let runs = if has_intron(one) { aligner.cigar(one) } else { &[] };
        runs.iter().map(|run| (run.len, run.op.letter()))
    };
    let order = |a: &Alignment, b: &Alignment| {
        (a.place(), a.read).cmp(&(b.place(), b.read)).then_with(|| splicing(a).cmp(splicing(b)))
    };
    alignments.sort_by(|a, b| order(a, b).then_with(|| aligner.rank(a).cmp(&aligner.rank(b))));
    alignments.dedup_by(|a, b| order(a, b).is_eq());
}

/// Of some alignments in order of place, the numbers of those that begin after the `nth` and
/// before `reach`, on its strand.
fn following(
    aligner: &Aligner,
    alignments: &[Alignment],
    nth: usize,
    reach: usize,
) -> impl Iterator<Item = usize> + use<> {
    let own = &alignments[nth];
    let later = alignments[nth + 1..].iter().take_while(|one| one.place() < (own.reverse, reach));
    let around = circle_of(aligner, own).map_or(0..0, |circle| {
        let before = |start| alignments[..nth].partition_point(|one| one.place() < start);
        before((own.reverse, circle.span().start))
            ..before((own.reverse, reach.saturating_sub(circle.len)))
    });
    (nth + 1..nth + 1 + later.count()).chain(around)
}

/// Some `starts` near `partner`, in each lap if it lies on a circle, ascending.
#[inline]
pub fn in_each_lap(
    aligner: &Aligner,
    partner: &Alignment,
    starts: Range<isize>,
) -> impl Iterator<Item = [usize; 2]> {
    let circle = circle_of(aligner, partner);
    let laps = circle.into_iter().flat_map(Circle::laps).chain(circle.is_none().then_some(0));
    laps.map(move |by| [starts.start, starts.end].map(|start| (start + by).max(0) as usize))
}
