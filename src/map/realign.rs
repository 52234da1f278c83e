//! Aligning a location again under affine costs, where they could disagree with edit distance: they
//! join scattered gaps, and take crowded mismatches near an end for a gap or a clip. A spliced
//! read's ends are also clipped if they are too short, or led across the introns of its mate.

use std::collections::HashMap;

use super::{Aligner, Alignment, Origin, SearchedRead, likelihood, locus};
use crate::align::affine;
use crate::align::cigar::{self, Op};
use crate::align::differences::for_each_difference;
use crate::chain::Chainer;
use crate::dna::query::{Queries, Query};
use crate::reference::Side;

/// The longest gap that crowded errors are taken for.
const LONGEST_GAP: isize = 50;
/// Affine scores ignore base qualities, so their choice stands up to this much more penalty.
const TOLERANCE: i32 = 150;
/// An end that has run this far into an intron has crowded errors.
const NEAR_END: usize = 8;

/// Returns the better alignment in the same place, or else the one that it was given.
pub fn realign(
    aligner: &mut Aligner,
    chainer: &mut Chainer,
    queries: &Queries,
    read: &SearchedRead,
    alignment: Alignment,
) -> Alignment {
    // The search has tried the introns of transcripts, but no others.
    let untried = aligner.introns.filter(|_| !aligner.has_transcriptome);
    let is_by_site = untried.is_some_and(|introns| {
        let text = alignment.start..alignment.end;
        introns.has_site_near(Side::Left, &text) || introns.has_site_near(Side::Right, &text)
    });
    if alignment.origin != Origin::Search || (alignment.errors == 0 && !is_by_site) {
        return alignment;
    }
    let query = queries.get(alignment.query());
    let is_invited = is_invited(aligner, query, &alignment);
    let mut local = None;
    if is_invited && !alignment.is_spliced() {
        let (first, last) = (alignment.start as isize, alignment.end as isize - query.len as isize);
        let reach = (alignment.errors as isize * (affine::MATCH + affine::MISMATCH) as isize
            - affine::GAP_OPEN as isize)
            .clamp(0, LONGEST_GAP);
        let diagonals = first.min(last) - reach..first.max(last) + reach + 1;
        local = chainer.realign(queries, alignment.reverse, alignment.contig, diagonals);
    }
    let is_worth_splicing = aligner.introns.is_some_and(|introns| {
        let may_delete_one = introns.has_short() && aligner.gaps(&alignment).0 > 0;
        let is_likely = is_invited || is_by_site || may_delete_one;
        invites_splicing(aligner, query, &alignment, is_likely)
    });
    if is_worth_splicing {
        let own = local.unwrap_or_else(|| aligner.local(&alignment));
        local = chainer.respliced(queries, own, is_invited && alignment.is_spliced());
    }
    let Some(local) = local else { return alignment };
    if local.text().start == alignment.start
        && local.cigar(aligner.introns).eq(aligner.cigar(&alignment).iter().copied())
    {
        return alignment;
    }
    let found = aligner.adopt(queries, read, &local);
    // Affine scores know nothing of an insertion's letters either, and callers need it kept.
    let [new, old] = [&found, &alignment].map(|one| {
        let letters = aligner.cigar(one).iter().map(|&run| likelihood::inserted_letters(run));
        one.penalty - letters.sum::<i32>()
    });
    let is_better = locus::coincide(aligner, &alignment, &found) && new < old + TOLERANCE;
    if is_better { alignment.realigned_as(found) } else { alignment }
}

/// Clips the locations that have fewer bases beyond an intron than `--min-overhang`. Each keeps its
/// rank, but gives way to one at its locus that is as good.
pub fn clip_overhangs(
    aligner: &mut Aligner,
    queries: &Queries,
    read: &SearchedRead,
    located: &mut Vec<Alignment>,
) {
    let Some(introns) = aligner.introns.filter(|introns| introns.limits.min_overhang > 1) else {
        return;
    };
    for one in located.iter_mut().filter(|one| one.is_spliced()) {
        let mut local = aligner.local(one);
        if local.clip_overhangs(introns, introns.limits.min_overhang) {
            let penalty = one.penalty;
            *one = one.realigned_as(aligner.adopt(queries, read, &local));
            one.penalty = penalty;
        }
    }
    let rank = |one: &Alignment| (one.distance, one.origin != Origin::Search, one.runs().start);
    let mut bests = HashMap::new();
    for one in located.iter() {
        let best = bests.entry(one.locus.id).or_insert(rank(one));
        *best = rank(one).min(*best);
    }
    located.retain(|one| {
        one.origin == Origin::Search || one.locus.id.is_none() || bests[&one.locus.id] == rank(one)
    });
}

/// Mates that overlap are of one molecule. So an end that is too short to cross a new intron by
/// itself follows its `partner` across, if it fits as well there.
pub fn follow_partner(
    aligner: &mut Aligner,
    queries: &Queries,
    read: &SearchedRead,
    mut alignment: Alignment,
    partner: &Alignment,
) -> Alignment {
    let mut clips = alignment.clips();
    if alignment.reverse {
        clips.reverse();
    }
    let reach =
        alignment.start.saturating_sub(clips[0] as usize)..alignment.end + clips[1] as usize;
    let theirs = cigar::introns(partner.start, aligner.cigar(partner));
    let ends = theirs.filter_map(|intron| match intron.contains(&(reach.end - 1)) {
        true => Some((Side::Right, intron)),
        false => intron.contains(&reach.start).then_some((Side::Left, intron)),
    });
    for (side, intron) in Vec::from_iter(ends) {
        let Some(local) = aligner.local(&alignment).across(side, &intron) else { continue };
        let is_within = match side {
            Side::Left => local.text().start >= partner.start,
            Side::Right => local.text().end <= partner.end,
        };
        let found = is_within.then(|| aligner.adopt(queries, read, &local));
        if let Some(found) = found.filter(|found| {
            found.splicing.bases > alignment.splicing.bases
                && aligner.score(found) >= aligner.score(&alignment)
        }) {
            alignment = alignment.realigned_as(found);
        }
    }
    alignment
}

/// One error is aligned the same way under any costs, and so are mismatches that lie apart:
/// beyond an overlooked gap or junction, three bases in four differ.
pub fn is_invited(aligner: &Aligner, query: Query, alignment: &Alignment) -> bool {
    let cigar = aligner.cigar(alignment);
    if cigar.len() > 1 && aligner.gaps(alignment).0 > 0 {
        // The one error may be a base that hangs over the end of a contig or a transcript.
        let contig = aligner.contigs.span(alignment.contig);
        return alignment.errors >= 2
            || alignment.is_spliced()
            || alignment.start == contig.start
            || alignment.end == contig.end;
    }
    if alignment.errors < 2 {
        return false;
    }
    let (mut seen, mut is_crowded) = (0, false);
    for_each_difference(aligner.text, query, alignment.start, cigar, |difference, offset, _| {
        if difference.op == Op::Intron {
            return;
        }
        // This mismatch and those beyond it, against the bases from it to each end.
        let sides =
            [(seen + 1, offset + 1), (alignment.errors as usize - seen, query.len - offset)];
        is_crowded |=
            sides.iter().any(|&(mismatches, bases)| mismatches >= 2 && bases <= 6 * mismatches);
        seen += 1;
    });
    is_crowded
}

/// Whether an end could fit better beyond an intron. One mismatch pays only for a known one.
fn invites_splicing(
    aligner: &Aligner,
    query: Query,
    alignment: &Alignment,
    is_likely: bool,
) -> bool {
    let cigar = aligner.cigar(alignment);
    // A local alignment cannot tell a deletion from the intron next to it.
    if cigar.array_windows().any(|[a, b]| a.op != Op::Match && b.op != Op::Match) {
        return false;
    }
    let mut is_near_end = is_likely;
    for_each_difference(aligner.text, query, alignment.start, cigar, |difference, offset, _| {
        let bases = offset.min(query.len - offset);
        is_near_end |= difference.op != Op::Intron && bases < NEAR_END;
    });
    is_near_end
}
