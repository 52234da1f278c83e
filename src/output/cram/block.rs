//! CRAM's integers, and its blocks, each compressed in the way that suits its bytes best.

use libdeflater::{CompressionLvl, Compressor};

use super::rans;

const RAW: u8 = 0;
const GZIP: u8 = 1;
const RANS: u8 = 4;

/// Either method's framing would eat the gain on fewer bytes.
const WORTH_COMPRESSING: usize = 32;
/// Deflate is slow, so a long series gets it only if it wins on a sample of this size.
const SAMPLE: usize = 16 << 10;

#[derive(Clone, Copy)]
pub enum Content {
    FileHeader = 0,
    CompressionHeader = 1,
    SliceHeader = 2,
    External = 4,
    Core = 5,
}

/// Appends a block that is not compressed.
pub fn raw(content: Content, data: &[u8], out: &mut Vec<u8>) {
    frame(RAW, content, 0, data, data.len(), out);
}

fn frame(method: u8, content: Content, id: i32, data: &[u8], raw_len: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend([method, content as u8]);
    [id, data.len() as i32, raw_len as i32].into_iter().for_each(|number| int(number, out));
    out.extend_from_slice(data);
    checksum(start, out);
}

pub struct BlockWriter {
    /// Absent at level 0, which compresses nothing.
    deflater: Option<Compressor>,
    deflated: Vec<u8>,
    coder: rans::Coder,
}

impl BlockWriter {
    pub fn new(level: u8) -> Self {
        let level = CompressionLvl::new(level.into()).ok().filter(|_| level > 0);
        let deflater = level.map(Compressor::new);
        Self { deflater, deflated: Vec::new(), coder: rans::Coder::new() }
    }

    /// Appends an external block. The method depends on `data` alone.
    pub fn external(&mut self, id: i32, data: &[u8], out: &mut Vec<u8>) {
        let mut write = |method, packed: &[u8]| {
            let (method, packed) =
                if packed.len() < data.len() { (method, packed) } else { (RAW, data) };
            frame(method, Content::External, id, packed, data.len(), out);
        };
        let Some(deflater) = self.deflater.as_mut().filter(|_| data.len() >= WORTH_COMPRESSING)
        else {
            return write(RAW, data);
        };
        let by_rans = self.coder.model(data);
        let sample = &data[(data.len() / 2).saturating_sub(SAMPLE)..][..data.len().min(SAMPLE)];
        // A sample flatters rANS, since deflate starts it with no history.
        let is_promising = data.len() <= 2 * SAMPLE
            || gzip(deflater, sample, &mut self.deflated) * data.len() < by_rans * SAMPLE / 20 * 21;
        if is_promising && gzip(deflater, data, &mut self.deflated) < by_rans {
            write(GZIP, &self.deflated);
        } else {
            write(RANS, self.coder.encode(data));
        }
    }
}

/// Replaces `out` by `data` as gzip, and returns its size.
fn gzip(deflater: &mut Compressor, data: &[u8], out: &mut Vec<u8>) -> usize {
    out.resize(deflater.gzip_compress_bound(data.len()), 0);
    let size = deflater.gzip_compress(data, out).expect("the bound leaves room");
    out.truncate(size);
    size
}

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
