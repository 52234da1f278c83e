//! The mandatory fields of an alignment record.

use crate::align::cigar::CigarOp;
pub use crate::sam_spec::flags;

/// The longest name that SAM allows.
const LONGEST_NAME: usize = 254;

/// One record, less its tags.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record<'a> {
    pub name: &'a [u8],
    pub flags: u16,
    /// The contig's number and the 0-based position on it.
    pub place: Option<(usize, usize)>,
    pub mapq: u8,
    pub cigar: &'a [CigarOp],
    pub mate_place: Option<(usize, usize)>,
    pub template_length: i64,
    /// Upper-case IUPAC letters as sequenced, whatever the strand; empty for `*`.
    pub bases: &'a [u8],
    /// Phred+33 as sequenced, whatever the strand; empty for `*`.
    pub qualities: &'a [u8],
}

impl Record<'_> {
    #[inline(always)]
    pub(super) fn is_reverse(&self) -> bool {
        self.flags & flags::REVERSE != 0
    }

    #[inline(always)]
    pub(super) fn has_qualities(&self) -> bool {
        !self.bases.is_empty() && self.qualities.len() == self.bases.len()
    }

    /// The QNAME field, which may be neither empty nor overlong.
    #[inline(always)]
    pub(super) fn written_name(&self) -> &[u8] {
        if self.name.is_empty() { b"*" } else { &self.name[..self.name.len().min(LONGEST_NAME)] }
    }

    /// The TLEN field, which has 32 bits and a symmetric range.
    #[inline(always)]
    pub(super) fn written_template_length(&self) -> i32 {
        self.template_length.clamp((-i32::MAX).into(), i32::MAX.into()) as i32
    }
}
