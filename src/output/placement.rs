//! The records of one read or pair: flags, mate fields and tags. `docs/output.md` lists them.

use anyhow::Result;

use super::{Encoder, Record, flags};
use crate::align::cigar::{self, Op, Run};
use crate::align::differences::for_each_difference;
use crate::dna::query::{Queries, QueryId};
use crate::input::Read;
use crate::place::{Alignments, Location, Origin, Placement, Placer, Unmapped};

/// Qualities below this letter do not count towards `ms`, as in `samtools fixmate`.
const LEAST_SCORING_QUALITY: u8 = b'!' + 15;

/// How placements are written.
#[derive(Clone, Debug, Default)]
pub struct Style {
    /// Further locations go in an `XA` tag rather than in records.
    pub secondary_tag: bool,
    pub secondary_sequences: bool,
    pub no_unmapped: bool,
    pub read_group: Option<String>,
}

/// A read, how many of its bases were mapped, and its number in the search's group.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub read: Read<'a>,
    pub kept: usize,
    pub number: usize,
}

/// One side of a record: its own read, or the mate.
#[derive(Clone, Copy)]
struct Side<'a> {
    entry: &'a Entry<'a>,
    placement: &'a Placement,
    location: Option<&'a Location>,
}

pub struct PlacementWriter<'a> {
    style: &'a Style,
    cigar: Vec<Run>,
    text: Vec<u8>,
}

impl<'a> PlacementWriter<'a> {
    pub fn new(style: &'a Style) -> Self {
        Self { style, cigar: Vec::new(), text: Vec::new() }
    }

    /// Writes what the placer holds for one or two entries. `relieve` is called between records,
    /// so that a read with a great many need not be held whole.
    pub fn write(
        &mut self,
        encoder: &mut Encoder,
        placer: &Placer,
        queries: &Queries,
        entries: &[Entry],
        mut relieve: impl FnMut(&mut Encoder) -> Result<()>,
    ) -> Result<()> {
        let side = |mate: usize| {
            let placement = &placer.placements[mate];
            entries.get(mate).map(|entry| Side {
                entry,
                placement,
                location: placement.primary.as_ref(),
            })
        };
        let sides = [side(0), side(1)];
        if self.style.no_unmapped && sides.iter().flatten().all(|side| side.location.is_none()) {
            return Ok(());
        }
        let views = || (0..2).filter_map(|mate| Some((mate, sides[mate]?, sides[1 - mate])));
        let proper = if placer.is_proper { flags::PROPER_PAIR } else { 0 };

        for (mate, own, other) in views() {
            self.begin(encoder, placer, mate, own, other, proper, own.placement.mapq);
            self.describe(encoder, placer, queries, own, other, own.placement.supplementary);
            encoder.end();
        }
        for pair in &placer.other_pairs {
            for (mate, own, other) in views() {
                let other = other.map(|other| Side { location: Some(&pair[1 - mate]), ..other });
                let own = Side { location: Some(&pair[mate]), ..own };
                self.begin(
                    encoder,
                    placer,
                    mate,
                    own,
                    other,
                    flags::SECONDARY | flags::PROPER_PAIR,
                    0,
                );
                encoder.end();
            }
            relieve(encoder)?;
        }
        for (mate, own, other) in views() {
            if let Some((location, mapq)) = &own.placement.supplementary {
                let part = Side { location: Some(location), ..own };
                self.begin(
                    encoder,
                    placer,
                    mate,
                    part,
                    other,
                    flags::SUPPLEMENTARY | proper,
                    *mapq,
                );
                self.describe(
                    encoder,
                    placer,
                    queries,
                    part,
                    other,
                    own.location.map(|&primary| (primary, own.placement.mapq)),
                );
                encoder.end();
            }
            for location in own.placement.secondaries.iter().filter(|_| !self.style.secondary_tag) {
                self.begin(
                    encoder,
                    placer,
                    mate,
                    Side { location: Some(location), ..own },
                    other,
                    flags::SECONDARY,
                    0,
                );
                encoder.end();
                relieve(encoder)?;
            }
        }
        relieve(encoder)
    }

    /// Begins a record with what every kind has.
    #[inline]
    #[expect(clippy::too_many_arguments)]
    fn begin(
        &mut self,
        encoder: &mut Encoder,
        placer: &Placer,
        mate: usize,
        own: Side,
        other: Option<Side>,
        kind: u16,
        mapq: u8,
    ) {
        let (read, alignments) = (&own.entry.read, &placer.alignments);
        let strand_or = |side: Side, reverse: u16, unmapped: u16| {
            side.location.map_or(unmapped, |location| if location.reverse { reverse } else { 0 })
        };
        let mut record = Record { name: read.name, mapq, ..Record::default() };
        record.flags = kind | strand_or(own, flags::REVERSE, flags::UNMAPPED);
        record.flags |= if read.failed_qc { flags::FAILED_QC } else { 0 };
        record.place = own.location.map(|location| place_of(alignments, location));
        if let Some(other) = other {
            record.flags |= flags::PAIRED | [flags::FIRST, flags::SECOND][mate];
            record.flags |= strand_or(other, flags::MATE_REVERSE, flags::MATE_UNMAPPED);
            // An unmapped mate takes the place of the other's primary, so that they sort together.
            let mate_location = other.location.or(own.placement.primary.as_ref());
            record.mate_place = mate_location.map(|location| place_of(alignments, location));
            record.place = record.place.or(record.mate_place);
            if let (Some(mine), Some(theirs)) = (own.location, other.location) {
                record.template_length = template_length(mate, mine, theirs);
            }
        }
        if kind & flags::SECONDARY == 0 || self.style.secondary_sequences {
            (record.bases, record.qualities) = (read.bases, read.qualities);
        }
        if let Some(location) = own.location {
            record.cigar = whole_cigar(alignments, own.entry, location, &mut self.cigar);
        }
        encoder.begin(&record);

        if let Some(location) = own.location {
            encoder.integer_tag(*b"NM", location.errors.into());
            if placer.policy.strata.is_some() && !own.placement.is_cut {
                let listed = 1 + own.placement.secondaries.len() + placer.other_pairs.len();
                encoder.integer_tag(*b"NH", listed as i64);
            }
        }
        if let Some(id) = &self.style.read_group {
            encoder.text_tag(*b"RG", id.as_bytes());
        }
        if !read.tags.is_empty() {
            encoder.copied_tags(read.tags, self.style.read_group.is_some().then_some(*b"RG"));
        }
    }

    /// Adds the tags of a primary or supplementary record. `other_part` is the other of those two.
    fn describe(
        &mut self,
        encoder: &mut Encoder,
        placer: &Placer,
        queries: &Queries,
        own: Side,
        other: Option<Side>,
        other_part: Option<(Location, u8)>,
    ) {
        let alignments = &placer.alignments;
        if let Some(location) = own.location {
            self.mismatch_tag(encoder, alignments, queries, own.entry, location);
            match location.origin {
                Origin::Search => {}
                Origin::Realigned => encoder.text_tag(*b"YL", b"realigned"),
                Origin::Placed => encoder.text_tag(*b"YL", b"placed"),
                Origin::Moved => encoder.text_tag(*b"YL", b"moved"),
            }
        } else {
            let reason: &[u8] = match own.placement.unmapped {
                Unmapped::NoLocation => b"none",
                Unmapped::TooShort => b"short",
                Unmapped::OverCutoff => b"cutoff",
            };
            encoder.text_tag(*b"YU", reason);
        }
        if own.placement.is_cut {
            encoder.integer_tag(*b"YC", 1);
        }
        if let Some(other) = other {
            self.mate_tags(encoder, alignments, other);
        }
        if let Some((part, mapq)) = other_part {
            self.text.clear();
            self.list_item(alignments, own.entry, &part, Some(mapq));
            encoder.text_tag(*b"SA", &self.text);
        }
        if self.style.secondary_tag && !own.placement.secondaries.is_empty() {
            self.text.clear();
            own.placement
                .secondaries
                .iter()
                .for_each(|location| self.list_item(alignments, own.entry, location, None));
            encoder.text_tag(*b"XA", &self.text);
        }
    }

    fn mismatch_tag(
        &mut self,
        encoder: &mut Encoder,
        alignments: &Alignments,
        queries: &Queries,
        entry: &Entry,
        location: &Location,
    ) {
        let md = &mut self.text;
        md.clear();
        let mut matched_from = location.start;
        if location.errors > 0 {
            let query = queries.get(QueryId::new(entry.number, location.reverse));
            for_each_difference(
                alignments.text,
                query,
                location.start,
                alignments.cigar(location),
                |run, _, position| {
                    if matches!(run.op, Op::Match | Op::Deletion) {
                        push_number(md, position - matched_from);
                        md.extend((run.op == Op::Deletion).then_some(b'^'));
                        matched_from = position + run.len as usize;
                        alignments.text.letters(position..matched_from, md);
                    }
                },
            );
        }
        push_number(md, location.end - matched_from);
        encoder.text_tag(*b"MD", md);
    }

    fn mate_tags(&mut self, encoder: &mut Encoder, alignments: &Alignments, mate: Side) {
        if let Some(location) = mate.location {
            self.text.clear();
            cigar::write_text(
                whole_cigar(alignments, mate.entry, location, &mut self.cigar),
                &mut self.text,
            );
            encoder.text_tag(*b"MC", &self.text);
            encoder.integer_tag(*b"MQ", mate.placement.mapq.into());
        }
        let scores = mate
            .entry
            .read
            .qualities
            .iter()
            .map(|&letter| if letter >= LEAST_SCORING_QUALITY { letter - b'!' } else { 0 });
        encoder.integer_tag(*b"ms", scores.map(u32::from).sum::<u32>().into());
    }

    /// Adds an item of an `SA` tag if it has a MAPQ, else of an `XA` tag.
    fn list_item(
        &mut self,
        alignments: &Alignments,
        entry: &Entry,
        location: &Location,
        mapq: Option<u8>,
    ) {
        let (text, (contig, position)) = (&mut self.text, place_of(alignments, location));
        let strand = if location.reverse { b'-' } else { b'+' };
        text.extend_from_slice(alignments.contigs.name(contig).as_bytes());
        text.push(b',');
        text.extend(mapq.is_none().then_some(strand));
        push_number(text, position + 1);
        text.push(b',');
        text.extend(mapq.iter().flat_map(|_| [strand, b',']));
        cigar::write_text(whole_cigar(alignments, entry, location, &mut self.cigar), text);
        for number in mapq.map(usize::from).into_iter().chain([location.errors as usize]) {
            text.push(b',');
            push_number(text, number);
        }
        text.push(b';');
    }
}

fn push_number(text: &mut Vec<u8>, number: usize) {
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn place_of(alignments: &Alignments, location: &Location) -> (usize, usize) {
    (location.contig, location.start - alignments.contigs.span(location.contig).start)
}

/// The outer length, positive for the leftmost mate; at equal starts, for the forward or the first.
fn template_length(mate: usize, mine: &Location, theirs: &Location) -> i64 {
    if mine.contig != theirs.contig {
        return 0;
    }
    let length = (mine.end.max(theirs.end) - mine.start.min(theirs.start)) as i64;
    if (mine.start, mine.reverse, mate) < (theirs.start, theirs.reverse, 1 - mate) {
        length
    } else {
        -length
    }
}

/// A location's CIGAR, with the trimmed bases clipped.
#[inline]
fn whole_cigar<'c>(
    alignments: &'c Alignments,
    entry: &Entry,
    location: &Location,
    scratch: &'c mut Vec<Run>,
) -> &'c [Run] {
    let (cigar, trimmed) =
        (alignments.cigar(location), (entry.read.bases.len() - entry.kept) as u32);
    if trimmed == 0 {
        return cigar;
    }
    scratch.clear();
    scratch.extend_from_slice(cigar);
    let (edge, beyond) = if location.reverse { (0, 0) } else { (cigar.len() - 1, cigar.len()) };
    if cigar[edge].op == Op::SoftClip {
        scratch[edge].len += trimmed;
    } else {
        scratch.insert(beyond, Run { op: Op::SoftClip, len: trimmed });
    }
    scratch
}
