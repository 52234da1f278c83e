//! What reading and writing share of the SAM and BAM specification.

/// The bits of the FLAG field.
pub mod flags {
    pub const PAIRED: u16 = 0x1;
    pub const PROPER_PAIR: u16 = 0x2;
    pub const UNMAPPED: u16 = 0x4;
    pub const MATE_UNMAPPED: u16 = 0x8;
    pub const REVERSE: u16 = 0x10;
    pub const MATE_REVERSE: u16 = 0x20;
    pub const FIRST: u16 = 0x40;
    pub const SECOND: u16 = 0x80;
    pub const SECONDARY: u16 = 0x100;
    pub const FAILED_QC: u16 = 0x200;
    pub const DUPLICATE: u16 = 0x400;
    pub const SUPPLEMENTARY: u16 = 0x800;
}

/// The letters of the bases, by their codes in BAM.
pub const LETTERS: &[u8; 16] = b"=ACMGRSVTWYHKDBN";

/// Appends the two letters of each byte of BAM's SEQ, with `EQUAL` for code 0.
#[inline]
pub fn unpack_bases<const EQUAL: u8>(packed: &[u8], out: &mut Vec<u8>) {
    let pairs = &const {
        let (mut letters, mut pairs, mut byte) = (*LETTERS, [[0; 2]; 256], 0);
        letters[0] = EQUAL;
        while byte < pairs.len() {
            pairs[byte] = [letters[byte >> 4], letters[byte & 15]];
            byte += 1;
        }
        pairs
    };
    let start = out.len();
    out.resize(start + 2 * packed.len(), 0);
    for (pair, &byte) in out[start..].as_chunks_mut().0.iter_mut().zip(packed) {
        *pair = pairs[usize::from(byte)];
    }
}

/// The value of a field, such as `ID`, in a header's line.
pub fn header_field<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(key)?.strip_prefix(':'))
}
