//! BGZF: gzip in independent blocks, each of which tells its size.

use std::io::{self, Cursor, ErrorKind, Read};
use std::mem;
use std::sync::Arc;

use super::gzip::{self, Gzip};
use super::parcels::{Packed, Parcel, Parcels};
use super::{Bytes, READ_SIZE};

/// A gzip header as far as the size of its extra field.
const FIXED_SIZE: usize = 12;
const HAS_EXTRA_FIELD: u8 = 4;
const FOOTER_SIZE: usize = 8;
const MAX_INFLATED_SIZE: usize = 1 << 16;

/// Bounds the memory of blocks inflated ahead at 4 MiB.
const MAX_BLOCKS_AHEAD: usize = 64;

/// Reads a dozen bytes, and if they begin a gzip header with an extra field, that field too.
pub fn read_head(stored: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(FIXED_SIZE);
    stored.take(FIXED_SIZE as u64).read_to_end(&mut head)?;
    if let [0x1f, 0x8b, 8, flags, _, _, _, _, _, _, low, high] = *head
        && flags & HAS_EXTRA_FIELD != 0
    {
        stored.take(u16::from_le_bytes([low, high]).into()).read_to_end(&mut head)?;
    }
    Ok(head)
}

/// The stored size of the block that begins with what [`read_head`] gave, if it is a BGZF block.
pub fn block_size(head: &[u8]) -> Option<usize> {
    let mut subfields = head.get(FIXED_SIZE..)?;
    loop {
        subfields = match *subfields {
            [b'B', b'C', 2, 0, low, high, ..] => {
                return Some(usize::from(u16::from_le_bytes([low, high])) + 1);
            }
            [_, _, low, high, ref rest @ ..] => {
                rest.get(u16::from_le_bytes([low, high]).into()..)?
            }
            _ => return None,
        };
    }
}

pub fn parcels(stored: Bytes) -> Arc<Parcels> {
    let blocks = Blocks { stored, last_was_empty: false, is_past_blocks: false };
    Parcels::new(blocks, MAX_BLOCKS_AHEAD)
}

struct Blocks {
    stored: Bytes,
    last_was_empty: bool,
    /// `stored` now gives the text of the ordinary members that `cat` can leave after the blocks.
    is_past_blocks: bool,
}

impl Packed for Blocks {
    fn next_parcel(&mut self) -> io::Result<Option<Parcel>> {
        if !self.is_past_blocks
            && let Some(block) = self.read_block()?
        {
            return Ok(Some(Box::new(move |text| inflate(&block).map(|found| *text = found))));
        }
        let mut rest = vec![0; READ_SIZE];
        let count = self.stored.read(&mut rest)?;
        let hand_over = move |text: &mut Vec<u8>| {
            text.extend(&rest[..count]);
            Ok(())
        };
        Ok((count > 0).then(|| Box::new(hand_over) as Parcel))
    }
}

impl Blocks {
    fn read_block(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut block = read_head(&mut self.stored)?;
        let Some(size) = block_size(&block) else {
            if !self.last_was_empty {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "no end-of-file block"));
            }
            let rest =
                Cursor::new(block).chain(mem::replace(&mut self.stored, Box::new(io::empty())));
            self.stored = Box::new(gzip::Reader::new(Gzip::new(Box::new(rest))));
            self.is_past_blocks = true;
            return Ok(None);
        };
        let head_size = block.len();
        if size < head_size + FOOTER_SIZE {
            return Err(io::Error::other("a block is too small"));
        }
        block.resize(size, 0);
        self.stored.read_exact(&mut block[head_size..]).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "it ends inside a block"),
            _ => error,
        })?;
        self.last_was_empty = inflated_size(&block) == 0;
        Ok(Some(block))
    }
}

fn inflated_size(block: &[u8]) -> usize {
    block.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)
}

fn inflate(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut text = vec![0; inflated_size(block).min(MAX_INFLATED_SIZE)];
    match libdeflater::Decompressor::new().gzip_decompress(block, &mut text) {
        Ok(size) if size == inflated_size(block) => Ok(text),
        _ => Err(io::Error::other("a block fails its checks")),
    }
}
