//! The lines that `find` writes.

use super::occurrence::Occurrence;

/// Appends a line of BED6. `shift` takes the occurrence's positions to the contig's own.
pub fn occurrence(out: &mut Vec<u8>, contig: &str, shift: isize, name: &[u8], found: &Occurrence) {
    out.extend_from_slice(contig.as_bytes());
    for position in [found.start, found.end] {
        number(out, position.wrapping_add_signed(shift) as u64);
    }
    out.push(b'\t');
    out.extend_from_slice(name);
    number(out, found.errors.into());
    out.extend_from_slice(if found.reverse { b"\t-\n" } else { b"\t+\n" });
}

pub fn count(out: &mut Vec<u8>, name: &[u8], count: u64) {
    out.extend_from_slice(name);
    number(out, count);
    out.push(b'\n');
}

#[inline]
fn number(out: &mut Vec<u8>, value: u64) {
    out.push(b'\t');
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}
