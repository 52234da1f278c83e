//! The look at each lane's first reads that comes before cells are counted.

use anyhow::Result;
use rayon::prelude::*;

use super::lane::{Lane, LaterLanes, SAMPLE};
use crate::cells::{Assigner, Cells, Strandedness, kit};
use crate::map::{InsertSizeModel, Mapper, Options};
use crate::reference::Reference;

/// So many reads must fit exons to overrule an earlier lane, or to show that a library is unstranded.
const MIN_READS: u32 = 100;
/// It is, if the rarer strand has this many tenths of them.
const UNSTRANDED_TENTHS: u32 = 4;

/// Checks the barcodes of a lane, and finds its strand unless that was given.
pub fn prepare(
    cells: &mut Cells,
    lane: &Lane,
    later: &dyn LaterLanes,
    reference: &Reference,
    options: &Options,
    model: Option<InsertSizeModel>,
) -> Result<()> {
    let (mut sample, mut later) = (lane.sample()?, later.open(&|_| true));
    if sample.is_empty() {
        return Ok(());
    }
    let reads: usize = sample.iter().map(|batch| batch.len()).sum();
    if reads >= kit::MIN_READS || !cells.has_lens() {
        let lens = kit::lens(cells.rules().list.as_ref(), &sample);
        lane.named(lens.and_then(|lens| cells.set_lens(lens)))?;
    }
    if cells.rules().is_strand_given {
        return Ok(());
    }
    while let room @ 1.. = SAMPLE - sample.len()
        && let Some(lane) = later.next().transpose()?
    {
        lane.peek().take(room).try_for_each(|batch| batch.map(|batch| sample.push(batch)))?;
    }
    let genes = cells.genes();
    let ways = [Strandedness::Forward, Strandedness::Reverse].map(|strandedness| Assigner {
        genes,
        strandedness,
        exons_only: true,
    });
    let votes = sample.par_iter().map(|batch| -> Result<[u32; 2]> {
        let (mut mapper, mut votes) = (Mapper::new(reference, options), [0; 2]);
        mapper.set_model(model);
        mapper.map(batch, |mapping| {
            (0..2).for_each(|way| votes[way] += u32::from(ways[way].gene(mapping).is_some()));
            Ok(())
        })?;
        Ok(votes)
    });
    let [forward, reverse] = votes.try_reduce(|| [0; 2], |a, b| Ok([a[0] + b[0], a[1] + b[1]]))?;
    let all = forward + reverse;
    let is_even = all >= MIN_READS && 10 * forward.min(reverse) >= UNSTRANDED_TENTHS * all;
    let stranded = ways[usize::from(reverse > forward)].strandedness;
    let known = &mut cells.rules().strandedness;
    if all >= MIN_READS || known.is_none() {
        *known = Some(if is_even { Strandedness::Unstranded } else { stranded });
    }
    Ok(())
}
