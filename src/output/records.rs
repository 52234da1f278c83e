//! The records of one read or pair: flags, mate fields and tags. `docs/output.md` lists them.

use anyhow::Result;
use fearless_simd::dispatch;

use super::converted::{Caller, conversions};
use super::cursor::push_number;
use super::encoder::{Encoder, Record, flags};
use super::{md, sequence};
use crate::align::affine;
use crate::align::cigar::{self, CigarOp, Op};
use crate::align::differences::spell_out;
use crate::dna::Conversion;
use crate::dna::query::Query;
use crate::kind::LibraryKind;
use crate::map::{Alignment, Mapping, Origin, ReadMapping, Unmapped};
use crate::methylation::Methylation;
use crate::simd;
use crate::trim::Trimmed;

/// How mappings are written.
#[derive(Clone, Debug, Default)]
pub struct Style {
    /// Further locations go in an `XA` tag rather than in records.
    pub secondary_tag: bool,
    pub secondary_sequences: bool,
    /// The further parts of a read are flagged as secondary, for tools older than flag 2048.
    pub parts_as_secondary: bool,
    pub no_unmapped: bool,
    /// CIGAR and `MC` have `=` and `X` in place of `M`.
    pub eqx: bool,
    /// Reads get the tags of their cells, genes and molecules.
    pub has_cells: bool,
    /// Each kind has tags of its own, which its next tools expect.
    pub kind: LibraryKind,
}

impl Style {
    /// In `best` mode, locations on ALT contigs go in the tag unasked, where BWA's users look for them.
    pub fn lists_in_tag(&self, mapping: &Mapping) -> bool {
        self.secondary_tag || !mapping.is_listing
    }

    /// The tags that only this kind of library gets, and so cannot take over from its reads.
    pub fn own_tags(&self) -> &'static [[u8; 2]] {
        const CONVERTED: [[u8; 2]; 4] = [*b"XM", *b"XR", *b"XG", *b"YE"];
        match self.kind {
            kind if kind.is_converted() => &CONVERTED,
            _ if self.has_cells => const { &[*b"HI", *b"CB", *b"GX", *b"GN", *b"UB"] },
            kind if kind.is_spliced() && kind.is_long => const { &[*b"HI", *b"ts"] },
            kind if kind.is_spliced() => const { &[*b"HI"] },
            kind if kind.is_long => const { &[*b"YP"] },
            _ => &[],
        }
    }
}

pub struct RecordWriter<'a> {
    style: &'a Style,
    caller: Caller,
    cigar: Vec<CigarOp>,
    text: Vec<u8>,
}

impl<'a> RecordWriter<'a> {
    pub fn new(style: &'a Style) -> Self {
        Self { style, caller: Caller::default(), cigar: Vec::new(), text: Vec::new() }
    }

    pub fn into_methylation(self) -> Methylation {
        self.caller.counts
    }

    /// Writes the mapping of one or two reads. `relieve` is called between records, so that a
    /// read with a great many need not be held whole.
    pub fn write(
        &mut self,
        encoder: &mut Encoder,
        mapping: &Mapping,
        mut relieve: impl FnMut(&mut Encoder) -> Result<()>,
    ) -> Result<()> {
        let sides = [0, 1].map(|mate| Side::new(mapping, mate));
        if self.style.no_unmapped && sides.iter().flatten().all(|side| side.alignment.is_none()) {
            return Ok(());
        }
        let views = || (0..2).filter_map(|mate| Some((sides[mate]?, sides[1 - mate])));
        let proper = if mapping.is_proper_pair() { flags::PROPER_PAIR } else { 0 };

        for (own, other) in views() {
            self.begin(encoder, own, other, proper, own.mapped.mapq());
            self.describe(encoder, own, other, 0);
            encoder.end();
        }
        for (nth, pair) in mapping.pair.other_pairs.iter().enumerate() {
            for (own, other) in views() {
                let other = other.map(|other| other.at(&pair[other.mate]));
                let kind = flags::SECONDARY | flags::PROPER_PAIR;
                self.begin(encoder, own.further(nth, &pair[own.mate]), other, kind, 0);
                encoder.end();
            }
            relieve(encoder)?;
        }
        for (own, other) in views() {
            for (nth, part) in own.mapped.parts.iter().enumerate().skip(1) {
                let own = own.at(&part.alignment);
                self.begin(encoder, own, other, flags::SUPPLEMENTARY | proper, part.mapq);
                self.describe(encoder, own, other, nth);
                encoder.end();
                relieve(encoder)?;
            }
            let secondaries = own.mapped.secondaries.iter().enumerate();
            for (nth, alignment) in secondaries.filter(|_| !self.style.lists_in_tag(mapping)) {
                self.begin(encoder, own.further(nth, alignment), other, flags::SECONDARY, 0);
                encoder.end();
                relieve(encoder)?;
            }
        }
        relieve(encoder)
    }

    /// Begins a record with what every kind has.
    #[inline]
    fn begin(
        &mut self,
        encoder: &mut Encoder,
        own: Side,
        other: Option<Side>,
        kind: u16,
        mapq: u8,
    ) {
        let (read, contigs) = (&own.trimmed.read, own.mapping.index.contigs());
        let strand_or = |side: Side, reverse: u16, unmapped: u16| {
            side.alignment.map_or(unmapped, |alignment| if alignment.reverse { reverse } else { 0 })
        };
        let mut record = Record { name: read.name, mapq, ..Record::default() };
        record.flags = kind | strand_or(own, flags::REVERSE, flags::UNMAPPED);
        record.flags |= if read.failed_qc { flags::FAILED_QC } else { 0 };
        if self.style.parts_as_secondary && kind & flags::SUPPLEMENTARY != 0 {
            record.flags ^= flags::SUPPLEMENTARY | flags::SECONDARY;
        }
        record.place = own.alignment.map(|alignment| alignment.on_contig(contigs));
        if let Some(other) = other {
            record.flags |= flags::PAIRED | [flags::FIRST, flags::SECOND][own.mate];
            record.flags |= strand_or(other, flags::MATE_REVERSE, flags::MATE_UNMAPPED);
            // An unmapped mate takes the place of the other's primary, so that they sort together.
            let mate_alignment = other.alignment.or(own.mapped.primary());
            record.mate_place = mate_alignment.map(|alignment| alignment.on_contig(contigs));
            record.place = record.place.or(record.mate_place);
            if let (Some(mine), Some(theirs)) = (own.alignment, other.alignment) {
                let is_around = kind & flags::PROPER_PAIR != 0
                    && mine.contig == theirs.contig
                    && contigs.is_circle(mine.contig);
                let known =
                    own.mapping.pair.template_lengths.get(own.hit - 1).filter(|_| is_around);
                let known = known.map(|&length| if own.mate == 0 { length } else { -length });
                record.template_length =
                    known.unwrap_or_else(|| mine.template_length(own.mate, theirs));
            }
        }
        if kind & flags::SECONDARY == 0 || self.style.secondary_sequences {
            (record.bases, record.qualities) = (read.bases, read.qualities);
        }
        if let Some(alignment) = own.alignment {
            record.cigar = own.written_cigar(alignment, self.style, &mut self.cigar);
        }
        encoder.begin(&record);

        if let Some(alignment) = own.alignment {
            if self.style.kind.is_converted() {
                let is_primary = kind & (flags::SECONDARY | flags::SUPPLEMENTARY) == 0;
                self.caller.tag(encoder, own, alignment, is_primary);
            } else {
                encoder.integer_tag(*b"NM", alignment.errors.into());
            }
            if self.style.kind.is_spliced() {
                encoder.integer_tag(*b"NH", own.mapped.in_strata.max(1) as i64);
                encoder.integer_tag(*b"HI", own.hit as i64);
                if let Some(is_reverse) = alignment.transcribed_strand() {
                    let sign = |is_reverse| if is_reverse { b'-' } else { b'+' };
                    encoder.letter_tag(*b"XS", sign(is_reverse));
                    if self.style.kind.is_long {
                        encoder.letter_tag(*b"ts", sign(is_reverse != alignment.reverse));
                    }
                }
            } else if own.mapping.is_listing || own.mapped.in_strata > 1 {
                encoder.integer_tag(*b"NH", own.mapped.in_strata as i64);
            }
        }
        if !read.tags.is_empty() {
            encoder.copied_tags(read.tags, read.are_tags_turned);
        }
    }

    /// Adds the tags of a read's `nth` part, or of its unmapped record.
    fn describe(&mut self, encoder: &mut Encoder, own: Side, other: Option<Side>, nth: usize) {
        let mapped = own.mapped;
        if let Some(part) = mapped.parts.get(nth) {
            self.mismatch_tag(encoder, own, &part.alignment);
            let mut score = |alignment: &Alignment| {
                affine::score(own.cigar(alignment, &mut self.cigar), alignment.errors)
            };
            encoder.integer_tag(*b"AS", score(&part.alignment).into());
            if !self.style.kind.is_spliced() {
                encoder.integer_tag(*b"XS", part.rival.as_ref().map_or(0, score).max(0).into());
            }
            match part.alignment.origin {
                Origin::Search => {}
                Origin::Realigned => encoder.text_tag(*b"YL", b"realigned"),
                Origin::Placed => encoder.text_tag(*b"YL", b"placed"),
                Origin::Moved => encoder.text_tag(*b"YL", b"moved"),
            }
        } else {
            let reason: &[u8] = match mapped.unmapped {
                Unmapped::NoLocation => b"none",
                Unmapped::TooShort => b"short",
                Unmapped::OverCutoff => b"cutoff",
                Unmapped::Improper => b"improper",
            };
            encoder.text_tag(*b"YU", reason);
        }
        if let Some(errors) = mapped.errors_elsewhere.filter(|_| nth == 0) {
            encoder.integer_tag(*b"YP", errors as i64);
        }
        if mapped.is_cut {
            encoder.integer_tag(*b"YC", 1);
        }
        if let Some(other) = other {
            self.mate_tags(encoder, other);
        }
        if mapped.parts.len() > 1 {
            let others = mapped.parts.iter().enumerate().filter(|&(other, _)| other != nth);
            let items = others.map(|(_, part)| (&part.alignment, Some(part.mapq)));
            self.list_tag(encoder, *b"SA", own, items);
        }
        if nth == 0 && self.style.lists_in_tag(own.mapping) && !mapped.secondaries.is_empty() {
            let items = mapped.secondaries.iter().map(|alignment| (alignment, None));
            self.list_tag(encoder, *b"XA", own, items);
        }
    }

    fn mismatch_tag(&mut self, encoder: &mut Encoder, own: Side, at: &Alignment) {
        self.text.clear();
        if at.errors > 0 || at.is_spliced() || self.style.kind.is_converted() {
            let query =
                Query { conversion: Conversion::None, ..own.mapping.queries.get(at.query()) };
            let (text, cigar) = (own.mapping.index.text(), own.mapping.cigar(at));
            md::write(text, query, at.start, cigar, &mut self.text);
        } else {
            push_number(&mut self.text, [], (at.end - at.start) as i64);
        }
        encoder.text_tag(*b"MD", &self.text);
    }

    fn mate_tags(&mut self, encoder: &mut Encoder, mate: Side) {
        if let Some(alignment) = mate.alignment {
            self.text.clear();
            cigar::write_text(
                mate.written_cigar(alignment, self.style, &mut self.cigar),
                &mut self.text,
            );
            encoder.text_tag(*b"MC", &self.text);
            encoder.integer_tag(*b"MQ", mate.mapped.mapq().into());
        }
        let score =
            dispatch!(simd::level(), simd => sequence::score(simd, mate.trimmed.read.qualities));
        encoder.integer_tag(*b"ms", score as i64);
    }

    /// Adds an `SA` tag, whose items have a MAPQ, or an `XA` tag, whose items have none.
    fn list_tag<'l>(
        &mut self,
        encoder: &mut Encoder,
        tag: [u8; 2],
        own: Side,
        items: impl Iterator<Item = (&'l Alignment, Option<u8>)>,
    ) {
        let (text, contigs) = (&mut self.text, own.mapping.index.contigs());
        text.clear();
        for (alignment, mapq) in items {
            let (contig, position) = alignment.on_contig(contigs);
            let strand = if alignment.reverse { b'-' } else { b'+' };
            text.extend_from_slice(contigs.name(contig).as_bytes());
            text.push(b',');
            text.extend(mapq.is_none().then_some(strand));
            push_number(text, [], position as i64 + 1);
            text.push(b',');
            text.extend(mapq.iter().flat_map(|_| [strand, b',']));
            let whole = own.cigar(alignment, &mut self.cigar);
            // Long reads have very long CIGARs, which a part's own record gives in full.
            if self.style.kind.is_long && mapq.is_some() {
                cigar::write_text(&cigar::outline(whole), text);
            } else {
                cigar::write_text(whole, text);
            }
            let edits = alignment.errors + conversions(own.mapping, alignment);
            for number in mapq.map(usize::from).into_iter().chain([edits as usize]) {
                push_number(text, *b",", number as i64);
            }
            text.push(b';');
        }
        encoder.text_tag(tag, text);
    }
}

/// One side of a record: its own read, or the mate.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub mapping: &'a Mapping<'a>,
    pub mate: usize,
    pub trimmed: &'a Trimmed<'a>,
    pub mapped: &'a ReadMapping,
    pub alignment: Option<&'a Alignment>,
    /// Which of the read's locations that is, from 1.
    pub hit: usize,
}

impl<'a> Side<'a> {
    /// A read at its primary.
    pub fn new(mapping: &'a Mapping, mate: usize) -> Option<Self> {
        let (trimmed, mapped) = (mapping.reads.get(mate)?, &mapping.mapped[mate]);
        Some(Self { mapping, mate, trimmed, mapped, alignment: mapped.primary(), hit: 1 })
    }

    #[inline]
    fn cigar<'c>(&'c self, at: &Alignment, scratch: &'c mut Vec<CigarOp>) -> &'c [CigarOp] {
        self.mapping.whole_cigar(self.mate, at, scratch)
    }

    #[inline]
    fn written_cigar<'c>(
        &'c self,
        at: &Alignment,
        style: &Style,
        scratch: &'c mut Vec<CigarOp>,
    ) -> &'c [CigarOp] {
        if !style.eqx {
            return self.cigar(at, scratch);
        }
        let (mapping, mut trimmed) = (self.mapping, self.trimmed.left_out());
        if at.reverse {
            trimmed.reverse();
        }
        let [left, right] = trimmed.map(|len| CigarOp { op: Op::SoftClip, len: len as u32 });
        let query = Query { conversion: Conversion::None, ..mapping.queries.get(at.query()) };
        scratch.clear();
        cigar::push(scratch, left);
        spell_out(mapping.index.text(), query, at.start, mapping.cigar(at), scratch);
        cigar::push(scratch, right);
        scratch
    }

    pub fn at(self, alignment: &'a Alignment) -> Self {
        Self { alignment: Some(alignment), ..self }
    }

    /// At the `nth` of its further locations.
    pub fn further(self, nth: usize, alignment: &'a Alignment) -> Self {
        Self { hit: nth + 2, ..self.at(alignment) }
    }
}
