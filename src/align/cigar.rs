//! An alignment as runs of operations.

use std::ops::Range;

/// The longest operation that BAM holds.
pub const MAX_OP_LEN: usize = (1 << 28) - 1;

/// What a run does with the read and the reference.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Op {
    /// A base of each, equal or not.
    Match,
    /// A base of the read only.
    Insertion,
    /// A base of the reference only.
    Deletion,
    /// A base of the reference that splicing took out.
    Intron,
    /// A base of the read that is left unaligned.
    SoftClip,
    /// The two kinds of `Match`, which only a record under `--eqx` tells apart.
    Equal,
    Different,
}

impl Op {
    /// The operation's letter in a CIGAR string.
    pub fn letter(self) -> u8 {
        match self {
            Self::Match => b'M',
            Self::Insertion => b'I',
            Self::Deletion => b'D',
            Self::Intron => b'N',
            Self::SoftClip => b'S',
            Self::Equal => b'=',
            Self::Different => b'X',
        }
    }

    #[inline(always)]
    pub fn is_on_read(self) -> bool {
        !matches!(self, Self::Deletion | Self::Intron)
    }

    #[inline(always)]
    pub fn is_on_reference(self) -> bool {
        !matches!(self, Self::Insertion | Self::SoftClip)
    }
}

/// One operation, `len` times over.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct CigarOp {
    pub op: Op,
    pub len: u32,
}

/// The number of reference bases that the alignment spans.
#[inline]
pub fn reference_length(cigar: &[CigarOp]) -> usize {
    let on_reference = cigar.iter().filter(|run| run.op.is_on_reference());
    on_reference.map(|run| run.len as usize).sum()
}

/// The number of the read's bases, clipped ones included.
#[inline]
pub fn read_length(cigar: &[CigarOp]) -> usize {
    cigar.iter().filter(|run| run.op.is_on_read()).map(|run| run.len as usize).sum()
}

/// The introns of an alignment that begins at `start`.
#[inline]
pub fn introns(mut start: usize, cigar: &[CigarOp]) -> impl Iterator<Item = Range<usize>> {
    cigar.iter().filter(|run| run.op.is_on_reference()).filter_map(move |run| {
        start += run.len as usize;
        (run.op == Op::Intron).then(|| start - run.len as usize..start)
    })
}

/// Appends the CIGAR string, such as `5S90M1D5M`.
pub fn write_text(cigar: &[CigarOp], out: &mut Vec<u8>) {
    for run in cigar {
        out.extend_from_slice(itoa::Buffer::new().format(run.len).as_bytes());
        out.push(run.op.letter());
    }
}

/// The bases clipped at the left and at the right.
#[inline]
pub fn clips(cigar: &[CigarOp]) -> [u32; 2] {
    [cigar.first(), cigar.last()]
        .map(|run| run.filter(|run| run.op == Op::SoftClip).map_or(0, |run| run.len))
}

/// A CIGAR with the same clips and lengths, and at most one gap.
pub fn outline(cigar: &[CigarOp]) -> Vec<CigarOp> {
    let [left, right] = clips(cigar);
    let (read, text) = (read_length(cigar) as u32 - left - right, reference_length(cigar) as u32);
    let paired = read.min(text);
    let runs = [
        (Op::SoftClip, left),
        (Op::Match, paired),
        (Op::Insertion, read - paired),
        (Op::Deletion, text - paired),
        (Op::SoftClip, right),
    ];
    runs.into_iter().filter(|&(_, len)| len > 0).map(|(op, len)| CigarOp { op, len }).collect()
}

/// Appends a run, unless it is empty, as part of the last one if that does the same.
#[inline]
pub fn push(cigar: &mut Vec<CigarOp>, run: CigarOp) {
    match cigar.last_mut() {
        Some(last) if last.op == run.op => last.len += run.len,
        _ => cigar.extend((run.len > 0).then_some(run)),
    }
}
