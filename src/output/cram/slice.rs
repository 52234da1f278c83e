//! BAM records to the blocks of one slice.

use std::collections::HashMap;

use super::block::{self, BlockWriter, Content};
use super::features::{Features, Reference, SUBSTITUTION_MATRIX};
use super::series::{Columns, Series};
use super::tag_series::TagColumns;
use crate::output::bam_record::BamRecord;
use crate::output::encoder::flags;
use crate::output::format::Layout;
use crate::output::header::{self, Header};
use crate::output::packer::{Container, Extent, Packet};

const NO_CONTIG: i32 = -1;
const SEVERAL_CONTIGS: i32 = -2;

/// The CRAM flags.
const HAS_QUALITIES: i32 = 1;
const DETACHED: i32 = 2;
const MATE_AHEAD: i32 = 4;
const NO_BASES: i32 = 8;

/// The number of each read group's ID, in the header's order.
pub type GroupNumbers<'a> = HashMap<&'a [u8], i32>;

pub fn group_numbers(header: &Header) -> GroupNumbers<'_> {
    let id = |line| header::field(line, "ID").unwrap_or_default().as_bytes();
    header.read_groups().map(id).zip(0..).collect()
}

/// One thread's encoder.
pub struct Slicer<'a> {
    reference: &'a Reference<'a>,
    read_groups: &'a GroupNumbers<'a>,
    is_sorted: bool,
    columns: Columns,
    features: Features<'a>,
    blocks: BlockWriter,
}

impl<'a> Slicer<'a> {
    pub fn new(
        reference: &'a Reference<'a>,
        read_groups: &'a GroupNumbers,
        layout: &Layout,
    ) -> Self {
        Self {
            reference,
            read_groups,
            is_sorted: layout.is_sorted,
            columns: Columns::default(),
            features: Features::new(reference),
            blocks: BlockWriter::new(layout.level()),
        }
    }

    /// Fills an empty packet with one container, unless there are no records.
    pub fn pack(&mut self, records: &[u8], packet: &mut Packet) {
        let records: Vec<BamRecord> = BamRecord::all(records).collect();
        if records.is_empty() {
            return;
        }
        if self.is_sorted {
            packet.extents.extend(extents(&records));
        }
        let mut container = self.container(&packet.extents);
        let [contig, mut previous, _] = container.region;
        let is_stepwise = contig >= 0;
        let mut tags = TagColumns::default();
        self.columns.clear();
        for (&record, link) in records.iter().zip(link(&records)) {
            let [own_contig, position] = coordinates(record.place());
            if contig == SEVERAL_CONTIGS {
                self.columns.int(Series::Contig, own_contig);
            }
            self.columns.int(Series::Position, position - if is_stepwise { previous } else { 0 });
            previous = position;
            self.add_flags_and_mate(record, link);
            self.add_tags(record, &mut tags);
            container.bases += self.add_read(record);
        }
        container.records = records.len();

        let out = &mut packet.bytes;
        block::raw(Content::CompressionHeader, &compression_header(is_stepwise, &tags), out);
        container.compression_header = out.len();
        block::raw(Content::Core, &[], out);
        // noodles looks for the block of an unmapped read's bases even if the read has none.
        let has_unmapped = records.iter().any(|record| !record.is_mapped());
        for (id, data) in self.columns.blocks().chain(tags.blocks()) {
            if !data.is_empty() || (has_unmapped && id == Series::Base.block()) {
                self.blocks.external(id, data, out);
                container.external_blocks.push(id);
            }
        }
        packet.container = Some(container);
    }

    /// An empty container for the region that `extents` cover.
    fn container(&self, extents: &[Extent]) -> Container {
        let [Extent { contig: Some(contig), span, .. }] = extents else {
            let code = if extents.len() == 1 { NO_CONTIG } else { SEVERAL_CONTIGS };
            return Container { region: [code, 0, 0], ..Container::default() };
        };
        let len = self.reference.within(*contig, span.clone()).len();
        // Zeros ask a reader for no check.
        let md5 =
            self.reference.is_faithful(*contig).then(|| self.reference.md5(*contig, span.clone()));
        Container {
            region: [*contig, span.start + 1, len].map(|number| number as i32),
            reference_md5: md5.unwrap_or_default(),
            ..Container::default()
        }
    }

    fn add_flags_and_mate(&mut self, record: BamRecord, link: Link) {
        let columns = &mut self.columns;
        columns.int(Series::BamFlags, record.flags().into());
        columns.string(Series::Name, record.name());
        let mate = match link {
            Link::Behind => 0,
            Link::Ahead(between) => {
                columns.int(Series::RecordsToMate, between as i32);
                MATE_AHEAD
            }
            Link::Detached => {
                let bit = |flag| i32::from(record.has(flag));
                let [contig, position] = coordinates(record.mate_place());
                let mate_flags = bit(flags::MATE_REVERSE) | bit(flags::MATE_UNMAPPED) << 1;
                columns.int(Series::MateFlags, mate_flags);
                columns.int(Series::MateContig, contig);
                columns.int(Series::MatePosition, position);
                columns.int(Series::TemplateLength, record.template_length());
                DETACHED
            }
        };
        let read = if record.len() == 0 { NO_BASES } else { HAS_QUALITIES };
        columns.int(Series::CramFlags, mate | read);
    }

    /// A read group that the header has becomes a number. `NM` and `MD` stay, though a reader could
    /// work them out, since not all readers do.
    fn add_tags(&mut self, record: BamRecord, tags: &mut TagColumns) {
        let mut group = -1;
        for field in record.tags() {
            let id = field.text().filter(|_| field.tag == *b"RG");
            match id.and_then(|id| self.read_groups.get(id)) {
                Some(&number) => group = number,
                None => tags.add(&field),
            }
        }
        self.columns.int(Series::ReadGroup, group);
        self.columns.int(Series::TagLine, tags.end_record());
    }

    /// Adds the alignment, bases and qualities, and returns the read's length.
    fn add_read(&mut self, record: BamRecord) -> usize {
        let len = if record.is_mapped() {
            self.features.write(record, &mut self.columns);
            self.columns.int(Series::Mapq, record.mapq().into());
            record.len_by_cigar()
        } else {
            record.spell(self.columns.bytes(Series::Base));
            record.len()
        };
        self.columns.int(Series::ReadLength, len as i32);
        self.columns.bytes(Series::Quality).extend_from_slice(record.qualities());
        len
    }
}

/// The contig and the 1-based position.
fn coordinates(place: Option<(usize, usize)>) -> [i32; 2] {
    place.map_or([NO_CONTIG, 0], |(contig, position)| [contig as i32, (position + 1) as i32])
}

/// What sorted records cover of each contig.
fn extents(records: &[BamRecord]) -> impl Iterator<Item = Extent> {
    let contig = |record: &BamRecord| record.place().map(|(contig, _)| contig);
    records.chunk_by(move |a, b| contig(a) == contig(b)).map(move |records| {
        let end = records.iter().map(|record| record.span().end).max().unwrap_or(0);
        let span = records[0].span().start..end;
        Extent { contig: contig(&records[0]), span, is_mapped: true, end: 0 }
    })
}

fn compression_header(is_stepwise: bool, tags: &TagColumns) -> Vec<u8> {
    // Names are kept, positions may be differences, and the reference is needed.
    let mut preserved =
        [&b"RN\x01AP"[..], &[is_stepwise.into()], b"RR\x01SM", &SUBSTITUTION_MATRIX, b"TD"]
            .concat();
    block::sized(tags.dictionary(), &mut preserved);
    let mut out = Vec::new();
    block::map(5, &preserved, &mut out);
    Columns::describe(&mut out);
    tags.describe(&mut out);
    out
}

#[derive(Clone, Copy, PartialEq)]
pub enum Link {
    /// The record holds its own mate fields.
    Detached,
    /// Its mate comes after this many other records.
    Ahead(usize),
    /// An earlier record points at it.
    Behind,
}

/// A link for each record.
pub fn link(records: &[BamRecord]) -> Vec<Link> {
    let mut links = vec![Link::Detached; records.len()];
    let mut waiting = HashMap::with_capacity(records.len() / 2);
    for (later, &record) in records.iter().enumerate() {
        if !record.has(flags::PAIRED) || !record.is_primary() || !record.is_mapped() {
            continue;
        }
        match waiting.insert(record.name(), later) {
            Some(earlier)
                if links[earlier] == Link::Detached && are_implied(records[earlier], record) =>
            {
                (links[earlier], links[later]) = (Link::Ahead(later - earlier - 1), Link::Behind);
            }
            _ => {}
        }
    }
    links
}

/// Whether every reader works out just the mate fields that the two have. Readers differ on TLEN,
/// unless a forward mate is to the left of a reverse one.
fn are_implied(one: BamRecord, other: BamRecord) -> bool {
    const STRANDS: u16 = flags::REVERSE | flags::MATE_REVERSE | flags::MATE_UNMAPPED;
    let (left, right) = if one.has(flags::REVERSE) { (other, one) } else { (one, other) };
    let (left_span, right_span) = (left.span(), right.span());
    let length = right_span.end as i64 - left_span.start as i64;
    left.flags() & STRANDS == flags::MATE_REVERSE
        && right.flags() & STRANDS == flags::REVERSE
        && (left.mate_place(), right.mate_place()) == (right.place(), left.place())
        && left.place().map(|place| place.0) == right.place().map(|place| place.0)
        && left_span.start < right_span.start
        && left_span.end <= right_span.end
        && [left, right].map(|mate| i64::from(mate.template_length())) == [length, -length]
}
