//! SAM, BAM and CRAM as unaligned reads. noodles turns SAM and CRAM into BAM's records as they are
//! read, and [`collate`] turns aligned records into unaligned ones.

pub mod bam;
pub mod collate;
pub mod cram;
mod sam;

use std::io;
use std::sync::Arc;

use anyhow::{Context, Error, Result, ensure};
use noodles_sam::Header;
use noodles_sam::alignment::io::Write;
use noodles_sam::alignment::record::cigar::op::{Kind, Op};
use noodles_sam::alignment::record::data::field::Tag;
use noodles_sam::alignment::{Record, RecordBuf};

use crate::input::format::Format;
use crate::input::letters::{self, INVALID};
use crate::input::limits::Limits;
use crate::input::scanner::Scanner;

/// Takes the header's text, if the format has one.
pub fn read_header(format: Format, scanner: &mut Scanner) -> Result<String> {
    match format {
        Format::Bam => bam::read_header(scanner),
        Format::Sam => sam::read_header(scanner),
        Format::Cram => cram::read_header(scanner),
        Format::Empty | Format::Fasta | Format::Fastq => Ok(String::new()),
    }
}

/// Puts BAM's records in the place of those of SAM or CRAM that follow `header`.
pub fn recoded(
    format: Format,
    header: &str,
    scanner: Scanner,
    limits: Limits,
    reference: Option<&Arc<dyn cram::CramReference>>,
) -> Result<Scanner> {
    Ok(match format {
        Format::Sam => Scanner::over(sam::parcels(scanner, limits).into()),
        Format::Cram => Scanner::over(cram::parcels(header, scanner, reference)?.into()),
        Format::Empty | Format::Fasta | Format::Fastq | Format::Bam => scanner,
    })
}

pub struct Recoder<'a> {
    writer: noodles_bam::io::Writer<&'a mut Vec<u8>>,
    no_header: Header,
    read: RecordBuf,
    left_out: Option<Tag>,
}

impl<'a> Recoder<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            writer: out.into(),
            no_header: Header::default(),
            read: RecordBuf::default(),
            left_out: None,
        }
    }

    pub fn without(self, tag: Tag) -> Self {
        Self { left_out: Some(tag), ..self }
    }

    pub fn add(&mut self, record: &impl Record) -> Result<()> {
        let read = &mut self.read;
        *read.flags_mut() = record.flags().context("the flags are not valid")?;
        let is_mapped = !read.flags().is_unmapped();
        *read.name_mut() = record.name().map(Into::into);
        *read.mate_alignment_start_mut() = record.mate_alignment_start().and_then(Result::ok);

        // noodles would write N for any byte that BAM has no code for.
        let bases: &mut Vec<u8> = read.sequence_mut().as_mut();
        bases.clear();
        for byte in record.sequence().iter() {
            ensure!(byte != b'=' || !is_mapped, bam::EQUALS);
            match letters::translate(if byte == b'=' { b'N' } else { byte }) {
                INVALID => return Err(letters::not_a_base(byte)),
                letter => bases.push(letter),
            }
        }
        let length = bases.len();
        // Of the alignment, only whether it has lost bases matters.
        let cigar: &mut Vec<Op> = read.cigar_mut().as_mut();
        cigar.clear();
        if is_mapped
            && record.cigar().iter().any(|op| op.is_ok_and(|op| op.kind() == Kind::HardClip))
        {
            cigar.extend([Op::new(Kind::HardClip, 1), Op::new(Kind::Match, length)]);
        }
        let scores: &mut Vec<u8> = read.quality_scores_mut().as_mut();
        scores.clear();
        // CRAM gives qualities even to an aligned record that is stored without bases.
        for score in record.quality_scores().iter().filter(|_| length > 0 || !is_mapped) {
            scores.push(score.context("a quality is not valid")?);
        }
        ensure!(
            scores.is_empty() || scores.len() == length,
            "sequence and quality differ in length: {length} bases, but {} qualities",
            scores.len()
        );

        read.data_mut().clear();
        for field in record.data().iter() {
            let field = field.and_then(|(key, value)| Ok((key, value.try_into()?)));
            let (key, value) = field.context("a tag is not valid SAM")?;
            if read.data().get(&key).is_none() && Some(key) != self.left_out {
                read.data_mut().insert(key, value);
            }
        }
        let writing = self.writer.write_alignment_record(&self.no_header, read);
        writing.context("the name, a quality or a tag is not valid SAM")
    }
}

/// A fault with all its causes, fit to be the failure of a read from a stream.
pub fn as_failure(fault: Error) -> io::Error {
    io::Error::other(format!("{fault:#}"))
}
