//! One line of GTF or GFF3. The two differ only in their last column, so each line tells its own.

use std::io;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, ensure};
use memchr::memmem;
use noodles_gff::feature::record::Strand as Sign;
use noodles_gff::record::attributes::field::Value;
use {noodles_gff as gff, noodles_gtf as gtf};

use super::strand::Strand;
use crate::input::words::quoted;

const EXONS: [&str; 5] =
    ["exon", "coding_exon", "noncoding_exon", "pseudogenic_exon", "SO:0000147"];

/// What stands in for the exons of a transcript that has none.
const PARTS_OF_EXONS: [&str; 9] = [
    "CDS",
    "SO:0000316",
    "start_codon",
    "stop_codon",
    "UTR",
    "5UTR",
    "3UTR",
    "five_prime_UTR",
    "three_prime_UTR",
];

/// A stretch of one or more transcripts.
pub struct Feature {
    pub contig: Vec<u8>,
    pub span: Range<usize>,
    pub strand: Strand,
    pub is_whole_exon: bool,
    pub transcripts: Vec<Vec<u8>>,
    /// Only GTF has it. RefSeq has given one `transcript_id` to many genes.
    pub gene: Vec<u8>,
}

impl Feature {
    /// `None` for a line of another type, such as a gene's.
    pub fn parse(text: &[u8]) -> Result<Option<Self>> {
        let mut line = gff::Line::default();
        gff::io::Reader::new(text).read_line(&mut line)?;
        let Some(record) = line.as_record() else { return Ok(None) };
        let is_among = |types: &[&str], ty: &[u8]| {
            types.iter().any(|known| ty.eq_ignore_ascii_case(known.as_bytes()))
        };
        let is_wanted = |ty: &[u8]| is_among(&EXONS, ty) || is_among(&PARTS_OF_EXONS, ty);
        let Ok(record) = record else {
            // A line of no interest may leave out its attributes.
            let columns: Vec<_> = text.split(|&byte| byte == b'\t').collect();
            ensure!(
                columns.len() == 8 && !is_wanted(columns[2]),
                "GTF and GFF3 have 9 columns with tabs between them, but {} has {}",
                quoted(text),
                columns.len()
            );
            return Ok(None);
        };
        let number = |column| anyhow!("the {column} is not a whole number above 0");
        if !is_wanted(&record.ty()) {
            return Ok(None);
        }
        let start = record.start().map_err(|_| number("start"))?.get();
        let end = record.end().map_err(|_| number("end"))?.get();
        ensure!(start <= end, "the start, {start}, lies after the end, {end}");
        let strand = match record.strand().ok().context("the strand is not +, -, . or ?")? {
            Sign::Forward => Strand::Forward,
            Sign::Reverse => Strand::Reverse,
            Sign::None | Sign::Unknown => Strand::Unknown,
        };
        let attributes = record.attributes();
        let first_mark = attributes.as_ref().trim_ascii().iter().find(|byte| b"= ".contains(byte));
        let owners = match first_mark {
            Some(b' ') => gtf_owners(text),
            _ => gff_owners(&attributes).map(|transcripts| (transcripts, Vec::new())),
        };
        let (mut transcripts, gene) = owners.ok().with_context(|| {
            format!("the attributes {} are neither GTF's nor GFF3's", quoted(attributes.as_ref()))
        })?;
        transcripts.retain(|name| !name.is_empty());
        ensure!(
            !transcripts.is_empty(),
            "the {} names no transcript, as `transcript_id` does in GTF and `Parent` in GFF3",
            record.ty()
        );
        Ok(Some(Self {
            contig: record.reference_sequence_name().to_vec(),
            span: start - 1..end,
            strand,
            is_whole_exon: is_among(&EXONS, &record.ty()),
            transcripts,
            gene,
        }))
    }
}

/// The transcript, or for want of one the gene; and the gene.
fn gtf_owners(text: &[u8]) -> io::Result<(Vec<Vec<u8>>, Vec<u8>)> {
    let mut line = gtf::Line::default();
    gtf::io::Reader::new(through_identifiers(text)).read_line(&mut line)?;
    let record = line.as_record().ok_or(io::ErrorKind::InvalidData)??;
    let attributes = record.attributes()?;
    let get = |key: &[u8]| {
        let value = attributes.get(key)?.ok()?.iter().next()?;
        (!value.is_empty()).then(|| value.to_vec())
    };
    let gene = get(b"gene_id").unwrap_or_default();
    Ok((vec![get(b"transcript_id").unwrap_or_else(|| gene.clone())], gene))
}

/// A line of GTF less what follows its identifiers: free text that often breaks the rules of
/// quoting, and comments.
fn through_identifiers(text: &[u8]) -> &[u8] {
    let keys = [&b"gene_id "[..], b"transcript_id "];
    let last = keys.iter().filter_map(|key| memmem::find(text, key)).max();
    let end = last.and_then(|last| Some(last + memmem::find(&text[last..], b"\";")? + 2));
    &text[..end.unwrap_or(text.len())]
}

/// The parents, or for want of any the feature itself.
fn gff_owners(attributes: &gff::record::Attributes) -> io::Result<Vec<Vec<u8>>> {
    let mut itself = Vec::new();
    for attribute in attributes.iter() {
        match attribute {
            Ok((key, value)) => match (key.trim_ascii(), value) {
                (b"Parent", Value::String(parent)) => return Ok(vec![parent.to_vec()]),
                (b"Parent", Value::Array(parents)) => {
                    return Ok(parents.iter().map(|parent| parent.to_vec()).collect());
                }
                (b"ID", value) => itself = vec![value.as_ref().to_vec()],
                _ => {}
            },
            Err(error) if itself.is_empty() => return Err(error),
            Err(_) => break,
        }
    }
    Ok(itself)
}
