//! With no junction known, learns some from the first reads, so that short ends can cross them.

use anyhow::Result;
use rayon::prelude::*;

use super::junctions::Junctions;
use super::settings::Settings;
use super::worker::Worker;
use crate::input::{ReadBatch, ReadSource};
use crate::output::Encoder;
use crate::place::Library;
use crate::splice::Introns;
use crate::target::{Target, Targets};

/// About as many as the library's survey may hold anyway.
const BASES: usize = 9_000_000;

/// Adds the batches that it takes from `source` to `taken`, where they wait to be mapped.
pub fn learn(
    (target, longest): (Target, usize),
    source: &ReadSource,
    (settings, library): (&Settings, Option<Library>),
    taken: &mut Vec<(u64, ReadBatch)>,
) -> Result<Introns> {
    let size =
        |batch: &ReadBatch| (0..batch.len()).map(|read| batch.get(read).bases.len() + 1).sum();
    let mut bases: usize = taken.iter().map(|(_, batch)| -> usize { size(batch) }).sum();
    while bases < BASES {
        let mut batch = ReadBatch::default();
        let Some(number) = source.next_batch(&mut batch)? else { break };
        bases += size(&batch);
        taken.push((number, batch));
    }
    let contigs = target.index.contigs();
    let seen = taken.par_iter().map(|(_, batch)| {
        let mut worker = Worker::new(Targets::only(target), settings, library);
        worker.map(batch, &mut Encoder::new(settings.format, contigs), |encoder| {
            encoder.take(&mut Vec::new());
            Ok(())
        })?;
        Ok(worker.into_tally().junctions)
    });
    let mut junctions = Junctions::default();
    seen.collect::<Result<Vec<_>>>()?.iter().for_each(|more| junctions.merge(more));
    Ok(Introns::new(std::iter::empty(), (&junctions.certain(target.index), contigs), longest))
}
