//! Writes an index file from front to back, so that it can go to a pipe too.

use std::io::{self, Write};
use std::ops::Range;

use bytemuck::Pod;

use super::checksums::{CHUNK, Checksum, checksum};
use super::header::Header;
use super::section::Section;

pub struct Writer<'a, W> {
    out: W,
    header: &'a Header,
    /// The bytes of the chunk in progress.
    chunk: Vec<u8>,
    sums: Vec<Checksum>,
    /// Where the section in progress must end.
    section_end: usize,
}

impl<'a, W: Write> Writer<'a, W> {
    pub fn new(out: W, header: &'a Header) -> Self {
        let chunk = header.encode();
        Self { out, header, section_end: chunk.len(), chunk, sums: Vec::new() }
    }

    /// Moves on to the next section, which [`Self::append`] then fills.
    pub fn begin(&mut self, section: Section) -> io::Result<()> {
        self.begin_at(self.header.range(section))
    }

    /// The same for the section or optional section that has these bytes of the file.
    pub fn begin_at(&mut self, range: Range<usize>) -> io::Result<()> {
        assert_eq!(self.position(), self.section_end, "the section before {range:?} is amiss");
        self.section_end = range.end;
        self.append(&vec![0u8; range.start - self.position()])
    }

    pub fn append<T: Pod>(&mut self, items: &[T]) -> io::Result<()> {
        let mut bytes: &[u8] = bytemuck::cast_slice(items);
        while let Some(fill) = bytes.split_off(..CHUNK - self.chunk.len()) {
            self.chunk.extend_from_slice(fill);
            self.end_chunk()?;
        }
        self.chunk.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes the whole of the next section.
    pub fn section<T: Pod>(&mut self, section: Section, items: &[T]) -> io::Result<()> {
        self.begin(section)?;
        self.append(items)
    }

    pub fn finish(mut self) -> io::Result<()> {
        assert_eq!(self.position(), self.header.body_len(), "the last section is amiss");
        if !self.chunk.is_empty() {
            self.end_chunk()?;
        }
        self.out.write_all(self.sums.as_flattened())
    }

    fn position(&self) -> usize {
        self.sums.len() * CHUNK + self.chunk.len()
    }

    fn end_chunk(&mut self) -> io::Result<()> {
        self.sums.push(checksum(&self.chunk));
        self.out.write_all(&self.chunk)?;
        self.chunk.clear();
        Ok(())
    }
}

/// For an index within an index.
impl<W: Write> Write for Writer<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
