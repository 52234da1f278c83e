//! CRAM, with each container as a parcel.

use std::collections::HashMap;
use std::io::{self, ErrorKind, Read};
use std::num::NonZero;
use std::sync::Arc;

use anyhow::{Context, Error, Result, anyhow, ensure};
use md5::{Digest, Md5};
use noodles_cram::io::Reader;
use noodles_cram::io::reader::Container;
use noodles_fasta::record::Definition;
use noodles_fasta::repository::{Adapter, Repository};
use noodles_sam::Header;
use noodles_sam::alignment::record::data::field::Tag;
use noodles_sam::header::record::value::Map;
use noodles_sam::header::record::value::map::ReferenceSequence;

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

/// A read may hang so far over the end of its contig.
const OVERHANG: usize = 1 << 10;
/// What a container takes while it is decoded and until it is read.
const A_CONTAINER: usize = 6 << 20;

/// The letters that aligned records are decoded against.
pub trait CramReference: Send + Sync {
    fn label(&self) -> String;
    /// Is called before any letters are asked for, and never while reads are being mapped.
    fn prepare(&self) -> Result<()>;
    /// Appends a contig's upper-case letters, or nothing if it has no such contig.
    fn append_letters(&self, contig: &str, out: &mut Vec<u8>) -> Result<()>;
}

/// About the memory that decoding an aligned file with this header takes. noodles holds whole contigs,
/// and copies each once. A sorted file needs only one or two at a time.
pub fn footprint(header: &str) -> usize {
    let lens = Vec::from_iter(contigs(header).map(|(_, own)| own.len));
    let (longest, all) = (lens.iter().copied().max().unwrap_or(0), lens.iter().sum::<usize>());
    let held = if is_sorted(header) { all.min(2 * longest) } else { all };
    held + longest + all / 4 + MAX_CONTAINERS_AHEAD * A_CONTAINER
}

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

pub fn parcels(
    header: &str,
    scanner: Scanner,
    reference: Option<&Arc<dyn CramReference>>,
) -> Result<Arc<Parcels>> {
    let expected = HashMap::from_iter(contigs(header));
    let reference = reference.filter(|_| !expected.is_empty()).cloned();
    reference.iter().try_for_each(|own| own.prepare())?;
    let (contigs, is_sorted) =
        (Repository::new(Contigs { reference, expected }), is_sorted(header));
    let decoder = Arc::new(Decoder { header: outline(header), contigs, is_sorted });
    Ok(Parcels::new(Containers { reader: Reader::new(scanner), decoder }, MAX_CONTAINERS_AHEAD))
}

fn is_sorted(header: &str) -> bool {
    header.lines().next().and_then(|line| field(line, "@HD", "SO")) == Some("coordinate")
}

/// What the header says of a contig.
struct Expected {
    len: usize,
    md5: Option<u128>,
}

fn contigs(header: &str) -> impl Iterator<Item = (String, Expected)> {
    header.lines().filter_map(|line| {
        let len = field(line, "@SQ", "LN")?.parse::<u32>().ok()? as usize;
        let md5 = field(line, "@SQ", "M5").and_then(|md5| u128::from_str_radix(md5, 16).ok());
        Some((field(line, "@SQ", "SN")?.to_owned(), Expected { len, md5 }))
    })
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
    decoder: Arc<Decoder>,
}

struct Decoder {
    header: Header,
    contigs: Repository,
    is_sorted: bool,
}

impl Packed for Containers {
    fn next_parcel(&mut self) -> io::Result<Option<Parcel>> {
        let Some(container) = self.read_container().map_err(as_failure)? else { return Ok(None) };
        let decoder = Arc::clone(&self.decoder);
        Ok(Some(Box::new(move |out| recode(&container, &decoder, out).map_err(as_failure))))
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

fn recode(container: &Container, decoder: &Decoder, out: &mut Vec<u8>) -> Result<()> {
    let Decoder { header, contigs, is_sorted } = decoder;
    let (codecs, mut recoder) =
        (container.compression_header().map_err(damaged)?, Recoder::new(out).without(HTSLIB_FLAGS));
    for slice in container.slices() {
        let slice = slice.map_err(damaged)?;
        let (core, external) = slice.decode_blocks().map_err(damaged)?;
        let records = slice.records(contigs.clone(), header, &codecs, &core, &external);
        records.map_err(damaged)?.iter().try_for_each(|record| recoder.add(record))?;
        if *is_sorted && contigs.len() > 1 {
            contigs.clear();
        }
    }
    Ok(())
}

struct Contigs {
    reference: Option<Arc<dyn CramReference>>,
    expected: HashMap<String, Expected>,
}

impl Contigs {
    fn letters(&self, name: &str) -> Result<Vec<u8>> {
        let (reference, &Expected { len, md5 }) =
            (self.reference.as_ref().zip(self.expected.get(name))).with_context(|| {
                format!("the reads are aligned to {name}, which is not at hand")
            })?;
        let mut letters = Vec::with_capacity(len + OVERHANG);
        reference.append_letters(name, &mut letters)?;
        ensure!(
            letters.len() == len
                && md5.is_none_or(|md5| Md5::digest(&letters)[..] == md5.to_be_bytes()),
            "it was made on a reference whose contig {name} {} {}; give that reference's FASTA with \
             --input-reference",
            if letters.is_empty() { "is not in" } else { "differs from that of" },
            reference.label()
        );
        letters.resize(len + OVERHANG, b'N');
        Ok(letters)
    }
}

impl Adapter for Contigs {
    /// noodles would panic if a contig were merely missing.
    fn get(&mut self, name: &[u8]) -> Option<io::Result<noodles_fasta::Record>> {
        let letters = self.letters(&String::from_utf8_lossy(name)).map_err(as_failure);
        Some(
            letters.map(|letters| {
                noodles_fasta::Record::new(Definition::new(name, None), letters.into())
            }),
        )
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
