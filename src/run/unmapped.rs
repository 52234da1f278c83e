//! `--unmapped-fastq`: the reads and pairs with nothing mapped, in input order.

use std::io::{self, Write};

use anyhow::{Result, ensure};

use crate::map::Mapping;
use crate::output::fastq::{self, Compression};
use crate::output::{Destination, OrderedWriter, Parcel, Receiver};

/// The pieces that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 2 << 20;

/// One file takes all reads. Two take the first and the second mates, and a third the single reads.
pub struct UnmappedFiles(pub Vec<(Destination, Compression)>);

/// A batch's share of each file.
#[derive(Default)]
pub struct Pieces([Vec<u8>; 3]);

impl Parcel for Pieces {
    fn footprint(&self) -> usize {
        self.0.iter().map(Parcel::footprint).sum()
    }

    fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }
}

impl Receiver<Pieces> for &mut UnmappedFiles {
    fn receive(&mut self, pieces: &Pieces) -> io::Result<()> {
        self.0.iter_mut().zip(&pieces.0).try_for_each(|((file, _), piece)| file.write_all(piece))
    }
}

/// The same while one lane is mapped.
pub(super) struct UnmappedLane<'l> {
    compressions: Vec<Compression>,
    pub ordered: OrderedWriter<&'l mut UnmappedFiles, Pieces>,
}

/// One thread's share of that.
pub(super) struct UnmappedWriter<'w, 'l> {
    lane: &'w UnmappedLane<'l>,
    text: Pieces,
    packed: Pieces,
}

impl UnmappedFiles {
    pub(super) fn lane(&mut self) -> UnmappedLane<'_> {
        let compressions = self.0.iter().map(|file| file.1).collect();
        let waiting = WAITING_BYTES * rayon::current_num_threads();
        UnmappedLane { compressions, ordered: OrderedWriter::new(self, waiting) }
    }

    pub fn end(self) -> Result<Vec<Destination>> {
        let end = |(mut file, compression): (Destination, Compression)| {
            let mut last = Vec::new();
            compression.append(b"", &mut last).and_then(|()| file.write_all(&last))?;
            Ok(file)
        };
        self.0.into_iter().map(end).collect()
    }
}

impl<'l> UnmappedLane<'l> {
    pub fn writer(&self) -> UnmappedWriter<'_, 'l> {
        UnmappedWriter { lane: self, text: Pieces::default(), packed: Pieces::default() }
    }
}

impl UnmappedWriter<'_, '_> {
    pub fn write(&mut self, mapping: &Mapping) -> Result<()> {
        if mapping.mapped.iter().any(|mapped| mapped.primary().is_some()) {
            return Ok(());
        }
        let files = self.lane.compressions.len();
        ensure!(
            mapping.mates() == 2 || files != 2,
            "the read {} has no mate, so the two files of --unmapped-fastq would fall out of step; \
             name a third for single reads",
            mapping.name().escape_ascii()
        );
        for (mate, trimmed) in mapping.reads.iter().enumerate() {
            let (file, mark): (_, &[u8]) = match (mapping.mates(), files) {
                (1, _) => (files - 1, b""),
                (_, 1) => (0, [b"/1", b"/2"][mate]),
                _ => (mate, b""),
            };
            fastq::append(&trimmed.read, mark, &mut self.text.0[file]);
        }
        Ok(())
    }

    pub fn end_batch(&mut self, number: u64) -> Result<()> {
        for (nth, compression) in self.lane.compressions.iter().enumerate() {
            if !self.text.0[nth].is_empty() {
                compression.append(&self.text.0[nth], &mut self.packed.0[nth])?;
            }
        }
        self.text.clear();
        self.lane.ordered.submit(number, &mut self.packed)
    }
}
