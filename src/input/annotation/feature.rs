//! One line of GTF or GFF3. The two differ only in their last column, so each line tells its own.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::attributes::unwrapped;
use crate::input::words::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    Forward,
    Reverse,
    Unknown,
}

const EXONS: [&str; 5] =
    ["exon", "coding_exon", "noncoding_exon", "pseudogenic_exon", "SO:0000147"];

/// Besides those that end in `UTR`.
const PARTS_OF_EXONS: [&str; 8] =
    ["CDS", "start_codon", "stop_codon", "UTR5", "UTR3", "SO:0000316", "SO:0000204", "SO:0000205"];

/// The types of feature that bear on transcripts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Exon,
    /// A CDS, a UTR or a codon.
    PartOfExon,
    /// An `mRNA` or a `transcript`, which should have exons.
    Transcript,
    /// Such as `tRNA`, which often has none.
    OtherRna,
    /// These may be named as parents beside a transcript.
    GeneOrProtein,
}

impl Kind {
    fn of(ty: &[u8]) -> Option<Self> {
        let is = |types: &[&str]| types.iter().any(|one| ty.eq_ignore_ascii_case(one.as_bytes()));
        let ends_in = |end: &str| {
            ty[ty.len().saturating_sub(end.len())..].eq_ignore_ascii_case(end.as_bytes())
        };
        if is(&EXONS) {
            Some(Self::Exon)
        } else if is(&PARTS_OF_EXONS) || ends_in("UTR") {
            Some(Self::PartOfExon)
        } else if is(&["mRNA", "transcript"]) {
            Some(Self::Transcript)
        } else if ends_in("RNA") || ends_in("transcript") {
            Some(Self::OtherRna)
        } else if ends_in("gene") || is(&["protein", "polypeptide"]) {
            Some(Self::GeneOrProtein)
        } else {
            None
        }
    }

    pub fn is_exonic(self) -> bool {
        matches!(self, Self::Exon | Self::PartOfExon)
    }
}

pub struct Feature<'a> {
    pub contig: &'a [u8],
    pub ty: &'a [u8],
    pub kind: Kind,
    start: &'a [u8],
    end: &'a [u8],
    strand: &'a [u8],
    pub attributes: Cow<'a, [u8]>,
}

impl<'a> Feature<'a> {
    /// `None` for a line of another type, such as an intron's.
    pub fn parse(line: &'a [u8]) -> Result<Option<Self>> {
        let columns: Vec<_> =
            line.splitn(9, |&byte| byte == b'\t').map(<[u8]>::trim_ascii).collect();
        let miscounted = || {
            let count = columns.len();
            format!(
                "GTF and GFF3 have 9 columns with tabs between them, but {} has {count}",
                quoted(line)
            )
        };
        let [contig, _, ty, start, end, _, strand, _, ref last @ ..] = columns[..] else {
            bail!(miscounted());
        };
        ensure!(
            !ty.starts_with(b"\""),
            "the type {} is in quotes; write the table without them",
            quoted(ty)
        );
        let Some(kind) = Kind::of(ty) else { return Ok(None) };
        // Other lines may leave out their attributes.
        ensure!(!last.is_empty() || !kind.is_exonic(), miscounted());
        let attributes = unwrapped(last.first().copied().unwrap_or_default());
        Ok(Some(Self { contig, ty, kind, start, end, strand, attributes }))
    }

    pub fn span(&self) -> Result<Range<usize>> {
        let number = |text: &[u8], column: &str| {
            let number = str::from_utf8(text).ok().and_then(|text| text.parse::<usize>().ok());
            let number = number.filter(|&number| number > 0);
            number.with_context(|| format!("the {column} is not a whole number above 0"))
        };
        let (start, end) = (number(self.start, "start")?, number(self.end, "end")?);
        ensure!(start <= end, "the start, {start}, lies after the end, {end}");
        Ok(start - 1..end)
    }

    pub fn strand(&self) -> Result<Strand> {
        Ok(match self.strand {
            b"+" => Strand::Forward,
            b"-" => Strand::Reverse,
            b"." | b"?" => Strand::Unknown,
            _ => bail!("the strand is not +, -, . or ?"),
        })
    }
}
