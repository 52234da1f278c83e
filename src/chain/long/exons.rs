//! The introns of a long read, and the exons that its seeds have missed.
//!
//! A noisy read says little of where an intron lies, and its splice sites say much. So the bases
//! around it are aligned to each text that splicing could have made there: by a known intron, by a
//! motif, or by way of a tiny exon. The best of those alignments, less its introns' costs, stands.

use std::ops::Range;

use memchr::memmem;

use super::fill::{Filler, Scratch, beyond, push};
use crate::align::wavefront::{Goal, LOSS, Pairs};
use crate::chain::block::{Block, Plane};
use crate::chain::costs::BITS_PER_POINT;
use crate::chain::path;
use crate::chain::splice::{Splicer, tail_bases};
use crate::dna::UNKNOWN;
use crate::reference::{Introns, Motif, Side};

/// How far the score may fall in an extension towards an intron.
const DROP: i32 = 14;
/// The bases on each side of an intron's likely place that are aligned again: at first, and if that
/// gives no usual intron that the read fits well.
const MARGIN: usize = 12;
const WIDE_MARGIN: usize = 36;
/// The most bases that are aligned across introns at once.
const LONGEST_WINDOW: usize = 200;
/// The read may have lost as many bases there as the margin has, and so many beside a known site.
const SLACK: usize = 8;
/// In bits: a new intron between known sites, and each site that is new.
const NEW_INTRON_BITS: i32 = 4;
const NEW_SITE_BITS: i32 = 4;
/// The noisier a read is, by the share of it that lies in no exact run, the more those count.
const MAX_DOUBT: f32 = 4.0;
/// A new intron whose third base from an end is not the usual one.
const FLANK_BITS: i32 = 3;
/// Few introns are shorter than this, and they cost so much more than a deletion of as many bases.
const SHORT_INTRON: usize = 50;
const SHORT_BITS: i32 = 8;
/// An alignment is sure if it has more bases than this for each unit of its cost. With fewer than the
/// second number, tiny exons are sought.
const SURE_BASES: usize = 4;
const BASES_PER_COST: usize = 8;
const TINY: Range<usize> = 3..20;
const MAX_KNOWN_EXONS: usize = 3;
/// Exons are sought by words of this length, or longer ones where chance would give very many.
const WORD: usize = 8;
const MAX_CHANCE_WORDS: usize = 32;
/// The fewest and the most bases that an exon is sought for.
const SOUGHT: Range<usize> = 12..600;
/// The text is scanned this far between two exons, and beyond the outer ones.
const LONGEST_SCAN: usize = 200_000;
const OUTER_SCAN: usize = 8_000;
/// An exon must score so much more than chance would, or so much beyond a known intron.
const OVER_CHANCE: i32 = 3;
const MIN_KNOWN_EXON: i32 = 6;
const MAX_OUTER_EXONS: usize = 8;

/// One way to splice the text between two points.
struct Splicing {
    bits: i32,
    introns: Vec<Range<usize>>,
}

/// The bases of the read and the text between two points that are trusted.
struct Span {
    bases: Range<usize>,
    text: Range<usize>,
    /// The most bases of the text that its exons may have.
    reach: usize,
}

/// The alignment of a span's bases by one splicing.
struct Spliced {
    bases: Range<usize>,
    blocks: Vec<Block>,
    /// That of the bases alone.
    cost: usize,
    /// Less the introns' bits.
    doubled_score: i32,
    /// Whether a wider look is unlikely to find a better one.
    is_sure: bool,
}

impl<'f> Filler<'f> {
    pub(super) fn fill_spliced(&mut self, mut cores: Vec<Block>) -> Vec<Block> {
        let (exact, all) =
            (cores.iter().map(Block::len).sum::<usize>(), path::extent(&cores).len());
        self.doubt = 1.0 + MAX_DOUBT * (1.0 - exact as f32 / all.max(exact) as f32);
        for side in [Side::Left, Side::Right] {
            for _ in 0..MAX_OUTER_EXONS {
                let outer = if side == Side::Left { cores[0] } else { cores[cores.len() - 1] };
                let Some(core) = self.outer_exon(outer, side) else { break };
                cores.insert(if side == Side::Left { 0 } else { cores.len() }, core);
            }
        }
        let (mut path, mut votes) = (self.through(&cores), [0; 2]);
        for [before, after] in path.array_windows() {
            let gap = before.text().end..after.text().start;
            if self.introns().admits(&gap) {
                let intron = self.introns().describe(self.plane.text, &gap);
                let motif = Motif::of(self.plane.text, &gap).bits();
                votes[usize::from(intron.is_reverse)] +=
                    1 + 2 * i32::from(intron.is_known || motif == 0);
            }
        }
        if votes[0].min(votes[1]) > 0 {
            self.strand = Some(votes[1] > votes[0]);
            path = self.through(&cores);
        }
        path::keep_best(&mut path, self.plane, self.costs);
        let (plane, costs, room) = (self.plane, self.costs, self.room.clone());
        let splicer = Splicer { plane, introns: self.introns(), costs, room };
        [Side::Left, Side::Right].into_iter().for_each(|side| splicer.clip_tail(&mut path, side));
        path
    }

    /// Appends an exact run that lies one or more introns beyond the path.
    pub(super) fn cross_intron(&mut self, path: &mut Vec<Block>, next: Block) {
        let (last, mut right) = (path[path.len() - 1], Vec::new());
        let (bases, text) = (last.end..next.start, last.text().end..next.text().start);
        if bases.len() > MARGIN {
            for block in self.extend(bases.clone(), text.clone(), Side::Right, DROP) {
                push(path, block);
            }
            right = self.extend(bases, text, Side::Left, DROP);
        }
        push(&mut right, next);
        let (last, first) = (path[path.len() - 1], right[0]);
        let (rest, gap) = (last.end..first.start, last.text().end..first.text().start);
        if gap.len() < rest.len() + self.costs.shortest_intron {
            // Noise, and no intron, has shifted the diagonal.
            return self.cross_gap(path, beyond(next, &last).unwrap_or(next));
        }
        // A long rest is seldom anything but an exon, and is dear to align across an intron.
        let mut exon =
            (rest.len() > 2 * TINY.end).then(|| self.find_exon(rest.clone(), gap.clone()));
        let mut spliced = None;
        for margin in [MARGIN, WIDE_MARGIN].into_iter().filter(|_| exon.flatten().is_none()) {
            let span = self.span_around(path, &right, margin);
            spliced = span.and_then(|span| self.best_splicing(span, [last, first])).or(spliced);
            if spliced.as_ref().is_some_and(|spliced| spliced.is_sure) {
                break;
            }
        }
        if spliced.as_ref().is_none_or(|spliced| 2 * spliced.cost >= rest.len()) {
            exon = exon.or_else(|| Some(self.find_exon(rest, gap)));
        }
        if let Some(exon) = exon.flatten() {
            self.connect(path, exon);
            return self.connect(path, next);
        }
        let Some(Spliced { bases, blocks, .. }) = spliced else {
            return self.cross_gap(path, next);
        };
        path::crop(path, &(0..bases.start));
        path::crop(&mut right, &(bases.end..usize::MAX));
        blocks.into_iter().chain(right).for_each(|block| push(path, block));
    }

    fn introns(&self) -> &'f Introns {
        self.plane.introns.expect("reads are spliced")
    }

    /// What lies between the path's last exon and the `right` one, and a margin of each.
    fn span_around(&self, path: &[Block], right: &[Block], margin: usize) -> Option<Span> {
        let is_exon =
            |a: &Block, b: &Block| !self.introns().admits(&(a.text().end..b.text().start));
        let left = path.chunk_by(is_exon).next_back()?;
        let (end, start) = (left[left.len() - 1].end, right[0].start);
        let from = end.min(start).saturating_sub(margin).max(left[0].start + 1);
        let to = (end.max(start) + margin).min(right[right.len() - 1].end - 1);
        let before = left.iter().rev().find_map(|block| block.within(&(0..from)))?;
        let after = right.iter().find_map(|block| block.within(&(to..usize::MAX)))?;
        let (bases, text) = (before.end..after.start, before.text().end..after.text().start);
        let is_fit = (1..=LONGEST_WINDOW).contains(&bases.len()) && text.len() > bases.len();
        is_fit.then(|| Span { reach: (bases.len() + margin).min(text.len() - 1), bases, text })
    }

    /// `ends` are the blocks nearest to the span's intron.
    fn best_splicing(&mut self, span: Span, ends: [Block; 2]) -> Option<Spliced> {
        let (sites, mut best) = (self.sites(&span), None);
        let mut splicings = Vec::from_iter(self.best_intron(&span, &sites, ends));
        self.add_known(&span, span.text.start, span.reach, &mut Vec::new(), &mut splicings);
        self.try_all(&span, splicings, &mut best);
        if best.as_ref().is_none_or(|best| best.cost * BASES_PER_COST >= span.bases.len()) {
            let splicings = self.with_tiny_exons(&span, &sites, ends);
            self.try_all(&span, splicings, &mut best);
        }
        best
    }

    fn try_all(&mut self, span: &Span, mut splicings: Vec<Splicing>, best: &mut Option<Spliced>) {
        let len = span.bases.len() as i32;
        let text_len = |one: &Splicing| {
            (span.text.len() - one.introns.iter().map(Range::len).sum::<usize>()) as i32
        };
        // The most that one can score, with a gap for the difference in length.
        let bound = |one: &Splicing| {
            2 * len.min(text_len(one)) - 2 * (len - text_len(one)).abs() - one.bits
        };
        splicings.sort_by_key(|one| -bound(one));
        let (read, mut text) = (&self.plane.query.codes()[span.bases.clone()], Vec::new());
        for splicing in &splicings {
            let to_beat = best.as_ref().map_or(i32::MIN / 2, |best| best.doubled_score);
            if bound(splicing) <= to_beat {
                break;
            }
            text.clear();
            for exon in exons(&span.text, &splicing.introns) {
                self.plane.load(exon.start as isize..exon.end as isize, &mut self.scratch.window);
                text.extend_from_slice(self.scratch.window.codes());
            }
            let max_cost =
                ((len + text.len() as i32 - splicing.bits - to_beat - 1) / LOSS).max(0) as usize;
            let aligner = &mut self.scratch.aligner;
            aligner.load(read, &text, false);
            let Some(outcome) = aligner.align(Goal::BothEnds { max_cost }, 2 * len) else {
                continue;
            };
            let mut paired = vec![None; text.len()];
            aligner.trace(&outcome, |Pairs { read, text, len }| {
                (0..len).for_each(|nth| paired[text + nth] = Some(span.bases.start + read + nth))
            });
            let score = outcome.doubled_score - splicing.bits;
            if let Some(blocks) =
                on_genome(paired, span, &splicing.introns).filter(|_| score > to_beat)
            {
                let (cost, bases) = (outcome.cost, span.bases.clone());
                let is_usual = |intron| {
                    self.introns().is_empty() && Motif::of(self.plane.text, intron).bits() == 0
                };
                let is_likely =
                    splicing.bits < NEW_INTRON_BITS || splicing.introns.iter().all(is_usual);
                let is_sure = is_likely && cost * SURE_BASES < bases.len();
                *best = Some(Spliced { bases, blocks, cost, doubled_score: score, is_sure });
            }
        }
    }

    /// The best way by one intron.
    fn best_intron(
        &mut self,
        span: &Span,
        [starts, ends]: &[Vec<usize>; 2],
        [last, first]: [Block; 2],
    ) -> Option<Splicing> {
        let Span { ref bases, ref text, reach } = *span;
        let Scratch { window, tables: [left, right], .. } = self.scratch;
        let mut read = self.plane.query.codes()[bases.clone()].to_vec();
        self.plane.load(text.start as isize..(text.start + reach) as isize, window);
        left.fill(&read, window.codes().iter().copied());
        read.reverse();
        self.plane.load((text.end - reach) as isize..text.end as isize, window);
        right.fill(&read, window.codes().iter().rev().copied());

        // With no motif, it lies where the left exon has stopped matching.
        let cut = last.end.min(first.start).clamp(bases.start + 1, bases.end);
        let [start, end] = [last, first].map(|block| cut.wrapping_add_signed(block.diagonal));
        let is_inside = text.start < start && start < end && end < text.end;
        let paired =
            starts.iter().flat_map(|&start| ends.iter().map(move |&end| (start..end, false)));
        let (mut best, [left, right]) = ((i32::MIN, None), &self.scratch.tables);
        for (intron, needs_no_motif) in paired.chain(is_inside.then_some((start..end, true))) {
            let lens = [intron.start - text.start, text.end - intron.end];
            if lens[0] + lens[1] > reach {
                continue;
            }
            let score =
                (lens[0] + lens[1]) as i32 - LOSS * left.joined(lens[0], right, lens[1]) as i32;
            if score > best.0
                && let Some(bits) = self.bits(&intron, needs_no_motif)
                && score - bits > best.0
            {
                best = (score - bits, Some((bits, intron)));
            }
        }
        best.1.map(|(bits, intron)| Splicing { bits, introns: vec![intron] })
    }

    /// The starts and the ends of the introns that a span could have: by their motif, or as known.
    fn sites(&self, span: &Span) -> [Vec<usize>; 2] {
        let (text, reach) = (&span.text, span.reach);
        [
            (Side::Left, text.start + 1..text.start + reach + 1),
            (Side::Right, text.end - reach..text.end),
        ]
        .map(|(side, within)| {
            let known = self.introns().sites(side, within.clone());
            let is_site = |site: &usize| {
                known.contains(site) || Motif::may_have_end(self.plane.text, side, *site)
            };
            within.filter(is_site).collect()
        })
    }

    /// Adds the ways on from a position by two or more known introns, with at most `room` exonic bases.
    fn add_known(
        &self,
        span: &Span,
        from: usize,
        room: usize,
        introns: &mut Vec<Range<usize>>,
        all: &mut Vec<Splicing>,
    ) {
        if introns.len() > 1 && span.text.end - from <= room {
            all.push(Splicing { bits: introns.len() as i32, introns: introns.clone() });
        }
        if introns.len() > MAX_KNOWN_EXONS {
            return;
        }
        for (start, end) in self.introns().known(Side::Left, from + 1..from + room) {
            if end < span.text.end && self.bits(&(start..end), false).is_some() {
                introns.push(start..end);
                self.add_known(span, end, room - (start - from), introns, all);
                introns.pop();
            }
        }
    }

    /// The ways by two new introns with the usual motif, around an exon that the read has exactly.
    fn with_tiny_exons(
        &mut self,
        span: &Span,
        [starts, ends]: &[Vec<usize>; 2],
        [last, first]: [Block; 2],
    ) -> Vec<Splicing> {
        let (mut all, mut is_loaded) = (Vec::new(), false);
        for (&start, &end) in
            starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)))
        {
            let bases =
                start.wrapping_add_signed(-last.diagonal)..end.wrapping_add_signed(-first.diagonal);
            let (outer, motif) = (start..end, Motif::of(self.plane.text, &(start..end)));
            let is_inside = span.bases.start <= bases.start && bases.end <= span.bases.end;
            if !is_inside
                || !TINY.contains(&bases.len())
                || motif.bits() > 0
                || outer.is_empty()
                || outer.len() > LONGEST_SCAN
            {
                continue;
            }
            // The four bases of the inner motifs take two of the text's bits each.
            let rarity = (outer.len().ilog2() as i32 - 8).max(0) + NEW_SITE_BITS;
            if BITS_PER_POINT * (bases.len() as i32) < rarity || span.text.len() > LONGEST_SCAN {
                continue;
            }
            if !std::mem::replace(&mut is_loaded, true) {
                self.plane.load(
                    span.text.start as isize..span.text.end as isize,
                    &mut self.scratch.window,
                );
            }
            let [opening, closing] = Motif::USUAL[usize::from(motif.is_reverse())];
            let pattern = [&closing, &self.plane.query.codes()[bases.clone()], &opening].concat();
            let inside =
                &self.scratch.window.codes()[start - span.text.start..end - span.text.start];
            let ways = memmem::find_iter(inside, &pattern).filter_map(|at| {
                let exon = start + at + closing.len();
                let introns = vec![start..exon, exon + bases.len()..end];
                let bits =
                    introns.iter().map(|intron| self.bits(intron, false)).sum::<Option<i32>>()?;
                Some(Splicing {
                    bits: bits + rarity - self.doubted(2 * NEW_SITE_BITS + NEW_INTRON_BITS),
                    introns,
                })
            });
            all.extend(ways.take(1));
        }
        all
    }

    /// What an intron costs against the others that could stand in its place, unless it cannot be.
    fn bits(&self, gap: &Range<usize>, needs_no_motif: bool) -> Option<i32> {
        let (introns, text) = (self.introns(), self.plane.text);
        let (intron, motif) =
            (introns.admits(gap).then(|| introns.describe(text, gap))?, Motif::of(text, gap));
        let is_stranded = intron.is_known || motif.number() > 0;
        let is_allowed = if is_stranded {
            self.strand.is_none_or(|own| own == intron.is_reverse)
        } else {
            needs_no_motif
        };
        let is_new = |(side, site): (Side, usize)| introns.sites(side, site..site + 1).is_empty();
        let sites = [(Side::Left, gap.start), (Side::Right, gap.end)]
            .into_iter()
            .filter(|&site| is_new(site));
        let own = match (motif.bits(), gap.len() < SHORT_INTRON) {
            (0, is_short) => {
                FLANK_BITS * Motif::odd_flanks(text, gap) + SHORT_BITS * i32::from(is_short)
            }
            (_, true) => 0,
            (bits, false) => bits,
        };
        let bits = self.doubted(NEW_INTRON_BITS + NEW_SITE_BITS * sites.count() as i32)
            + (own as f32 * self.doubt.sqrt()) as i32;
        is_allowed.then_some(if intron.is_known { 0 } else { bits })
    }

    fn doubted(&self, bits: i32) -> i32 {
        (bits as f32 * self.doubt) as i32
    }

    /// An exact run in an exon beyond the outermost one, if the read has bases left for that.
    fn outer_exon(&mut self, core: Block, side: Side) -> Option<Block> {
        let further = self.extend_to_end(&core, side, DROP);
        let (room, contig) = (self.room.clone(), self.plane.contig.clone());
        let outer =
            *if side == Side::Left { further.first() } else { further.last() }.unwrap_or(&core);
        let (edge, shortest) = (outer.text(), self.costs.shortest_intron);
        let (rest, text, sites) = match side {
            Side::Left => (
                room.start.max(outer.start.saturating_sub(SOUGHT.end - 1))..outer.start,
                edge.start.saturating_sub(OUTER_SCAN).max(contig.start)
                    ..edge.start.saturating_sub(shortest),
                edge.start.saturating_sub(SLACK)..edge.start + SLACK,
            ),
            Side::Right => (
                outer.end..room.end.min(outer.end + SOUGHT.end - 1),
                edge.end + shortest..contig.end.min(edge.end + OUTER_SCAN),
                edge.end.saturating_sub(SLACK)..edge.end + SLACK,
            ),
        };
        let mut best = (MIN_KNOWN_EXON - 1, None);
        for (near, far) in self.introns().known(side.other(), sites) {
            let cut = near.wrapping_add_signed(-outer.diagonal);
            if room.start < cut && cut < room.end {
                let start = Block { diagonal: far as isize - cut as isize, start: cut, end: cut };
                let exon = self.extend_to_end(&start, side, DROP);
                let score = self.score(&exon);
                if score > best.0 {
                    best = (score, exon.into_iter().max_by_key(Block::len));
                }
            }
        }
        let is_outer = |found: &Block| {
            if side == Side::Left { found.precedes(&core) } else { core.precedes(found) }
        };
        best.1.or_else(|| self.find_exon(rest, text)).filter(is_outer)
    }

    /// A run of the best exon for some bases in some text, if it is beyond chance.
    fn find_exon(&mut self, bases: Range<usize>, text: Range<usize>) -> Option<Block> {
        let codes = &self.plane.query.codes()[bases.start..bases.end.max(bases.start)];
        if !SOUGHT.contains(&(codes.len() - tail_bases(codes)))
            || !(WORD..=LONGEST_SCAN).contains(&text.len())
        {
            return None;
        }
        let places = bases.len() * text.len();
        let len = WORD.max((places / MAX_CHANCE_WORDS).max(1).ilog2() as usize / 2 + 1);
        self.plane.load(text.start as isize..text.end as isize, &mut self.scratch.window);
        let mut hits = shared_words(codes, self.scratch.window.codes(), len);
        hits.sort_unstable_by_key(|&(offset, at)| (at as isize - offset as isize, offset));
        let are_near =
            |a: &(usize, usize), b: &(usize, usize)| (a.1 + b.0).abs_diff(b.1 + a.0) <= SLACK;
        let cluster = hits.chunk_by(are_near).max_by_key(|cluster| cluster.len())?;
        let (offset, at) = cluster[cluster.len() / 2];
        let (start, position) = (bases.start + offset, text.start + at);
        let mut exon = self.extend(bases.start..start, text.start..position, Side::Left, DROP);
        let further = self.extend(start..bases.end, position..text.end, Side::Right, DROP);
        further.into_iter().for_each(|block| push(&mut exon, block));
        let chance = places.ilog2() as i32 * 6 / (5 * BITS_PER_POINT);
        (self.score(&exon) >= chance + OVER_CHANCE)
            .then(|| exon.into_iter().max_by_key(Block::len))?
    }

    /// That of an exon, in which a tail counts for nothing.
    fn score(&self, exon: &[Block]) -> i32 {
        let tail = tail_bases(&self.plane.query.codes()[path::extent(exon)]);
        path::score(exon, self.plane, self.costs) - tail as i32
    }
}

/// What a path's new introns have cost it, as far as they have the usual motif.
pub fn refund(path: &[Block], plane: &Plane) -> i32 {
    let Some(introns) = plane.introns else { return 0 };
    let gaps = path.array_windows().map(|[before, after]| before.text().end..after.text().start);
    let refund = |gap: Range<usize>| match introns.describe(plane.text, &gap) {
        // A gene gives far more reads than its copies do.
        intron if intron.is_known => 1,
        intron => {
            i32::from(Motif::of(plane.text, &gap).bits() == 0) * (1 + intron.bits / BITS_PER_POINT)
        }
    };
    gaps.filter(|gap| introns.admits(gap)).map(refund).sum()
}

/// What some introns leave of a text.
fn exons(text: &Range<usize>, introns: &[Range<usize>]) -> impl Iterator<Item = Range<usize>> {
    let starts = [text.start].into_iter().chain(introns.iter().map(|intron| intron.end));
    let ends = introns.iter().map(|intron| intron.start).chain([text.end]);
    starts.zip(ends).map(|(start, end)| start..end)
}

/// The blocks of an alignment that has `paired` a read's base, or none, with each base of a spliced
/// text. A deletion beside an intron would lengthen it, so there the nearest base moves up.
fn on_genome(
    mut paired: Vec<Option<usize>>,
    span: &Span,
    introns: &[Range<usize>],
) -> Option<Vec<Block>> {
    let (mut blocks, mut rest) = (Vec::new(), &mut paired[..]);
    for exon in exons(&span.text, introns) {
        let own = rest.split_off_mut(..exon.len())?;
        if exon.start > span.text.start {
            own.swap(0, own.iter().position(Option::is_some)?);
        }
        if exon.end < span.text.end {
            own.swap(own.len().checked_sub(1)?, own.iter().rposition(Option::is_some)?);
            own.first().filter(|first| first.is_some() || exon.start == span.text.start)?;
        }
        for (position, &start) in
            exon.zip(own.iter()).filter_map(|(at, own)| Some((at, own.as_ref()?)))
        {
            push(
                &mut blocks,
                Block { diagonal: position as isize - start as isize, start, end: start + 1 },
            );
        }
    }
    Some(blocks)
}

/// The offsets in a read and in a text of each word of `len` bases that the read has only once.
fn shared_words(read: &[u8], text: &[u8], len: usize) -> Vec<(usize, usize)> {
    const SIEVE: usize = 1 << 13;
    fn words(codes: &[u8], len: usize) -> impl Iterator<Item = (usize, usize)> {
        let rolled = codes.iter().scan(0, move |word, &code| {
            *word = (*word << 2 | usize::from(code % UNKNOWN)) & ((1 << (2 * len)) - 1);
            Some(*word)
        });
        rolled.skip(len - 1).zip(0..)
    }
    let mut all = Vec::from_iter(words(read, len));
    all.sort_unstable();
    let own = all.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1);
    let (own, mut sieve) = (Vec::from_iter(own.map(|same| same[0])), [false; SIEVE]);
    own.iter().for_each(|(word, _)| sieve[word % SIEVE] = true);
    let shared =
        words(text, len).filter(|(word, _)| sieve[word % SIEVE]).filter_map(|(word, at)| {
            own.binary_search_by_key(&word, |own| own.0).ok().map(|nth| (own[nth].1, at))
        });
    shared.collect()
}
