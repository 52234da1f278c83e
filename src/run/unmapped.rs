//! `--unmapped-fastq`: the reads and pairs with nothing mapped, in input order.

use std::io::{self, Write};

use anyhow::{Result, ensure};

use crate::map::Mapping;
use crate::output::fastq::{self, Compression};
use crate::output::{Destination, OrderedWriter, Parcel, Receiver, Relay};

/// The pieces that may wait for an earlier one, for each thread.
const WAITING_BYTES: usize = 2 << 20;

/// One file takes all reads. Two take the first and the second mates, and a third the single reads.
pub struct UnmappedFiles(Vec<(Outlet, Compression)>);

enum Outlet {
    File(Destination),
    Pipe(Relay),
}

impl Outlet {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file) => file,
            Self::Pipe(relay) => relay,
        }
    }
}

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
        let mut all = self.0.iter_mut().zip(&pieces.0);
        all.try_for_each(|((file, _), piece)| file.writer().write_all(piece))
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
    pub fn new(files: Vec<(Destination, Compression)>) -> Result<Self> {
        let are_several = files.len() > 1;
        let outlet = |(file, compression): (Destination, _)| match file.folder() {
            None if are_several => Ok((Outlet::Pipe(Relay::new(file)?), compression)),
            _ => Ok((Outlet::File(file), compression)),
        };
        files.into_iter().map(outlet).collect::<Result<_>>().map(Self)
    }

    pub(super) fn lane(&mut self) -> UnmappedLane<'_> {
        let compressions = self.0.iter().map(|file| file.1).collect();
        let waiting = WAITING_BYTES * rayon::current_num_threads();
        UnmappedLane { compressions, ordered: OrderedWriter::new(self, waiting) }
    }

    pub fn end(mut self) -> Result<Vec<Destination>> {
        for (file, compression) in &mut self.0 {
            let mut last = Vec::new();
            compression.append(b"", &mut last)?;
            file.writer().write_all(&last).and_then(|()| file.writer().flush())?;
        }
        let mut files = Vec::new();
        let mut relays = Vec::new();
        for (outlet, _) in self.0 {
            match outlet {
                Outlet::File(file) => files.push(file),
                Outlet::Pipe(relay) => relays.push(relay),
            }
        }
        Relay::end(relays)?;
        Ok(files)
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
