//! What decides whether two reads or pairs are duplicates, and which of them stays.

use std::collections::HashMap;

use anyhow::{Context, Result};
use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::optical::Spot;
use crate::finish::Marking;
use crate::finish::reads::ReadId;
use crate::finish::sort::Pile;
use crate::output::{BamRecord, Header, flags, header_field};

/// Lower qualities do not count towards a read's score.
const MIN_SCORING_QUALITY: u8 = 15;
/// The highest score of a read. One that failed quality control loses more than this.
const TOP_SCORE: i32 = (1 << 14) - 1;
/// The tag of a converted molecule of the bottom strand, as BAM holds it.
const BOTTOM_STRAND: &[u8] = b"XGZGA\0";

/// The fields are in the order in which they sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Signature {
    /// The contig, unclipped 5' position and strand; of a pair's two, the lesser.
    pub end: u64,
    /// A hash of all else that duplicates must share: the library, the UMI and, after
    /// bisulfite conversion, the strand of the molecule.
    pub origin: u64,
    /// A pair's other end, or one of the two constants.
    pub other_end: u64,
    /// The lower, the higher the score.
    rank: u16,
    /// This and the next two break ties, as they do in Picard on sorted input.
    pub spot: Spot,
    position: u32,
    pub read: ReadId,
    pub group: u16,
    /// Whether the first mate is on the reverse strand, as 0 or 1.
    pub facing: u16,
}

impl Signature {
    /// Only says that some pair's greater end is here, which makes single reads here duplicates.
    pub const WITNESS: u64 = 0;
    /// A read with no mapped mate.
    pub const SINGLE: u64 = u64::MAX;
}

/// A mapped primary record.
#[derive(Clone, Copy)]
struct Mate {
    end: u64,
    position: u32,
    score: i32,
    is_second: bool,
}

impl Mate {
    fn of(record: BamRecord) -> Option<Self> {
        /// Keeps a position positive, though clips may reach beyond the contig's start.
        const MARGIN: usize = 1 << 31;
        let (contig, position) = record.place().filter(|_| record.is_mapped())?;
        let is_reverse = record.has(flags::REVERSE);
        let five_prime = if is_reverse {
            let clips = record.cigar().rev().take_while(|run| run.is_clip());
            MARGIN + record.span().end - 1 + clips.map(|run| run.len).sum::<usize>()
        } else {
            let clips = record.cigar().take_while(|run| run.is_clip());
            (MARGIN + position).saturating_sub(clips.map(|run| run.len).sum())
        };
        Some(Self {
            end: (contig as u64) << 34 | (five_prime as u64) << 1 | u64::from(is_reverse),
            position: position as u32,
            score: score(record),
            is_second: record.has(flags::SECOND),
        })
    }
}

fn score(record: BamRecord) -> i32 {
    let qualities = if record.has_qualities() { record.qualities() } else { &[] };
    let worth = |&quality: &u8| if quality >= MIN_SCORING_QUALITY { quality.into() } else { 0 };
    let sum = qualities.iter().map(worth).fold(0, u32::wrapping_add).min(TOP_SCORE as u32);
    sum as i32 - if record.has(flags::FAILED_QC) { TOP_SCORE + 1 } else { 0 }
}

/// Makes the signatures of one thread's reads.
pub struct Signer<'a> {
    libraries: &'a Libraries,
    marking: &'a Marking,
    /// The first primary of a pair, if it is mapped, until the second comes.
    waiting: Option<Mate>,
    /// Its value of each UMI tag, mapped or not; empty if it has none.
    waiting_umis: Vec<Vec<u8>>,
    /// Whether it is of the bottom strand, if its mate is unmapped and so cannot say.
    is_waiting_bottom: bool,
    /// The letters of the latest UMI, if errors in it are mended.
    umi: Vec<u8>,
    /// Whether any mapped read had each UMI tag.
    seen_umis: Vec<bool>,
}

impl<'a> Signer<'a> {
    pub fn new(libraries: &'a Libraries, marking: &'a Marking) -> Self {
        Self {
            libraries,
            marking,
            waiting: None,
            waiting_umis: vec![Vec::new(); marking.umi_tags.len()],
            is_waiting_bottom: false,
            umi: Vec::new(),
            seen_umis: vec![false; marking.umi_tags.len()],
        }
    }

    pub fn seen_tags(&self) -> impl Iterator<Item = &[u8; 2]> {
        self.marking.umi_tags.iter().zip(&self.seen_umis).filter(|own| *own.1).map(|own| own.0)
    }

    /// Notes a pair's earlier primary record.
    pub fn hold(&mut self, record: BamRecord) {
        self.waiting = Mate::of(record);
        for (value, &tag) in self.waiting_umis.iter_mut().zip(&self.marking.umi_tags) {
            value.extend_from_slice(value_of(record, tag));
        }
        self.is_waiting_bottom = record.has(flags::MATE_UNMAPPED)
            && record.tags().any(|field| field.bytes == BOTTOM_STRAND);
    }

    /// Adds the signatures of the read or pair whose last primary record this is.
    pub fn sign(&mut self, record: BamRecord, read: ReadId, pile: &mut Pile<Signature>) {
        let is_earlier_bottom = std::mem::take(&mut self.is_waiting_bottom);
        let (near, far) = match (self.waiting.take(), Mate::of(record)) {
            (None, None) => return self.waiting_umis.iter_mut().for_each(Vec::clear),
            (Some(a), Some(b)) if a.end <= b.end => (a, Some(b)),
            (Some(a), Some(b)) => (b, Some(a)),
            (Some(only), None) | (None, Some(only)) => (only, None),
        };
        let (group, origin) = self.origin(record, is_earlier_bottom);
        let score = near.score + far.map_or(0, |far| far.score);
        let first = far.filter(|_| near.is_second).unwrap_or(near);
        // Of two ends at one position, Picard goes by the record that it meets first.
        let level = far.filter(|far| far.end >> 1 == near.end >> 1).unwrap_or(near);
        let signature = Signature {
            end: near.end,
            origin,
            other_end: far.map_or(Signature::SINGLE, |far| far.end),
            rank: (2 * TOP_SCORE - score) as u16,
            spot: Spot::of(record.name()),
            position: near.position.min(level.position),
            read,
            group,
            facing: first.end as u16 & 1,
        };
        pile.push(signature, &self.umi);
        if let Some(Mate { end, .. }) = far {
            let other_end = Signature::WITNESS;
            pile.push(Signature { end, origin, other_end, read, ..Signature::zeroed() }, &self.umi);
        }
    }

    /// Either mate may carry the UMI, or each one of its own.
    fn origin(&mut self, record: BamRecord, mut is_bottom: bool) -> (u16, u64) {
        let mut group = 0;
        for field in record.tags() {
            match &field.tag {
                b"RG" => group = self.libraries.group(field.text().unwrap_or_default()),
                b"XG" => is_bottom |= field.bytes == BOTTOM_STRAND,
                _ => {}
            }
        }
        let mut origin = self.libraries.of_group(group) as u64 | u64::from(is_bottom) << 63;
        let Marking { umi_tags, mends_umis, .. } = self.marking;
        for (nth, (value, &tag)) in self.waiting_umis.iter_mut().zip(umi_tags).enumerate() {
            let own = value_of(record, tag);
            if value != own {
                value.extend_from_slice(own);
            }
            self.seen_umis[nth] |= !value.is_empty();
            if *mends_umis && nth + 1 == umi_tags.len() {
                std::mem::swap(value, &mut self.umi);
            } else {
                origin = xxh3_64_with_seed(value, origin);
            }
            value.clear();
        }
        (group, origin)
    }
}

/// A tag's type and value, or nothing. A cell barcode that was not corrected stands as it was read.
fn value_of(record: BamRecord<'_>, tag: [u8; 2]) -> &[u8] {
    let field = record.tag(tag).or_else(|| (tag == *b"CB").then(|| record.tag(*b"CR")).flatten());
    field.map_or(&[], |field| &field.bytes[tag.len()..])
}

/// Read groups are numbered from 1; 0 stands for a read with none that the header knows.
pub struct Libraries {
    groups: HashMap<Vec<u8>, u16>,
    /// By read group.
    libraries: Vec<usize>,
    /// By library. The first, which has no name, holds all reads with no `LB`.
    names: Vec<Option<String>>,
}

impl Libraries {
    pub fn new(header: &Header) -> Result<Self> {
        let mut all = Self { groups: HashMap::new(), libraries: vec![0], names: vec![None] };
        let mut numbers = HashMap::from([(None, 0)]);
        for line in header.read_groups() {
            let group = u16::try_from(all.libraries.len())
                .context("duplicates can be marked in at most 65,535 read groups")?;
            all.groups.insert(header_field(line, "ID").unwrap_or_default().into(), group);
            let name = header_field(line, "LB");
            all.libraries.push(*numbers.entry(name).or_insert_with(|| {
                all.names.push(name.map(str::to_owned));
                all.names.len() - 1
            }));
        }
        Ok(all)
    }

    pub fn group(&self, id: &[u8]) -> u16 {
        self.groups.get(id).copied().unwrap_or(0)
    }

    pub fn of_group(&self, group: u16) -> usize {
        self.libraries[usize::from(group)]
    }

    pub fn of_record(&self, record: BamRecord) -> usize {
        let id = record.tag(*b"RG").and_then(|field| field.text());
        self.of_group(self.group(id.unwrap_or_default()))
    }

    pub fn names(&self) -> &[Option<String>] {
        &self.names
    }
}
