//! The `MD` tag. A converted read has dozens of mismatches, so they are spelt a word at a time.

use super::cursor::{NUMBER_ROOM, append, push_number};
use crate::align::cigar::{CigarOp, Op};
use crate::dna::query::Query;
use crate::dna::{BASES, Planes};
use crate::index::{Text, window};

/// Appends the tag's value for an alignment that begins at `start`.
pub fn write(text: Text, query: Query, start: usize, cigar: &[CigarOp], md: &mut Vec<u8>) {
    let (mut offset, mut position, mut matched_from) = (0, start, start);
    for &CigarOp { op, len } in cigar {
        let len = len as usize;
        match op {
            Op::Match | Op::Equal | Op::Different => {
                let words = window::mismatches(&text, query, offset..offset + len, position);
                for (first, mask) in words.filter(|&(_, mask)| mask != 0) {
                    matched_from = mismatches(text, position + first, mask, matched_from, md);
                }
            }
            Op::Deletion => {
                push_number(md, [], (position - matched_from) as i64);
                md.push(b'^');
                matched_from = position + len;
                text.letters(position..matched_from, md);
            }
            Op::Intron => matched_from += len,
            Op::Insertion | Op::SoftClip => {}
        }
        offset += if op.is_on_read() { len } else { 0 };
        position += if op.is_on_reference() { len } else { 0 };
    }
    push_number(md, [], (position - matched_from) as i64);
}

/// Writes those in `mask` of the 64 bases from `first`, and returns where the last one ends.
#[inline]
fn mismatches(
    text: Text,
    first: usize,
    mut mask: u64,
    mut matched_from: usize,
    md: &mut Vec<u8>,
) -> usize {
    let (Planes { low, high }, unknown) = (text.planes_at(first), text.unknown_at(first));
    // Only the first count can pass two digits, and each mismatch has a base to itself.
    append(md, 2 * NUMBER_ROOM + 2 * u64::BITS as usize, |out| {
        while mask != 0 {
            let nth = mask.trailing_zeros() as usize;
            out.unsigned((first + nth - matched_from) as u32);
            matched_from = first + nth + 1;
            if unknown >> nth & 1 == 0 {
                out.byte(BASES[(low >> nth & 1 | (high >> nth & 1) << 1) as usize]);
            } else {
                let mut letter = Vec::new();
                text.letters(first + nth..matched_from, &mut letter);
                out.bytes(&letter);
            }
            mask &= mask - 1;
        }
    });
    matched_from
}
