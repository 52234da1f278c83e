//! Lifting a mapping over from the main or the ALT text to the original contigs.

use std::cmp::Reverse;
use std::ops::Range;

use super::mapping::{Mapping, PairMapping, Part, ReadMapping, Report};
use super::{Alignment, Policy};
use crate::align::cigar::{self, CigarOp, Op};
use crate::align::differences::for_each_difference;
use crate::chain::{MAX_PARTS, blocks_of};
use crate::dna::query::Queries;
use crate::dna::span::overlap;
use crate::index::Index;
use crate::search::NONE;

/// The most ALT hits in the `XA` tag of `best` mode, as with BWA.
const MAX_ALT_HITS: usize = 200;

pub struct LiftOver<'a> {
    original: &'a Index,
    policy: Policy,
    report: Report,
    cigars: Vec<CigarOp>,
}

impl<'a> LiftOver<'a> {
    pub fn new(original: &'a Index, policy: Policy) -> Self {
        Self { original, policy, report: Report::default(), cigars: Vec::new() }
    }

    pub fn mapping<'s>(&'s self, queries: &'s Queries) -> Mapping<'s> {
        self.report.mapping(&self.policy, self.original, queries, &self.cigars)
    }

    /// Begins again with this mapping.
    pub fn take(&mut self, source: &Mapping) {
        let PairMapping { insert_size, other_pairs, template_lengths } = source.pair;
        let length = |nth: usize| template_lengths.get(nth).copied().unwrap_or(0);
        self.cigars.clear();
        self.report.begin(source.mates());
        (0..source.mates()).for_each(|mate| self.take_mate(mate, &source.mapped[mate], source));
        self.report.pair.insert_size = *insert_size;
        self.report.pair.template_lengths.push(length(0));
        for (nth, pair) in other_pairs.iter().enumerate() {
            self.add_pair(nth, pair, length(1 + nth), source);
        }
    }

    /// Replaces a mate that is in no proper pair. A part that crosses an origin becomes two.
    pub fn take_mate(&mut self, mate: usize, mapped: &ReadMapping, source: &Mapping) {
        let mut own = std::mem::take(&mut self.report.mapped[mate]);
        own.clone_facts(mapped);
        for &Part { alignment, mapq, rival } in &mapped.parts {
            let (first, rival) = (own.parts.len(), rival.map(|rival| self.copied(&rival, source)));
            // Arriba takes no third part.
            if self.policy.fusions {
                let lap = self.longest_lap(&alignment, source);
                let alignment =
                    if lap.part() == alignment.part() { lap } else { alignment.realigned_as(lap) };
                own.parts.push(Part { alignment, mapq, rival });
                continue;
            }
            self.for_each_lap(&alignment, source, |alignment| {
                own.parts.push(Part { alignment, mapq, rival })
            });
            if first == 0 {
                own.parts.sort_by_key(|part| part.alignment.part().start);
                if !self.policy.five_prime_primary {
                    own.parts.sort_by_key(|part| Reverse(part.alignment.part().len()));
                }
            }
        }
        // Nor does it take bases that a cut has left between the two.
        if self.policy.fusions && abut(&mapped.parts) && !abut(&own.parts) {
            own.parts.truncate(1);
        }
        if own.parts.len() > mapped.parts.len() {
            own.parts[1..].sort_by_key(|part| Reverse(part.alignment.part().len()));
            own.parts.truncate(MAX_PARTS);
            own.parts[1..].sort_by_key(|part| part.alignment.part().start);
        }
        // The proof speaks of the primary as it was.
        if own.primary().map(Alignment::part) != mapped.primary().map(Alignment::part) {
            own.errors_elsewhere = None;
        }
        own.secondaries.extend(mapped.secondaries.iter().map(|one| self.longest_lap(one, source)));
        own.ties.extend(mapped.ties.iter().map(|one| self.longest_lap(one, source)));
        self.report.mapped[mate] = own;
    }

    /// Mates on different contigs cannot be written as a fusion's split pair.
    pub fn drop_supplementaries(&mut self) {
        self.report.mapped.iter_mut().for_each(|mate| mate.parts.truncate(1));
    }

    /// Adds to a mapped mate's further locations those of an ALT text that are good enough.
    pub fn add_alt_hits(&mut self, mate: usize, hits: &[Alignment], worst: u32, source: &Mapping) {
        let mut own = std::mem::take(&mut self.report.mapped[mate]);
        let known = own.secondaries.len();
        let hits = hits.iter().filter(|hit| hit.errors <= worst && !own.parts.is_empty());
        own.secondaries.extend(hits.map(|hit| self.longest_lap(hit, source)));
        own.secondaries.sort_by_key(|other| other.distance);
        if self.policy.strata().is_some() {
            own.in_strata += own.secondaries.len() - known;
            own.is_cut |= own.secondaries.len() > self.room();
        }
        own.secondaries.truncate(self.room());
        self.report.mapped[mate] = own;
    }

    /// Adds to the listed pairs those of an ALT text. Strata count from the primaries, if those are
    /// a proper pair of locations.
    pub fn add_alt_pairs(&mut self, source: &Mapping) {
        let errors = |pair: &[Alignment; 2]| pair[0].distance + pair[1].distance;
        let proper_pair = |mapping: &Mapping| {
            let [first, second] = mapping.mapped.as_array().filter(|_| mapping.is_proper_pair())?;
            Some([*first.primary()?, *second.primary()?])
        };
        let own = proper_pair(&self.mapping(source.queries)).map_or(NONE, |pair| errors(&pair));
        let worst = own + self.policy.strata().unwrap_or(0);
        let known = self.report.pair.other_pairs.len();
        let pairs = proper_pair(source).into_iter().chain(source.pair.other_pairs.iter().copied());
        for pair in pairs.filter(|pair| errors(pair) <= worst && errors(pair) < NONE) {
            let nth = self
                .report
                .pair
                .other_pairs
                .partition_point(|other| errors(other) <= errors(&pair));
            self.add_pair(nth, &pair, 0, source);
        }
        let (count, room) = (self.report.pair.other_pairs.len(), self.room());
        for mapped in &mut self.report.mapped[..self.report.reads] {
            mapped.in_strata += count - known;
            mapped.is_cut |= count > room;
        }
        self.report.pair.other_pairs.truncate(room);
    }

    /// How many further locations or pairs may be listed.
    fn room(&self) -> usize {
        self.policy.strata().map_or(MAX_ALT_HITS, |_| self.policy.room())
    }

    /// `length` is its TLEN, which counts only on a circle.
    fn add_pair(&mut self, nth: usize, pair: &[Alignment; 2], length: i64, source: &Mapping) {
        self.report.pair.template_lengths.insert(1 + nth, length);
        let pair = pair.each_ref().map(|mate| self.longest_lap(mate, source));
        self.report.pair.other_pairs.insert(nth, pair);
    }

    /// A further location has one record, so it is clipped at an origin.
    fn longest_lap(&mut self, alignment: &Alignment, source: &Mapping) -> Alignment {
        let mut longest: Option<Alignment> = None;
        self.for_each_lap(alignment, source, |lap| {
            longest =
                longest.filter(|longest| longest.part().len() >= lap.part().len()).or(Some(lap));
        });
        longest.unwrap_or(*alignment)
    }

    /// Only the score of a rival is of use.
    fn copied(&mut self, alignment: &Alignment, source: &Mapping) -> Alignment {
        let first = self.cigars.len();
        self.cigars.extend_from_slice(source.cigar(alignment));
        alignment.moved(alignment.contig, alignment.start, &self.cigars, first)
    }

    /// Hands `take` a location on the original reference, cut wherever it crosses an origin.
    fn for_each_lap(
        &mut self,
        alignment: &Alignment,
        source: &Mapping,
        mut take: impl FnMut(Alignment),
    ) {
        let (map, cigar) = (source.index.contig_maps()[alignment.contig], source.cigar(alignment));
        let start = map.position(alignment.on_contig(source.index.contigs()).1);
        let end = start + alignment.end - alignment.start;
        let (text, origin) = (self.original.text(), self.original.contigs().span(map.contig).start);
        if end <= map.len {
            let first = self.cigars.len();
            self.cigars.extend_from_slice(cigar);
            return take(alignment.moved(map.contig, origin + start, &self.cigars, first));
        }
        for lap in (0..end).step_by(map.len).take(MAX_PARTS + 1) {
            let first = self.cigars.len();
            let Some(at) = clip_to(lap..lap + map.len, start, cigar, &mut self.cigars) else {
                continue;
            };
            let mut part = alignment.moved(map.contig, origin + at - lap, &self.cigars, first);
            let (query, mut errors) = (source.queries.get(alignment.query()), 0);
            for_each_difference(text, query, part.start, &self.cigars[first..], |run, _, _| {
                errors += if matches!(run.op, Op::SoftClip | Op::Intron) { 0 } else { run.len };
            });
            part.errors = errors;
            take(part);
        }
    }
}

/// Appends what pairs bases within `window` of an alignment from `start`, and returns its start.
fn clip_to(
    window: Range<usize>,
    start: usize,
    cigar: &[CigarOp],
    out: &mut Vec<CigarOp>,
) -> Option<usize> {
    let mut blocks = blocks_of(start, cigar).filter_map(|block| {
        let offset = |position: usize| (position as isize - block.diagonal).max(0) as usize;
        block.within(&(offset(window.start)..offset(window.end)))
    });
    let first = blocks.next()?;
    let last = blocks.last().unwrap_or(first);
    let (bases, text) = (first.start..last.end, first.text().start..last.text().end);
    let mut push =
        |op, len: usize| out.extend((len > 0).then_some(CigarOp { op, len: len as u32 }));
    push(Op::SoftClip, bases.start);
    let (mut offset, mut position) = (0, start);
    for &CigarOp { op, len } in cigar {
        let len = len as usize;
        let (own, theirs) = (offset..offset + len, position..position + len);
        push(
            op,
            if op.is_on_reference() { overlap(&theirs, &text) } else { overlap(&own, &bases) },
        );
        offset = if op.is_on_read() { own.end } else { offset };
        position = if op.is_on_reference() { theirs.end } else { position };
    }
    push(Op::SoftClip, cigar::read_length(cigar) - bases.end);
    Some(text.start)
}

/// Whether there are two parts, with no base of the read between them.
fn abut(parts: &[Part]) -> bool {
    let [one, other] = parts else { return false };
    let [one, other] = [one, other].map(|part| part.alignment.part());
    one.end == other.start || other.end == one.start
}
