//! CRAM's integers, whose leading one bits say how many bytes follow.

/// Appends an ITF-8.
#[inline]
pub fn int(value: i32, out: &mut Vec<u8>) {
    match value as u32 {
        value @ ..0x80 => out.push(value as u8),
        value @ ..0x1000_0000 => long(value.into(), out),
        value => {
            out.extend((0xf000_0000 | value >> 4).to_be_bytes());
            out.push(value as u8 & 15);
        }
    }
}

/// Appends an LTF-8, of a value under 2^56.
pub fn long(value: u64, out: &mut Vec<u8>) {
    let further = (value | 1).ilog2() as usize / 7;
    let marks = (0xff00 >> further & 0xff) << (8 * further);
    // A whole word is quicker to write than a part of one.
    let end = out.len() + 1 + further;
    out.extend(((value | marks) << (8 * (7 - further))).to_be_bytes());
    out.truncate(end);
}

/// Appends the length of `bytes`, and then those.
pub fn sized(bytes: &[u8], out: &mut Vec<u8>) {
    int(bytes.len() as i32, out);
    out.extend_from_slice(bytes);
}

/// Appends a map of `count` entries, which are already encoded.
pub fn map(count: usize, entries: &[u8], out: &mut Vec<u8>) {
    let mut map = Vec::new();
    int(count as i32, &mut map);
    map.extend_from_slice(entries);
    sized(&map, out);
}

/// Appends the checksum of what `out` holds from `start` on.
pub fn checksum(start: usize, out: &mut Vec<u8>) {
    out.extend(libdeflater::crc32(&out[start..]).to_le_bytes());
}
