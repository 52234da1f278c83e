//! Unaligned CRAM, with each container as a parcel.

use std::io::{self, ErrorKind, Read};
use std::num::NonZero;
use std::sync::Arc;

use anyhow::{Error, Result, anyhow, ensure};
use noodles_cram::io::Reader;
use noodles_cram::io::reader::Container;
use noodles_fasta::repository::{Adapter, Repository};
use noodles_sam::Header;
use noodles_sam::alignment::record::data::field::Tag;
use noodles_sam::header::record::value::Map;
use noodles_sam::header::record::value::map::ReferenceSequence;

use super::bam::ALIGNED;
use super::{Recoder, as_failure};
use crate::input::compression::{Packed, Parcel, Parcels};
use crate::input::limits::{MAX_HEADER_SIZE, header_too_large};
use crate::input::reads::header::field;
use crate::input::scanner::Scanner;

/// A container holds some 10,000 reads.
const MAX_CONTAINERS_AHEAD: usize = 8;

/// What noodles leaves unread of the end-of-file container.
const LAST_BLOCK_SIZE: usize = 15;

/// htslib's note to itself on how to decode a record, which it strips on reading.
const HTSLIB_FLAGS: Tag = Tag::new(b'c', b'F');

pub fn read_header(scanner: &mut Scanner) -> Result<String> {
    let mut reader = Reader::new(scanner);
    let version = reader.read_file_definition().map_err(damaged)?.version().major();
    ensure!(version == 3, "this is version {version} of CRAM; convert it with `samtools view -b`");
    let mut text = Vec::new();
    let mut read_text = || {
        let mut header = reader.header_reader();
        let mut container = header.container_reader()?;
        let mut lines = container.raw_sam_header_reader()?;
        lines.by_ref().take(MAX_HEADER_SIZE as u64 + 1).read_to_end(&mut text)?;
        lines.discard_to_end()?;
        drop(lines);
        container.discard_to_end()
    };
    read_text().map_err(damaged)?;
    ensure!(text.len() <= MAX_HEADER_SIZE, header_too_large());
    Ok(String::from_utf8_lossy(&text).into_owned())
}

pub fn parcels(header: &str, scanner: Scanner) -> Arc<Parcels> {
    let containers = Containers { reader: Reader::new(scanner), header: Arc::new(outline(header)) };
    Parcels::new(containers, MAX_CONTAINERS_AHEAD)
}

/// The names that records refer to by number. noodles' own parser refuses headers that htslib takes.
fn outline(text: &str) -> Header {
    let mut header = Header::default();
    for line in text.lines() {
        if let Some(name) = field(line, "@SQ", "SN") {
            let contig = Map::<ReferenceSequence>::new(NonZero::<usize>::MIN);
            header.reference_sequences_mut().insert(name.into(), contig);
        } else if let Some(id) = field(line, "@RG", "ID") {
            header.read_groups_mut().insert(id.into(), Map::default());
        }
    }
    header
}

struct Containers {
    reader: Reader<Scanner>,
    header: Arc<Header>,
}

impl Packed for Containers {
    fn next_parcel(&mut self) -> io::Result<Option<Parcel>> {
        let Some(container) = self.read_container().map_err(as_failure)? else { return Ok(None) };
        let header = Arc::clone(&self.header);
        Ok(Some(Box::new(move |out| recode(&container, &header, out).map_err(as_failure))))
    }
}

impl Containers {
    fn read_container(&mut self) -> Result<Option<Container>> {
        let mut container = Container::default();
        if self.reader.read_container(&mut container).map_err(damaged)? > 0 {
            return Ok(Some(container));
        }
        let scanner = self.reader.get_mut();
        scanner.read_exact(&mut [0; LAST_BLOCK_SIZE]).map_err(damaged)?;
        ensure!(
            scanner.peek(1)?.is_empty(),
            "more follows the end of the CRAM data; join such files with `samtools cat`"
        );
        Ok(None)
    }
}

fn recode(container: &Container, header: &Header, out: &mut Vec<u8>) -> Result<()> {
    let (codecs, mut recoder) =
        (container.compression_header().map_err(damaged)?, Recoder::new(out).without(HTSLIB_FLAGS));
    for slice in container.slices() {
        let slice = slice.map_err(damaged)?;
        let (core, external) = slice.decode_blocks().map_err(damaged)?;
        let records =
            slice.records(Repository::new(NoReference), header, &codecs, &core, &external);
        records.map_err(damaged)?.iter().try_for_each(|record| recoder.add(record))?;
    }
    Ok(())
}

/// Only aligned reads ask for a contig, and noodles would panic if it were merely missing.
struct NoReference;

impl Adapter for NoReference {
    fn get(&mut self, _: &[u8]) -> Option<io::Result<noodles_fasta::Record>> {
        Some(Err(io::Error::other(format!(
            "{ALIGNED}; if the reads are unmapped but have positions, convert the file with `samtools view -b -T ref.fa`"
        ))))
    }
}

/// Puts noodles' complaints in the user's terms, and leaves those of the system and our own.
fn damaged(cause: io::Error) -> Error {
    let state = match cause.kind() {
        ErrorKind::UnexpectedEof => "truncated",
        ErrorKind::InvalidData | ErrorKind::InvalidInput => "corrupt",
        _ => return cause.into(),
    };
    anyhow!(
        "the CRAM data is {state} ({cause}); copy or download the file again, or if samtools \
         can read it, convert it with `samtools view -b`"
    )
}
