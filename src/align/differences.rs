//! Where an alignment differs from the text, for its likelihood and its record.

use super::cigar::{self, CigarOp, Op};
use crate::dna::query::Query;
use crate::index::{Text, window};

/// Calls `visit` with the read offset and text position of each mismatch, as a `Match` run of one
/// base, and of each gap and clip, from left to right.
#[inline]
pub fn for_each_difference(
    text: Text,
    query: Query,
    start: usize,
    cigar: &[CigarOp],
    mut visit: impl FnMut(CigarOp, usize, usize),
) {
    let (mut offset, mut position) = (0, start);
    for &run in cigar {
        let len = run.len as usize;
        if run.op == Op::Match {
            for (first, mut mask) in
                window::mismatches(&text, query, offset..offset + len, position)
            {
                while mask != 0 {
                    let nth = first + mask.trailing_zeros() as usize;
                    visit(CigarOp { op: Op::Match, len: 1 }, offset + nth, position + nth);
                    mask &= mask - 1;
                }
            }
        } else {
            visit(run, offset, position);
        }
        offset += if run.op.is_on_read() { len } else { 0 };
        position += if run.op.is_on_reference() { len } else { 0 };
    }
}

/// Appends a CIGAR with `=` and `X` in place of `M`.
pub fn spell_out(
    text: Text,
    query: Query,
    start: usize,
    cigar: &[CigarOp],
    out: &mut Vec<CigarOp>,
) {
    let mut passed = 0;
    let equal = |len: usize| CigarOp { op: Op::Equal, len: len as u32 };
    for_each_difference(text, query, start, cigar, |CigarOp { op, len }, offset, _| {
        cigar::push(out, equal(offset - passed));
        cigar::push(out, CigarOp { op: if op == Op::Match { Op::Different } else { op }, len });
        passed = offset + if op.is_on_read() { len as usize } else { 0 };
    });
    cigar::push(out, equal(query.len - passed));
}
