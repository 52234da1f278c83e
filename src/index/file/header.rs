//! The start of an index file: its settings, and where its sections lie.

use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};

use super::checksums::{self, CHUNK, Checksum, DAMAGED, checksum};
use super::section::{OptionalSection, Section, Tally};
use super::sniff;
use crate::index::shape::Shape;
use crate::index::unique_substrings::UniqueSubstrings;

pub const MAGIC: [u8; 8] = *b"\x89MAPIDX\n";

/// The longest header of this version.
pub const MAX_LEN: usize = 4096;

/// Sections start on cache lines.
const ALIGNMENT: usize = 64;

/// The flag of a section that a reader which does not know it may ignore.
const OPTIONAL: u32 = 1;

const UPGRADE: &str = "upgrade mapper, or rebuild the index with `mapper index`";

/// The header's first bytes. An [`Entry`] for each section follows, and a checksum of all that.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Fixed {
    magic: [u8; 8],
    version: u32,
    sections: u32,
    body_len: u64,
    bases: u64,
    sampling: u32,
    q: u32,
    superblock_bits: u32,
    entry_bits: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    number: u32,
    flags: u32,
    offset: u64,
    len: u64,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub shape: Shape,
    ranges: [Range<usize>; Section::ALL.len()],
    optional_sections: Vec<(OptionalSection, Range<usize>)>,
    body_len: usize,
}

impl Header {
    /// The version of the format that this program reads and writes.
    pub const VERSION: u32 = 1;

    /// Lays out a new file.
    pub(in crate::index) fn new(shape: Shape, tally: &Tally) -> Self {
        Self::lay_out(
            shape,
            Section::ALL.map(|section| section.len(&shape, tally)),
            &[(OptionalSection::UniqueSubstrings, substring_bytes(&shape))],
        )
    }

    /// The same file, followed by further optional sections of these lengths.
    pub(in crate::index) fn with_optional_sections(
        &self,
        optional_sections: &[(OptionalSection, usize)],
    ) -> Self {
        let own = self.optional_sections.iter().map(|(optional, range)| (*optional, range.len()));
        let all = Vec::from_iter(own.chain(optional_sections.iter().copied()));
        Self::lay_out(self.shape, self.ranges.each_ref().map(Range::len), &all)
    }

    fn lay_out(
        shape: Shape,
        lens: [usize; Section::ALL.len()],
        optional_sections: &[(OptionalSection, usize)],
    ) -> Self {
        let mut end = checksum_offset(lens.len() + optional_sections.len()) + size_of::<Checksum>();
        let mut place = |len: usize, alignment: usize| {
            let start = end.next_multiple_of(alignment);
            end = start + len;
            start..end
        };
        let ranges = lens.map(|len| place(len, ALIGNMENT));
        // A large optional section that is mapped on its own must begin on a huge page.
        let optional_sections = Vec::from_iter(optional_sections.iter().map(|&(optional, len)| {
            (
                optional,
                place(
                    len,
                    if len >= 8 * CHUNK && optional != OptionalSection::UniqueSubstrings {
                        CHUNK
                    } else {
                        ALIGNMENT
                    },
                ),
            )
        }));
        Self { shape, ranges, optional_sections, body_len: end }
    }

    /// The header by which the same file holds the text and contigs of the original reference.
    pub(in crate::index) fn of_original(&self, bases: usize) -> Result<Self> {
        let mut original = Self { shape: Shape { bases, ..self.shape }, ..self.clone() };
        original.shape.check()?;
        let moved = [
            (Section::Contigs, OptionalSection::OriginalContigs),
            (Section::Names, OptionalSection::OriginalNames),
            (Section::UnknownRuns, OptionalSection::OriginalRuns),
            (Section::Text, OptionalSection::OriginalText),
        ];
        for (section, optional) in moved {
            let range = self
                .optional_section(optional)
                .with_context(|| format!("it has no {}", optional.name()))?;
            original.ranges[section as usize] = range;
        }
        original.check_lengths(moved.map(|(section, _)| section))?;
        original.optional_sections = Vec::from_iter(
            self.optional_section(OptionalSection::OriginalTranscripts)
                .map(|range| (OptionalSection::Transcripts, range)),
        );
        Ok(original)
    }

    fn check_lengths(&self, sections: impl IntoIterator<Item = Section>) -> Result<()> {
        let tally = Tally::from_lengths(|section| self.range(section).len());
        for section in sections {
            let fits = self.range(section).len() == section.len(&self.shape, &tally);
            ensure!(fits, "section '{}' has the wrong length", section.name());
        }
        Ok(())
    }

    /// The optional sections that the file has, and their bytes in it.
    pub fn optional_sections(&self) -> &[(OptionalSection, Range<usize>)] {
        &self.optional_sections
    }

    pub fn optional_section(&self, wanted: OptionalSection) -> Option<Range<usize>> {
        self.optional_sections
            .iter()
            .find(|(optional, _)| *optional == wanted)
            .map(|(_, range)| range.clone())
    }

    /// The length of the file as far as every search needs it.
    pub fn main_len(&self) -> usize {
        let unique_substrings = self.optional_section(OptionalSection::UniqueSubstrings);
        self.ranges.iter().chain(&unique_substrings).map(|range| range.end).max().unwrap_or(0)
    }

    /// A section's bytes in the file.
    pub fn range(&self, section: Section) -> Range<usize> {
        self.ranges[section as usize].clone()
    }

    /// The length of all that comes before the chunks' checksums.
    pub(super) fn body_len(&self) -> usize {
        self.body_len
    }

    pub fn file_len(&self) -> usize {
        self.body_len + checksums::table_len(self.body_len)
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let fixed = Fixed {
            magic: MAGIC,
            version: Self::VERSION,
            sections: (self.ranges.len() + self.optional_sections.len()) as u32,
            body_len: self.body_len as u64,
            bases: self.shape.bases as u64,
            sampling: self.shape.sampling as u32,
            q: self.shape.q as u32,
            superblock_bits: self.shape.superblock_bits,
            entry_bits: self.shape.entry_bits,
        };
        let mut bytes = bytes_of(&fixed).to_vec();
        let sections = (0..).zip(&self.ranges).map(|(number, range)| (number, 0, range));
        let optional_sections = self.optional_sections.iter().map(|(optional, range)| {
            (
                *optional as u32,
                if *optional == OptionalSection::Roles { 0 } else { OPTIONAL },
                range,
            )
        });
        for (number, flags, range) in sections.chain(optional_sections) {
            let (offset, len) = (range.start as u64, range.len() as u64);
            bytes.extend(bytes_of(&Entry { number, flags, offset, len }));
        }
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// Reads the header from the `start` of a file, and checks it against the file's length.
    pub(super) fn parse(start: &[u8], file_len: u64) -> Result<Self> {
        let (fixed, entries) = split(start)?;
        let expected =
            fixed.body_len.saturating_add(checksums::table_len(fixed.body_len as usize) as u64);
        ensure!(file_len >= expected, truncated(&format!("it has {file_len} of {expected} bytes")));
        if file_len > expected {
            let surplus = file_len - expected;
            return Err(anyhow!("{surplus} bytes follow its end").context(DAMAGED));
        }
        let is_known = |entry: &Entry| {
            (entry.number as usize) < Section::ALL.len()
                || OptionalSection::numbered(entry.number).is_some()
        };
        ensure!(
            entries.iter().all(|entry| is_known(entry) || entry.flags & OPTIONAL != 0),
            "the index has a section that needs a newer version of mapper; {UPGRADE}"
        );
        Self::from_parts(&fixed, &entries).context(DAMAGED)
    }

    fn from_parts(fixed: &Fixed, entries: &[Entry]) -> Result<Self> {
        let shape = Shape {
            bases: fixed.bases as usize,
            sampling: fixed.sampling as usize,
            q: fixed.q as usize,
            superblock_bits: fixed.superblock_bits,
            entry_bits: fixed.entry_bits,
        };
        shape.check()?;
        let body_len = fixed.body_len as usize;
        let mut header =
            Self { shape, ranges: Default::default(), optional_sections: Vec::new(), body_len };
        let entry = |number: u32| entries.iter().find(|entry| entry.number == number);
        let range_of = |entry: Option<&Entry>, name: &str| {
            entry
                .and_then(|entry| Some(entry.offset..entry.offset.checked_add(entry.len)?))
                .map(|range| range.start as usize..range.end as usize)
                .filter(|range| range.start.is_multiple_of(ALIGNMENT) && range.end <= body_len)
                .with_context(|| format!("section '{name}' is out of place"))
        };
        for section in Section::ALL {
            header.ranges[section as usize] = range_of(entry(section as u32), section.name())?;
        }
        for optional in entries.iter().filter_map(|entry| OptionalSection::numbered(entry.number)) {
            header
                .optional_sections
                .push((optional, range_of(entry(optional as u32), optional.name())?));
        }
        header.check_lengths(Section::ALL)?;
        let fits = |range: Range<usize>| range.len() == substring_bytes(&shape);
        ensure!(
            header.optional_section(OptionalSection::UniqueSubstrings).is_none_or(fits),
            "its phrases have the wrong length"
        );
        Ok(header)
    }
}

fn substring_bytes(shape: &Shape) -> usize {
    UniqueSubstrings::words(shape.bases) * size_of::<u64>()
}

/// The parts of a header that has the right magic number, version and checksum.
fn split(start: &[u8]) -> Result<(Fixed, Vec<Entry>)> {
    if start.is_empty() || !start.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
        bail!(sniff::explain(start));
    }
    let cut_short = || truncated("it ends within its header");
    let fixed: Fixed = pod_read_unaligned(start.get(..size_of::<Fixed>()).with_context(cut_short)?);
    ensure!(
        fixed.version <= Header::VERSION,
        "the index has format version {}, from a newer version of mapper (this one reads {}); \
         {UPGRADE}",
        fixed.version,
        Header::VERSION
    );
    let damaged = || anyhow!("its header does not match its checksum").context(DAMAGED);
    let summed = checksum_offset(fixed.sections as usize);
    let len = summed + size_of::<Checksum>();
    ensure!(fixed.version == Header::VERSION && len <= MAX_LEN, damaged());
    let (bytes, sum) = start.get(..len).with_context(cut_short)?.split_at(summed);
    ensure!(checksum(bytes) == sum, damaged());
    let entries = bytes[size_of::<Fixed>()..].chunks_exact(size_of::<Entry>());
    Ok((fixed, entries.map(pod_read_unaligned).collect()))
}

/// Makes the header's checksum agree with it, if `start` is long enough to hold one.
#[cfg(any(test, feature = "internals"))]
pub(super) fn reseal(start: &mut [u8]) {
    let Some(fixed) = start.get(..size_of::<Fixed>()).map(pod_read_unaligned::<Fixed>) else {
        return;
    };
    if let Some((bytes, rest)) =
        start.split_at_mut_checked(checksum_offset(fixed.sections as usize))
        && let Some(sum) = rest.first_chunk_mut()
    {
        *sum = checksum(bytes);
    }
}

fn checksum_offset(sections: usize) -> usize {
    size_of::<Fixed>() + sections * size_of::<Entry>()
}

fn truncated(evidence: &str) -> String {
    format!("the index is truncated: {evidence}; copy it again, or rebuild it with `mapper index`")
}
