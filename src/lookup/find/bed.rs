//! The places where a pattern stands, and the lines of BED that `find` writes for them.

/// The fields are in the order in which occurrences are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub start: usize,
    pub pattern: u32,
    pub reverse: bool,
    pub end: usize,
    pub errors: u32,
}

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
