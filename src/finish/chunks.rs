//! Reads back the BAM files of earlier runs, so that they can be finished as one.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Mutex;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::finisher::Finisher;
use super::reads::Grouping;
use super::validity;
use crate::index::Contigs;
use crate::input::lasting_lines;
use crate::lock::lock;
use crate::output::{BGZF_END, BamRecord};
use crate::sam_spec::header_field;

/// A batch ends at the first read that begins after this many bytes.
const BATCH_BYTES: usize = 1 << 20;

/// An open file, after its header.
pub struct Chunk<'a> {
    path: &'a Path,
    reader: noodles_bgzf::io::Reader<BufReader<File>>,
    contigs: &'a Contigs,
    /// `@RG`, `@PG` and `@CO`.
    header_lines: Vec<String>,
    grouping: Grouping,
    /// The name of the latest read.
    name: Vec<u8>,
    /// The first record of the next batch.
    ahead: Vec<u8>,
    records: u64,
    batches: u64,
}

impl<'a> Chunk<'a> {
    /// Opens a whole, unsorted file of alignments to `contigs`.
    pub fn open(path: &'a Path, contigs: &'a Contigs) -> Result<Self> {
        let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
        let label = || path.display().to_string();
        check_end(&file).with_context(label)?;
        let mut reader = noodles_bgzf::io::Reader::new(BufReader::with_capacity(1 << 17, file));
        let header_lines = read_header(&mut reader, contigs).with_context(label)?;
        Ok(Self {
            path,
            reader,
            contigs,
            header_lines,
            grouping: Grouping::default(),
            name: Vec::new(),
            ahead: Vec::new(),
            records: 0,
            batches: 0,
        })
    }

    pub fn header_lines(&self) -> &[String] {
        &self.header_lines
    }

    /// Hands all the records to `finisher`, and returns their number.
    pub fn feed(self, finisher: &mut Finisher) -> Result<u64> {
        // `None` once it has failed, so that only the first fault is reported.
        let chunk = Mutex::new(Some(self));
        let next_batch = |records: &mut Vec<u8>| {
            let mut chunk = lock(&chunk);
            let batch = chunk.as_mut().map_or(Ok(None), |chunk| chunk.next_batch(records));
            batch.inspect_err(|_| *chunk = None)
        };
        finisher.gather(|intake| {
            let mut records = Vec::new();
            while !intake.is_aborted()
                && let Some(batch) = next_batch(&mut records)?
            {
                intake.add(batch, &mut records)?;
            }
            Ok(())
        })?;
        Ok(lock(&chunk).as_ref().map_or(0, |chunk| chunk.records))
    }

    /// Fills the empty `out` with the records of whole reads, and returns the batch's number.
    fn next_batch(&mut self, out: &mut Vec<u8>) -> Result<Option<u64>> {
        out.append(&mut self.ahead);
        loop {
            let (start, path, number) = (out.len(), self.path, self.records + 1);
            let begins_read = self.read_record(out);
            match begins_read.with_context(|| format!("{}, record {number}", path.display()))? {
                Some(true) if start >= BATCH_BYTES => self.ahead.extend(out.drain(start..)),
                Some(_) => continue,
                None => {}
            }
            self.batches += 1;
            return Ok((!out.is_empty()).then_some(self.batches - 1));
        }
    }

    /// Appends the next record, if there is one, and tells whether it begins a read or pair.
    fn read_record(&mut self, out: &mut Vec<u8>) -> Result<Option<bool>> {
        const APART: &str = "the records of a read or pair must stand together, a primary first";
        if self.reader.fill_buf()?.is_empty() {
            ensure!(!self.grouping.awaits_mate(), "the last read's mate is missing");
            return Ok(None);
        }
        let start = out.len();
        let size = read_number(&mut self.reader)?;
        out.extend(size.to_le_bytes());
        read_bytes(&mut self.reader, size, out)?;
        let record =
            BamRecord::checked(&out[start..], self.contigs.len()).map_err(|why| anyhow!(why))?;
        validity::check(record, self.contigs)
            .with_context(|| format!("read '{}'", record.name().escape_ascii()))?;
        let awaited_mate = self.grouping.awaits_mate();
        let begins_read = self.grouping.begins_read(record);
        if begins_read {
            ensure!(!awaited_mate, APART);
            record.name().clone_into(&mut self.name);
        }
        ensure!(record.name() == self.name && (begins_read || self.records > 0), APART);
        self.records += 1;
        Ok(Some(begins_read))
    }
}

fn check_end(file: &File) -> Result<()> {
    let metadata = file.metadata()?;
    ensure!(metadata.is_file(), "it must be a regular file, since it is opened twice");
    let mut end = [0; BGZF_END.len()];
    let read = file.read_exact_at(&mut end, metadata.len().saturating_sub(BGZF_END.len() as u64));
    ensure!(read.is_ok() && end == BGZF_END, "it is not BAM, or it is truncated");
    Ok(())
}

/// Returns the lines that are to be kept.
fn read_header(reader: &mut impl BufRead, contigs: &Contigs) -> Result<Vec<String>> {
    const OTHER_REFERENCE: &str = "it was mapped to another reference than the index holds";
    ensure!(read_number(reader)?.to_le_bytes() == *b"BAM\x01", "it is not BAM");
    let text = read_text(reader)?;
    ensure!(read_number(reader)? as usize == contigs.len(), OTHER_REFERENCE);
    for id in 0..contigs.len() {
        let (name, len) = (read_text(reader)?, read_number(reader)? as usize);
        ensure!(name == contigs.name(id) && len == contigs.span(id).len(), OTHER_REFERENCE);
    }
    let digests = text.lines().filter(|line| line.starts_with("@SQ")).zip(0..contigs.len());
    for (line, id) in digests {
        let md5 = header_field(line, "M5").and_then(|md5| u128::from_str_radix(md5, 16).ok());
        ensure!(md5.is_none_or(|md5| md5.to_be_bytes() == contigs.md5(id)), OTHER_REFERENCE);
    }
    if text.lines().next().and_then(|line| header_field(line, "SO")) == Some("coordinate") {
        bail!("it is sorted, so its mates are apart; map the chunks without --sort");
    }
    lasting_lines(&text)
}

fn read_number(reader: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    reader.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes))
}

fn read_text(reader: &mut impl BufRead) -> io::Result<String> {
    let (len, mut bytes) = (read_number(reader)?, Vec::new());
    read_bytes(reader, len, &mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned())
}

/// Appends `len` bytes. Room is made as they come, since the length may be wrong.
fn read_bytes(reader: &mut impl BufRead, len: u32, out: &mut Vec<u8>) -> io::Result<()> {
    let end = out.len() + len as usize;
    while out.len() < end {
        let bytes = reader.fill_buf()?;
        if bytes.is_empty() {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "it is cut off"));
        }
        let taken = bytes.len().min(end - out.len());
        out.extend_from_slice(&bytes[..taken]);
        reader.consume(taken);
    }
    Ok(())
}
