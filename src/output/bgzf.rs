//! BGZF: gzip members of at most 64 kB that state their own size.

use libdeflater::{CompressionLvl, Compressor};

/// The most data in a block. It leaves room for the framing even if nothing compresses.
const BLOCK_DATA: usize = 0xff00;

/// A gzip header with the extra field `BC`, up to that field's value: the block's size less one.
const BLOCK_START: [u8; 16] = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0";

/// The empty block that marks a complete file.
pub const END_OF_FILE: &[u8] =
    b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// Cuts data into blocks.
pub struct Blocks {
    compressor: Option<Compressor>,
    /// Where each block of the last call starts in the data and in the output, and then the ends.
    starts: Vec<(usize, usize)>,
}

impl Blocks {
    /// At level 0 the blocks are stored.
    pub fn new(level: u8) -> Self {
        let level = CompressionLvl::new(level.into()).ok().filter(|_| level > 0);
        Self { compressor: level.map(Compressor::new), starts: Vec::new() }
    }

    /// The virtual offset of a position in the data of the last call, within the output.
    pub fn virtual_offset(&self, position: usize) -> u64 {
        let block = self.starts.partition_point(|&(start, _)| start <= position) - 1;
        let (start, offset) = self.starts[block];
        (offset as u64) << 16 | (position - start) as u64
    }

    /// Appends `data` as whole blocks.
    pub fn append(&mut self, data: &[u8], out: &mut Vec<u8>) {
        // Equal shares, because a short last block would compress badly.
        let share = data.len().div_ceil(data.len().div_ceil(BLOCK_DATA).max(1));
        self.starts.clear();
        self.starts.push((0, out.len()));
        let mut done = 0;
        for data in data.chunks(share.max(1)) {
            let start = out.len();
            out.extend_from_slice(&BLOCK_START);
            out.extend([0; 2]);
            if !self.deflate(data, out) {
                store(data, out);
            }
            out.extend(libdeflater::crc32(data).to_le_bytes());
            out.extend((data.len() as u32).to_le_bytes());
            let size_less_one = (out.len() - start - 1) as u16;
            out[start + BLOCK_START.len()..][..2].copy_from_slice(&size_less_one.to_le_bytes());
            done += data.len();
            self.starts.push((done, out.len()));
        }
    }

    /// Appends `data` deflated, if that is wanted and makes it no longer.
    fn deflate(&mut self, data: &[u8], out: &mut Vec<u8>) -> bool {
        let Some(compressor) = &mut self.compressor else { return false };
        let start = out.len();
        out.resize(start + data.len(), 0);
        let written = compressor.deflate_compress(data, &mut out[start..]).ok();
        out.truncate(start + written.unwrap_or(0));
        written.is_some()
    }
}

/// Appends `data` as a deflate stream of one stored block.
fn store(data: &[u8], out: &mut Vec<u8>) {
    const FINAL_AND_STORED: u8 = 1;
    let len = data.len() as u16;
    out.push(FINAL_AND_STORED);
    out.extend(len.to_le_bytes());
    out.extend((!len).to_le_bytes());
    out.extend_from_slice(data);
}
