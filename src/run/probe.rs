//! What kind of library the first reads look like.

use std::sync::Arc;

use anyhow::Result;

use crate::align::cigar;
use crate::input::ReadBatch;
use crate::kind::{IntronLimits, LibraryKind, Protocol};
use crate::map::{Mapper, Options, Preset};
use crate::reference::{Motif, Reference};

const READS: usize = 500;
/// The bases of each that are looked at.
const HEAD: usize = 150;
const ERROR_RATE: f64 = 3.0;
const MAX_INTRON: usize = 100_000;
/// One read in this many crosses a GT-AG intron, and a few at least.
const RARITY: usize = 40;
const MIN_SPLICED: usize = 5;

/// The first reads of a run, without their second mates.
#[derive(Default)]
pub struct Probe(Vec<Vec<u8>>);

impl Probe {
    pub(super) fn new(batch: &ReadBatch) -> Self {
        let reads = batch.templates().take(READS).map(|reads| batch.get(reads.start).bases);
        Self(reads.map(|bases| bases[..bases.len().min(HEAD)].to_vec()).collect())
    }

    pub fn protocol(&self) -> Option<Protocol> {
        Protocol::suggested_by(self.0.iter().map(Vec::as_slice))
    }

    pub fn looks_spliced(&self, reference: &Reference) -> Result<bool> {
        let limits = IntronLimits { longest: MAX_INTRON, ..IntronLimits::USUAL };
        let kind = LibraryKind { introns: Some(limits), ..LibraryKind::default() };
        let reference = Reference::of_text(Arc::clone(&reference.main.index), kind);
        let options = Options { kind, ..Options::preset(Preset::Dna).error_percent(ERROR_RATE) };
        let (mut reads, mut spliced) = (ReadBatch::default(), 0);
        self.0.iter().try_for_each(|bases| reads.push((b"", bases, b"")))?;
        Mapper::new(&reference, &options).map(&reads, |mapping| {
            let Some(primary) = mapping.mapped[0].primary() else { return Ok(()) };
            let mut introns = cigar::introns(primary.start, mapping.cigar(primary));
            spliced +=
                usize::from(introns.any(|at| Motif::of(mapping.index.text(), &at).bits() == 0));
            Ok(())
        })?;
        Ok(spliced >= MIN_SPLICED.max(self.0.len() / RARITY))
    }
}
