//! Takes the records of an aligned file, in any order, to unaligned ones with mates side by side.
//!
//! A mate waits in a table until the other comes, which in a sorted file is soon. A full table is
//! shared out among temporary files by the names' hashes, and each of those is paired up in the same way
//! at the end. The table's size is fixed, so that the order of the reads depends on the file alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read, Seek, Write};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::as_failure;
use super::bam::{self, FIXED_SIZE};
use crate::input::limits::Limits;
use crate::input::reads::mates::bare_length;
use crate::input::reads::tags;
use crate::input::scanner::Scanner;
use crate::input::words::quoted;
use crate::log;
use crate::sam_spec::{Field, fields, flags};

const TABLE_BYTES: usize = 8 << 20;
/// What a record takes in the table besides its bytes.
const ENTRY_BYTES: usize = 96;
/// A full table goes to 2 to this power files.
const FILE_BITS: u32 = 6;
/// The table, the files' buffers, and what is read ahead.
pub const FOOTPRINT: usize = 2 * TABLE_BYTES;
/// Records are handed on in about this many bytes.
const OUTPUT_BYTES: usize = 128 << 10;

/// What other mappers and duplicate markers say of an alignment, by type, where `i` is any integer.
/// Instruments use some of the names with other types, as Dorado does `ts:i` and Ultima `tp:B`.
const STALE: [(u8, &str); 5] = [
    (b'A', "XT tp ts TS uT ch"),
    (b'Z', "YT YF cs DT dt do CC YE"),
    (b'f', "de dv pa"),
    (b'B', "jM jI"),
    (b'i', "X0 X1 XM XN XO XG YS cm s1 s2 rl nn zd H0 YP nM UQ PQ AM SM CP IH"),
];

fn is_stale(field: &Field) -> bool {
    let kind = if b"cCsSI".contains(&field.bytes[2]) { b'i' } else { field.bytes[2] };
    let has_tag = |tags: &str| tags.as_bytes().chunks(3).any(|tag| tag[..2] == field.tag);
    STALE.iter().any(|&(own, tags)| own == kind && has_tag(tags))
}

pub struct Collator {
    scanner: Scanner,
    label: String,
    limits: Limits,
    folder: PathBuf,
    records: u64,
    /// Until an aligned record has come, the file is held to the rules of an unaligned one.
    is_aligned: bool,
    /// It is returned once the records before it have been.
    fault: Option<io::Error>,
    round: Round,
    /// The files that are still to be paired up, and their rounds' depths.
    files: Vec<(File, u32)>,
    /// The file in hand, once the input has ended.
    file: Option<BufReader<File>>,
    is_done: bool,
    out: Cursor<Vec<u8>>,
    orphans: Oddity,
    incomplete: Oddity,
}

/// The pairing up of the input, at depth 0, or of one temporary file.
#[derive(Default)]
struct Round {
    depth: u32,
    waiting: BTreeMap<u128, Vec<u8>>,
    bytes: usize,
    /// Empty until the table has been full.
    files: Vec<BufWriter<File>>,
}

/// How many reads are odd in one way, and the first of them.
#[derive(Default)]
struct Oddity(u64, String);

impl Oddity {
    fn add(&mut self, name: &[u8]) {
        if self.0 == 0 {
            self.1 = quoted(name);
        }
        self.0 += 1;
    }
}

impl Collator {
    /// `scanner` stands at the first of BAM's records. Temporary files go in `folder`.
    pub fn new(
        scanner: Scanner,
        label: String,
        limits: Limits,
        is_aligned: bool,
        folder: PathBuf,
    ) -> Self {
        let (round, files, out, orphans, incomplete) = Default::default();
        let (records, file, is_done) = (0, None, false);
        Self {
            scanner,
            label,
            limits,
            folder,
            records,
            is_aligned,
            fault: None,
            round,
            files,
            file,
            is_done,
            out,
            orphans,
            incomplete,
        }
    }

    fn step(&mut self) -> Result<()> {
        let record = match &mut self.file {
            Some(file) => read_spilled(file).with_context(|| self.cannot_spill())?,
            None => self.next_primary().map_err(|fault| match self.is_aligned {
                true => {
                    fault.context(format!("at record {} in the file's own order", self.records))
                }
                false => fault,
            })?,
        };
        match record {
            Some(record) => self.add(record),
            None => self.end_round(),
        }
        .with_context(|| self.cannot_spill())
    }

    fn cannot_spill(&self) -> String {
        format!(
            "cannot keep mates in a temporary file in {}; check --tmp-dir",
            self.folder.display()
        )
    }

    /// The next primary record, as an unaligned one.
    fn next_primary(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            self.scanner.forget();
            self.records += 1;
            let Some(own) = bam::cut_record(&mut self.scanner, self.limits)? else {
                return Ok(None);
            };
            let fixed = &self.scanner.taken()[own.name.range().start - FIXED_SIZE..];
            self.is_aligned |= bam::shows_alignment(fixed);
            if own.flags & (flags::SECONDARY | flags::SUPPLEMENTARY) != 0 {
                continue;
            }
            let (all, is_mapped) = (self.scanner.taken(), own.flags & flags::UNMAPPED == 0);
            let [name, bases, tags] = [own.name, own.bases, own.tags].map(|span| span.range());
            let cigar = all[name.end + 1..bases.start].as_chunks::<4>().0;
            const HARD_CLIP: u8 = 5;
            if cigar.iter().any(|run| run[0] & 15 == HARD_CLIP) || (is_mapped && bases.is_empty()) {
                self.incomplete.add(own.name.of(all));
            }
            let pairs = &all[bases.start..][..bases.len() / 2];
            let has_equals =
                pairs.iter().fold(false, |seen, pair| seen | (pair & 15 == 0) | (pair >> 4 == 0));
            ensure!(!(is_mapped && has_equals), bam::EQUALS);

            let mut record = Vec::with_capacity(tags.end - name.start + FIXED_SIZE);
            record.extend_from_slice(&all[name.start - FIXED_SIZE..=name.end]);
            record.extend_from_slice(&all[bases.start..tags.start]);
            let mut rest = &all[tags];
            for field in fields(rest) {
                if !(self.is_aligned && is_stale(&field)) {
                    record.extend_from_slice(field.bytes);
                }
                rest = &rest[field.bytes.len()..];
            }
            // Anything malformed is kept, to be named when the read is checked.
            record.extend_from_slice(rest);
            let size = (record.len() - 4) as u32;
            record[..4].copy_from_slice(&size.to_le_bytes());
            record[bam::CIGAR_LENGTH].fill(0);
            set_flags(&mut record, own.flags | flags::UNMAPPED);
            return Ok(Some(record));
        }
    }

    fn add(&mut self, record: Vec<u8>) -> io::Result<()> {
        let own = bam::flags_in(&record);
        if own & flags::PAIRED == 0 || !self.is_aligned {
            self.out.get_mut().extend(record);
            return Ok(());
        }
        let (name, tags) = name_and_tags(&record);
        // A merged file may have one name in several read groups.
        let group = xxh3_64(tags::read_group(&record[tags]).unwrap_or_default());
        let name = &record[name.clone()][..bare_length(&record[name])];
        let key = xxh3_128_with_seed(name, group).rotate_right(FILE_BITS * self.round.depth);
        if let Some(other) = self.round.waiting.remove(&key) {
            self.round.bytes -= other.len() + ENTRY_BYTES;
            let ends = flags::FIRST | flags::SECOND;
            if own & ends == 0 || (own ^ bam::flags_in(&other)) & ends != 0 {
                self.out.get_mut().extend([other, record].concat());
                return Ok(());
            }
            self.add_orphan(other);
        }
        self.round.bytes += record.len() + ENTRY_BYTES;
        self.round.waiting.insert(key, record);
        // Two long mates must be able to meet.
        if self.round.bytes > TABLE_BYTES && self.round.waiting.len() > 1 {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn add_orphan(&mut self, mut record: Vec<u8>) {
        self.orphans.add(&record[name_and_tags(&record).0]);
        let single = bam::flags_in(&record) & !(flags::PAIRED | flags::FIRST | flags::SECOND);
        set_flags(&mut record, single);
        self.out.get_mut().extend(record);
    }

    fn spill(&mut self) -> io::Result<()> {
        let Round { waiting, bytes, files, .. } = &mut self.round;
        while files.len() < 1 << FILE_BITS {
            files.push(BufWriter::new(tempfile::tempfile_in(&self.folder)?));
        }
        *bytes = 0;
        let mut all = std::mem::take(waiting).into_iter();
        all.try_for_each(|(key, record)| files[key as usize % (1 << FILE_BITS)].write_all(&record))
    }

    fn end_round(&mut self) -> io::Result<()> {
        if !self.round.files.is_empty() {
            self.spill()?;
        }
        let Round { depth, waiting, files, .. } = std::mem::take(&mut self.round);
        waiting.into_values().for_each(|record| self.add_orphan(record));
        for file in files {
            self.files.push((file.into_inner()?, depth + 1));
        }
        if let Some((mut file, depth)) = self.files.pop() {
            file.rewind()?;
            (self.file, self.round.depth) = (Some(BufReader::new(file)), depth);
            return Ok(());
        }
        self.is_done = true;
        for (Oddity(count, first), fate) in [
            (
                &self.orphans,
                "reads flagged as paired that have no mate in the file are mapped as single",
            ),
            (
                &self.incomplete,
                "reads that were hard-clipped or stored without bases are mapped with what they have",
            ),
        ] {
            if *count > 0 {
                log::warning(format_args!(
                    "{}: {fate}: {count} in all, such as {first}",
                    self.label
                ));
            }
        }
        Ok(())
    }
}

impl Read for Collator {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.out.position() == self.out.get_ref().len() as u64 {
            self.out.get_mut().clear();
            self.out.set_position(0);
            while !self.is_done && self.out.get_ref().len() < OUTPUT_BYTES {
                if let Err(fault) = self.step() {
                    let fault = self.scanner.find_damage(&fault).unwrap_or(fault);
                    (self.fault, self.is_done) = (Some(as_failure(fault)), true);
                }
            }
        }
        match self.fault.take_if(|_| self.out.get_ref().is_empty()) {
            Some(fault) => Err(fault),
            None => self.out.read(buffer),
        }
    }
}

fn set_flags(record: &mut [u8], flags: u16) {
    record[bam::FLAGS].copy_from_slice(&flags.to_le_bytes());
}

/// Where they are in a record that has no CIGAR.
fn name_and_tags(record: &[u8]) -> (Range<usize>, Range<usize>) {
    let [name, bases] =
        [bam::NAME_SIZE, bam::LENGTH].map(|field| bam::little_endian(&record[field]));
    (FIXED_SIZE..FIXED_SIZE + name - 1, FIXED_SIZE + name + bases.div_ceil(2) + bases..record.len())
}

fn read_spilled(file: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut record = Vec::new();
    if file.take(4).read_to_end(&mut record)? == 0 {
        return Ok(None);
    }
    record.resize(4 + bam::little_endian(&record), 0);
    file.read_exact(&mut record[4..]).map(|()| Some(record))
}
